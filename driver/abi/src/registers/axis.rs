//! The registers that every axis has, [`AXIS_STRIDE`](crate::map::AXIS_STRIDE) apart.
//!
//! With error `e`, its lagging copy `f` and the integral `i`, each tick works out
//!
//! ```text
//! w = kp·e + kd·(e − f) + i        i += ki·e        f += smoothing·(e − f)
//! ```
//!
//! Then each second-order filter turns `w` into `x₁ + w`, or into `x₁` alone if it is a low-pass:
//!
//! ```text
//! x₁ += a₁₁·x₁ + a₁₂·x₂ + b₁·w     x₂ += a₂₁·x₁ + b₂·w
//! ```

use crate::Register;
use crate::declare::{fields, registers};
use crate::map::AXIS_STRIDE;

/// The byte offset of `register` for `axis`.
pub const fn offset(register: Register, axis: usize) -> u32 {
    register.offset + axis as u32 * AXIS_STRIDE
}

registers! {
    "Axis 0 (each further axis is 0x100 higher)";
    /// Output per count of error.
    KP = 0x800, ReadWrite, gain;
    /// Output per count of error less its lagging copy.
    KD = 0x804, ReadWrite, gain;
    /// Output per count of error per tick.
    KI = 0x808, ReadWrite, gain;
    /// The share of its lag that the error's copy makes up each tick.
    SMOOTHING = 0x80c, ReadWrite, gain;
    /// Velocity feed-forward, for the velocity's upper half.
    KV_UPPER = 0x820, ReadWrite, gain;
    /// The same, for its lower half.
    KV_LOWER = 0x824, ReadWrite, gain;
    /// Acceleration feed-forward.
    KA = 0x828, ReadWrite, gain;
    /// Friction feed-forward.
    KF = 0x82c, ReadWrite, gain;
    /// A constant feed-forward, which carries the axis's weight.
    HOLDING_FORCE = 0x830, ReadWrite, gain;
    /// Jerk feed-forward.
    KJ = 0x834, ReadWrite, gain;
    /// The first filter: from x₁ to x₁.
    FIRST_A11 = 0x840, ReadWrite, gain;
    /// From x₂ to x₁.
    FIRST_A12 = 0x844, ReadWrite, gain;
    /// From its input to x₁.
    FIRST_B1 = 0x848, ReadWrite, gain;
    /// From x₁ to x₂.
    FIRST_A21 = 0x84c, ReadWrite, gain;
    /// From its input to x₂.
    FIRST_B2 = 0x850, ReadWrite, gain;
    /// One keeps its input from its output.
    FIRST_LOW_PASS = 0x854, ReadWrite;
    /// The second filter: from x₁ to x₁.
    SECOND_A11 = 0x860, ReadWrite, gain;
    /// From x₂ to x₁.
    SECOND_A12 = 0x864, ReadWrite, gain;
    /// From its input to x₁.
    SECOND_B1 = 0x868, ReadWrite, gain;
    /// From x₁ to x₂.
    SECOND_A21 = 0x86c, ReadWrite, gain;
    /// From its input to x₂.
    SECOND_B2 = 0x870, ReadWrite, gain;
    /// One keeps its input from its output.
    SECOND_LOW_PASS = 0x874, ReadWrite;
    /// The output's limit and sense.
    OUTPUT = 0x880, ReadWrite, output;
    /// The following error that trips, in counts with 8 fraction bits, below 2²¹ counts.
    ERROR_LIMIT = 0x884, ReadWrite;
    /// The ticks at the output's limit that trip, up to 2²⁴ − 1. At zero none do.
    SATURATION_TICKS = 0x888, ReadWrite;
    /// The second difference of the command that counts as a jump, in counts with 16 fraction bits.
    /// At zero none does.
    JUMP_LIMIT = 0x88c, ReadWrite;
    /// The encoder's 32-bit count at the capture.
    CAPTURE = 0x890, Read;
    /// Kept for the host: the count at the machine's zero, low half.
    ZERO_LOW = 0x894, ReadWrite;
    /// The high half.
    ZERO_HIGH = 0x898, ReadWrite;
    /// Kept for the host: the counts in a unit with which that zero was found, as an `f64`. Low half.
    SCALE_LOW = 0x89c, ReadWrite;
    /// The high half.
    SCALE_HIGH = 0x8a0, ReadWrite;
    /// Pairs this motor with one of a lower number, whose following error its own must stay near.
    SKEW = 0x8a4, ReadWrite, skew;
    /// The digital output that opens the axis's brake. Records cannot switch it.
    BRAKE = 0x8a8, ReadWrite, brake;
}

fields! {
    /// The fields of a gain.
    gain {
        /// Signed.
        MANTISSA = 0, 18;
        /// How far the product is shifted right, at least 3.
        SHIFT = 18, 6;
    }
}

fields! {
    /// The fields of [`OUTPUT`](super::OUTPUT).
    output {
        /// The largest size, with 23 fraction bits.
        LIMIT = 0, 23;
        /// The drive gets minus the regulator's output.
        INVERT = 23, 1;
    }
}

fields! {
    /// The fields of [`SKEW`](super::SKEW).
    skew {
        /// The difference that trips, in counts with 8 fraction bits. At zero none does.
        LIMIT = 0, 29;
        /// The other motor.
        PARTNER = 29, 3;
    }
}

fields! {
    /// The fields of [`BRAKE`](super::BRAKE).
    brake {
        /// Which output.
        OUTPUT = 0, 3;
        /// The axis has a brake.
        FITTED = 3, 1;
    }
}

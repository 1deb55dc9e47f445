//! A segment in the queue: a quintic per axis in `u`, the time since its start over `2^scale` ticks.
//!
//! After the [`Header`] come the coefficients, one to a word, from `u^degree` down to `u`, each
//! power for every moving axis in turn. An [`origin`] word for every axis of the card ends it.

use crate::declare::fields;
use bytemuck::{Pod, Zeroable};

/// The words that begin a record.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Header {
    /// See [`timing`].
    pub timing: u64,
    /// See [`place`].
    pub place: u64,
    /// See [`shape`].
    pub shape: u64,
    /// See [`ramp`].
    pub ramp: u64,
}

/// The words in a [`Header`].
pub const HEADER_WORDS: usize = size_of::<Header>() / size_of::<u64>();

/// The highest power of `u`.
pub const MAX_DEGREE: usize = 5;

/// The fraction bits of [`timing::DURATION`].
pub const DURATION_FRACTION_BITS: i32 = 32;

/// The fraction bits of [`coefficient::FORCE`].
pub const FORCE_FRACTION_BITS: i32 = 21;

/// The fraction bits of [`shape::CEILING`].
pub const CEILING_FRACTION_BITS: i32 = 7;

/// The fraction bits of the fields of [`ramp`].
pub const STEP_FRACTION_BITS: i32 = 23;

/// The largest step of the time base's rate.
pub const MAX_STEP: u64 = 1 << (STEP_FRACTION_BITS - 3);

/// Program time starts from a [`shape::LOCK`] barrier this many counts after the spindle's index.
pub const LAUNCH_COUNTS: u32 = 64;

fields! {
    /// Word 0.
    timing {
        /// Ticks of program time, with 32 fraction bits.
        DURATION = 0, 51;
        /// `scale` plus 10. `2^scale` ticks must be no less than the duration.
        SCALE = 51, 5;
        /// The words in the record.
        LENGTH = 56, 6;
    }
}

fields! {
    /// Word 1.
    place {
        /// The program line.
        LINE = 0, 32;
        /// Spindle speed or laser power, of full scale.
        POWER = 32, 16;
        /// The spindle or laser is on.
        SPINDLE = 48, 1;
        /// The spindle turns backwards.
        REVERSE = 49, 1;
        /// Mist coolant.
        MIST = 50, 1;
        /// Flood coolant.
        FLOOD = 51, 1;
        /// The digital outputs.
        DIGITAL = 52, 8;
        /// The power is a laser's: it follows the time base's rate, and is zero at rest.
        LASER = 60, 1;
        /// The rate aims at `RAPID_OVERRIDE`, and not at `OVERRIDE`.
        RAPID = 61, 1;
        /// The rate aims at the override times the spindle's: feed per revolution, with no encoder.
        PER_TURN = 62, 1;
    }
}

fields! {
    /// Word 2.
    shape {
        /// The axes that have coefficients.
        MOVING = 0, 6;
        /// The highest power of `u`, at most 5.
        DEGREE = 6, 3;
        /// A place of rest, where the queue may end. The card goes on once the time base is steady
        /// and the runway is queued. Every run of records starts and ends with one.
        BARRIER = 9, 1;
        /// The command may leap to this barrier, as a galvo's does.
        JUMP = 10, 1;
        /// The rate aims at the override times the spindle's share of its planned speed.
        FOLLOW = 11, 1;
        /// Program time keeps in phase with the spindle. At a barrier, the card waits for the index.
        LOCK = 12, 1;
        /// With `LOCK`: no hold or override acts, but there is no phase to keep and no index to wait for.
        FLOAT = 13, 1;
        /// With `LOCK`: program time may run backwards, as the spindle does. The record is left by its start, and the next is entered by its end. To pass its end is an overspeed.
        BACK = 14, 1;
        /// The regulators' integrals are zero here, as a learned force takes over what they held.
        FRESH = 15, 1;
        /// The count of records since the queue was last flushed, which exposes a stale one.
        SEQUENCE = 16, 8;
        /// The highest rate allowed, with 7 fraction bits.
        CEILING = 24, 8;
        /// The words from this record's start that a stop may need. With fewer queued, the card brakes.
        RUNWAY = 32, 16;
        /// One over the spindle's planned counts in its loop's time, times `2^SPINDLE_SHIFT`.
        SPINDLE_MANTISSA = 48, 11;
        /// See `SPINDLE_MANTISSA`.
        SPINDLE_SHIFT = 59, 5;
    }
}

fields! {
    /// Word 3: how far the time base's rate may change in one step, with 23 fraction bits.
    ramp {
        /// Downwards, at any rate.
        SLOW = 0, 21;
        /// Upwards, at any rate.
        RISE = 21, 21;
        /// Either way at rate zero. The card uses the share of it that a lower rate has freed.
        FULL = 42, 21;
    }
}

fields! {
    /// A coefficient word.
    coefficient {
        /// Signed. Every partial sum of the polynomial and its derivatives must fit too.
        MANTISSA = 0, 35;
        /// The coefficient of the next lower power of `u` in a force that is added to the axis's output. Signed, with 21 fraction bits.
        FORCE = 35, 29;
    }
}

fields! {
    /// An origin word.
    origin {
        /// Where the axis starts, in counts with 16 fraction bits, signed.
        POSITION = 0, 56;
        /// The fraction bits of this axis's coefficients.
        EXPONENT = 56, 7;
    }
}

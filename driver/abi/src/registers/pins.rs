//! The pins that the axes share, and each axis's own, [`AXIS_STRIDE`] apart.
//!
//! Every time is in clocks. A filter drops pulses of up to its length. A sense is 0 to ignore its
//! pin, 1 if high is active and 2 if low is.

use crate::Register;
use crate::declare::{fields, registers};

/// From one axis's pin registers to the next's.
pub const AXIS_STRIDE: u32 = 0x40;

/// The byte offset of one of the registers from [`INTERFACE`] on, for `axis`.
pub const fn offset(register: Register, axis: usize) -> u32 {
    register.offset + axis as u32 * AXIS_STRIDE
}

/// The fraction bits of [`STEP_RATIO`].
pub const STEP_RATIO_FRACTION_BITS: i32 = 31;

/// The half periods of the DACs' clock in one frame and its gap. One more clock follows.
pub const DAC_FRAME_HALF_PERIODS: u32 = 52;

/// The clocks from a sample of a sin/cos encoder to the tick that takes its count.
pub const SINCOS_LEAD_CLOCKS: u32 = 120;

/// In a longer tick, the ADC also samples at each multiple of this many clocks before that.
pub const SINCOS_PACE_CLOCKS: u32 = 128;

/// The fraction bits of [`SINCOS_GAIN`] and [`SINCOS_SKEW`].
pub const SINCOS_FRACTION_BITS: i32 = 16;

/// [`SINCOS_WEAKEST`] for an amplitude of one code.
pub const SINCOS_PER_CODE: f64 = 0.411_69;

/// The values of [`interface::OUTPUT`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Output {
    /// Pulse width and direction.
    Pwm = 1,
    /// An AD5761R.
    Dac,
    /// Step and direction.
    Step,
    /// An LTC2642.
    FastDac,
}

/// The values of [`interface::FEEDBACK`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Feedback {
    /// An incremental encoder.
    Quadrature,
    /// No encoder: the steps that were sent.
    Steps,
    /// An absolute encoder on SSI.
    Ssi,
    /// An absolute encoder on BiSS-C.
    Biss,
    /// A sin/cos encoder, through an AD7380.
    SinCos,
}

registers! {
    "Pins (from INTERFACE on, each further axis is 0x40 higher)";
    /// The filter of the emergency stop, the switches and the drives' fault signals, up to 65535 clocks.
    SWITCH_FILTER = 0x8000, ReadWrite;
    /// The probe's filter, up to 65535 clocks.
    PROBE_FILTER = 0x8004, ReadWrite;
    /// How the shared inputs are read.
    SHARED_INPUTS = 0x8008, ReadWrite, shared;
    /// 2³² over the period of the power output, in clocks.
    POWER_SLOPE = 0x800c, ReadWrite;
    /// Half a period of the DACs' clock, from 2 to 255 clocks.
    DAC_HALF_PERIOD = 0x8010, ReadWrite;
    /// What the board has. A core with no pins around it reads zero here.
    BOARD = 0x8014, Read, board;
    /// What the axis is wired to.
    INTERFACE = 0x8040, ReadWrite, interface;
    /// The encoder's timing.
    ENCODER = 0x8044, ReadWrite, encoder;
    /// The clocks before a tick, up to 2²⁴ − 1, at which an absolute encoder's frame starts, or
    /// a sin/cos encoder is sampled.
    FRAME_LEAD = 0x8048, ReadWrite;
    /// 2³² over the period of the PWM output, in clocks.
    PWM_SLOPE = 0x804c, ReadWrite;
    /// The shape of a step.
    STEP_PULSE = 0x8050, ReadWrite, step_pulse;
    /// The times around a change of direction.
    STEP_TURN = 0x8054, ReadWrite, step_turn;
    /// Steps per count, with 31 fraction bits, at most 1.
    STEP_RATIO = 0x8058, ReadWrite;
    /// Impossible quadrature steps, bad frames and flawed samples since power-up, checked or not. It wraps at 16 bits.
    ENCODER_ERRORS = 0x805c, Read;
    /// What an SSI encoder sends after its position.
    SSI_TRAILER = 0x8060, ReadWrite, ssi_trailer;
    /// The ticks from one in which the axis's loop runs to the one in which that frame starts.
    FRAME_WAIT = 0x8064, ReadWrite;
    /// What a sin/cos encoder's signals swing about, in half codes.
    SINCOS_OFFSETS = 0x8068, ReadWrite, sincos_pair;
    /// The corrected sine's share of the sine: signed in 18 bits, with 16 fraction bits.
    SINCOS_GAIN = 0x806c, ReadWrite;
    /// Its share of the cosine, likewise.
    SINCOS_SKEW = 0x8070, ReadWrite;
    /// The least amplitude that is sound, in codes times 0.41169.
    SINCOS_WEAKEST = 0x8074, ReadWrite;
    /// The counts in a period, signed in 18 bits. At zero, no sample is judged.
    SINCOS_PERIOD = 0x8078, ReadWrite;
    /// The last sample, in codes, with no correction.
    SINCOS_SIGNALS = 0x807c, Read, sincos_pair;
}

fields! {
    /// The fields of [`SHARED_INPUTS`](super::SHARED_INPUTS).
    shared {
        /// The emergency stop's sense: 0 ignored, 1 active high, 2 active low.
        EMERGENCY_STOP = 0, 2;
        /// The probe's sense.
        PROBE = 2, 2;
        /// The spindle's encoder counts down when A leads.
        REVERSE_SPINDLE = 4, 1;
        /// On the AX7203, axis C's pins are digital inputs and outputs.
        DIGITAL_ON_C = 5, 1;
        /// The spindle encoder's filter, in clocks.
        SPINDLE_FILTER = 8, 8;
    }
}

fields! {
    /// The fields of [`BOARD`](super::BOARD).
    board {
        /// Always one.
        PRESENT = 0, 1;
        /// The axes that have no pin for an absolute encoder's clock.
        UNCLOCKED = 1, 6;
    }
}

fields! {
    /// The fields of [`INTERFACE`](super::INTERFACE).
    interface {
        /// 0 off, 1 PWM, 2 DAC, 3 step and direction, 4 fast DAC.
        OUTPUT = 0, 3;
        /// 0 quadrature, 1 the steps sent, 2 SSI, 3 BiSS-C, 4 sin/cos.
        FEEDBACK = 4, 3;
        /// The direction pin is low, not high, for forward steps.
        REVERSE_STEPS = 8, 1;
        /// The count runs against the encoder's own direction.
        REVERSE_FEEDBACK = 9, 1;
        /// Encoder errors reach the core.
        CHECK = 10, 1;
        /// The absolute encoder sends Gray code.
        GRAY = 11, 1;
        /// The limit switch's sense.
        LIMIT = 16, 2;
        /// The home switch's sense.
        HOME = 18, 2;
        /// The sense of the drive's fault signal.
        DRIVE_FAULT = 20, 2;
    }
}

fields! {
    /// The fields of [`ENCODER`](super::ENCODER).
    encoder {
        /// The filter of A, B and index, in clocks.
        FILTER = 0, 8;
        /// The bits in an absolute encoder's position.
        LENGTH = 8, 6;
        /// Half a period of its clock, in clocks.
        HALF_PERIOD = 16, 12;
    }
}

fields! {
    /// The fields of [`SSI_TRAILER`](super::SSI_TRAILER).
    ssi_trailer {
        /// The status bits that follow the position, up to 8.
        STATUS_BITS = 0, 4;
        /// A parity bit comes last.
        PARITY = 4, 1;
        /// It makes the count of ones odd, not even.
        ODD = 5, 1;
        /// It counts the status bits as well as the position.
        COVERS_STATUS = 6, 1;
        /// The status bits that mean an error when high. The last one sent is the lowest.
        ERROR_HIGH = 8, 8;
        /// Those that do when low.
        ERROR_LOW = 16, 8;
    }
}

fields! {
    /// The fields of [`SINCOS_OFFSETS`](super::SINCOS_OFFSETS) and
    /// [`SINCOS_SIGNALS`](super::SINCOS_SIGNALS).
    sincos_pair {
        /// Signed.
        SINE = 0, 16;
        /// Signed.
        COSINE = 16, 16;
    }
}

fields! {
    /// The fields of [`STEP_PULSE`](super::STEP_PULSE).
    step_pulse {
        /// A pulse's width in clocks.
        HIGH = 0, 16;
        /// The least gap between pulses.
        LOW = 16, 16;
    }
}

fields! {
    /// The fields of [`STEP_TURN`](super::STEP_TURN).
    step_turn {
        /// The least clocks from the change to the next rising edge.
        SETUP = 0, 16;
        /// The least clocks from a falling edge to the change.
        HOLD = 16, 16;
    }
}

//! The ABI's number formats, as the `usize` that widths and shifts are made of.

use truefeed_abi::format::{Derivative, Effort, Position, Rate, Velocity};
use truefeed_abi::{record, telemetry};

/// The bits of a position that the card keeps.
pub const POSITION_BITS: usize = record::origin::POSITION.width;
/// The whole counts among them.
pub const COUNT_BITS: usize = POSITION_BITS - POSITION_FRACTION;
/// The bits of an effort.
pub const EFFORT_BITS: usize = telemetry::servo::EFFORT.width;

/// The fraction bits of a position, in counts.
pub const POSITION_FRACTION: usize = Position::FRAC_NBITS as usize;
/// Of a velocity, in counts per tick.
pub const VELOCITY_FRACTION: usize = Velocity::FRAC_NBITS as usize;
/// Of an acceleration or a jerk, in counts and beats.
pub const DERIVATIVE_FRACTION: usize = Derivative::FRAC_NBITS as usize;
/// Of an effort, from −1 to 1.
pub const EFFORT_FRACTION: usize = Effort::FRAC_NBITS as usize;
/// Of an override, and of the rate of program time as it is reported.
pub const RATE_FRACTION: usize = Rate::FRAC_NBITS as usize;
/// Of program time in ticks, and so of the rate that is added to it.
pub const TIME_FRACTION: usize = record::DURATION_FRACTION_BITS as usize;

/// The mask of the low `bits` bits.
pub const fn ones(bits: usize) -> usize {
    (1 << bits) - 1
}

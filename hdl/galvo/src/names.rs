//! The ABI's galvo formats, as the `usize` that widths and shifts are made of.

use truefeed_abi::galvo;

pub use galvo::MIRRORS;

pub const X: usize = 0;
pub const Y: usize = 1;

/// The bits of a sensor's count, and so of a distance.
pub const SENSOR_BITS: usize = galvo::SENSOR_BITS as usize;

/// The fraction bits of a mirror's position or error, in counts.
pub const PLACE_FRACTION: usize = galvo::POSITION_FRACTION_BITS as usize;

/// The fraction bits of a voltage, a deflection or an XY2-100 position.
pub const OUTPUT_FRACTION: usize = galvo::OUTPUT_FRACTION_BITS as usize;

/// An output of one, which is just too large to hold.
pub const FULL_OUTPUT: usize = 1 << OUTPUT_FRACTION;

//! Numbers that several blocks must agree on. The ABI's formats are in `truefeed_hdl_blocks::format`.

use truefeed_abi::Register;
use truefeed_abi::registers::axis::gain;
use truefeed_hdl_blocks::prelude::*;

pub const X: usize = 0;
pub const Y: usize = 1;
pub const Z: usize = 2;

/// One bit for each axis that a card can have.
pub const EVERY_AXIS: usize = ones(truefeed_abi::AXES);

/// The fraction bits of a polynomial's argument `u`, which fill a signed factor.
pub const ARGUMENT_FRACTION: usize = Multiplier::FACTOR_BITS - 1;

/// Where a product by `u` has the format of its other factor.
pub const PRODUCT_AT: usize = ARGUMENT_FRACTION - Multiplier::DROPPED_BITS;

/// Where a gain's mantissa goes in a factor: at the top, which saves two of the four DSP blocks.
pub const MANTISSA_AT: usize = Multiplier::FACTOR_BITS - gain::MANTISSA.width;

/// What the ABI adds to the binary logarithm of a time in ticks.
pub const TIME_LOG2_BIAS: usize = truefeed_abi::format::TIME_LOG2_BIAS as usize;

/// A rate or an override of one.
pub const FULL_RATE: usize = 1 << RATE_FRACTION;

/// The fraction bits of a factor of one, and of the spindle's share of its planned speed.
pub const SHARE_FRACTION: usize = 33;

/// The fraction bits of the scaler's factors that hold a derivative of the rate, or its cube.
pub const SLOPE_FRACTION: usize = 31;

/// Where [`Context::outputs`](crate::words::Context) lies in a record's `Place`.
pub const OUTPUTS_AT: usize = truefeed_abi::record::place::POWER.at;

/// The term whose gain is `register`, in a [`Table`] that starts at `first`.
pub const fn term_of(register: Register, first: Register) -> usize {
    word_of(register) - word_of(first)
}

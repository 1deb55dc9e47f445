//! The tick-level core of the card: encoder counts in, efforts out.
//!
//! Every tick, four stages work at once, each on an instant one tick later than the next stage:
//!
//! 1. `time` works out the rate of program time.
//! 2. `path` finds the record for that instant and evaluates its polynomials.
//! 3. `path` scales those to position, velocity, acceleration and jerk, and sums the feed-forward.
//! 4. `regulator` samples the encoders and gives the efforts, and `telemetry` reports them.
//!
//! A stage leaves its results in one of two banks, by the parity of the tick.
//!
//! A block's table gives its clocks, counted from its slot or its tick. Each test that a block names
//! for its error bound is in the block's own file, or else in `sim/tests/card`.

#[cfg(test)]
mod bench;
mod homes;
mod mirrors;
mod names;
mod path;
mod port;
#[cfg(test)]
mod proofs;
mod pulses;
mod regulator;
mod supervisor;
mod telemetry;
mod ticker;
mod time;
mod top;
mod words;

pub use top::Core;
pub use words::{Inputs, Report};

mod prelude {
    pub use crate::names::*;
    pub use crate::words::*;
    pub use smart_default::SmartDefault;
    pub use truefeed_hdl_blocks::prelude::*;
}

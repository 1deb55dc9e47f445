//! From a machine's axes to its motors.
//!
//! The planner works in the machine's coordinates, and the card in its motors'. [`Motors`] is the
//! row of stages between the two. It serves Truefeed's own crates, and may change.

mod chain;
mod corexy;
mod lens;
mod refit;
mod screw;
mod shaper;
mod stage;
mod stream;

pub use chain::Motors;
pub use refit::refit;
pub use stage::{Flow, MotorStage, Slack, Stand};
pub use stream::Stream;

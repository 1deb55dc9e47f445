//! Machine files, good and bad, and the gains that come from them.

mod amending;
mod gains;
mod galvo;
mod inches;
mod reading;
mod wiring;

use truefeed_machine::Machine;

const AXIS: &str = "[axis.x]
counts_per_unit = 1000
max_velocity = 100
max_acceleration = 1000
max_jerk = 100000
";

#[track_caller]
fn parse(text: &str) -> Machine {
    Machine::parse(text, "mill.toml").unwrap_or_else(|problems| panic!("{problems:#?}"))
}

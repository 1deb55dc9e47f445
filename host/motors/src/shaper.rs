//! The one shaper that all of a machine's axes share.

use truefeed_machine::Machine;
use truefeed_planner::Shaper;

/// It cancels every axis's mode. Unlike shapers on two axes would delay them unequally, and so
/// bend every slanted line.
pub fn of(machine: &Machine) -> Option<Shaper> {
    machine.shapers().next()?;
    let finest = (machine.present()).fold(0.0, |most, (_, axis)| axis.counts_per_unit.max(most));
    let plain = Shaper::default().with_least_error(0.5 / finest);
    Some((machine.shapers()).fold(plain, |all, (_, one)| all.cancelling(one.hz, one.damping)))
}

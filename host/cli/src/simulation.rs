//! The simulated machine, with a chuck.

use truefeed_machine::Machine;
use truefeed_sim::Simulator;
pub use truefeed_sim::{Kept, scanner_model as scanner};

use crate::lathe::Chuck;

/// A simulated machine that cuts whatever is put in `chuck`.
pub fn simulator(machine: &Machine, chuck: &Chuck) -> Simulator {
    let mut simulator = Simulator::for_machine(machine);
    chuck.clone().fit(&mut simulator);
    simulator
}

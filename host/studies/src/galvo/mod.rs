//! A scanner's jumps.

mod jump;
mod transient;

pub use jump::Trial;
pub use transient::{SETTLED_MM, Sample, Transient};
use truefeed_driver::galvo::{Design, GalvoSetup};
use truefeed_machine::Machine;

/// A machine that has a scanner, and the controller for it.
pub struct Scanner {
    pub machine: Machine,
    pub setup: GalvoSetup,
    pub design: Design,
}

impl Scanner {
    /// The longest jump.
    pub fn span(&self) -> f64 {
        self.setup.field[1] - self.setup.field[0]
    }
}

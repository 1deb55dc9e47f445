//! Turning's stage, under the names that it was released with.

use truefeed_turning::{Forecast, Setup, Turning};

use crate::Plan;

impl Plan {
    /// Corrects the passes for the deflection of this set-up, and warns of its resonances.
    #[must_use]
    pub fn with_setup(self, setup: &Setup) -> Self {
        let stage = Turning::new(setup, &self.machine);
        self.with_stage(Box::new(stage))
    }

    /// What the set-up's model expects of the program, once all of it has been read.
    pub fn forecast(&self) -> Option<&Forecast> {
        self.stage::<Turning>()?.forecast()
    }
}

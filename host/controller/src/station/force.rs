//! A program's learned force. The card forgets it at any stop, so it is given again after a jog.

use std::sync::Arc;

use truefeed_driver::{Bus, Card, Error, ForcePlan};
use truefeed_path::Point;

/// A time this near above a whole tick is that tick.
const ROUNDING_TICKS: f64 = 1e-6;

/// A plan, on a clock that is `lead_s` behind its own. As a run keeps it, that is the planned time.
#[derive(Debug)]
pub(super) struct Force {
    plan: Arc<dyn ForcePlan>,
    lead_s: f64,
}

impl Force {
    /// Gives `plan` to a card that is at rest at the planned time `at_s`.
    pub fn begin<B: Bus>(
        plan: Arc<dyn ForcePlan>,
        at_s: f64,
        card: &mut Card<B>,
    ) -> Result<Self, Error> {
        card.plan_force(plan.clone())?;
        let lead_s = -at_s;
        Ok(Self { plan, lead_s })
    }

    /// A plan's clock goes on to a whole tick wherever the card waits.
    pub fn come_to_rest(&mut self, at_s: f64, rate_hz: f64) {
        let ticks = ((at_s + self.lead_s) * rate_hz - ROUNDING_TICKS).ceil();
        self.lead_s = ticks / rate_hz - at_s;
    }

    /// Gives the card what is left from the planned time `at_s` on.
    pub fn take_up<B: Bus>(&self, at_s: f64, card: &mut Card<B>) -> Result<(), Error> {
        let (plan, lead_s) = (self.plan.clone(), at_s + self.lead_s);
        card.plan_force(Arc::new(Self { plan, lead_s }))
    }
}

impl ForcePlan for Force {
    fn at(&self, seconds: f64) -> Point {
        self.plan.at(seconds + self.lead_s)
    }

    fn at_rest(&self, seconds: f64) -> Point {
        self.plan.at_rest(seconds + self.lead_s)
    }

    fn detail_s(&self) -> f64 {
        self.plan.detail_s()
    }
}

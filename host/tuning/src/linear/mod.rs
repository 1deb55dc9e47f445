//! The card's regulator, as `truefeed-control` sees it.

mod released;

use truefeed_control::linear::{self, Gains};
use truefeed_driver::{Filter, Regulator};

pub(crate) use released::Mirror;
pub use released::{Friction, Margin, Margins, Mode, Plant, Reading};

/// The feedback of a regulator.
fn gains(regulator: &Regulator) -> Gains {
    let filter = |filter: Option<Filter>| match filter? {
        Filter::Notch { hz, damping, depth } => Some(linear::Filter::Notch { hz, damping, depth }),
        Filter::LowPass { hz, damping } => Some(linear::Filter::LowPass { hz, damping }),
        _ => None,
    };
    Gains {
        kp: regulator.kp,
        ki: regulator.ki,
        kd: regulator.kd,
        derivative_hz: regulator.derivative_hz,
        filters: regulator.filters.map(filter),
    }
}

/// A regulator with this feedback and no feed-forward.
pub(crate) fn regulator(gains: Gains) -> Regulator {
    let filter = |filter| match filter {
        linear::Filter::Notch { hz, damping, depth } => Filter::Notch { hz, damping, depth },
        linear::Filter::LowPass { hz, damping } => Filter::LowPass { hz, damping },
    };
    Regulator {
        kp: gains.kp,
        ki: gains.ki,
        kd: gains.kd,
        derivative_hz: gains.derivative_hz,
        filters: gains.filters.map(|slot| slot.map(filter)),
        ..Regulator::default()
    }
}

/// A [`Regulator`] at a tick rate.
pub(crate) struct Controller(linear::Controller);

impl Controller {
    pub fn new(regulator: &Regulator, rate_hz: f64) -> Self {
        Self(linear::Controller::new(&gains(regulator), rate_hz))
    }

    /// How far a step of one unit moves the output at once, but for the filters.
    pub fn kick(&self) -> f64 {
        self.0.kick()
    }
}

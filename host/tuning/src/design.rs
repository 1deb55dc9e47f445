//! Loop design, in the driver's and this crate's types.

use truefeed_control::design;
pub use truefeed_control::design::{COUNT_NOISE, rounded};
use truefeed_driver::Regulator;

use crate::linear::{Mirror, regulator};
use crate::{Plant, Reading};

/// What a loop is designed for, as in [`design::Brief`].
pub struct Brief<'a> {
    pub plant: &'a Plant,
    pub readings: &'a [Reading],
    pub measured_at_hz: f64,
    pub rate_hz: f64,
    pub counts_per_unit: f64,
}

/// The corners of a loop's terms, as in [`design::Shape`].
#[derive(Clone, Copy)]
pub struct Shape {
    pub proportional: f64,
    pub derivative: f64,
    pub integral: f64,
}

impl Shape {
    /// The feedback gains that cross over at about `omega` on a mass with this drag.
    pub fn regulator(&self, omega: f64, peak_acceleration: f64, drag: f64) -> Regulator {
        let shape = design::Shape {
            proportional: self.proportional,
            derivative: self.derivative,
            integral: self.integral,
        };
        regulator(shape.gains(omega, peak_acceleration, drag))
    }
}

/// The feedback gains and notches, if any keep the margins.
pub fn feedback(brief: &Brief) -> Option<Regulator> {
    let gains = design::feedback(&design::Brief {
        plant: &brief.plant.mirrored(),
        readings: &brief.readings.mirrored(),
        measured_at_hz: brief.measured_at_hz,
        rate_hz: brief.rate_hz,
        counts_per_unit: brief.counts_per_unit,
    });
    gains.map(regulator)
}

//! One mode of vibration.

use std::f64::consts::TAU;
use std::ops::RangeInclusive;

use truefeed_files::Problem;

/// A natural frequency and its damping ratio.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Mode {
    natural_hz: f64,
    damping: f64,
}

impl Mode {
    /// A mode of 0.001 Hz to 1 MHz, whose damping is 0 to 10 times the critical.
    pub fn new(natural_hz: f64, damping: f64) -> Result<Self, Problem> {
        Ok(Self {
            natural_hz: within("the natural frequency in Hz", natural_hz, 1e-3..=1e6)?,
            damping: within("the damping ratio", damping, 0.0..=10.0)?,
        })
    }

    /// The mode of a mass on a spring.
    pub fn of_spring(mass_kg: f64, stiffness_n_mm: f64, damping: f64) -> Result<Self, Problem> {
        Self::new((1e3 * stiffness_n_mm / mass_kg).sqrt() / TAU, damping)
    }

    /// The frequency at which it would ring with no damping.
    pub fn natural_hz(self) -> f64 {
        self.natural_hz
    }

    /// The share of critical damping.
    pub fn damping(self) -> f64 {
        self.damping
    }

    /// The stiffness that gives `mass_kg` this frequency.
    pub fn stiffness_n_mm(self, mass_kg: f64) -> f64 {
        mass_kg * self.phase(1.0).powi(2) / 1e3
    }

    /// A time in radians of the natural frequency.
    pub(crate) fn phase(self, time_s: f64) -> f64 {
        TAU * self.natural_hz * time_s
    }
}

pub(crate) fn within(name: &str, value: f64, range: RangeInclusive<f64>) -> Result<f64, Problem> {
    if range.contains(&value) {
        return Ok(value);
    }
    Err(
        Problem::error(format!("{name} cannot be {value:?}")).with_cure(format!(
            "it must be from {} to {}",
            range.start(),
            range.end()
        )),
    )
}

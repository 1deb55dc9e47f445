//! A scanner's controller, in millimetres and seconds. `truefeed-control` synthesises it.

use std::f64::consts::TAU;

use truefeed_abi::galvo::{FINE_CELLS, SENSOR_BITS};
use truefeed_control::galvo::{Rules, Scanner, Synthesis};

use super::fine::{FORMAT, FineCell};
use super::{GalvoSetup, Law};
use crate::Error;

/// The range of any bandwidth, in radians a tick.
const BANDWIDTHS: [f64; 2] = [1e-4, 0.5];
/// Jumps of up to this many linear zones are left to the linear law.
const SMALL_JUMP_ZONES: f64 = 3.0;

/// Why no controller fits a scanner.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{cause}")]
#[non_exhaustive]
pub struct DesignError {
    /// What is wrong.
    pub cause: String,
    /// What to do about it.
    pub cure: String,
}

impl From<DesignError> for Error {
    fn from(DesignError { cause, cure }: DesignError) -> Self {
        Self::Setup(format!("{cause}; {cure}"))
    }
}

pub(super) fn require(holds: bool, cause: &str, cure: &str) -> Result<(), DesignError> {
    holds.then_some(()).ok_or_else(|| DesignError {
        cause: cause.to_owned(),
        cure: cure.to_owned(),
    })
}

/// A controller for one scanner at one tick rate. Its figures are in millimetres and seconds.
#[derive(Clone, Debug)]
pub struct Design {
    pub(super) setup: GalvoSetup,
    pub(super) rate_hz: f64,
    pub(super) synthesis: Synthesis,
    fine: Vec<[FineCell; FINE_CELLS]>,
    estimator_omega: f64,
}

impl Design {
    /// Synthesises the controller, and checks that the card can hold it.
    pub fn new(setup: &GalvoSetup, rate_hz: f64) -> Result<Self, DesignError> {
        check(setup, rate_hz)?;
        let scanner = in_counts_and_ticks(setup, rate_hz);
        let given = [setup.bandwidth_hz, setup.estimator_hz].map(|hz| Some(TAU * hz? / rate_hz));
        let [omega, estimator_omega] = scanner.bandwidths(given);
        let [slowest, fastest] = BANDWIDTHS;
        require(
            [omega, estimator_omega]
                .iter()
                .all(|omega| (slowest..=fastest).contains(omega)),
            "the galvo's bandwidth does not suit the tick rate",
            &format!(
                "keep `bandwidth_hz` and `estimator_hz` from {:.1} to {:.0}, or change `rate_hz`",
                slowest * rate_hz / TAU,
                fastest * rate_hz / TAU
            ),
        )?;
        let synthesis = Synthesis::new(scanner, [omega, estimator_omega], FORMAT);
        let synthesis = synthesis.map_err(|error| DesignError {
            cause: format!("no stable controller fits this galvo: {error}"),
            cure: "check the units in [galvo], and give its resonance some damping".into(),
        })?;
        let design = Self {
            setup: *setup,
            rate_hz,
            fine: FineCell::table(&synthesis.tables),
            synthesis,
            estimator_omega,
        };
        // The beat is not known yet, and an endless one leaves out the only term that needs it.
        design.coefficients(f64::INFINITY)?;
        design.settings()?;
        Ok(design)
    }

    /// The bandwidth at which the linear law alone settles a jump of `distance` soonest without
    /// leaving the settling band on the far side. It is at most [`Self::bandwidth_hz`].
    pub fn best_linear_hz(&self, distance: f64) -> f64 {
        let [size, band] = [distance.abs(), self.setup.settle_band].map(|mm| self.counts(mm));
        // Half the band is left for the estimator's errors.
        let Synthesis { model, linear, .. } = &self.synthesis;
        self.hertz(linear.tuned(model, size, band / 2.0).omega)
    }

    /// The mean time from the start of one mirror's jump until the card takes both to have arrived.
    /// The sign of `distance` matters, as the band is a count wider above the target.
    /// This is the relay's time. [`Flights::ready_s`](super::Flights::ready_s) has a flight's.
    pub fn jump_s(&self, distance: f64) -> f64 {
        let counts = self.counts(distance);
        self.synthesis.jump_ticks(counts, &self.rules()) / self.rate_hz
    }

    pub(super) fn rules(&self) -> Rules {
        Rules {
            small_jump: self.counts(self.small_jump()),
            fine_ticks: self.fine_ticks(),
            band: self.arrival_band(),
            stay_ticks: self.stay_ticks(),
            longest_ticks: self.longest_jump_ticks(),
        }
    }

    /// The linear law's bandwidth.
    pub fn bandwidth_hz(&self) -> f64 {
        self.hertz(self.synthesis.linear.omega)
    }

    /// The speed estimator's.
    pub fn estimator_hz(&self) -> f64 {
        self.hertz(self.estimator_omega)
    }

    /// Shorter jumps than this are left to the linear law.
    pub fn small_jump(&self) -> f64 {
        let zone = self.setup.peak_acceleration() / (TAU * self.bandwidth_hz()).powi(2);
        match self.setup.law {
            Law::Linear => f64::INFINITY,
            _ => self.setup.small_jump.unwrap_or(SMALL_JUMP_ZONES * zone),
        }
    }

    /// How far the spring would hold a mirror from a command at the field's far edge, if the card
    /// did not cancel it.
    pub fn static_error(&self) -> f64 {
        let load = self.setup.spring * self.synthesis.model.acceleration();
        load * self
            .synthesis
            .linear
            .droop(&self.synthesis.model, &self.synthesis.observer.bias)
            / self.setup.counts_per_unit
    }

    /// Pairs of a speed and the distance left at which a mirror up to that fast stops accelerating.
    pub fn accelerate_table(&self) -> impl Iterator<Item = [f64; 2]> {
        self.by_speed(&self.synthesis.tables.accelerate)
    }

    /// Pairs of a speed and the distance left within which a mirror up to that fast brakes.
    pub fn brake_table(&self) -> impl Iterator<Item = [f64; 2]> {
        self.by_speed(&self.synthesis.tables.brake)
    }

    /// A row for each distance from zero up. Each has a cell for each speed towards the target,
    /// with zero in its middle.
    pub fn fine_table(&self) -> &[[FineCell; FINE_CELLS]] {
        &self.fine
    }

    /// The distance and the speed that a cell of the fine table spans.
    pub fn fine_cell_size(&self) -> [f64; 2] {
        let [distance, speed] = self.synthesis.tables.cell_size();
        [distance, speed * self.rate_hz].map(|counts| counts / self.setup.counts_per_unit)
    }

    fn by_speed(&self, table: &[f64]) -> impl Iterator<Item = [f64; 2]> {
        let step = self.synthesis.tables.speed_step * self.rate_hz;
        table.iter().zip(1..).map(move |(&distance, n)| {
            [f64::from(n) * step, distance].map(|counts| counts / self.setup.counts_per_unit)
        })
    }

    pub(super) fn counts(&self, mm: f64) -> f64 {
        mm * self.setup.counts_per_unit
    }

    fn hertz(&self, omega: f64) -> f64 {
        omega * self.rate_hz / TAU
    }
}

fn check(setup: &GalvoSetup, rate_hz: f64) -> Result<(), DesignError> {
    let [low, high] = setup.field.map(|mm| mm * setup.counts_per_unit);
    // The sensor must still read a mirror that overshoots the field.
    let most = 0.95 * f64::from(1 << (SENSOR_BITS - 1));
    require(
        low >= -most && high <= most && high - low >= 100.0,
        &format!("the galvo's field runs from {low} to {high} counts"),
        &format!("`field` times `counts_per_unit` must span 100 counts, within ±{most:.0}"),
    )?;
    require(
        setup.top_speed > 0.0 && setup.time_constant_s * rate_hz >= 20.0,
        &format!("{rate_hz} ticks a second are too few for this galvo"),
        &format!(
            "raise `rate_hz` to {} or more",
            20.0 / setup.time_constant_s
        ),
    )?;
    require(
        setup.gain_tolerance + setup.spring <= 0.9 && setup.time_constant_tolerance <= 0.9,
        "the galvo's tolerance and spring leave no voltage to brake with",
        "`gain_tolerance` and `spring` together must be 0.9 or less",
    )?;
    let is_resolved = |hz: f64| (1e-4..=0.1).contains(&(hz / rate_hz));
    require(
        setup
            .resonance
            .is_none_or(|mode| is_resolved(mode.hz) && mode.damping < 1.0),
        "the galvo's resonance does not suit the tick rate",
        &format!("it must be from {} to {} Hz", rate_hz * 1e-4, rate_hz * 0.1),
    )
}

fn in_counts_and_ticks(setup: &GalvoSetup, rate_hz: f64) -> Scanner {
    Scanner {
        span: (setup.field[1] - setup.field[0]) * setup.counts_per_unit,
        top_speed: setup.top_speed * setup.counts_per_unit / rate_hz,
        time_constant: setup.time_constant_s * rate_hz,
        gain_tolerance: setup.gain_tolerance,
        time_constant_tolerance: setup.time_constant_tolerance,
        resonance: (setup.resonance).map(|mode| [TAU * mode.hz / rate_hz, mode.damping]),
        amplifier_lag: setup.amplifier_lag_s * rate_hz,
        spring: setup.spring,
        stiffness: setup.spring_per_unit() / setup.counts_per_unit,
        noise: setup.noise_counts,
        settle_band: setup.settle_band * setup.counts_per_unit,
        is_head: setup.head.is_some(),
    }
}

//! From a galvo scanner's parameters to its estimator, laws and tables. `docs/galvo.md` gives the
//! method. Everything here is in counts and ticks.

mod arrival;
mod flight;
mod lens;
mod linear;
mod load;
mod matrix;
mod measure;
mod model;
mod observer;
mod reach;
mod surface;
mod tables;

pub use arrival::Rules;
pub use flight::{Flights, Leg};
pub use lens::{Lens, LensError, Sighting};
pub use linear::Linear;
pub use load::Load;
pub use matrix::{Matrix, Vector};
pub use measure::{Measured, measure};
pub use model::{AMPLIFIER, FLEX, FLEX_SPEED, Model, POSITION, SENSED, SPEED};
pub use observer::Observer;
use tables::Worst;
pub use tables::{FineCell, Format, Tables, braking_distance};

use crate::NotConverged;

/// The linear law saturates at this error, unless something calls for a softer one.
const LINEAR_ZONE_COUNTS: f64 = 8.0;
/// The highest derived bandwidth, in radians a tick.
const FASTEST: f64 = 0.15;
/// How much faster the estimator is than such a law.
const ESTIMATOR_LEAD: f64 = 1.5;
/// The linear law's bandwidth stays below this share of the resonance.
const RESONANCE_SHARE: f64 = 0.4;
/// Rounding to a count, rms.
const QUANTISATION_NOISE: f64 = 0.29;

/// A mirror that follows `top_speed / (p·(1 + p·time_constant))` from a voltage between −1 and 1.
#[derive(Clone, Copy, Debug)]
pub struct Scanner {
    /// The longest jump.
    pub span: f64,
    /// The speed at which full voltage settles.
    pub top_speed: f64,
    /// How long that takes.
    pub time_constant: f64,
    /// The share by which the real `top_speed` may differ.
    pub gain_tolerance: f64,
    /// The share by which the real `time_constant` may differ.
    pub time_constant_tolerance: f64,
    /// Its lowest resonance in radians a tick, and the damping ratio of that.
    pub resonance: Option<[f64; 2]>,
    /// The amplifier's time constant.
    pub amplifier_lag: f64,
    /// The share of full voltage that its spring takes at the field's far edge.
    pub spring: f64,
    /// What it takes for each count from zero.
    pub stiffness: f64,
    /// The sensor's noise, rms.
    pub noise: f64,
    /// How near to its target a jump must end.
    pub settle_band: f64,
    /// It has its own servo, and the card cannot see it.
    pub is_head: bool,
}

impl Scanner {
    /// The bandwidths of the linear law and of the estimator, in radians a tick: those that are
    /// given, and the rest derived.
    pub fn bandwidths(&self, [law, estimator]: [Option<f64>; 2]) -> [f64; 2] {
        let acceleration = self.top_speed / self.time_constant;
        let stiff = (acceleration / LINEAR_ZONE_COUNTS).sqrt().min(FASTEST);
        let soft = self
            .resonance
            .map_or(stiff, |[omega, _]| RESONANCE_SHARE * omega);
        let law = law.unwrap_or(stiff.min(soft));
        [law, estimator.unwrap_or(ESTIMATOR_LEAD * stiff.max(law))]
    }
}

/// A controller for one scanner.
#[derive(Clone, Debug)]
pub struct Synthesis {
    /// What the scanner is taken to do.
    pub model: Model,
    /// What estimates its states.
    pub observer: Observer,
    /// What holds it, and has it follow a path.
    pub linear: Linear,
    /// What cancels its spring.
    pub load: Load,
    /// What makes its jumps.
    pub tables: Tables,
    scanner: Scanner,
}

impl Synthesis {
    /// For these [`bandwidths`](Scanner::bandwidths), in tables of this format.
    pub fn new(
        scanner: Scanner,
        [law, estimator]: [f64; 2],
        format: Format,
    ) -> Result<Self, NotConverged> {
        let model = Model::new(&scanner);
        let observer = match scanner.is_head {
            true => Observer::default(),
            false => Observer::new(&model, estimator)?,
        };
        let linear = Linear::new(&model, law)?;
        Ok(Self {
            tables: Tables::new(
                &worst(&scanner, &model, &observer, law),
                scanner.span,
                law,
                format,
            ),
            load: Load::new(&scanner, &model, &observer, &linear),
            linear,
            model,
            observer,
            scanner,
        })
    }
}

fn worst(scanner: &Scanner, model: &Model, observer: &Observer, omega: f64) -> Worst {
    let doubt = scanner.gain_tolerance + scanner.spring;
    let lag_doubt = scanner.time_constant_tolerance;
    let unmodelled = (doubt + lag_doubt) * model.acceleration();
    let noise = 2.0 * scanner.noise.hypot(QUANTISATION_NOISE);
    let error =
        |state: usize| unmodelled * observer.bias[state].abs() + noise * observer.noise[state];
    // A parabola that ends this far short touches the line along which the linear law glides home.
    let tangent = model.acceleration() / (2.0 * omega * omega);
    Worst {
        weak_speed: model.top_speed * (1.0 - doubt),
        strong_speed: model.top_speed * (1.0 + doubt),
        time_constant: model.time_constant * (1.0 + lag_doubt),
        acceleration: model.acceleration() * (1.0 + doubt) / (1.0 - lag_doubt),
        speed_error: error(SPEED),
        delay: model.delay + 0.5,
        // The card measures the distance left in whole counts.
        zone: tangent.min(scanner.settle_band / 4.0) + error(POSITION) + 1.0,
    }
}

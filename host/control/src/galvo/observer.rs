//! The speed estimator: a steady Kalman filter on the model.

use std::array::from_fn;

use super::matrix::{STATES, Vector, apply, dot, transpose};
use super::model::{FLEX_SPEED, Model, SENSED};
use crate::NotConverged;
use crate::riccati::riccati;

/// Doubt about the resonance, beside that about the voltage.
const FLEX_DOUBT: f64 = 0.3;
/// Errors are followed for this many radians of the estimator's slowest motion.
const HORIZON: f64 = 60.0;

/// Its gain and its errors.
#[derive(Clone, Debug, Default)]
pub struct Observer {
    /// What each count of surprise adds to the state.
    pub gain: Vector,
    /// The true state less the estimate, under a steady acceleration of one that the model lacks.
    pub bias: Vector,
    /// The rms error of the estimate for each count rms of noise.
    pub noise: Vector,
}

impl Observer {
    /// One whose rigid-body poles lie at about `omega` radians a tick.
    pub(super) fn new(model: &Model, omega: f64) -> Result<Self, NotConverged> {
        let mut flex = [0.0; STATES];
        flex[FLEX_SPEED] = FLEX_DOUBT * model.push[FLEX_SPEED];
        let doubts = [model.push, flex].map(|doubt| doubt.map(|x| x * omega * omega));
        let gain = riccati(&transpose(&model.step), &SENSED, &doubts)?;

        let corrected = |error: Vector| -> Vector {
            let surprise = dot(&SENSED, &error);
            from_fn(|i| error[i] - gain[i] * surprise)
        };
        let slowest = omega.min(model.resonance.unwrap_or(omega));
        let (mut bias, mut echo, mut variance) = ([0.0; STATES], gain, [0.0; STATES]);
        for _ in 0..(HORIZON / slowest) as usize {
            let drifted = apply(&model.step, &bias);
            bias = corrected(from_fn(|i| drifted[i] + model.push[i]));
            variance = from_fn(|i| variance[i] + echo[i] * echo[i]);
            echo = corrected(apply(&model.step, &echo));
        }
        Ok(Self {
            gain,
            bias,
            noise: variance.map(f64::sqrt),
        })
    }
}

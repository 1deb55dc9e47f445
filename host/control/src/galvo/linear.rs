//! The linear law: optimal state feedback, with feed-forward from the interpolator.

use std::array::from_fn;

use nalgebra::Matrix5;

use super::matrix::{STATES, Vector, apply, dot, transpose};
use super::model::{AMPLIFIER, FLEX, FLEX_SPEED, Model, POSITION, SENSED, SPEED};
use crate::riccati::riccati;
use crate::{Complex64, NotConverged};

/// The weight on speed, in the bandwidth's units. √2 would damp a rigid mirror critically.
const SPEED_WEIGHT: f64 = 1.5;
/// The weight on the resonance's speed, in the same units.
const FLEX_WEIGHT: f64 = 1.0;
/// The counts by which the least nudge at rest may carry a coasting mirror, for each tick of it.
const REST_NUDGE: f64 = 0.6;
const REST_DAMPING_RATIO: f64 = 1.25;
/// The ratio of one bandwidth to the next in the search for the best.
const SEARCH_STEP: f64 = 0.97;
const SEARCH_STEPS: i32 = 250;

/// Feedback from every state.
#[derive(Clone, Debug)]
pub struct Linear {
    /// Its bandwidth in radians a tick.
    pub omega: f64,
    /// The voltage is minus this times the state.
    pub gain: Vector,
}

impl Linear {
    pub(super) fn new(model: &Model, omega: f64) -> Result<Self, NotConverged> {
        let weight = |state: usize, size: f64| -> Vector {
            from_fn(|i| f64::from(i == state) * size / model.acceleration())
        };
        let weights = [
            weight(POSITION, omega * omega),
            weight(SPEED, SPEED_WEIGHT * omega),
            weight(FLEX_SPEED, FLEX_WEIGHT * omega),
        ];
        let solved = riccati(&model.step, &model.drive, &weights)?;
        let gain = apply(&transpose(&model.step), &solved);
        Ok(Self { omega, gain })
    }

    /// The law, no faster than this one, that brings a jump of `size` within `band` soonest, when it
    /// may saturate but not overshoot that band.
    pub fn tuned(&self, model: &Model, size: f64, band: f64) -> Self {
        let mut best = (usize::MAX, self.clone());
        for step in 0..SEARCH_STEPS {
            let Ok(law) = Self::new(model, self.omega * SEARCH_STEP.powi(step)) else {
                break;
            };
            match law.settling_ticks(model, size, band) {
                Some(ticks) if ticks < best.0 => best = (ticks, law),
                Some(ticks) if ticks / 2 > best.0 / 4 * 3 => break,
                _ => {}
            }
        }
        best.1
    }

    /// By the model, with no estimator. There is none if the mirror overshoots `band`.
    fn settling_ticks(&self, model: &Model, size: f64, band: f64) -> Option<usize> {
        let travel = size / model.top_speed + 2.0 * (size / model.acceleration()).sqrt();
        let mut state = [0.0; STATES];
        state[POSITION] = -size;
        let (mut settled, ticks) = (0, (2.0 * travel + 40.0 / self.omega) as usize);
        for tick in 1..=ticks {
            let voltage = (-dot(&self.gain, &state)).clamp(-1.0, 1.0);
            let drifted = apply(&model.step, &state);
            state = from_fn(|i| drifted[i] + model.drive[i] * voltage);
            match dot(&SENSED, &state) {
                beyond if beyond > band => return None,
                beyond if beyond < -band => settled = tick,
                _ => {}
            }
        }
        (settled < ticks).then_some(settled)
    }

    /// The gains on position and speed near a still command. At the full gains each step of the
    /// sensor would kick the mirror on to the next step, for ever.
    pub fn at_rest(&self, model: &Model) -> [f64; 2] {
        let stiffness = REST_NUDGE / model.time_constant;
        let damping = 2.0 * REST_DAMPING_RATIO * stiffness.sqrt();
        [(stiffness, POSITION), (damping, SPEED)]
            .map(|(soft, state)| self.gain[state].min(soft / model.acceleration()))
    }

    /// The voltage for each unit of commanded velocity and acceleration that keeps the mirror, and
    /// not its motor, on the path.
    pub fn feed_forward(&self, model: &Model) -> [f64; 2] {
        let gain = &self.gain;
        let per_acceleration = (1.0 + gain[AMPLIFIER]) / model.acceleration();
        let flex = (gain[FLEX] - gain[POSITION]) * model.compliance();
        [
            gain[SPEED] + per_acceleration / model.time_constant,
            per_acceleration + gain[SPEED] / 2.0 + flex,
        ]
    }

    /// For a mirror with a resonance: the closed loop's denominator as two factors `1 + a·p + b·p²`,
    /// each given as `[a, b]`, the more oscillating first. The amplifier's pole is left out.
    pub(super) fn factors(&self, model: &Model) -> Option<[[f64; 2]; 2]> {
        let closed = Matrix5::from_fn(|i, j| model.step[i][j] - model.drive[i] * self.gain[j]);
        let mut poles = Vec::from(
            closed
                .try_schur(1e-15, 10_000)?
                .complex_eigenvalues()
                .data
                .0[0],
        );
        let real = (0..STATES).filter(|&n| poles[n].im == 0.0);
        let fastest = real.min_by(|&a, &b| poles[a].re.abs().total_cmp(&poles[b].re.abs()))?;
        poles.remove(fastest);
        poles.sort_by(|a, b| b.im.abs().total_cmp(&a.im.abs()));
        let lag = |n: usize| -Complex64::new(poles[n].re, poles[n].im).ln().inv();
        Some([0, 2].map(|n| [(lag(n) + lag(n + 1)).re, (lag(n) * lag(n + 1)).re]))
    }

    /// How far from its command a mirror rests for each unit of acceleration from outside, given
    /// the estimator's bias under that.
    pub fn droop(&self, model: &Model, bias: &Vector) -> f64 {
        let holding = (1.0 + self.gain[AMPLIFIER]) / model.acceleration();
        (holding + dot(&self.gain, bias)) / self.gain[POSITION]
    }
}

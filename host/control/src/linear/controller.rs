//! The response of the card's regulator, from following error to output.

use std::f64::consts::{PI, TAU};

use crate::Complex64;

/// The feedback of a regulator, in output per unit of error.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gains {
    /// On the error.
    pub kp: f64,
    /// On its integral.
    pub ki: f64,
    /// On its rate of change.
    pub kd: f64,
    /// The corner above which that rate is smoothed.
    pub derivative_hz: f64,
    /// What the sum passes through.
    pub filters: [Option<Filter>; 2],
}

/// A filter of the second order about `hz`, whose poles have the ratio `damping`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(missing_docs)]
pub enum Filter {
    /// Its gain at `hz` is `depth`.
    Notch { hz: f64, damping: f64, depth: f64 },
    /// Its gain falls above `hz`.
    LowPass { hz: f64, damping: f64 },
}

/// [`Gains`] at a tick rate.
#[derive(Clone, Debug)]
pub struct Controller {
    kp: f64,
    ki_per_tick: f64,
    /// The gain on the error less its lagging copy.
    kd_on_lag: f64,
    smoothing: f64,
    /// Each with `tan(π·hz/rate)`.
    filters: [Option<(Filter, f64)>; 2],
}

impl Controller {
    /// As the card computes them.
    pub fn new(gains: &Gains, rate_hz: f64) -> Self {
        let smoothing = -(-TAU * gains.derivative_hz / rate_hz).exp_m1();
        let warped = |filter: Filter| {
            let (Filter::Notch { hz, .. } | Filter::LowPass { hz, .. }) = filter;
            (filter, (PI * hz / rate_hz).tan())
        };
        Self {
            kp: gains.kp,
            ki_per_tick: gains.ki / rate_hz,
            kd_on_lag: gains.kd * smoothing * rate_hz,
            smoothing,
            filters: gains.filters.map(|slot| slot.map(warped)),
        }
    }

    /// How far a step of one unit moves the output at once, but for the filters.
    pub fn kick(&self) -> f64 {
        self.kp + self.kd_on_lag
    }

    /// Output per unit of error, where `z − 1` is `delta`.
    pub fn response(&self, delta: Complex64) -> Complex64 {
        let derivative = self.kd_on_lag * delta / (delta + self.smoothing);
        let mut response = self.kp + self.ki_per_tick / delta + derivative;
        for &(filter, warp) in self.filters.iter().flatten() {
            // The bilinear transform, in units of the filter's frequency.
            let s = delta / ((delta + 2.0) * warp);
            let quadratic = |damping: f64| s * (s + 2.0 * damping) + 1.0;
            response *= match filter {
                Filter::Notch { damping, depth, .. } => {
                    quadratic(damping * depth) / quadratic(damping)
                }
                // The card's low-pass has a zero at z = 0 in place of two at z = −1.
                Filter::LowPass { damping, .. } => {
                    4.0 * (delta + 1.0) / ((delta + 2.0).powi(2) * quadratic(damping))
                }
            };
        }
        response
    }
}

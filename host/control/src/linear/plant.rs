//! A drive while it slides: a mass with viscous friction, delays and resonances.

use std::f64::consts::TAU;

use super::{Controller, Gains, Margins, delta, folded, ladder};
use crate::Complex64;

/// Low enough for any loop's gain to be far above one.
const LOWEST_HZ: f64 = 0.01;
/// A resonance is looked at closely this far either side, in halves of its width.
const CLOSE_WIDTHS: f64 = 8.0;

/// The response of position to output.
///
/// ```text
/// P(s) = K·m/(s·(s + p·m)) · exp(−s·dead time)/(1 + s·lag),  m = 1 + Σ r·s²/(s² + 2ζω·s + ω²)
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Plant {
    /// `K`: units per second squared at full output, which is the inverse of the inertia.
    pub peak_acceleration: f64,
    /// `p`: the rate at which viscous friction would slow it, per second.
    pub drag: f64,
    /// A pure delay, beyond that of holding the output for a tick.
    pub dead_time_s: f64,
    /// The time constant of the current loop.
    pub lag_s: f64,
    /// Its resonances, the strongest first.
    pub modes: Vec<Mode>,
}

/// A resonance of a [`Plant`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Mode {
    /// Its natural frequency.
    pub hz: f64,
    /// Its damping ratio, `ζ`.
    pub damping: f64,
    /// `r`: the inertia beyond the spring over that before it. It is negative if the spring lies
    /// between the motor and the encoder.
    pub residue: f64,
}

impl Mode {
    pub(crate) fn response(&self, hz: f64) -> Complex64 {
        let ratio = hz / self.hz;
        -self.residue * ratio * ratio
            / Complex64::new(1.0 - ratio * ratio, 2.0 * self.damping * ratio)
    }

    /// How far it stands above the response of a rigid mass.
    pub(crate) fn peak(&self) -> f64 {
        self.residue.abs() / (2.0 * self.damping)
    }
}

impl Plant {
    /// The response in continuous time, but for the resonances.
    pub(crate) fn rigid(&self, hz: f64) -> Complex64 {
        let s = Complex64::new(0.0, TAU * hz);
        Complex64::from_polar(self.peak_acceleration, -s.im * self.dead_time_s)
            / (s * (s + self.drag) * (1.0 + s * self.lag_s))
    }

    /// The response that a loop at `rate_hz` sees: its output is held for each tick, and whatever
    /// lies above half its rate folds down.
    pub fn sampled(&self, hz: f64, rate_hz: f64) -> Complex64 {
        let highest_hz = self.modes.iter().map(|mode| mode.hz).fold(0.0, f64::max);
        // The terms fall as the cube of their frequency.
        let folds = 2 + (highest_hz / rate_hz).round() as i32;
        let alias = |fold: i32| {
            let hz = hz + f64::from(fold) * rate_hz;
            let modes: Complex64 = self.modes.iter().map(|mode| mode.response(hz)).sum();
            // The drag acts on the motor, so it damps a resonance but not a load that swings alone.
            let (s, m) = (Complex64::new(0.0, TAU * hz), 1.0 + modes);
            self.rigid(hz) * m * (s + self.drag) * rate_hz / (s * (s + self.drag * m))
        };
        -delta(hz, rate_hz).conj() * (-folds..=folds).map(alias).sum::<Complex64>()
    }

    /// Rising frequencies up to half the rate, close enough together to show each resonance.
    pub fn frequencies(&self, rate_hz: f64) -> Vec<f64> {
        let top_hz = 0.4999 * rate_hz;
        let mut all = Vec::from_iter(ladder(LOWEST_HZ, 1.0, 1.5));
        all.extend(ladder(1.0, top_hz, 1.04).chain([top_hz]));
        for mode in &self.modes {
            // A heavy load also stills the motor, well below the resonance.
            let is_heavy = mode.residue > CLOSE_WIDTHS * mode.damping;
            let still = is_heavy.then(|| (1.0 + mode.residue).sqrt().recip());
            for share in [1.0].into_iter().chain(still) {
                let steps = (4.0 * CLOSE_WIDTHS) as i32;
                let width = share * mode.damping / 4.0;
                let near = |step| share * mode.hz * (1.0 + width * f64::from(step));
                all.extend((-steps..=steps).map(|step| folded(near(step), rate_hz)));
            }
        }
        all.retain(|hz| (LOWEST_HZ..=top_hz).contains(hz));
        all.sort_by(f64::total_cmp);
        all
    }

    /// The open loop with `gains`, at each of its [`frequencies`](Self::frequencies).
    pub fn open_loop(&self, gains: &Gains, rate_hz: f64) -> Vec<(f64, Complex64)> {
        let controller = Controller::new(gains, rate_hz);
        let open = |hz| controller.response(delta(hz, rate_hz)) * self.sampled(hz, rate_hz);
        let frequencies = self.frequencies(rate_hz).into_iter();
        frequencies.map(|hz| (hz, open(hz))).collect()
    }

    /// The margins of the loop with `gains`, or `None` if it is unstable.
    pub fn margins(&self, gains: &Gains, rate_hz: f64) -> Option<Margins> {
        Margins::if_stable(&mut self.open_loop(gains, rate_hz))
    }
}

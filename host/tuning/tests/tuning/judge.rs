//! The true loop, by other means than the tuner's: the plant from the simulated drive's response to
//! a pulse, the regulator as a difference equation, and stability by running the two together.

use std::f64::consts::TAU;

use truefeed_driver::{Filter, Regulator};
use truefeed_sim::{Drive, DriveModel};
use truefeed_tuning::Complex64;

/// A response has died away after this many of its time constants.
const DECAYS: f64 = 20.0;

/// A ratio of polynomials in `1/z`, with what it remembers when it is run.
#[derive(Clone)]
struct Recursion {
    above: Vec<f64>,
    below: Vec<f64>,
    history: [[f64; 3]; 2],
}

impl Recursion {
    fn new(above: &[f64], below: &[f64]) -> Self {
        Self {
            above: above.to_vec(),
            below: below.to_vec(),
            history: [[0.0; 3]; 2],
        }
    }

    fn at(&self, back: Complex64) -> Complex64 {
        let value = |terms: &[f64]| (terms.iter()).rfold(Complex64::ZERO, |sum, t| sum * back + t);
        value(&self.above) / value(&self.below)
    }

    fn step(&mut self, input: f64) -> f64 {
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let [inputs, outputs] = &mut self.history;
        *inputs = [input, inputs[0], inputs[1]];
        let output = (dot(&self.above, inputs) - dot(&self.below[1..], outputs)) / self.below[0];
        *outputs = [output, outputs[0], outputs[1]];
        output
    }
}

pub struct TrueLoop {
    sliding: DriveModel,
    tick_s: f64,
    plant: Recursion,
    /// In parallel, and then in series.
    terms: [Recursion; 3],
    filters: Vec<Recursion>,
}

impl TrueLoop {
    pub fn new(drive: &DriveModel, gains: &Regulator, rate_hz: f64) -> Self {
        let tick_s = rate_hz.recip();
        let sliding = DriveModel {
            coulomb_friction: 0.0,
            ..*drive
        };
        let kept = (-TAU * gains.derivative_hz * tick_s).exp();
        let slope = gains.kd * (1.0 - kept) / tick_s;
        let filter = |filter: &Filter| {
            let (Filter::Notch { hz, damping, .. } | Filter::LowPass { hz, damping }) = *filter
            else {
                panic!("an unknown filter")
            };
            let (sin, cos) = (TAU * hz * tick_s).sin_cos();
            let pair = |damping: f64| [1.0 + damping * sin, -2.0 * cos, 1.0 - damping * sin];
            match *filter {
                Filter::Notch { depth, .. } => {
                    Recursion::new(&pair(damping * depth), &pair(damping))
                }
                _ => Recursion::new(&[0.0, 2.0 - 2.0 * cos], &pair(damping)),
            }
        };
        Self {
            sliding,
            tick_s,
            plant: plant(&sliding, tick_s),
            terms: [
                Recursion::new(&[gains.kp], &[1.0]),
                Recursion::new(&[0.0, gains.ki * tick_s], &[1.0, -1.0]),
                Recursion::new(&[slope, -slope], &[1.0, -kept]),
            ],
            filters: gains.filters.iter().flatten().map(filter).collect(),
        }
    }

    pub fn plant(&self, hz: f64) -> Complex64 {
        self.plant.at(Complex64::cis(-TAU * hz * self.tick_s))
    }

    pub fn open(&self, hz: f64) -> Complex64 {
        let back = Complex64::cis(-TAU * hz * self.tick_s);
        let terms: Complex64 = self.terms.iter().map(|term| term.at(back)).sum();
        let filters: Complex64 = self.filters.iter().map(|filter| filter.at(back)).product();
        terms * filters * self.plant(hz)
    }

    /// The least phase margin in degrees and gain margin in decibels, at any crossing and either
    /// way. Of the two frequencies about a crossing, the worse counts.
    pub fn margins(&self) -> [f64; 2] {
        let (mut hz, top_hz) = (0.1, 0.5 / self.tick_s);
        let (mut before, mut least) = (self.open(hz), [f64::INFINITY; 2]);
        while hz < top_hz {
            hz += (0.01 * hz).min(top_hz / 1000.0);
            let now = self.open(hz);
            for value in [before, now] {
                if (before.norm() > 1.0) != (now.norm() > 1.0) {
                    least[0] = least[0].min(180.0 - value.arg().abs().to_degrees());
                }
                if (before.im > 0.0) != (now.im > 0.0) && value.re < 0.0 {
                    least[1] = least[1].min(20.0 * value.norm().log10().abs());
                }
            }
            before = now;
        }
        least
    }

    /// The position at each tick after a step of `size`, with the gain multiplied by `factor`.
    pub fn step(&self, size: f64, factor: f64, seconds: f64) -> Vec<f64> {
        let mut drive = Drive::new(&self.sliding, self.tick_s);
        let (mut terms, mut filters) = (self.terms.clone(), self.filters.clone());
        let tick = |_| {
            let position = drive.position();
            let sum = terms
                .iter_mut()
                .map(|term| term.step(size - position))
                .sum();
            drive.step(factor * filters.iter_mut().fold(sum, |sum, filter| filter.step(sum)));
            position
        };
        (0..(seconds / self.tick_s) as usize).map(tick).collect()
    }

    /// Whether a step dies away, with the gain multiplied by `factor`.
    pub fn is_stable(&self, factor: f64) -> bool {
        let positions = self.step(1e-6, factor, (2e5 * self.tick_s).min(10.0));
        let end = &positions[positions.len() * 9 / 10..];
        end.iter().all(|position| (position - 1e-6).abs() < 1e-9)
    }
}

/// With the integrator and the slow pole of viscous friction divided out, the response ends.
fn plant(sliding: &DriveModel, tick_s: f64) -> Recursion {
    let mut drive = Drive::new(sliding, tick_s);
    let tick = |n: usize| {
        // Starting each tick from zero keeps the digits of a small step.
        drive.set_position(0.0);
        drive.step(f64::from(n == 0));
        drive.position()
    };
    let mut steps = vec![0.0];
    let ringing_s = (TAU * sliding.resonance_hz * sliding.resonance_damping).recip();
    let ticks = DECAYS * (ringing_s + sliding.current_lag_s) / tick_s;
    steps.extend((0..ticks as usize + 10).map(tick));
    let pole = (-sliding.viscous_friction * sliding.peak_acceleration * tick_s).exp();
    let mut above = vec![0.0];
    above.extend(steps.array_windows().map(|[a, b]| b - pole * a));
    Recursion::new(&above, &[1.0, -1.0 - pole, pole])
}

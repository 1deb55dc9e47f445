//! Finds the force that makes a motor follow a path that it repeats.
//!
//! A pass with the output `u` and the following error `e` says what output would have left none:
//!
//! ```text
//! d = u + ka·e″ + kv·e′
//! ```
//!
//! That needs no model of the regulator, and the loop makes up for most of what the drive's gets
//! wrong. `d` is split in two. What goes with velocity, acceleration and direction becomes
//! feed-forward gains, which the card scales rightly under any hold or override. The rest, up to a
//! frequency below the drive's resonance, becomes a force at each place on the path.

pub mod cogging;
mod spectrum;

use crate::least_squares::Normal;
use spectrum::{Bands, Spectrum};

/// The inertia stays within this factor of what it was believed to be.
const INERTIA_RANGE: f64 = 4.0;
/// The band ends at no more than this share of the rate of the samples.
const TOP_SHARE: f64 = 0.25;
/// The band's new end, over the lowest frequency at which the error has grown.
const RETREAT: f64 = 0.8;
/// The band is never cut to less than this share of what it was at first.
const LEAST_BAND: f64 = 0.125;
/// After a pass that is this much worse than the best, learning goes on from the best.
const SETBACK: f64 = 1.5;
const LEAST_STEP: f64 = 0.25;
/// Cogging is slow, and would pass for friction. So the gains are fitted to what is above this share
/// of the crossover, and to a little of the rest.
const FIT_ABOVE: f64 = 0.25;
const FIT_REST: f64 = 0.03;
/// How firmly `kv`, `ka`, `kf` and the holding force keep to what was believed, where a path cannot
/// tell them apart.
const RIDGES: [f64; 4] = [0.03, 0.001, 0.001, 0.01];

/// The means over a short stretch of a pass, in units and seconds.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[allow(missing_docs)]
pub struct Sample {
    pub error: f32,
    pub output: f32,
    pub velocity: f32,
    pub acceleration: f32,
    pub jerk: f32,
    /// Of the velocity's sign.
    pub direction: f32,
}

/// The gains on the command, and a constant.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[allow(missing_docs)]
pub struct FeedForward {
    pub kv: f64,
    pub ka: f64,
    pub kj: f64,
    pub kf: f64,
    pub holding: f64,
}

/// What a pass runs with.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Correction {
    /// In place of the machine's.
    pub gains: FeedForward,
    /// One for each sample, or none before the first pass.
    pub force: Vec<f64>,
}

/// What is believed of a motor.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Belief {
    /// The machine's own.
    pub gains: FeedForward,
    /// The output for a unit of acceleration.
    pub inertia: f64,
    /// How long an output takes to act.
    pub lead_s: f64,
    /// Of its loop.
    pub crossover_hz: f64,
    /// Up to here it moves as one mass.
    pub rigid_hz: f64,
    /// The cap on the force, and on the friction and the holding force that are added.
    pub most_force: f64,
}

#[derive(Clone)]
struct Pass {
    rms: f64,
    samples: Vec<Sample>,
    correction: Correction,
}

/// Takes the passes of one motor in turn.
pub struct Learner {
    belief: Belief,
    sample_hz: f64,
    top_hz: f64,
    /// The share of each pass's finding that is taken up.
    step: f64,
    correction: Correction,
    best: Option<Pass>,
    /// The error of the first pass, and of the last.
    bands: Option<[Bands; 2]>,
}

impl FeedForward {
    fn output(&self, sample: &Sample) -> f64 {
        self.kv * f64::from(sample.velocity)
            + self.ka * f64::from(sample.acceleration)
            + self.kj * f64::from(sample.jerk)
            + self.kf * f64::from(sample.direction)
            + self.holding
    }
}

impl Belief {
    /// The nearest gains that learning may give.
    pub fn bounded(&self, gains: FeedForward) -> FeedForward {
        let (own, most) = (self.gains, self.most_force);
        let ka = (gains.ka).clamp(self.inertia / INERTIA_RANGE, self.inertia * INERTIA_RANGE);
        FeedForward {
            kv: gains.kv.max(0.0),
            ka,
            kj: ka
                * if own.ka > 0.0 {
                    own.kj / own.ka
                } else {
                    self.lead_s
                },
            kf: gains.kf.clamp(0.0, own.kf.max(0.0) + most),
            holding: (gains.holding.clamp(own.holding - most, own.holding + most)).clamp(-1.0, 1.0),
        }
    }
}

impl Learner {
    /// For samples that come this often.
    pub fn new(belief: Belief, sample_hz: f64) -> Self {
        Self {
            belief,
            sample_hz,
            top_hz: belief.rigid_hz.min(TOP_SHARE * sample_hz),
            step: 1.0,
            correction: Correction {
                gains: belief.gains,
                force: Vec::new(),
            },
            best: None,
            bands: None,
        }
    }

    /// What the next pass is to run with.
    pub fn correction(&self) -> &Correction {
        &self.correction
    }

    /// The frequency up to which it learns.
    pub fn top_hz(&self) -> f64 {
        self.top_hz
    }

    /// Takes a pass that ran with the last correction. All must be as long, and none empty.
    pub fn take(&mut self, samples: Vec<Sample>) {
        let errors = column(&samples, |sample| sample.error.into());
        self.narrow_band(Spectrum::of(&errors, self.sample_hz).bands());
        let squares: f64 = errors.iter().map(|error| error * error).sum();
        let pass = Pass {
            rms: (squares / errors.len() as f64).sqrt(),
            samples,
            correction: std::mem::take(&mut self.correction),
        };
        self.correction = match &self.best {
            Some(best) if best.rms <= pass.rms => {
                // What is left may not repeat, and smaller steps average it.
                self.step = (self.step / 2.0).max(LEAST_STEP);
                self.improve(if pass.rms > SETBACK * best.rms {
                    best
                } else {
                    &pass
                })
            }
            _ => {
                let better = self.improve(&pass);
                self.best = Some(pass);
                better
            }
        };
    }

    /// Where the error grows from pass to pass, the drive is not the one mass that it was taken for.
    fn narrow_band(&mut self, now: Bands) {
        let [first, last] = self.bands.unwrap_or([now; 2]);
        let least_hz = LEAST_BAND * self.belief.rigid_hz.min(TOP_SHARE * self.sample_hz);
        let within = least_hz / RETREAT..self.top_hz / RETREAT;
        if let Some(hz) = now.grown(&first, &last).find(|hz| within.contains(hz)) {
            self.top_hz = (RETREAT * hz.min(self.top_hz)).max(least_hz);
        }
        self.bands = Some([first, now]);
    }

    fn improve(&self, pass: &Pass) -> Correction {
        let needed = self.needed(pass);
        let beyond = |gains: FeedForward| {
            let both = needed.iter().zip(&pass.samples);
            Vec::from_iter(both.map(|(needed, sample)| needed - gains.output(sample)))
        };
        let gains = self.fit(&pass.samples, &beyond(self.belief.gains));
        let mut force = Spectrum::of(&beyond(gains), self.sample_hz).through(|hz| self.passed(hz));
        self.calm_end(&mut force);
        let most = self.belief.most_force;
        Correction {
            gains,
            force: Vec::from_iter(force.iter().map(|force| force.clamp(-most, most))),
        }
    }

    /// No pass shows what the very last forces do, so they fade into the mean of those before.
    fn calm_end(&self, force: &mut [f64]) {
        let count = force.len();
        let period = ((self.sample_hz / self.top_hz) as usize).min(count / 3);
        let steady = force[count - 3 * period..].iter().sum::<f64>() / (3 * period) as f64;
        for (n, force) in force.iter_mut().rev().take(period).enumerate() {
            *force = steady + (*force - steady) * n as f64 / period as f64;
        }
    }

    /// `d`, or as far towards it from what the pass was given as the step goes.
    fn needed(&self, pass: &Pass) -> Vec<f64> {
        let (Correction { gains, force }, rate) = (&pass.correction, self.sample_hz);
        let inertia = if force.is_empty() {
            self.belief.inertia
        } else {
            gains.ka
        };
        let last = pass.samples.len() - 1;
        let at = |(n, sample): (usize, &Sample)| {
            let near = |by| pass.samples[n.saturating_add_signed(by).min(last)].error;
            let [far_back, back, here, on, far_on] = [-2, -1, 0, 1, 2].map(near).map(f64::from);
            let slope = (on - back) / 2.0 * rate;
            let bend = (on - 2.0 * here + back) * rate.powi(2);
            let kink = ((far_on - far_back) / 2.0 - (on - back)) * rate.powi(3);
            let wanted = f64::from(sample.output)
                + inertia * (bend + self.belief.lead_s * kink)
                + gains.kv * slope;
            let given = gains.output(sample) + force.get(n).unwrap_or(&0.0);
            given + self.step * (wanted - given)
        };
        pass.samples.iter().enumerate().map(at).collect()
    }

    /// The gains that best add `lacking` to those that were believed.
    fn fit(&self, samples: &[Sample], lacking: &[f64]) -> FeedForward {
        let weight = |hz: f64| {
            let square = (hz / (FIT_ABOVE * self.belief.crossover_hz)).powi(2);
            (square / (1.0 + square) + FIT_REST) * self.passed(hz)
        };
        let weighted = |values: &[f64]| Spectrum::of(values, self.sample_hz).through(weight);
        let terms: [fn(&Sample) -> f64; 4] = [
            |sample| sample.velocity.into(),
            |sample| sample.acceleration.into(),
            |sample| sample.direction.into(),
            |_| 1.0,
        ];
        let terms = terms.map(|term| weighted(&column(samples, term)));
        let mut normal = Normal::new(terms.len());
        for (n, target) in weighted(lacking).into_iter().enumerate() {
            normal.add(&terms.each_ref().map(|term| term[n]), target);
        }
        for (index, (term, ridge)) in terms.iter().zip(RIDGES).enumerate() {
            let mut row = [0.0; 4];
            row[index] = (ridge * term.iter().map(|value| value * value).sum::<f64>()).sqrt();
            normal.add(&row, 0.0);
        }
        let (more, own) = (normal.solve(), self.belief.gains);
        self.belief.bounded(FeedForward {
            kv: own.kv + more[0],
            ka: own.ka + more[1],
            kf: own.kf + more[2],
            holding: own.holding + more[3],
            ..own
        })
    }

    /// A low-pass with no delay.
    fn passed(&self, hz: f64) -> f64 {
        1.0 / (1.0 + (hz / self.top_hz).powi(12))
    }
}

fn column(samples: &[Sample], of: impl Fn(&Sample) -> f64) -> Vec<f64> {
    samples.iter().map(of).collect()
}

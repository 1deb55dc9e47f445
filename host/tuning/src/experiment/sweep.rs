//! Spectra, measured with a binary sequence added to the regulator's output.
//!
//! The axis slides at a steady speed meanwhile. Friction is then a constant force, and not the
//! dead band that it is at rest.
//!
//! The card shakes one motor at a time. On a gantry, the sum of a pass on each is what both would
//! have done when shaken together, and the difference is what they do when they twist the beam.

use std::f64::consts::TAU;

use truefeed_control::identify::spectrum::{Conditions, Spectrum};
use truefeed_control::identify::{self, direction, noise};
use truefeed_driver::{Bus, Excitation, Injection, Wave};

use super::divided::{align_signal, restore_readings};
use crate::bench::{Record, Sample, Take, letter};
use crate::motion::{Pace, Stroke};
use crate::{Bench, Error, Sweep};

/// How long the loop gets to settle at its speed.
const SETTLING_S: f64 = 0.2;
/// Each pass lasts about this long. It has two periods, unless one is longer than this.
const PASS_S: f64 = 1.0;
/// If the axis stops or turns back, the amplitude is halved, up to this many times.
const RETRIES: usize = 4;
/// Where in a level its samples fall is not known. With this many, that is a degree at most.
const SAMPLES_PER_LEVEL: u32 = 16;

pub(crate) struct Plan {
    pub sweep: Sweep,
    /// The axis's own, or both of a gantry's.
    pub motors: Vec<usize>,
    /// The fewest and the most in a pass.
    pub periods: [usize; 2],
}

pub(crate) struct Swept {
    /// For each motor, while all push the same way.
    pub spectra: Vec<Spectrum>,
    /// For each motor of a gantry, while they push opposite ways.
    pub twisting: Vec<Spectrum>,
    /// Each motor's mean output, going forwards and going back.
    pub outputs: Vec<[f64; 2]>,
    pub amplitude: f64,
    pub speed: f64,
}

/// What each motor did in one pass.
struct Pass {
    records: Vec<Record>,
    /// The first sample with the test signal.
    first: usize,
    /// The first and the last at its steady speed.
    steady: usize,
    last: usize,
}

impl<B: Bus> Bench<'_, B> {
    /// Makes the passes, from whichever end is nearer.
    pub(crate) async fn sweep(
        &mut self,
        axis: usize,
        stroke: &Stroke,
        pace: Pace,
        plan: &Plan,
    ) -> Result<Swept, Error> {
        let (setup, divisor) = (self.axis(axis)?, self.divisor(axis));
        let loops = ((0.5 * self.loop_hz(axis) / plan.sweep.highest_hz + 1e-6) as u32).max(1);
        let least = self.least_sample_ticks().div_ceil(divisor);
        let stride = (loops / SAMPLES_PER_LEVEL).max(least);
        let (level, sample_ticks) = ((loops / stride).max(1), stride * divisor);
        let sample_s = f64::from(sample_ticks) / self.card.rate_hz();
        let period = level as usize * Wave::SEQUENCE_LEVELS;
        let period_s = period as f64 * sample_s;
        let fewest = if period_s < PASS_S { 2 } else { 1 };
        let periods = (PASS_S / self.tempo / period_s).round() as usize;
        let length = period * periods.max(fewest).clamp(plan.periods[0], plan.periods[1]);
        let cruise_s = SETTLING_S / self.tempo + (length + 4) as f64 * sample_s;
        let way = stroke.pass(&setup, pace, cruise_s);
        let (mut ends, speed) = (way.ends, way.pace.speed);
        if self.card.position().await?[axis] > f64::midpoint(ends[0], ends[1]) {
            ends.reverse();
        }
        self.go(axis, ends[0], pace).await?;

        let (mut passes, mut amplitude, mut retries) = (Vec::new(), plan.sweep.amplitude, 0);
        let count = setup.counts_per_unit.recip();
        while passes.len() < plan.sweep.passes.max(2) * plan.motors.len() {
            ends.reverse();
            let mut take = Take::new("Measuring", self.line(axis, ends[0], way.pace).await?);
            let signal = Excitation {
                axis: plan.motors[passes.len() % plan.motors.len()],
                injection: Injection::Effort(amplitude),
                wave: Wave::Sequence,
                level_ticks: level * sample_ticks,
            };
            (take.signal, take.sample_ticks) = (Some((0.0, signal)), Some(sample_ticks));
            let mut records = self.record_motors(axis, take).await?;
            if divisor > 1 {
                align_signal(&mut records, passes.len() % plan.motors.len());
                for record in &mut records {
                    restore_readings(record, count, divisor, self.card.rate_hz());
                }
            }
            let pass = Pass::new(records, speed, length);
            if let Some(pass) = pass.filter(|pass| pass.slides(speed, length, count)) {
                passes.push(pass);
            } else if retries < RETRIES {
                (passes, amplitude, retries) = (Vec::new(), amplitude / 2.0, retries + 1);
            } else {
                let cause = format!("{} does not slide steadily at {speed:.3}/s", letter(axis));
                let cure = "allow a longer --distance, so that it can go faster";
                return Err(Error::failed(cause, cure));
            }
        }

        // The sums take a moment, in which the card must not miss its host.
        self.card.release().await?;
        let conditions = Conditions {
            sample_s,
            period,
            amplitude,
            count: count * (plan.motors.len() as f64).sqrt(),
            highest_hz: 0.5 / (f64::from(level) * sample_s),
        };
        let spectra = |other: f64| {
            let spectrum = |motor| {
                let rounds = passes.chunks(plan.motors.len());
                let rounds = rounds.map(|round| superposed(round, motor, other, length));
                Spectrum::new(&Vec::from_iter(rounds), &conditions)
            };
            Vec::from_iter((0..plan.motors.len()).map(spectrum))
        };
        let outputs = |motor| {
            [true, false].map(|is_forwards| {
                let that_way = passes.iter().filter(|it| it.is_forwards() == is_forwards);
                let means = Vec::from_iter(that_way.map(|pass| pass.mean_output(motor)));
                means.iter().sum::<f64>() / means.len() as f64
            })
        };
        let is_pair = plan.motors.len() > 1;
        let swept = Swept {
            spectra: spectra(1.0),
            twisting: if is_pair { spectra(-1.0) } else { Vec::new() },
            outputs: (0..plan.motors.len()).map(outputs).collect(),
            amplitude,
            speed,
        };
        self.arm().await?;
        Ok(swept)
    }
}

impl Pass {
    /// A pass, if the command kept `speed` for `length + 1` samples.
    fn new(records: Vec<Record>, speed: f64, length: usize) -> Option<Self> {
        let samples = &records[0].samples;
        let is_steady = |sample: &Sample| {
            (sample.command_velocity.abs() / speed - 1.0).abs() < 1e-6 && sample.excitation != 0.0
        };
        let first = samples.iter().position(|sample| sample.excitation != 0.0)?;
        let steady = samples.iter().position(is_steady)?;
        let last = samples.iter().rposition(is_steady)?;
        let cruises = samples[last.checked_sub(length)?..=last]
            .iter()
            .all(is_steady);
        cruises.then_some(Self {
            records,
            first,
            steady,
            last,
        })
    }

    fn is_forwards(&self) -> bool {
        self.records[0].samples[self.last].command_velocity > 0.0
    }

    /// Over the same places either way, so that cogging cannot pass for friction. The ends count
    /// for little, so that a part of a pitch cannot pass for a load.
    fn mean_output(&self, motor: usize) -> f64 {
        let samples = &self.records[motor].samples[self.steady..=self.last];
        let count = samples.len() as f64;
        let weighted =
            |(n, it): (usize, &Sample)| it.effort * (1.0 - (TAU * n as f64 / count).cos());
        samples.iter().enumerate().map(weighted).sum::<f64>() / count
    }

    /// The `length + 1` samples of a motor that end at `last`.
    fn cruise(&self, motor: usize, last: usize, length: usize) -> Vec<identify::Sample> {
        let samples = &self.records[motor].samples[last - length..=last];
        samples.iter().map(Sample::measured).collect()
    }

    /// Each motor must move on in every stretch of a few counts, or friction has had its say.
    fn slides(&self, speed: f64, length: usize, count: f64) -> bool {
        (0..self.records.len()).all(|motor| {
            let cruise = self.cruise(motor, self.last, length);
            let stretch = (4.0 * count).max(12.0 * noise([&cruise[..]]));
            let samples = (stretch / (speed * self.records[motor].sample_s)).ceil() as usize;
            direction(&cruise, samples).is_some()
        })
    }
}

/// What `motor` did while it was shaken, plus `other` times what it did while its twin was.
fn superposed(round: &[Pass], motor: usize, other: f64, length: usize) -> Vec<identify::Sample> {
    // The signal starts when the host gets to it, so the passes are lined up by that.
    let age = (round.iter().map(|pass| pass.last - pass.first))
        .min()
        .unwrap_or(length);
    let cruise = |pass: &Pass| pass.cruise(motor, pass.first + age, length);
    let mut sum = cruise(&round[motor]);
    if let [_, _] = round {
        for (sum, twin) in sum.iter_mut().zip(cruise(&round[1 - motor])) {
            sum.position += other * twin.position;
            sum.effort += other * twin.effort;
        }
    }
    sum
}

//! Frequency responses, measured with a binary sequence added to the regulator's output.
//!
//! The axis slides at a steady speed meanwhile. Friction is then a constant force, and not the
//! dead band that it is at rest.

use truefeed_driver::{Bus, Excitation, Injection, Wave};

use crate::bench::{Record, Sample, Take, letter};
use crate::identify::rigid;
use crate::identify::spectrum::{Conditions, Spectrum};
use crate::motion::{Pace, Stroke};
use crate::{Bench, Bounds, Error, Margins, Reading};

/// How long the loop gets to settle at its speed.
const SETTLING_S: f64 = 0.2;
/// Each pass lasts about this long, or for one period if that is longer.
const PASS_S: f64 = 1.0;
/// If the axis stops or turns back, the amplitude is halved, up to this many times.
const RETRIES: usize = 4;

/// What [`Bench::bode`] is to do.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sweep {
    /// The test signal's share of full output.
    pub amplitude: f64,
    /// About the highest frequency. The lowest is about a thousandth of it.
    pub highest_hz: f64,
    /// How many passes to average, from 2.
    pub passes: usize,
}

/// Measured frequency responses.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Bode {
    /// At rising frequencies, leaving out those that are lost in the noise.
    pub readings: Vec<Reading>,
    /// Of the loop, from those readings.
    pub margins: Margins,
    /// The amplitude that was used, which is less than was asked for if the axis stuck.
    pub amplitude: f64,
    /// The speed at which the axis slid.
    pub speed: f64,
}

pub(crate) struct Swept {
    pub spectrum: Spectrum,
    pub records: Vec<Record>,
    pub amplitude: f64,
    pub speed: f64,
}

impl<B: Bus> Bench<'_, B> {
    /// Measures the plant, the open loop and the closed loop of `axis`, with the gains in force.
    pub async fn bode(
        &mut self,
        axis: usize,
        bounds: Bounds,
        sweep: &Sweep,
    ) -> Result<Bode, Error> {
        let setup = self.servo(axis)?;
        if !(sweep.amplitude > 0.0 && sweep.amplitude < setup.regulator.output_limit) {
            let cause = format!(
                "an amplitude of {} leaves the loop no room",
                sweep.amplitude
            );
            return Err(Error::refused(cause, "keep it below `output_limit`"));
        }
        let stroke = self.stroke(axis, bounds).await?;
        let measured = async {
            self.arm().await?;
            let pace = Pace::easy(&setup);
            let swept = self.sweep(axis, &stroke, pace, sweep).await?;
            self.go(axis, stroke.home, pace).await?;
            Ok(swept)
        };
        let measured = measured.await;
        let swept = self.finish(measured).await?;
        let readings = swept.spectrum.clear_bands();
        if readings.len() < 2 {
            let cure = "raise --amplitude or --passes";
            return Err(Error::failed("the response is lost in the noise", cure));
        }
        let open = Vec::from_iter(readings.iter().map(|reading| (reading.hz, reading.open)));
        Ok(Bode {
            margins: Margins::of(&open),
            readings,
            amplitude: swept.amplitude,
            speed: swept.speed,
        })
    }

    /// Makes the passes, from whichever end is nearer.
    pub(crate) async fn sweep(
        &mut self,
        axis: usize,
        stroke: &Stroke,
        pace: Pace,
        sweep: &Sweep,
    ) -> Result<Swept, Error> {
        let setup = self.axis(axis)?;
        let sample_s = f64::from(self.sample_ticks()) / self.card.rate_hz();
        let level = ((0.5 / sweep.highest_hz / sample_s + 1e-6) as usize).max(1);
        let period = level * Wave::SEQUENCE_LEVELS;
        let period_s = period as f64 * sample_s;
        let length = period * ((PASS_S / period_s).round() as usize).max(1);
        let pass = stroke.pass(&setup, pace, SETTLING_S + (length + 4) as f64 * sample_s);
        let (mut ends, speed) = (pass.ends, pass.pace.speed);
        if self.card.position().await?[axis] > f64::midpoint(ends[0], ends[1]) {
            ends.reverse();
        }
        self.go(axis, ends[0], pace).await?;

        // The axis must move on in every stretch of a few counts, or friction has had its say.
        let stretch = (4.0 / (speed * setup.counts_per_unit * sample_s)).ceil() as usize;
        let (mut records, mut amplitude, mut retries) = (Vec::new(), sweep.amplitude, 0);
        while records.len() < sweep.passes.max(2) {
            ends.reverse();
            let mut take = Take::new("Measuring", self.line(axis, ends[0], pass.pace).await?);
            let signal = Excitation {
                axis,
                injection: Injection::Effort(amplitude),
                wave: Wave::Sequence,
                level_ticks: level as u32 * self.sample_ticks(),
            };
            take.signal = Some((0.0, signal));
            let record = self.record(axis, take).await?;
            let steady = cruise(&record, speed, length);
            if steady.is_some_and(|steady| rigid::direction(steady, stretch).is_some()) {
                records.push(record);
            } else if retries < RETRIES {
                (records, amplitude, retries) = (Vec::new(), amplitude / 2.0, retries + 1);
            } else {
                let cause = format!("{} does not slide steadily at {speed:.3}/s", letter(axis));
                let cure = "allow a longer --distance, so that it can go faster";
                return Err(Error::failed(cause, cure));
            }
        }

        let cruises = records.iter().filter_map(|r| cruise(r, speed, length));
        let periods = cruises.flat_map(|cruise| cruise.windows(period + 1).step_by(period));
        let conditions = Conditions {
            sample_s,
            amplitude,
            count: setup.counts_per_unit.recip(),
            highest_hz: 0.5 / (level as f64 * sample_s),
        };
        Ok(Swept {
            spectrum: Spectrum::new(&Vec::from_iter(periods), &conditions),
            records,
            amplitude,
            speed,
        })
    }
}

/// The last `length + 1` samples at which the command had this speed.
fn cruise(record: &Record, speed: f64, length: usize) -> Option<&[Sample]> {
    let is_steady = |sample: &Sample| {
        (sample.command_velocity.abs() / speed - 1.0).abs() < 1e-6 && sample.excitation != 0.0
    };
    let last = record.samples.iter().rposition(is_steady)?;
    let samples = &record.samples[last.checked_sub(length)?..=last];
    samples.iter().all(is_steady).then_some(samples)
}

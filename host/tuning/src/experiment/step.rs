//! The response to a step in the position that the feedback aims at.

use truefeed_driver::{AxisSetup, Bus, Excitation, Injection, Wave};
use truefeed_path::Segment;

use crate::bench::{Record, Take};
use crate::linear::Controller;
use crate::motion::{Pace, Stroke};
use crate::{Bench, Bounds, Error};

/// How long the loop gets to settle before the step.
const SETTLING_S: f64 = 0.3;
/// Room for the host to be late in starting the step.
const SLACK_S: f64 = 0.1;
/// The share of the record that comes before the step.
const LEAD_SHARE: f64 = 0.1;
/// The response has settled once it stays within this share of the step, or within a count.
const SETTLED_SHARE: f64 = 0.05;
const LARGEST_COUNTS: f64 = 32_000.0;

/// What [`Bench::step`] is to do.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct StepTest {
    /// The step, in units. By default it is about the largest that does not saturate the output.
    pub size: Option<f64>,
    /// How long to record after it.
    pub duration_s: f64,
    /// Take the step while sliding at this speed, where friction does not hide the response.
    pub feed: Option<f64>,
}

/// A measured step response.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct StepResponse {
    /// The step.
    pub size: f64,
    /// Time from the step, the target, the position and the output. Target and position are taken
    /// from the command.
    pub rows: Vec<[f64; 4]>,
    /// From 10% to 90% of the step, if it got there.
    pub rise_s: Option<f64>,
    /// How far it went past the target, as a share of the step.
    pub overshoot: f64,
    /// Until it stays within 5% of the step or within a count, if it does.
    pub settle_s: Option<f64>,
    /// The target less the position, over the last tenth of the record.
    pub final_error: f64,
    /// The output reached its limit.
    pub saturated: bool,
}

impl<B: Bus> Bench<'_, B> {
    /// Steps `axis` with the gains in force, and steps it back.
    pub async fn step(
        &mut self,
        axis: usize,
        bounds: Bounds,
        test: &StepTest,
    ) -> Result<StepResponse, Error> {
        self.servo(axis)?;
        let stroke = self.stroke(axis, bounds).await?;
        let measured = self.step_within(axis, &stroke, bounds, test).await;
        self.finish(measured).await
    }

    async fn step_within(
        &mut self,
        axis: usize,
        stroke: &Stroke,
        bounds: Bounds,
        test: &StepTest,
    ) -> Result<StepResponse, Error> {
        let setup = self.axis(axis)?;
        let way = (stroke.far_end() - stroke.home).signum();
        let size = (test.size).unwrap_or_else(|| way * usual_size(&setup, self.card.rate_hz()));
        check_size(size, &setup)?;
        let cruise_s = SETTLING_S + test.duration_s + SLACK_S;
        let easy = Pace::easy(&setup);
        let pass = test.feed.map(|speed| {
            let speed = speed.min(setup.max_velocity);
            stroke.pass(&setup, Pace { speed, ..easy }, cruise_s)
        });
        if let Some(pass) = pass.filter(|pass| Some(pass.pace.speed) != test.feed) {
            let cause = format!("there is room for a feed of only {:.3}", pass.pace.speed);
            let cure = "lower --feed or --duration, or allow a longer --distance";
            return Err(Error::refused(cause, cure));
        }
        let [low, high] = bounds.travel.unwrap_or([f64::MIN, f64::MAX]);
        if pass.is_none() && !(low..=high).contains(&(stroke.home + 2.0 * size)) {
            let cure = "step the other way, or jog away from the end";
            return Err(Error::refused("the step could leave the travel", cure));
        }

        self.arm().await?;
        let mut segments = vec![Segment::rest(self.card.position().await?, cruise_s, 0)];
        if let Some(pass) = pass {
            self.go(axis, pass.ends[0], easy).await?;
            segments = self.line(axis, pass.ends[1], pass.pace).await?;
        }
        let total_s: f64 = segments.iter().map(|segment| segment.duration_s).sum();
        let signal = Excitation {
            axis,
            injection: Injection::Position(size),
            wave: Wave::Constant,
            level_ticks: 1,
        };
        let mut take = Take::new("Measuring", segments);
        take.signal = Some(((total_s - cruise_s) / 2.0 + SETTLING_S, signal));
        let record = self.record(axis, take).await?;
        self.rest("Stepping back", SLACK_S).await?;
        self.go(axis, stroke.home, easy).await?;
        StepResponse::new(&record, size, test.duration_s, &setup)
    }
}

fn usual_size(setup: &AxisSetup, rate_hz: f64) -> f64 {
    let kick = Controller::new(&setup.regulator, rate_hz).kick();
    let size = (0.7 * setup.regulator.output_limit / kick).min(setup.max_following_error / 4.0);
    let counts = (size * setup.counts_per_unit).floor();
    counts.clamp(1.0, LARGEST_COUNTS) / setup.counts_per_unit
}

fn check_size(size: f64, setup: &AxisSetup) -> Result<(), Error> {
    let count = setup.counts_per_unit.recip();
    let largest = (setup.max_following_error / 2.0).min(LARGEST_COUNTS * count);
    if (0.999 * count..=largest).contains(&size.abs()) {
        return Ok(());
    }
    Err(Error::refused(
        format!("this axis cannot take a step of {size}"),
        format!("give from one count, {count}, to half the following error that trips, {largest}"),
    ))
}

impl StepResponse {
    fn new(record: &Record, size: f64, duration_s: f64, setup: &AxisSetup) -> Result<Self, Error> {
        let Record { sample_s, samples } = record;
        let length = (duration_s / sample_s).ceil() as usize;
        let start = samples.iter().position(|sample| sample.excitation != 0.0);
        let start = start.filter(|start| start + length < samples.len());
        let start = start.ok_or_else(|| {
            let cure = "stop other work on this computer, and try again";
            Error::failed("the step came too late to be recorded", cure)
        })?;
        let lead = ((LEAD_SHARE * length as f64) as usize).min(start);
        let row = |n: usize| {
            let (sample, time_s) = (&samples[n], (n as f64 - start as f64) * sample_s);
            let target = sample.excitation * size;
            [time_s, target, -sample.error(), sample.effort]
        };
        let rows = Vec::from_iter((start - lead..=start + length).map(row));

        let shares = Vec::from_iter(rows[lead..].iter().map(|row| row[2] / size));
        let reaches = |level: f64| {
            let n = shares.iter().position(|&share| share >= level)?;
            let past = n.checked_sub(1).map_or(0.0, |before| {
                (shares[n] - level) / (shares[n] - shares[before])
            });
            Some((n as f64 - past) * sample_s)
        };
        let band = SETTLED_SHARE.max(1.001 / (size * setup.counts_per_unit).abs());
        let unsettled = shares.iter().rposition(|share| (share - 1.0).abs() > band);
        let settled = unsettled.map_or(0, |n| n + 1);
        let tail = &shares[length - length / 10..];
        let limit = 0.999 * setup.regulator.output_limit;
        Ok(Self {
            size,
            rise_s: reaches(0.9).zip(reaches(0.1)).map(|(high, low)| high - low),
            overshoot: shares.iter().map(|share| share - 1.0).fold(0.0, f64::max),
            settle_s: (settled <= length - length / 10).then_some(settled as f64 * sample_s),
            final_error: size * (1.0 - tail.iter().sum::<f64>() / tail.len() as f64),
            saturated: rows.iter().any(|row| row[3].abs() >= limit),
            rows,
        })
    }
}

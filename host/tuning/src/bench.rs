//! Runs motion and a test signal on the card, and keeps watch meanwhile.

use truefeed_control::identify;
use truefeed_controller::inner::{Attendant, Feeder, Heed, Next, Progress, Turn};
use truefeed_driver::{AxisSetup, Bus, Card, Excitation, Frame, Output, Selection, Setup, Signal};
use truefeed_path::{AXES, AXIS_NAMES, Point, Segment};

use crate::motion::{self, Pace, Stroke};
use crate::{Bounds, Error};

/// How long drives get to come up and take their load.
pub(crate) const WAKING_S: f64 = 0.2;
/// Faster loops are recorded in every Nth tick.
const FASTEST_RECORD_HZ: f64 = 40_000.0;
/// An output that spends this long at its limit in one move is oscillating or jammed.
const LONGEST_SATURATION_S: f64 = 0.1;

/// Whoever waits for an experiment. As provided, it shows nothing and never interrupts.
pub trait Watcher {
    /// Called many times a second, with the share of `task` that is done.
    fn progress(&mut self, _task: &str, _share: f64) {}

    /// Whether to brake and give up.
    fn wants_stop(&self) -> bool {
        false
    }
}

impl Watcher for () {}

/// A card that experiments are run on.
///
/// Each arms the card, ends where it began and [releases](Card::release) the card. Each stops at
/// the first fault, and leaves it latched. However one ends, the card gets back its rate and its
/// gains, with its drives still holding.
pub struct Bench<'a, B> {
    pub(crate) card: &'a mut Card<B>,
    attendance: Attendance<'a, B>,
    /// The axes whose drives are to come on.
    pub(crate) drives: [bool; AXES],
    /// How many times faster than on a mill an experiment runs.
    pub(crate) tempo: f64,
    /// The set-up from before the experiment, once that has changed it.
    pub(crate) original: Option<Setup>,
}

enum Attendance<'a, B> {
    Watcher(Watching<'a>),
    Controller(&'a mut dyn Attendant<B>),
}

struct Watching<'a>(&'a mut dyn Watcher);

impl<B> Attendant<B> for Watching<'_> {
    fn attend(&mut self, _: &mut Card<B>, _: &Progress) -> Result<bool, truefeed_driver::Error> {
        Ok(!self.0.wants_stop())
    }

    fn is_real_time(&self) -> bool {
        true
    }

    fn task(&mut self, task: &str, share: f64) {
        self.0.progress(task, share);
    }
}

/// One stretch of an experiment.
pub(crate) struct Take<'a> {
    pub task: &'a str,
    pub segments: Vec<Segment>,
    /// A test signal, and about when it starts. It ends with the segments.
    pub signal: Option<(f64, Excitation)>,
    /// The ticks from one sample to the next, if the usual will not do.
    pub sample_ticks: Option<u32>,
}

impl<'a> Take<'a> {
    pub fn new(task: &'a str, segments: Vec<Segment>) -> Self {
        Self {
            task,
            segments,
            signal: None,
            sample_ticks: None,
        }
    }

    /// The same, with a rest at its end.
    pub fn then_rest(mut self, seconds: f64) -> Self {
        let rest = |last: &Segment| Segment::rest(last.end(), seconds, 0);
        self.segments.extend(self.segments.last().map(rest));
        self
    }
}

/// What one axis did in a [`Take`].
pub(crate) struct Record {
    /// The time between samples.
    pub sample_s: f64,
    pub samples: Vec<Sample>,
}

#[derive(Clone, Copy)]
pub(crate) struct Sample {
    pub command: f64,
    pub command_velocity: f64,
    pub position: f64,
    pub effort: f64,
    /// 1, −1, or 0 while there is no test signal.
    pub excitation: f64,
}

impl Record {
    /// As identification takes it.
    pub fn measured(&self) -> identify::Record {
        identify::Record {
            start_s: 0.0,
            sample_s: self.sample_s,
            samples: self.samples.iter().map(Sample::measured).collect(),
        }
    }
}

impl Sample {
    pub fn measured(&self) -> identify::Sample {
        identify::Sample {
            position: self.position,
            effort: self.effort,
            excitation: self.excitation,
        }
    }

    pub fn error(&self) -> f64 {
        self.command - self.position
    }
}

impl<'a, B: Bus> Bench<'a, B> {
    /// A bench for a card that is set up for its machine.
    pub fn new(card: &'a mut Card<B>, watcher: &'a mut dyn Watcher) -> Self {
        Self::attended(card, Attendance::Watcher(Watching(watcher)))
    }

    /// A bench for the card that a controller has lent.
    pub(crate) fn lent(feeder: &'a mut Feeder<'_, B>) -> Self {
        Self::attended(feeder.card, Attendance::Controller(feeder.attendant))
    }

    fn attended(card: &'a mut Card<B>, attendance: Attendance<'a, B>) -> Self {
        Self {
            card,
            attendance,
            drives: [true; AXES],
            tempo: 1.0,
            original: None,
        }
    }

    pub(crate) fn feeder(&mut self) -> Feeder<'_, B> {
        match &mut self.attendance {
            Attendance::Watcher(watching) => Feeder::new(self.card, watching),
            Attendance::Controller(attendant) => Feeder::new(self.card, *attendant),
        }
    }

    /// The set-up of an axis that has a servo loop.
    pub(crate) fn servo(&self, axis: usize) -> Result<AxisSetup, Error> {
        let setup = self.axis(axis)?;
        if let Some(Output::Step { .. }) = setup.wiring.output {
            let cause = format!(
                "{} takes steps, so the card closes no loop on it",
                letter(axis)
            );
            let cure =
                "there are no gains to measure or tune; set its limits to what it keeps up with";
            return Err(Error::refused(cause, cure));
        }
        Ok(setup)
    }

    /// The set-up of an axis that is no mirror.
    pub(crate) fn axis(&self, axis: usize) -> Result<AxisSetup, Error> {
        let setup = self.card.setup();
        if setup.galvo.is_some() && axis < 2 {
            let cause = format!("{} is a scanner's mirror, with no PID loop", letter(axis));
            return Err(Error::refused(cause, "use `truefeed galvo step`"));
        }
        setup.axes.get(axis).cloned().flatten().ok_or_else(|| {
            let present = Vec::from_iter(setup.present().map(|(n, _)| letter(n).to_string()));
            let cause = format!("this machine has no axis {}", letter(axis));
            Error::refused(cause, format!("it has {}", present.join(", ")))
        })
    }

    /// The channels of the motors that move `axis`.
    pub(crate) fn motors(&self, axis: usize) -> Vec<usize> {
        let pair = self.card.setup().pairs().find(|pair| pair[0] == axis);
        pair.map_or(vec![axis], Vec::from)
    }

    /// How often the loop of `axis` is closed.
    pub(crate) fn loop_hz(&self, axis: usize) -> f64 {
        self.card.rate_hz() / f64::from(self.divisor(axis))
    }

    /// The ticks in a period of that loop.
    pub(crate) fn divisor(&self, axis: usize) -> u32 {
        let setup = self.card.setup();
        (setup.rate_hz / setup.loop_hz(axis)).round() as u32
    }

    /// The stroke about where `axis` stands. From now on the card trips before it leaves `bounds`.
    pub(crate) async fn stroke(&mut self, axis: usize, bounds: Bounds) -> Result<Stroke, Error> {
        let home = self.card.position().await?[axis];
        let stroke = Stroke::new(bounds, home, &self.axis(axis)?)?;
        let tighten = |setup: &mut AxisSetup| {
            setup.max_following_error = setup.max_following_error.min(stroke.trip);
        };
        for motor in self.motors(axis) {
            self.change(motor, tighten).await?;
        }
        Ok(stroke)
    }

    /// Changes the set-up of `axis`.
    pub(crate) async fn change(
        &mut self,
        axis: usize,
        change: impl FnOnce(&mut AxisSetup),
    ) -> Result<(), Error> {
        let mut setup = self.card.setup().clone();
        if let Some(axis) = &mut setup.axes[axis] {
            change(axis);
        }
        self.configure(&setup).await
    }

    /// Changes the set-up until the experiment ends.
    pub(crate) async fn configure(&mut self, setup: &Setup) -> Result<(), Error> {
        (self.original).get_or_insert_with(|| self.card.setup().clone());
        Ok(self.card.configure(setup).await?)
    }

    pub(crate) async fn arm(&mut self) -> Result<(), Error> {
        let was_armed = self.card.status()?.armed;
        self.card.arm_only(self.drives).await?;
        if !was_armed {
            self.rest("Switching on", WAKING_S / self.tempo).await?;
        }
        Ok(())
    }

    /// Leaves the card safe, however the experiment went.
    pub(crate) async fn finish<T>(&mut self, result: Result<T, Error>) -> Result<T, Error> {
        let released = async {
            if let Err(Error::Unsafe(_)) = result {
                self.card.disarm()?;
            }
            let original = (self.original.clone()).unwrap_or_else(|| self.card.setup().clone());
            // Whatever these steps meet, the card must get its set-up back.
            let stiffened = self.stiffen_towards(&original).await;
            (self.original, self.tempo) = (None, 1.0);
            self.feeder().restore(&original).await?;
            self.card.release().await?;
            stiffened
        };
        let released = released.await;
        let value = result?;
        released?;
        Ok(value)
    }

    /// The ticks between the samples of a [`Record`].
    pub(crate) fn sample_ticks(&self, axis: usize) -> u32 {
        self.divisor(axis) * (self.loop_hz(axis) / FASTEST_RECORD_HZ).ceil() as u32
    }

    /// The fewest ticks between samples that the link can carry.
    pub(crate) fn least_sample_ticks(&self) -> u32 {
        // A frame's two leading words and three of each motor, with room for a trace's too.
        let words = (2 + 3 * self.card.setup().present().count()) as f64;
        let room = self.card.bus().telemetry_words_per_second();
        let fastest_hz = room.map_or(1e6, |room| (room / words / 2.0).min(1e6));
        (self.card.rate_hz() / fastest_hz).ceil() as u32
    }

    /// Where the command stands, with `axis` put at `position`.
    pub(crate) async fn point(&mut self, axis: usize, position: f64) -> Result<Point, Error> {
        let mut point = self.card.position().await?;
        point[axis] = position;
        Ok(point)
    }

    /// A straight move of `axis` from where it stands.
    pub(crate) async fn line(
        &mut self,
        axis: usize,
        to: f64,
        pace: Pace,
    ) -> Result<Vec<Segment>, Error> {
        let (start, end) = (self.card.position().await?, self.point(axis, to).await?);
        motion::line(self.card.setup(), start, end, pace)
    }

    pub(crate) async fn go(&mut self, axis: usize, to: f64, pace: Pace) -> Result<Record, Error> {
        let segments = self.line(axis, to, pace).await?;
        self.record(axis, Take::new("Moving", segments)).await
    }

    pub(crate) async fn rest(&mut self, task: &str, seconds: f64) -> Result<(), Error> {
        let rest = Segment::rest(self.card.position().await?, seconds, 0);
        (self.run(Take::new(task, vec![rest]), Selection::NONE, |_| Ok(()))).await
    }

    /// Runs `take` and records `axis`. It gives up if the output stays at its limit.
    pub(crate) async fn record(&mut self, axis: usize, take: Take<'_>) -> Result<Record, Error> {
        Ok(self.record_motors(axis, take).await?.swap_remove(0))
    }

    /// The same, with a record for each of its motors.
    pub(crate) async fn record_motors(
        &mut self,
        axis: usize,
        take: Take<'_>,
    ) -> Result<Vec<Record>, Error> {
        let motors = self.motors(axis);
        let ticks = take.sample_ticks.unwrap_or(self.sample_ticks(axis));
        let signals = [Signal::Command, Signal::Velocity, Signal::Servo];
        let selection = Selection::every(ticks).with(motors.iter().copied(), &signals);
        let sample_s = f64::from(ticks) / self.card.rate_hz();
        let (mut limits, mut records) = (Vec::new(), Vec::new());
        for &motor in &motors {
            limits.push(0.999 * self.axis(motor)?.regulator.output_limit);
            let samples = Vec::new();
            records.push(Record { sample_s, samples });
        }
        let mut patience_s = LONGEST_SATURATION_S / self.tempo;
        let keep = |frame: &Frame| {
            let mut is_saturated = false;
            for ((&motor, limit), record) in motors.iter().zip(&limits).zip(&mut records) {
                let signals = &frame.axes[motor];
                record.samples.push(Sample {
                    command: signals.command,
                    command_velocity: signals.velocity,
                    position: signals.position,
                    effort: signals.effort,
                    excitation: frame.excitation,
                });
                is_saturated |= signals.effort.abs() >= *limit;
            }
            patience_s -= sample_s * f64::from(is_saturated);
            match patience_s < 0.0 {
                true => Err(saturation(axis)),
                false => Ok(()),
            }
        };
        self.run(take, selection, keep).await?;
        Ok(records)
    }

    /// Runs `take` to its end, or until `watch` objects to a frame.
    pub(crate) async fn run(
        &mut self,
        mut take: Take<'_>,
        selection: Selection,
        mut watch: impl FnMut(&Frame) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut feeder = self.feeder();
        feeder.record(selection).await?;
        let duration_s: f64 = take.segments.iter().map(|part| part.duration_s).sum();
        for segment in &take.segments {
            feeder.card.push(segment)?;
        }
        feeder.card.end()?;
        let mut first = None;
        let step = |turn: &mut Turn<B>| -> Result<Next, Error> {
            turn.frames.iter().try_for_each(&mut watch)?;
            let status = turn.survey.status;
            let first = *first.get_or_insert(status);
            if status.dropped_frames != first.dropped_frames {
                let cure = "stop other work on this computer, or lower the rate";
                return Err(Error::failed("telemetry was lost in the measurement", cure));
            }
            let done_s = (status.ticks - first.ticks) as f64 / turn.card.rate_hz();
            (turn.attendant).task(take.task, (done_s / duration_s).min(1.0));
            if let Some((_, signal)) = take.signal.take_if(|(start_s, _)| done_s >= *start_s) {
                turn.card.excite(Some(signal))?;
            }
            Ok(turn.until_idle())
        };
        let fed = feeder.feed(Heed::FaultsAndStops, step).await;
        self.card.excite(None)?;
        fed
    }
}

fn saturation(axis: usize) -> Error {
    Error::out_of_control(
        format!("the output of {} stays at its limit", letter(axis)),
        "look for a jam or an oscillation, and check that the drive is strong enough",
    )
}

pub(crate) fn letter(axis: usize) -> char {
    AXIS_NAMES.get(axis).map_or('?', char::to_ascii_uppercase)
}

//! From an unknown drive to a tuned loop: nudges, plain moves, a frequency response and a trial.

mod gains;
mod grip;
mod measure;
mod nudge;
mod subject;
mod trial;

use truefeed_control::design::{Design, rounded};
use truefeed_driver::{Bus, Cause, Regulator, Setup};
use truefeed_machine::{Amendment, Axis, Drive, Machine, Revision};

use crate::linear::Mirror;
use crate::{Bench, Bounds, Error, Friction, Margins, Plant, Reading, motion};
use measure::Measurement;
use subject::{Motor, Subject};
use trial::{Comparison, Rapid};

/// A slower loop is sped up while it measures, so that no resonance below half of this is aliased.
/// It is this times the axis's tempo, or a stage would slide so slowly that cogging hid its mass.
const MEASURING_HZ: f64 = 4000.0;
/// The loop that measures is soft, so it keeps its tempo with this many times fewer ticks than a
/// tuned one. Slower, it would let cogging carry a light stage away.
const SOFT_LOOP_LEEWAY: f64 = 4.0;
/// Ramps last this long at least, so that inertia shows in them.
const RAMP_S: f64 = 0.12;
const CRUISE_S: f64 = 0.2;
const USUAL_EFFORT: f64 = 0.5;
/// A smaller load may be only cogging, or friction that differs with the direction.
const LEAST_LOAD: f64 = 0.01;

/// What [`Bench::tune`] may do.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TuneOptions {
    /// Where the axis may go.
    pub bounds: Bounds,
    /// The most output that it may use.
    pub effort: f64,
    /// Hold the axis with the gains in force while it is nudged, and not with a very soft loop.
    pub from_gains: bool,
    /// How many passes the frequency response is averaged over, from 2.
    pub passes: usize,
}

/// What [`Lab::tune`](crate::Lab::tune) may do.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct TuneRequest {
    /// The most output that it may use. With none, it measures with half of what the axis's weight
    /// leaves, and tries the gains with all that `run` would have.
    pub effort: Option<f64>,
    /// Hold the axis with the gains in force while it is nudged, and not with a very soft loop.
    pub from_gains: bool,
    /// How many passes the frequency response is averaged over, from 2.
    pub passes: usize,
}

impl Default for TuneRequest {
    fn default() -> Self {
        Self {
            effort: None,
            from_gains: false,
            passes: 2,
        }
    }
}

/// Which gains followed a rapid best.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// The designed ones.
    Replaced,
    /// The old feedback, with new feed-forward.
    FeedForward,
    /// The old ones.
    Kept,
    /// No loop was found that is safe to try, so the old ones stay.
    NoLoop,
}

/// What was found, and what is proposed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Tuning {
    /// The drive's response while it slides.
    pub plant: Plant,
    /// Its friction.
    pub friction: Friction,
    /// The same two, as a machine file describes a drive.
    pub drive: Drive,
    /// The plant as it was measured, where that was clear of the noise.
    pub readings: Vec<Reading>,
    /// The tick rate of that measurement.
    pub measured_at_hz: f64,
    /// The gains that were in force.
    pub before: Assessment,
    /// The gains that are proposed. They follow no worse than those, and may be the same.
    pub after: Assessment,
    /// Which they are.
    pub verdict: Verdict,
    /// The designed gains, if they followed worse than the old.
    pub passed_over: Option<Assessment>,
    /// The output that is proposed to carry the axis's weight.
    pub holding_force: f64,
    /// The same for the second motor of a gantry.
    pub twin: Option<Box<Tuning>>,
    pub(crate) background: Box<Background>,
}

/// What else it takes to tell of a [`Tuning`], or to build on it.
#[derive(Clone, Debug)]
pub(crate) struct Background {
    /// The axis's number, and the motor's name in traces.
    pub number: usize,
    pub name: String,
    pub axis: Axis,
    pub loop_hz: f64,
    pub measurement: Measurement,
    pub design: Option<Design>,
    pub rapid: Rapid,
    revision: Option<Revision>,
}

impl Tuning {
    /// This motor's result, and then its twin's.
    pub fn motors(&self) -> impl Iterator<Item = &Self> {
        std::iter::successors(Some(self), |motor| motor.twin.as_deref())
    }

    /// What to write in the machine file, unless nothing is new. A simulated drive is built
    /// from the file's, so the measured one is in it only if the card `is_real`.
    pub fn amendment(&self, is_real: bool) -> Option<Revision> {
        let revision = self.background.revision.clone()?;
        Some(if is_real {
            revision
        } else {
            revision.without_drives()
        })
    }

    /// The gains that the same measurement gives on a card at `rate_hz`, which closes this motor's
    /// loop at `loop_hz`, and their margins.
    pub fn designed_for(&self, rate_hz: f64, loop_hz: f64) -> Option<(Regulator, Margins)> {
        let Background {
            measurement, axis, ..
        } = &*self.background;
        let regulator = measurement.regulator(&measurement.design(loop_hz)?, axis, rate_hz);
        Some((regulator, self.plant.margins(&regulator, loop_hz)?))
    }
}

/// How a set of gains does on the measured drive.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Assessment {
    /// The gains.
    pub regulator: Regulator,
    /// `None` if the loop is unstable.
    pub margins: Option<Margins>,
    /// `None` if the gains were not safe to try.
    pub trial: Option<Trial>,
}

/// The following error in a rapid out and back.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Trial {
    /// Time and error.
    pub errors: Vec<[f64; 2]>,
    /// Its largest size.
    pub peak_error: f64,
    /// Its root mean square.
    pub rms_error: f64,
}

impl<B: Bus> Bench<'_, B> {
    /// Identifies the drive of axis `number` and designs its loop. It uses the limits of `machine`,
    /// and nothing that it says of the drive. If it succeeds, the card keeps the new gains.
    pub async fn tune(
        &mut self,
        machine: &Machine,
        number: usize,
        options: &TuneOptions,
    ) -> Result<Tuning, Error> {
        let request = TuneRequest {
            effort: Some(options.effort),
            from_gains: options.from_gains,
            passes: options.passes,
        };
        self.tune_as(machine, number, options.bounds, &request)
            .await
    }

    pub(crate) async fn tune_as(
        &mut self,
        machine: &Machine,
        number: usize,
        bounds: Bounds,
        request: &TuneRequest,
    ) -> Result<Tuning, Error> {
        let setup = self.servo(number)?;
        let mut motors = Vec::new();
        for channel in self.motors(number) {
            let axis = machine.motor(channel).ok_or_else(|| {
                Error::refused("the card is set up for another machine", "configure it")
            })?;
            let effort = request.effort.unwrap_or(USUAL_EFFORT);
            motors.push(Motor::new(
                channel,
                axis,
                self.axis(channel)?.regulator,
                effort,
            ));
        }
        let (original, loop_hz) = (self.card.setup().clone(), self.loop_hz(number));
        let stroke = self.stroke(number, bounds).await?;
        let measuring_hz = MEASURING_HZ * motion::tempo(&setup, f64::INFINITY);
        self.speed_up(number, measuring_hz).await;
        self.tempo = motion::tempo(&setup, SOFT_LOOP_LEEWAY * self.loop_hz(number));
        let subject = Subject {
            number,
            stroke,
            firmness: self.tempo,
            motors,
        };
        let tuning = self.tune_within(subject, machine, (original, loop_hz), request);
        let tuning = tuning.await;
        self.finish(tuning).await
    }

    async fn tune_within(
        &mut self,
        mut subject: Subject,
        machine: &Machine,
        (mut setup, loop_hz): (Setup, f64),
        request: &TuneRequest,
    ) -> Result<Tuning, Error> {
        let (number, rate_hz) = (subject.number, setup.rate_hz);
        let nudged = async {
            self.grip(&mut subject, request).await?;
            self.nudge(&mut subject).await
        };
        nudged.await.map_err(|error| explained(error, number))?;
        self.weigh(&mut subject).await?;
        let found = self.measure(&mut subject, request.passes, loop_hz).await?;
        for (motor, (measurement, _)) in subject.motors.iter_mut().zip(&found) {
            motor.peak_acceleration = measurement.plant.peak_acceleration;
        }
        self.go(number, subject.stroke.home, subject.pace()).await?;

        self.tempo = self.tempo.min(motion::tempo(&self.axis(number)?, loop_hz));
        let effort = request.effort.unwrap_or(1.0);
        let comparison = (self.compare(&subject, &found, [rate_hz, loop_hz], effort)).await?;
        let tuning = tuning(&subject, machine, found, comparison, loop_hz);
        if tuning.after.trial.is_some() {
            let gains = Vec::from_iter(tuning.motors().map(|it| it.after.regulator));
            self.ease_in(&subject, rate_hz, &gains, effort).await?;
            for (motor, tuning) in subject.motors.iter().zip(tuning.motors()) {
                self.hand_over(motor.channel, tuning).await?;
                for axis in setup.axes[motor.channel].iter_mut() {
                    axis.regulator = tuning.after.regulator;
                    axis.holding_force = tuning.holding_force;
                }
            }
            self.original = Some(setup);
        }
        Ok(tuning)
    }
}

/// The first motor's result, with its twin's inside.
fn tuning(
    subject: &Subject,
    machine: &Machine,
    found: Vec<(Measurement, Option<Design>)>,
    comparison: Comparison,
    loop_hz: f64,
) -> Tuning {
    // A gantry's motors may also push against each other, which is no weight.
    let loads = found.iter().map(|(it, _)| it.friction.load);
    let is_loaded = loads.sum::<f64>().abs() >= LEAST_LOAD * found.len() as f64;
    let has_force = is_loaded || subject.motors.iter().any(|it| it.axis.holding_force != 0.0);
    let of_motor = |(n, (measurement, design)): (usize, (Measurement, _))| {
        let motor: &Motor = &subject.motors[n];
        Tuning {
            plant: measurement.plant.mirrored(),
            friction: measurement.friction.mirrored(),
            drive: measurement.drive(&motor.axis),
            readings: measurement.spectrum.clear_bands().mirrored(),
            measured_at_hz: measurement.measured_at_hz,
            before: comparison.before[n].clone(),
            after: comparison.after[n].clone(),
            verdict: comparison.verdict,
            passed_over: comparison.passed_over.get(n).cloned(),
            holding_force: match is_loaded {
                false => 0.0,
                true => rounded(measurement.friction.load).clamp(-1.0, 1.0),
            },
            twin: None,
            background: Box::new(Background {
                number: subject.number,
                name: machine.motor_name(motor.channel),
                axis: motor.axis.clone(),
                loop_hz,
                measurement,
                design,
                rapid: comparison.rapid,
                revision: None,
            }),
        }
    };
    let mut all = Vec::from_iter(found.into_iter().enumerate().map(of_motor));
    let amendment = |(motor, tuning): (&Motor, &Tuning)| {
        let amendment = Amendment {
            axis: motor.channel,
            regulator: tuning.after.regulator,
            drive: Some(tuning.drive),
        };
        (amendment, has_force.then_some(tuning.holding_force))
    };
    let revision = Revision::new(machine, subject.motors.iter().zip(&all).map(amendment));
    // Gains that stay are still worth writing beside a new weight, or if they were only a guess.
    let is_news = |it: &Tuning| {
        let axis = &it.background.axis;
        (it.holding_force - axis.holding_force).abs() >= LEAST_LOAD || axis.has_guessed_gains()
    };
    let is_worth_writing = match comparison.verdict {
        Verdict::Replaced | Verdict::FeedForward => true,
        Verdict::Kept => all.iter().any(is_news),
        Verdict::NoLoop => false,
    };
    let mut first = all.remove(0);
    first.background.revision = is_worth_writing.then_some(revision);
    first.twin = all.pop().map(Box::new);
    first
}

/// An axis that trips while it is only being nudged has most likely fallen.
fn explained(error: Error, axis: usize) -> Error {
    match error {
        Error::Card(truefeed_driver::Error::Fault(fault))
            if fault.cause == Cause::FollowingError && fault.axis == Some(axis) =>
        {
            let cure = "check `invert_output`. If it falls under its weight, give it gains that hold \
                        it or a `holding_force`, reset the card and add --from-gains";
            Error::out_of_control(fault.to_string(), cure)
        }
        other => other,
    }
}

//! The passes over one program, each of which runs with what the earlier ones have taught.

use truefeed_control::learn::Learner;
use truefeed_controller::inner::problem_of;
use truefeed_controller::{Controller, Unfinished};
use truefeed_driver::{ForcePlan, Setup};
use truefeed_files::Problem;
use truefeed_job::{Checked, Job};

use crate::learned::{is_near, words};
use crate::servo::{belief, servos};
use crate::{Learned, Record, fingerprint};

/// This bounds the memory, and the time between passes.
const MOST_SAMPLES: f64 = (1 << 21) as f64;
/// A weight of more than this is better named in the machine file.
const NOTABLE_WEIGHT: f64 = 0.05;

/// Learning that is under way. Each pass has a controller of its own, started with
/// [`setup`](Self::setup), so that it runs just as `run --learned` will.
pub struct Course {
    job: Job,
    learners: Vec<(usize, Learner)>,
    sample_ticks: u32,
    /// What the next pass runs with.
    next: Learned,
    rms_errors: Vec<f64>,
    first: Option<Pass>,
    best: Option<Pass>,
}

/// A pass that has run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Pass {
    /// From zero, which is the machine alone.
    pub number: usize,
    /// What it ran with.
    pub learned: Learned,
    /// The time from each sample to the next.
    pub sample_s: f64,
    /// Each motor's part.
    pub motors: Vec<Followed>,
    /// What the user should know of what it ran with.
    pub warnings: Vec<Problem>,
}

/// How one motor followed in a pass.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Followed {
    /// Its channel of the card.
    pub channel: usize,
    /// Over every tick of motion.
    pub rms_error: f64,
    /// Its error, as the mean of each sample.
    pub errors: Vec<f32>,
    /// The force that it was given, likewise.
    pub force: Vec<f64>,
}

impl Course {
    /// Refuses what cannot be learned from where the machine stands. Nothing moves.
    ///
    /// Only a simulator that starts `afresh` for each pass may end one elsewhere than it began.
    pub fn new(mut job: Job, controller: &Controller, afresh: bool) -> Result<Self, Unfinished> {
        let (machine, rate_hz) = (job.machine.clone(), controller.rate_hz());
        if servos(&machine).next().is_none() {
            let problem =
                Problem::error("no motor of this machine has a loop that the card closes");
            let cure = "learning needs a PWM or analogue drive, with an encoder";
            return Err(problem.with_cure(cure).into());
        }
        job.settings.start = controller.outset().wait()?.position;
        let (_, summary) = fingerprint::motion(&job).map_err(Unfinished::Refused)?;
        let finest_s = (machine.setup().finest_force_s()).map_err(|error| problem_of(&error))?;
        let sample_ticks = (finest_s * rate_hz / 2.0 - 1e-6).ceil();
        let longest_s = MOST_SAMPLES * sample_ticks / rate_hz;
        let refuse = |cause: String, cure: &str| {
            let problem = Problem::error(cause).in_file(job.program.name());
            Err(problem.with_cure(cure).into())
        };
        if summary.duration_s <= summary.dwell_s {
            return refuse(
                "this program moves nothing".into(),
                "check that it is the right file",
            );
        } else if summary.duration_s > longest_s {
            let cause = format!("on this machine at most {longest_s:.0} s can be learned");
            return refuse(cause, "split the program");
        } else if !afresh && !is_near(&summary.end, &job.settings.start) {
            let [end, start] = [summary.end, job.settings.start].map(|it| words(&machine, &it));
            let cause =
                format!("each pass must end where it began, but this goes from {start} to {end}");
            return refuse(
                cause,
                "move the machine to the program's end first, or end it with a move back",
            );
        }
        let learner = |(channel, motor)| {
            let learner = Learner::new(belief(&machine, (channel, motor)), rate_hz / sample_ticks);
            (channel, learner)
        };
        Ok(Self {
            learners: servos(&machine).map(learner).collect(),
            sample_ticks: sample_ticks as u32,
            next: Learned::blank(&job, rate_hz, sample_ticks as u32)
                .map_err(Unfinished::Refused)?,
            job,
            rms_errors: Vec::new(),
            first: None,
            best: None,
        })
    }

    /// What the next pass's controller is to start with.
    pub fn setup(&self) -> Setup {
        let mut setup = self.job.machine.setup();
        self.next.amend(&mut setup);
        setup
    }

    /// The next pass, ready to run, and what is to take its frames.
    pub fn prepare(&mut self, controller: &Controller) -> Result<(Checked, Record), Unfinished> {
        let checked = match self.first {
            Some(_) => self.next.prepare(controller, self.job.clone())?,
            None => self.next.approach(controller, self.job.clone())?,
        };
        if self.first.is_none() {
            self.next.time(&checked);
        }
        let homed = controller.status().homed;
        let motors = servos(&self.job.machine).map(|(channel, motor)| match homed[channel] {
            true => (channel, motor.cogging.clone()),
            false => (channel, Vec::new()),
        });
        Ok((checked, Record::new(motors, self.sample_ticks)))
    }

    /// Takes a pass that has run to its end, and gives its rms error.
    pub fn take(&mut self, mut record: Record) -> f64 {
        record.close_sample();
        let frames = record.frames.max(1) as f64;
        let squares: f64 = record.tracks.iter().map(|it| it.squared_error).sum();
        let rms = (squares / frames).sqrt();
        let mut pass = Pass {
            number: self.rms_errors.len(),
            learned: self.next.clone(),
            sample_s: self.next.detail_s() / 2.0,
            motors: Vec::new(),
            warnings: self.warnings(),
        };
        for (mut track, (_, learner)) in record.tracks.into_iter().zip(&mut self.learners) {
            // A hold, or the tick in which the outputs go off, may leave a pass a sample out.
            let first = self.first.as_ref().map(|it| it.motors[0].errors.len());
            let last = track.samples.last().copied().unwrap_or_default();
            (track.samples).resize(first.unwrap_or(track.samples.len().max(1)), last);
            pass.motors.push(Followed {
                channel: track.channel,
                rms_error: (track.squared_error / frames).sqrt(),
                errors: track.samples.iter().map(|sample| sample.error).collect(),
                force: learner.correction().force.clone(),
            });
            learner.take(track.samples);
        }
        (self.next).set(self.learners.iter().map(|(n, it)| (*n, it.correction())));
        self.first.get_or_insert_with(|| pass.clone());
        if self.rms_errors.iter().all(|&earlier| rms < earlier) {
            self.best = Some(pass);
        }
        self.rms_errors.push(rms);
        rms
    }

    /// The rms of the motors' following errors, taken together as a distance, for each pass so far.
    pub fn rms_errors(&self) -> &[f64] {
        &self.rms_errors
    }

    /// The first pass, which had no correction, and the best.
    pub fn first_and_best(&self) -> Option<[&Pass; 2]> {
        Some([self.first.as_ref()?, self.best.as_ref()?])
    }

    fn warnings(&self) -> Vec<Problem> {
        let (machine, mut warnings) = (&self.job.machine, Vec::new());
        for ((channel, motor), (_, learner)) in servos(machine).zip(&self.learners) {
            let (name, correction) = (machine.motor_name(channel), learner.correction());
            let (name, most) = (
                name.to_uppercase(),
                belief(machine, (channel, motor)).most_force,
            );
            if correction.force.iter().any(|force| force.abs() >= most) {
                let cause = format!("the force on {name} is held to its cap of {most:.2}");
                let cure = "look for a drive at its limit, or for something that binds";
                warnings.push(Problem::warning(cause).with_cure(cure));
            }
            let weight = correction.gains.holding;
            if (weight - motor.holding_force).abs() > NOTABLE_WEIGHT {
                let cause =
                    format!("{name} carries a steady load, which takes an output of {weight:.2}");
                let cure = "give that as its holding_force, so that other programs have it too";
                warnings.push(Problem::warning(cause).with_cure(cure));
            }
        }
        warnings
    }
}

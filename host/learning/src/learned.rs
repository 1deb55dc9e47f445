//! What has been learned of one program: its file, and running with it.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::Value;
use truefeed_control::learn::{Correction, FeedForward};
use truefeed_controller::{Controller, Jog, Unfinished};
use truefeed_driver::{ForcePlan, Setup};
use truefeed_files::{Problem, read_text};
use truefeed_job::{Checked, Job};
use truefeed_machine::Machine;
use truefeed_path::{AXES, AXIS_NAMES, Point};

use crate::fingerprint;
use crate::servo::{belief, servos};

const FORMAT: &str = "truefeed-learned";
const VERSION: u32 = 1;
const MOST_BYTES: u64 = 256 << 20;
/// The force at a stop is the mean of this many on either side.
const RESTING_SAMPLES: usize = 12;
const LEARN_AGAIN: &str = "run `truefeed learn` again";

/// A machine that stands this near to the start is brought there, in mm or degrees.
pub(crate) const NEAR: f64 = 0.01;

/// Feed-forward gains and forces, with the program, machine and gains that they are for.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Learned {
    format: String,
    version: u32,
    program: String,
    machine: String,
    gains: String,
    start: Point,
    duration_s: f64,
    rate_hz: f64,
    /// The ticks from one force to the next.
    sample_ticks: u32,
    /// None, if no pass was better than the machine alone.
    motors: Vec<Motor>,
    #[serde(skip)]
    path: PathBuf,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Motor {
    channel: usize,
    kv: f64,
    ka: f64,
    kj: f64,
    kf: f64,
    holding_force: f64,
    force: Vec<f32>,
}

impl Learned {
    /// Nothing yet, for `job` from where it starts.
    pub(crate) fn blank(job: &Job, rate_hz: f64, sample_ticks: u32) -> Result<Self, Vec<Problem>> {
        let (program, summary) = fingerprint::motion(job)?;
        Ok(Self {
            format: FORMAT.into(),
            version: VERSION,
            program,
            machine: fingerprint::machine(&job.machine),
            gains: fingerprint::gains(&job.machine),
            start: job.settings.start,
            duration_s: summary.duration_s,
            rate_hz,
            sample_ticks,
            motors: Vec::new(),
            path: job.program.name().into(),
        })
    }

    /// Takes each channel's correction.
    pub(crate) fn set<'a>(&mut self, all: impl Iterator<Item = (usize, &'a Correction)>) {
        let motor = |(channel, Correction { gains, force }): (usize, &Correction)| Motor {
            channel,
            kv: gains.kv,
            ka: gains.ka,
            kj: gains.kj,
            kf: gains.kf,
            holding_force: gains.holding,
            // The card keeps no more.
            force: Vec::from_iter(force.iter().map(|it| ((it * 1e7).round() / 1e7) as f32)),
        };
        self.motors = all.map(motor).collect();
    }

    /// Takes the program's time as it is from where the machine has come to stand.
    pub(crate) fn time(&mut self, checked: &Checked) {
        self.duration_s = checked.summary().duration_s;
    }

    /// Reads the file, and refuses it unless it is for this machine with these gains.
    pub fn load(path: &Path, machine: &Machine) -> Result<Self, Problem> {
        let refusal = |cause: &str, cure: &str| Problem::error(cause).in_file(path).with_cure(cure);
        let text = read_text(path, MOST_BYTES)?.text;
        #[derive(Deserialize)]
        struct Heading {
            format: Option<Value>,
            version: Option<Value>,
        }
        let damaged = |error: serde_json::Error| {
            let cause = format!("this is not a whole file of `truefeed learn`: {error}");
            refusal(
                &cause,
                "name the file that `learn -o` wrote, as it wrote it",
            )
        };
        let Heading { format, version } = serde_json::from_str(&text).map_err(damaged)?;
        if let Some(version) = version.filter(|it| format == Some(FORMAT.into()) && *it != VERSION)
        {
            let cause = format!("this file is of version {version}, and only {VERSION} is known");
            return Err(refusal(&cause, LEARN_AGAIN));
        }
        let mut learned: Self = serde_json::from_str(&text).map_err(damaged)?;
        learned.path = path.into();
        if learned.machine != fingerprint::machine(machine) {
            Err(learned.refusal("was learned on another machine, or at another rate"))
        } else if learned.gains != fingerprint::gains(machine) {
            Err(learned.refusal("was learned with other gains"))
        } else if learned.format != FORMAT || !learned.is_within_bounds(machine) {
            Err(learned.refusal("holds values that `learn` does not write"))
        } else {
            Ok(learned)
        }
    }

    /// The file's contents.
    pub fn to_json(&self) -> String {
        serde_json::to_string(self).expect("every key is a string") + "\n"
    }

    /// Puts its feed-forward gains in the set-up that the controller is to start with.
    pub fn amend(&self, setup: &mut Setup) {
        for motor in &self.motors {
            if let Some(axis) = &mut setup.axes[motor.channel] {
                let it = &mut axis.regulator;
                (it.kv, it.ka, it.kj, it.kf) = (motor.kv, motor.ka, motor.kj, motor.kf);
                axis.holding_force = motor.holding_force;
            }
        }
    }

    /// Refuses another program or start, and otherwise gives `job` the force, ready to run. The
    /// drives come on, and move by up to 0.01 mm to where the program was learned from.
    pub fn prepare(&self, controller: &Controller, mut job: Job) -> Result<Checked, Unfinished> {
        let found = controller.outset().wait()?.position;
        if !is_near(&found, &self.start) {
            let [start, found] = [self.start, found].map(|it| words(&job.machine, &it));
            let problem = self.refusal(&format!("was learned from {start}, and not from {found}"));
            return Err(problem.with_cure("move the machine there first").into());
        }
        job.settings.start = self.start;
        let (program, _) = fingerprint::motion(&job).map_err(Unfinished::Refused)?;
        if program != self.program {
            let cause = "was learned for another program, or with other tools or work offsets";
            return Err(self.refusal(cause).into());
        } else if controller.rate_hz() != self.rate_hz {
            return Err(self
                .refusal("was learned on a card with another clock")
                .into());
        }
        let checked = self.approach(controller, job)?;
        if (checked.summary().duration_s - self.duration_s).abs() * self.rate_hz > 0.5 {
            let problem = self.refusal("was learned from the other side of an axis's backlash");
            let cure = "come to the start as the program's end does, as by running it once";
            return Err(problem.with_cure(cure).into());
        }
        Ok(checked)
    }

    /// A start that is one count out can put a whole program some milliseconds late.
    pub(crate) fn approach(
        &self,
        controller: &Controller,
        mut job: Job,
    ) -> Result<Checked, Unfinished> {
        controller.drives_on().wait()?;
        let (found, mut jog) = (controller.outset().wait()?.position, Jog::default());
        jog.is_absolute = true;
        for (number, axis) in job.machine.present() {
            let counts = (found[number] - self.start[number]).abs() * axis.counts_per_unit;
            jog.axes[number] = (counts > 1e-3).then_some(self.start[number]);
        }
        if jog.axes.iter().any(Option::is_some) {
            controller.jog(jog).wait()?;
        }
        if !self.motors.is_empty() {
            job.force = Some(Arc::new(self.clone()));
        }
        Checked::new(job, controller, |_, _| {})
    }

    fn is_within_bounds(&self, machine: &Machine) -> bool {
        let is_sound = |motor: &Motor| {
            let Some(servo) = servos(machine).find(|(it, _)| *it == motor.channel) else {
                return false;
            };
            let (belief, gains) = (belief(machine, servo), motor.gains());
            let is_capped = |&force: &f32| f64::from(force.abs()) <= belief.most_force + 1e-6;
            belief.bounded(gains) == gains
                && !motor.force.is_empty()
                && motor.force.iter().all(is_capped)
        };
        self.sample_ticks > 0 && self.motors.iter().all(is_sound)
    }

    fn refusal(&self, what: &str) -> Problem {
        let problem = Problem::error(format!("this correction {what}"));
        problem.in_file(&self.path).with_cure(LEARN_AGAIN)
    }
}

impl Motor {
    fn gains(&self) -> FeedForward {
        FeedForward {
            kv: self.kv,
            ka: self.ka,
            kj: self.kj,
            kf: self.kf,
            holding: self.holding_force,
        }
    }
}

impl ForcePlan for Learned {
    /// Catmull and Rom's cubic, through forces that each lie in the middle of their ticks.
    fn at(&self, seconds: f64) -> Point {
        let ticks = f64::from(self.sample_ticks);
        let place = (seconds * self.rate_hz - (ticks - 1.0) / 2.0) / ticks;
        let (index, s) = (place.floor(), place - place.floor());
        let mut point = [0.0; AXES];
        for Motor { channel, force, .. } in &self.motors {
            let near = |by: f64| force[((index + by) as usize).min(force.len() - 1)];
            let [a, b, c, d] = [-1.0, 0.0, 1.0, 2.0].map(near).map(f64::from);
            let bend = 2.0 * a - 5.0 * b + 4.0 * c - d + s * (3.0 * (b - c) + d - a);
            point[*channel] = b + s * (c - a + s * bend) / 2.0;
        }
        point
    }

    /// The mean about here. What only starts or stops the motion would push a waiting axis away.
    fn at_rest(&self, seconds: f64) -> Point {
        let index = (seconds * self.rate_hz) as usize / self.sample_ticks as usize;
        let mut point = [0.0; AXES];
        for Motor { channel, force, .. } in &self.motors {
            let index = index.min(force.len() - 1);
            let end = (index + RESTING_SAMPLES).min(force.len());
            let near = &force[index.saturating_sub(RESTING_SAMPLES)..end];
            point[*channel] = f64::from(near.iter().sum::<f32>()) / near.len() as f64;
        }
        point
    }

    fn detail_s(&self) -> f64 {
        2.0 * f64::from(self.sample_ticks) / self.rate_hz
    }
}

pub(crate) fn is_near(a: &Point, b: &Point) -> bool {
    a.iter().zip(b).all(|(a, b)| (a - b).abs() <= NEAR)
}

/// Such as `X1.5 mm Y0 mm`.
pub(crate) fn words(machine: &Machine, point: &Point) -> String {
    let word = |(n, _): (usize, _)| {
        let letter = AXIS_NAMES[n].to_ascii_uppercase();
        format!("{letter} {}", machine.readouts.text(n, point[n]))
    };
    Vec::from_iter(machine.present().map(word)).join(", ")
}

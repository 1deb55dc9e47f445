//! One part, cut on the simulator in three ways.

use indicatif::ProgressBar;
use truefeed_controller::Unfinished;
use truefeed_driver::{Frame, Selection, Signal};
use truefeed_files::Problem;
use truefeed_job::{Job, Summary};
use truefeed_report::Decimator;
use truefeed_studies::watch_run;
use truefeed_turning::{Cutting, Work};

use crate::device::{Device, Wishes};
use crate::lathe::{Chuck, Errors, Workpiece};
use crate::outcome::Failure;
use crate::{checked, progress};

/// The current is plotted as its mean over this time, which hides the encoder's counts.
const CURRENT_MEAN_S: f64 = 0.005;
const X: usize = 0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    Uncorrected,
    Feedback,
    Anticipation,
}

impl Method {
    pub fn key(self) -> &'static str {
        match self {
            Self::Uncorrected => "uncorrected",
            Self::Feedback => "feedback",
            Self::Anticipation => "anticipation",
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Uncorrected => "No correction",
            Self::Feedback => "Delayed feedback",
            Self::Anticipation => "Anticipation",
        }
    }
}

/// What one cut left.
pub struct Trial {
    pub method: Method,
    pub errors: Errors,
    /// The radial force against time.
    pub force: Vec<[f64; 2]>,
    /// The X drive's current in percent against time.
    pub current: Vec<[f64; 2]>,
}

pub struct Trials<'a> {
    job: &'a Job,
    turning: &'a (Work, Cutting),
    summary: Summary,
    stiffness_error: f64,
    delay_turns: f64,
}

impl<'a> Trials<'a> {
    /// Checks a job that has a set-up.
    pub fn new(job: &'a Job, stiffness_error: f64, delay_turns: f64) -> Result<Self, Failure> {
        let setup = job.setup.as_ref().expect("the options require a set-up");
        let turning = setup.require_turning()?;
        let summary = checked::check(job, "Checking", |_| {})?;
        Ok(Self {
            job,
            turning,
            summary,
            stiffness_error,
            delay_turns,
        })
    }

    pub fn work(&self) -> &Work {
        &self.turning.0
    }

    pub fn warnings(&self) -> &[Problem] {
        &self.summary.warnings
    }

    /// Makes the three cuts side by side. The uncorrected one comes first.
    pub fn run(&self) -> Result<Vec<Trial>, Failure> {
        let methods = [Method::Uncorrected, Method::Feedback, Method::Anticipation];
        let bar = &progress::bar("Cutting", (3e3 * self.summary.duration_s) as u64);
        std::thread::scope(|scope| {
            let cuts = methods.map(|method| scope.spawn(move || self.cut(method, bar)));
            let joined = cuts.into_iter().map(|cut| {
                cut.join()
                    .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            });
            joined.collect()
        })
    }

    fn cut(&self, method: Method, bar: &ProgressBar) -> Result<Trial, Failure> {
        let mut job = self.job.clone();
        let mut workpiece = Workpiece::new(&job, &self.summary, self.stiffness_error).ok_or_else(|| {
            Problem::error("the simulator cannot cut this part")
                .in_file(job.program.name())
                .with_cure("compare the outside passes alone: no thread, drilling or boring, and one work and tool offset")
        })?;
        if method == Method::Feedback {
            workpiece = workpiece.with_feedback(self.delay_turns, self.turning.1.correction.max_mm);
        }
        job.setup.take_if(|_| method != Method::Anticipation);
        let chuck = Chuck::new(Some(workpiece).into());
        let wishes = Wishes {
            chuck: Some(chuck.clone()),
            is_unattended: true,
            ..Wishes::default()
        };
        let controller = Device::Simulator.start(job.machine.clone(), wishes)?;
        let mut ammeter = Ammeter {
            bar,
            rate_hz: controller.rate_hz(),
            sum: (0.0, 0.0),
            means: Decimator::default(),
        };
        let frames = Selection::every(1).with([X], &[Signal::Servo]);
        let cut = watch_run(&controller, job, frames, |frame| ammeter.take(frame));
        cut.map_err(|unfinished: Unfinished| {
            let mut failure = Failure::from(unfinished);
            self.job.program.locate(&mut failure.problems);
            failure
        })?;

        let workpiece = chuck.take().expect("nothing else empties the chuck");
        let (force, current) = (workpiece.force.points(), ammeter.means.points());
        Ok(Trial {
            method,
            errors: workpiece.errors(),
            force,
            current,
        })
    }
}

struct Ammeter<'a> {
    bar: &'a ProgressBar,
    rate_hz: f64,
    /// The efforts since the last mean, and their number.
    sum: (f64, f64),
    means: Decimator,
}

impl Ammeter<'_> {
    fn take(&mut self, frame: &Frame) -> bool {
        self.sum = (self.sum.0 + frame.axes[X].effort, self.sum.1 + 1.0);
        if self.sum.1 >= CURRENT_MEAN_S * self.rate_hz {
            let (sum, count) = std::mem::take(&mut self.sum);
            self.means
                .push(frame.tick as f64 / self.rate_hz, 100.0 * sum / count);
            self.bar.inc((1e3 * count / self.rate_hz) as u64);
        }
        true
    }
}

//! One part, cut on the simulator in three ways.

use truefeed_controller::{Controller, Link, Options, Unfinished};
use truefeed_driver::{Frame, Selection, Signal};
use truefeed_files::Problem;
use truefeed_job::{Job, Summary};
use truefeed_report::Decimator;
use truefeed_sim::Simulator;
use truefeed_turning::{Cutting, Work};

use super::gauge::Errors;
use super::workpiece::{Chuck, Workpiece};
use crate::watch_run;

/// Is told of each stretch of simulated time, in seconds, from any thread.
pub type Progress<'a> = &'a (dyn Fn(f64) + Sync);

/// The current is plotted as its mean over this time, which hides the encoder's counts.
const CURRENT_MEAN_S: f64 = 0.005;
const X: usize = 0;
const METHODS: [Method; 3] = [Method::Uncorrected, Method::Feedback, Method::Anticipation];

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

/// A checked job with a set-up, and how to cut it.
pub struct Trials<'a> {
    /// What to cut.
    pub job: &'a Job,
    /// Its set-up's work and force.
    pub turning: &'a (Work, Cutting),
    /// What checking it gave.
    pub summary: &'a Summary,
    /// The share by which the set-up overrates the simulated stiffness.
    pub stiffness_error: f64,
    /// How late the feedback's reading is.
    pub delay_turns: f64,
}

impl Trials<'_> {
    /// About how much time the cuts simulate together.
    pub fn duration_s(&self) -> f64 {
        METHODS.len() as f64 * self.summary.duration_s
    }

    /// Makes the three cuts side by side. The uncorrected one comes first.
    pub(super) fn cut_all(&self, progress: Progress) -> Result<Vec<Trial>, Unfinished> {
        std::thread::scope(|scope| {
            let cuts = METHODS.map(|method| scope.spawn(move || self.cut(method, progress)));
            let joined = cuts.into_iter().map(|cut| {
                cut.join()
                    .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            });
            joined.collect()
        })
    }

    fn cut(&self, method: Method, progress: Progress) -> Result<Trial, Unfinished> {
        let mut job = self.job.clone();
        let mut workpiece = Workpiece::new(&job, self.summary, self.stiffness_error).ok_or_else(|| {
            Problem::error("the simulator cannot cut this part")
                .in_file(job.program.name())
                .with_cure("compare the outside passes alone: no thread, drilling or boring, and one work and tool offset")
        })?;
        if method == Method::Feedback {
            workpiece = workpiece.with_feedback(self.delay_turns, self.turning.1.correction.max_mm);
        }
        job.setup.take_if(|_| method != Method::Anticipation);
        let chuck = Chuck::new(Some(workpiece).into());
        let jaws = chuck.clone();
        let controller = Controller::start(job.machine.clone(), Options::default(), |machine| {
            let mut simulator = Simulator::for_machine(machine);
            jaws.fit(&mut simulator);
            Ok(Link::simulated(simulator).homed())
        })?;
        let mut ammeter = Ammeter {
            progress,
            rate_hz: controller.rate_hz(),
            sum: (0.0, 0.0),
            means: Decimator::default(),
        };
        let frames = Selection::every(1).with([X], &[Signal::Servo]);
        watch_run(&controller, job, frames, |frame| ammeter.take(frame))?;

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
    progress: Progress<'a>,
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
            (self.progress)(count / self.rate_hz);
        }
        true
    }
}

//! A job as work for the controller: whole programs, typed lines and lines as they arrive.

mod lines;
mod modes;
mod supplier;

pub use lines::{LineCheck, LineSender, Lines, Receipt, Taken, Verdict};
pub(crate) use modes::ModeTrail;
use supplier::Supplier;
use truefeed_controller::inner::{Cues, Demands, Halt, Locator, Outset, Work};
use truefeed_controller::{Controller, Unfinished};
use truefeed_files::Problem;
use truefeed_path::Segment;

use crate::{Job, Program, Summary};

/// What problems call typed lines.
const TYPED_NAME: &str = "MDI";
/// Axes whose drives are off may have drifted this far since a check, in mm or degrees.
const DRIFT: f64 = 0.01;

/// A job that has been checked from where its machine stands.
///
/// Running it checks it again only if the axes or the offsets have changed since.
#[derive(Clone, Debug)]
pub struct Checked {
    pub(crate) job: Job,
    pub(crate) summary: Summary,
}

/// Typed lines of G-code, which are all checked before any runs. Modes, parameters and outputs
/// carry on from the lines that ran before.
#[derive(Clone, Debug)]
pub struct Typed(Program);

impl Checked {
    /// Checks `job` on this thread, as [`Job::check`] does, if `controller` would admit it.
    pub fn new(
        mut job: Job,
        controller: &Controller,
        watch: impl FnMut(&Segment, f64),
    ) -> Result<Self, Unfinished> {
        let outset = controller.outset().wait()?;
        job.adopt(&outset)?;
        let summary = job.check(watch).map_err(Unfinished::Refused)?;
        outset.rules.admit(&job.demands(&summary))?;
        Ok(Self { job, summary })
    }

    /// The job, with the start and the offsets that it was checked with.
    pub fn job(&self) -> &Job {
        &self.job
    }

    /// What it will do.
    pub fn summary(&self) -> &Summary {
        &self.summary
    }
}

impl Typed {
    /// One line, or several.
    pub fn new(text: &str) -> Self {
        Self(Program::from_text(TYPED_NAME, text))
    }

    /// Looks for their subroutines in `folder`, in place of the process's working folder.
    #[must_use]
    pub fn calling_from(self, folder: impl AsRef<std::path::Path>) -> Self {
        Self(self.0.calling_from(folder))
    }

    pub(crate) fn job(&self, outset: &Outset) -> Job {
        let mut settings = outset.memory.settings.clone();
        settings.start = outset.position;
        let mut job = Job::with_settings(self.0.clone(), (*outset.machine).clone(), settings);
        job.slack = outset.slack;
        job.session = Some(outset.memory.session.clone());
        job
    }
}

impl Job {
    /// Takes the machine's place and its memory, and says whether an earlier check still holds.
    fn adopt(&mut self, outset: &Outset) -> Result<bool, Problem> {
        if self.machine != *outset.machine {
            let problem = Problem::error("this job is for another machine than the controller's");
            return Err(problem.with_cure("make both from the same machine"));
        }
        let (settings, known) = (&mut self.settings, &outset.memory.settings);
        let mut moves = settings.start.iter().zip(outset.position);
        let holds = moves.all(|(from, to)| (from - to).abs() <= DRIFT)
            && (&settings.offsets, &settings.tools) == (&known.offsets, &known.tools)
            && settings.inputs == known.inputs;
        (settings.start, settings.inputs) = (outset.position, known.inputs);
        self.slack = outset.slack;
        settings.offsets.clone_from(&known.offsets);
        settings.tools.clone_from(&known.tools);
        if let Some(session) = &mut self.session {
            session.clone_from(&outset.memory.session);
        }
        Ok(holds)
    }

    pub(crate) fn demands(&self, summary: &Summary) -> Demands {
        Demands {
            is_typed: self.session.is_some(),
            pauses: summary.pauses > 0,
            may_pause: summary.optional_pauses > 0,
            has_unfollowed_thread: summary.has_unfollowed_thread,
            warnings: summary.warnings.clone(),
            lasting: summary.slowed.clone(),
            ..Demands::default()
        }
    }
}

impl Program {
    fn locator(&self) -> Locator {
        let program = self.clone();
        Box::new(move |problems| program.locate(problems))
    }
}

impl Work for Job {
    fn check(&mut self, outset: &Outset) -> Result<Demands, Vec<Problem>> {
        self.adopt(outset).map_err(|problem| vec![problem])?;
        Ok(self.demands(&Job::check(self, |_, _| {})?))
    }

    fn supply(&mut self, outset: &Outset, cues: &mut Cues) -> Result<(), Halt> {
        self.adopt(outset).map_err(Unfinished::from)?;
        Supplier::program(self, cues)
    }

    fn locator(&self) -> Locator {
        self.program.locator()
    }
}

impl Work for Checked {
    fn check(&mut self, outset: &Outset) -> Result<Demands, Vec<Problem>> {
        if !self.job.adopt(outset).map_err(|problem| vec![problem])? {
            self.summary = self.job.check(|_, _| {})?;
        }
        Ok(self.job.demands(&self.summary))
    }

    fn supply(&mut self, outset: &Outset, cues: &mut Cues) -> Result<(), Halt> {
        self.job.supply(outset, cues)
    }

    fn locator(&self) -> Locator {
        self.job.locator()
    }
}

impl Work for Typed {
    fn check(&mut self, outset: &Outset) -> Result<Demands, Vec<Problem>> {
        Work::check(&mut self.job(outset), outset)
    }

    fn supply(&mut self, outset: &Outset, cues: &mut Cues) -> Result<(), Halt> {
        Supplier::program(&self.job(outset), cues)
    }

    fn locator(&self) -> Locator {
        self.0.locator()
    }
}

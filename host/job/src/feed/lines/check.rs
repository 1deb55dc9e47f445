//! Checking lines one by one.

use truefeed_controller::inner::Outset;
use truefeed_controller::{Controller, Unfinished};
use truefeed_files::Problem;
use truefeed_gcode::{Interpreter, Modes, Probing};

use crate::feed::{TYPED_NAME, Typed};
use crate::{Job, Summary};

const MOST_WARNINGS: usize = 100;
/// No folder, so that no subroutine is found in it.
const NOWHERE: &str = "/dev/null";

/// A line that has passed its check.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Taken {
    /// The modes that it leaves.
    pub modes: Modes,
    /// It moves or waits.
    pub takes_time: bool,
    /// Those of its warnings that no line before it has had.
    pub warnings: Vec<Problem>,
}

/// Checks lines as [`Lines`](super::Lines) would, each after those before it, and runs none.
#[derive(Debug)]
pub struct LineCheck {
    /// What the next line is checked from.
    outset: Outset,
    pub(super) warnings: Vec<Problem>,
}

impl LineCheck {
    /// Starts from the machine as it is, if G-code could.
    pub fn new(controller: &Controller) -> Result<Self, Unfinished> {
        Ok(Self::from(controller.outset().wait()?))
    }

    pub(super) fn from(outset: Outset) -> Self {
        let warnings = Vec::new();
        Self { outset, warnings }
    }

    /// Checks the line with this number. One that is refused changes nothing.
    pub fn take(&mut self, line: &str, number: u32) -> Result<Taken, Problem> {
        let (job, summary) = self.check(line, number.saturating_sub(1))?;
        let mut plan = job.plan(Probing::Assumed)?;
        plan.try_for_each(|item| item.map(drop))?;
        self.follow(plan.interpreter());
        Ok(self.taken(summary, plan.interpreter()))
    }

    /// The next line is to start where `interpreter` is.
    pub(super) fn follow(&mut self, interpreter: &Interpreter) {
        self.outset.position = interpreter.position();
        self.outset.memory.session = interpreter.session();
    }

    pub(super) fn check(&self, line: &str, earlier: u32) -> Result<(Job, Summary), Problem> {
        let renumbered = |problem: Problem| match problem.line() {
            Some(line) if problem.file() == Some(TYPED_NAME.as_ref()) => {
                problem.at_line(line.saturating_add(earlier))
            }
            _ => problem,
        };
        let job = Typed::new(line).calling_from(NOWHERE).job(&self.outset);
        let summary = job.check(|_, _| {});
        let mut summary = summary.map_err(|mut problems| renumbered(problems.swap_remove(0)))?;
        let admitted = self.outset.rules.admit(&job.demands(&summary));
        admitted.map_err(|problem| problem.at_line(earlier.saturating_add(1)))?;
        summary.warnings = summary.warnings.into_iter().map(renumbered).collect();
        Ok((job, summary))
    }

    pub(super) fn taken(&mut self, summary: Summary, interpreter: &Interpreter) -> Taken {
        let known = self.warnings.len();
        for warning in summary.warnings {
            let is_new = (self.warnings.iter()).all(|old| old.cause() != warning.cause());
            if is_new && self.warnings.len() < MOST_WARNINGS {
                self.warnings.push(warning);
            }
        }
        Taken {
            modes: interpreter.modes(),
            takes_time: summary.segments > 0,
            warnings: self.warnings[known..].to_vec(),
        }
    }
}

//! Checking lines one by one.

use std::fmt;

use truefeed_controller::inner::{Outset, Rules};
use truefeed_controller::{Controller, Unfinished};
use truefeed_files::Problem;
use truefeed_gcode::{Interpreter, Modes};
use truefeed_motors::Motors;

use crate::clock::Clock;
use crate::feed::{TYPED_NAME, Typed};
use crate::{Job, Plan, Program, Summary};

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
pub struct LineCheck {
    /// The line, and what it is checked from.
    job: Job,
    rules: Rules,
    motors: Motors,
    /// It serves one line after another, for as long as it finds nothing amiss.
    clock: Clock,
    pub(super) warnings: Vec<Problem>,
}

impl fmt::Debug for LineCheck {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("LineCheck").finish_non_exhaustive()
    }
}

impl LineCheck {
    /// Starts from the machine as it is, if G-code could.
    pub fn new(controller: &Controller) -> Result<Self, Unfinished> {
        Ok(Self::at(&controller.outset().wait()?))
    }

    pub(super) fn at(outset: &Outset) -> Self {
        Self {
            job: Typed::new("").job(outset),
            rules: outset.rules,
            motors: outset.motors.clone(),
            clock: Clock::new(&outset.machine),
            warnings: Vec::new(),
        }
    }

    /// Checks the line with this number. One that is refused changes nothing.
    pub fn take(&mut self, line: &str, number: u32) -> Result<Taken, Problem> {
        let (summary, plan) = self.check(line, number.saturating_sub(1))?;
        self.follow(plan.interpreter());
        Ok(self.taken(summary, plan.interpreter()))
    }

    /// The next line is to start where `interpreter` is.
    pub(super) fn follow(&mut self, interpreter: &Interpreter) {
        self.job.settings.start = interpreter.position();
        self.job.session = Some(interpreter.session());
    }

    pub(super) fn check(&mut self, line: &str, earlier: u32) -> Result<(Summary, Plan), Problem> {
        let renumbered = |problem: Problem| match problem.line() {
            Some(line) if problem.file() == Some(TYPED_NAME.as_ref()) => {
                problem.at_line(line.saturating_add(earlier))
            }
            _ => problem,
        };
        self.job.program = Program::from_text(TYPED_NAME, line).calling_from(NOWHERE);
        let checked = (self.job).check_with(&self.motors, &mut self.clock, |_, _| {});
        if !checked.as_ref().is_ok_and(|(it, _)| it.slowed.is_none()) {
            self.clock = Clock::new(&self.job.machine);
        }
        let (mut summary, plan) = checked.map_err(|mut all| renumbered(all.swap_remove(0)))?;
        let admitted = self.rules.admit(&self.job.demands(&summary));
        admitted.map_err(|problem| problem.at_line(earlier.saturating_add(1)))?;
        summary.warnings = summary.warnings.into_iter().map(renumbered).collect();
        Ok((summary, plan))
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

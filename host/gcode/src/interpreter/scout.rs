//! Looking ahead with no planner, which is many times faster, for a loop that runs away.

use super::Interpreter;
use crate::{Probing, Result, Settings, limits};

impl Interpreter {
    /// Once a check has repeated much, reads the rest of the program and comes back. If the
    /// reading has to be broken off, the errors are taken over, and nothing more is planned.
    pub(super) fn scout(&mut self) -> Result {
        let is_due = self.work() > limits::WORK_BEFORE_SCOUTING
            && self.machine.settings.probing == Probing::Assumed
            && self.skipping.is_none()
            && self.errors.is_empty()
            && self.source.can_go_back();
        if !is_due || std::mem::replace(&mut self.has_scouted, true) {
            return Ok(());
        }
        let bookmark = self.source.bookmark();
        let mut scout = Self {
            flow: self.flow.clone(),
            machine: self.machine.clone(),
            percent: self.percent,
            blocks: self.blocks,
            repeated_steps: self.repeated_steps,
            has_scouted: true,
            ..Self::from_text("", "", Settings::default())?
        };
        std::mem::swap(&mut scout.source, &mut self.source);
        while !scout.finished {
            scout.machine.steps.clear();
            scout.advance();
        }
        self.source = scout.source;
        if scout.is_broken_off {
            (self.errors, self.finished) = (scout.errors, true);
        }
        self.source.go_back(bookmark)
    }
}

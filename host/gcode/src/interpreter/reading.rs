//! Reading a line, and keeping its errors and warnings.

use truefeed_files::Problem;

use super::Interpreter;
use crate::flow::Context;
use crate::machine::Next;
use crate::syntax::{Cursor, Label, Start, other_language};
use crate::{Result, limits};

impl Interpreter {
    /// Interprets one line, and leaves its steps in the machine's queue or its error in `errors`.
    pub(super) fn advance(&mut self) {
        let before = self.manual.then(|| self.machine.clone());
        let rereads = self.source.rereads;
        (self.machine.blame, self.machine.stream.released.0) = (None, 0);
        self.machine.off_work_after = None;
        if let Err(problem) = self.line() {
            (self.finished, self.is_broken_off) = (true, true);
            self.fail(problem);
        }
        if self.source.rereads > rereads {
            self.repeated_steps += self.machine.steps.len() as u64;
        }
        self.machine.warn_of_conversion();
        while let Some(warning) = self.machine.warnings.pop() {
            self.warn(warning);
        }
        if !self.errors.is_empty() {
            if let Some(before) = before {
                (self.machine, self.finished) = (before, true);
            }
            self.machine.discard_steps();
        } else if let Some(skipping) = &mut self.skipping {
            match skipping.absorb(&mut self.machine, self.finished) {
                Ok(false) => {}
                Ok(true) => self.skipping = None,
                Err(problem) => {
                    self.finished = true;
                    self.fail(problem);
                }
            }
        }
    }

    /// An error from here ends the reading. One that spoils only its own line goes to `fail`.
    fn line(&mut self) -> Result {
        if !self.source.read()? {
            return self.end_of_file();
        }
        self.check_work()?;
        self.machine.line = self.source.main_line();
        self.machine.place = Some(self.source.before);
        if let Some(skipping) = &mut self.skipping
            && skipping.is_at(self.machine.line)
            && self.source.in_main()
            && self.machine.profile.is_none()
            && (!self.errors.is_empty()
                || skipping.arrive(&mut self.machine, self.flow.repeats())?)
        {
            self.skipping = None;
        }
        let mut cursor = Cursor::new(&self.source.text);
        match cursor.start(self.machine.settings.block_delete) {
            Start::Deleted => Ok(()),
            Start::Percent => {
                if !cursor.rest().trim().is_empty() && cursor.only_comments_left() != Ok(true) {
                    let cure = "put it on a line of its own, or in ( ) if it is a title";
                    self.warn(
                        Problem::warning("what follows % on its line is skipped").with_cure(cure),
                    );
                }
                self.percent_sign()
            }
            Start::Grbl => {
                let command = cursor.rest().trim().replace(char::is_control, " ");
                let cause = format!("{command} is a command to grbl, and is skipped");
                let cure = "home with `truefeed home`, and keep settings in the machine file";
                self.warn(Problem::warning(cause).with_cure(cure));
                Ok(())
            }
            Start::Statement => {
                self.flow.execute(&mut Context {
                    source: &mut self.source,
                    machine: &mut self.machine,
                })?;
                if let Err(problem) = self.machine.finish_profile() {
                    self.machine.lose_track();
                    self.fail(problem);
                }
                Ok(())
            }
            Start::Block => {
                let ignored = &self.machine.settings.ignored_m_codes;
                let parsed = self.block.parse(cursor, &self.machine, ignored);
                self.blocks += u64::from(self.block.has_setup_codes() || self.block.has_any(!0));
                // What could be read of a bad line still runs, to spare the next lines false errors.
                let executed = self.machine.execute(&self.block);
                if parsed.is_err() {
                    self.machine.lose_track();
                }
                let next = parsed.and(executed).unwrap_or_else(|problem| {
                    self.fail(problem);
                    Next::Line
                });
                self.follow(next)
            }
        }
    }

    fn follow(&mut self, next: Next) -> Result {
        let mut context = Context {
            source: &mut self.source,
            machine: &mut self.machine,
        };
        match next {
            Next::Profile(number) => self.flow.call(Label::Number(number), &[], &mut context),
            Next::Line => Ok(()),
            Next::ToolChange => self.flow.call_tool_change(&mut context),
            Next::End => self.end(),
            Next::Call { number, passes } => self.flow.call_numbered(number, passes, &mut context),
            Next::Return if self.flow.leave_numbered(&mut self.source)? => Ok(()),
            Next::Return => {
                self.warn(
                    Problem::warning("M99 in the main program ends it, and does not repeat it")
                        .with_cure("end it with M2, and use an O-word loop to repeat"),
                );
                self.end()
            }
        }
    }

    /// The lines and steps that loops and calls have repeated.
    pub(super) fn work(&self) -> u64 {
        self.source.rereads + self.repeated_steps
    }

    fn check_work(&self) -> Result {
        let limit = limits::WORK_PER_ITERATION * u64::from(self.machine.settings.max_iterations);
        if self.work() > limit {
            return Err(Problem::error(format!(
                "loops and calls repeat over {limit} lines and moves"
            ))
            .with_cure("check that each loop ends, or split the job"));
        }
        Ok(())
    }

    /// Only a `%` that pairs with one before the first block ends the program.
    fn percent_sign(&mut self) -> Result {
        if !self.source.in_main() {
            return Ok(());
        }
        if self.blocks == 0 || !matches!(self.percent, Some((true, _))) {
            self.percent = Some((self.blocks == 0, self.blocks));
            return Ok(());
        }
        self.flow.end_of_file(&mut self.source)?;
        while self.source.read()? {
            let mut cursor = Cursor::new(&self.source.text);
            if cursor.start(false) != Start::Percent && cursor.only_comments_left() != Ok(true) {
                self.warn(
                    Problem::warning("the lines after the closing % do not run")
                        .with_cure("remove that %, if they should"),
                );
                break;
            }
        }
        self.end()
    }

    fn end_of_file(&mut self) -> Result {
        self.flow.end_of_file(&mut self.source)?;
        if self.manual {
            self.finished = true;
            return self.machine.end_typed_lines();
        }
        if self.percent != Some((false, self.blocks)) && self.errors.is_empty() {
            let warning = match self.blocks {
                0 => Problem::warning("the program is empty")
                    .with_cure("check that it is the right file"),
                _ => Problem::warning("the program has no end (M2, M30 or %)")
                    .with_cure("check that the file is whole, and end it with M2"),
            };
            self.warn(warning.in_file(self.source.name()));
        }
        self.end()
    }

    fn end(&mut self) -> Result {
        self.finished = true;
        self.machine.end_program()
    }

    pub(super) fn fail(&mut self, problem: Problem) {
        let problem = self.locate(problem);
        if let Some(problem) = self.other_language() {
            self.finished = true;
            return self.errors.push(problem);
        }
        let same_line =
            |old: &Problem| (old.file(), old.line()) == (problem.file(), problem.line());
        if self.errors.iter().any(same_line) {
            return;
        }
        if self.errors.len() < limits::ERRORS {
            self.errors.push(problem);
        } else {
            self.finished = true;
            let cause = format!("there are more than {} errors", limits::ERRORS);
            let last = Problem::error(cause).with_cure("fix those above, and check again");
            self.errors.push(last.in_file(self.source.name()));
        }
    }

    /// Puts a problem on the line last read, or on an earlier one that the machine blames.
    fn locate(&mut self, problem: Problem) -> Problem {
        let Some(place) = self.machine.blame else {
            return self.source.locate(problem);
        };
        let bookmark = self.source.bookmark();
        let located = self.source.locate_at(place, problem);
        self.source.go_back(bookmark).err().unwrap_or(located)
    }

    /// At the first error, looks for a sign that the whole program is for another control.
    fn other_language(&mut self) -> Option<Problem> {
        if !self.errors.is_empty() {
            return None;
        }
        let on_this_line = other_language(&self.source.text).map(|sign| self.source.locate(sign));
        if on_this_line.is_some() || !self.source.can_go_back() {
            return on_this_line;
        }
        let found = self.source.search(limits::LINES_SEARCHED, other_language);
        found.unwrap_or_else(Some)
    }

    fn warn(&mut self, warning: Problem) {
        let is_new = self
            .warnings
            .iter()
            .all(|old| old.cause() != warning.cause());
        if is_new && self.warnings.len() < limits::WARNINGS {
            let warning = self.locate(warning);
            self.warnings.push(warning);
        } else if is_new && self.warnings.len() == limits::WARNINGS {
            let cause = format!("there are more than {} warnings", limits::WARNINGS);
            let last = Problem::warning(cause).with_cure("fix those above, and check again");
            self.warnings.push(last.in_file(self.source.name()));
        }
    }
}

//! The commands that start with `$`.

use std::time::Duration;

use truefeed_controller::{Homing, Pending, Run, State, Unfinished};
use truefeed_job::LineCheck;

use super::gcode::Parser;
use super::{Answer, Lock, Session, Task};
use crate::grbl::parse::{Code, Command, Query, Refusal};
use crate::grbl::replies::{Alarm, sentence};
use crate::grbl::report::{BLOCKS, WINDOW_BYTES};
use crate::grbl::settings;

const HELP: &str = "[HLP:$$ $# $G $I $N $x=val $J=line $F=name $SLP $C $X $H $HX ~ ! ? ctrl-x]";

fn refusal(code: Code, unfinished: &Unfinished) -> Answer {
    Answer::Error(
        code,
        unfinished
            .problems()
            .first()
            .map(sentence)
            .unwrap_or_default(),
    )
}

impl Session<'_> {
    /// Starts on the first line that waits. It is called again for as long as that has no answer.
    pub(super) fn begin(&mut self, command: Command) -> Answer {
        let answer = match command {
            Command::Gcode(block) => self.begin_gcode(block),
            Command::Query(query) => Ok(self.tell(query)),
            Command::Jog(line) => self.begin_jog(&line),
            Command::Set(number, value) => {
                let machine = self.controller.machine();
                settings::set(
                    machine,
                    &mut self.format,
                    (number, value),
                    &mut self.replies,
                );
                Ok(Answer::Given)
            }
            Command::Cancelled => Ok(Answer::Ok),
            Command::Refused(Refusal(Code::TooLong, why)) => {
                Ok(self.break_off(Code::TooLong, why.into()))
            }
            Command::Refused(Refusal(code, why)) => Err(Answer::error(code, why)),
            _ if matches!(self.task, Some(Task::File(_))) => {
                Err(Answer::error(Code::NotIdle, "a file is running"))
            }
            _ if self.task.is_some() => Ok(Answer::NotYet),
            Command::ToggleCheck => self.toggle_check(),
            Command::Unlock => self.unlock(),
            _ if self.check.is_some() => Err(Answer::error(Code::NotIdle, "end the check with $C")),
            Command::Home(axes) => self.home(axes),
            Command::Sleep => self.sleep(),
            Command::RunFile(name) => self.run_file(&name),
        };
        answer.unwrap_or_else(|refusal| refusal)
    }

    fn tell(&mut self, query: Query) -> Answer {
        match query {
            Query::Help => self.replies.line(HELP),
            Query::Settings => {
                settings::list(self.controller.machine(), &self.format, &mut self.replies)
            }
            Query::Offsets => self
                .format
                .offsets(&self.controller.status(), &mut self.replies),
            Query::Modes => self
                .replies
                .line(format!("[GC:{}]", self.mode_words().join(" "))),
            Query::Build => {
                let version = env!("CARGO_PKG_VERSION");
                self.replies
                    .line(format_args!("[VER:1.1h.20190830:Truefeed {version}]"));
                self.replies
                    .line(format_args!("[OPT:VMH,{BLOCKS},{WINDOW_BYTES}]"));
            }
            Query::Startup => self.replies.line("$N0=\r\n$N1="),
        }
        Answer::Ok
    }

    fn toggle_check(&mut self) -> Result<Answer, Answer> {
        self.parser = Parser::default();
        if self.check.take().is_some() {
            self.replies.message("Disabled");
            self.answer(Answer::Ok);
            // grbl resets here, and senders wait for that.
            self.greet();
            return Ok(Answer::NotYet);
        }
        let check = LineCheck::new(self.controller).map_err(|it| refusal(Code::NotIdle, &it))?;
        self.check = Some(check);
        self.replies.message("Enabled");
        Ok(Answer::Ok)
    }

    fn clear_fault(&mut self) -> Result<(), Answer> {
        if self.controller.status().state == State::Faulted {
            self.drive()?;
            let reset = self.controller.reset().wait();
            (self.seen.stops, self.streamed_at) = (self.controller.status().stops, None);
            reset.map_err(|unfinished| refusal(Code::Locked, &unfinished))?;
        }
        Ok(())
    }

    /// It lets a sender jog axes that are not homed. The controller still runs no G-code on them.
    fn unlock(&mut self) -> Result<Answer, Answer> {
        let was_locked = self.lock.is_some() || self.is_in_alarm(&self.controller.status());
        self.clear_fault()?;
        (self.lock, self.is_unlocked) = (None, true);
        if was_locked {
            self.replies.message("Caution: Unlocked");
        }
        Ok(Answer::Ok)
    }

    fn home(&mut self, axes: Option<[bool; 6]>) -> Result<Answer, Answer> {
        if self.is_held {
            return Err(Answer::error(
                Code::NotIdle,
                "a hold is in force; resume first",
            ));
        }
        self.drive()?;
        self.clear_fault()?;
        self.task = Some(Task::Home(self.controller.home(axes)));
        Ok(Answer::NotYet)
    }

    pub(super) fn attend_homing(&mut self, mut pending: Pending<Homing>) -> Answer {
        match pending.wait_for(Duration::ZERO) {
            None => {
                self.task = Some(Task::Home(pending));
                return Answer::NotYet;
            }
            Some(Ok(homing)) => {
                self.replies.problems(&homing.warnings);
                self.lock = None;
            }
            Some(Err(refused)) if refused.is_refusal() => return refusal(Code::NoHoming, &refused),
            Some(Err(failed)) => {
                self.lock = None;
                self.raise(Alarm::HomingFailed, &sentence(&failed.problems()[0]));
            }
        }
        Answer::Ok
    }

    fn sleep(&mut self) -> Result<Answer, Answer> {
        self.drive()?;
        let off = self.controller.drives_off().wait();
        (self.seen.stops, self.lock) = (self.controller.status().stops, Some(Lock::Sleep));
        off.map_err(|unfinished| refusal(Code::Locked, &unfinished))?;
        self.replies.message("Sleeping");
        Ok(Answer::Ok)
    }

    /// Unlike a stream, a file is checked whole before it moves.
    fn run_file(&mut self, name: &str) -> Result<Answer, Answer> {
        if self.lock.is_some() || self.is_held {
            return Err(Answer::error(
                Code::Locked,
                "the machine is locked or held; reset first",
            ));
        }
        let job = self.host.stored(name);
        let job = job.map_err(|problem| Answer::Error(Code::BadStatement, sentence(&problem)))?;
        self.drive()?;
        self.task = Some(Task::File(self.controller.run(job)));
        Ok(Answer::Ok)
    }

    pub(super) fn conclude_file(&mut self, run: Result<Run, Unfinished>) {
        const MOST_PROBLEMS: usize = 10;
        self.parser = Parser::default();
        self.watch();
        let ending = run.and_then(|run| {
            self.replies.problems(&self.host.keep(&run));
            self.replies.problems(&run.warnings);
            run.ending
        });
        match ending.map_err(|unfinished| unfinished.problems()) {
            Ok(()) => self.replies.message("Pgm End"),
            Err(problems) => self
                .replies
                .problems(&problems[..problems.len().min(MOST_PROBLEMS)]),
        }
    }
}

//! `$J=`.

use std::time::Duration;

use truefeed_controller::{Grip, Jog, Pending, State, Status, Unfinished};
use truefeed_files::Problem;
use truefeed_gcode::Units;
use truefeed_path::AXES;

use super::{Answer, Session, Task};
use crate::grbl::parse::{Code, Command, JogLine};
use crate::grbl::replies::{code_of, sentence};

impl Session<'_> {
    /// No move is queued in the controller, so a jog waits here for the one before it.
    pub(super) fn begin_jog(&mut self, line: &JogLine) -> Result<Answer, Answer> {
        if self.is_cutting() || self.check.is_some() || matches!(self.task, Some(Task::File(_))) {
            return Err(Answer::error(Code::NotIdle, "no jog is made in a job"));
        } else if self.is_held {
            return Err(Answer::error(
                Code::NotIdle,
                "a hold is in force; resume first",
            ));
        } else if self.task.is_none() {
            self.drive()?;
            let jog = self.jog_of(line, &self.controller.status());
            let (grip, pending) = self.controller.jog_until_dropped(jog);
            self.task = Some(Task::Jog {
                grip,
                pending,
                is_answered: false,
            });
        }
        Ok(Answer::NotYet)
    }

    fn jog_of(&self, line: &JogLine, status: &Status) -> Jog {
        let has = |code| self.mode_words().iter().any(|word| word == code);
        let units = match line.is_in_inches.unwrap_or_else(|| has("G20")) {
            true => Units::Inches,
            false => Units::Millimetres,
        };
        let size = |axis| if axis < 3 { units.mm() } else { 1.0 };
        let words = std::array::from_fn(|axis| Some(line.axes[axis]? * size(axis)));
        let from = status.position();
        let to = match line.is_in_machine {
            true => std::array::from_fn(|axis| words[axis].unwrap_or(from[axis])),
            false => {
                let is_incremental = line.is_incremental.unwrap_or_else(|| has("G91"));
                status.modes.aim(from, words, is_incremental)
            }
        };
        let by: [f64; AXES] = std::array::from_fn(|axis| to[axis] - from[axis]);
        let mut jog = Jog::default();
        jog.is_absolute = line.is_in_machine;
        jog.axes = std::array::from_fn(|axis| match line.is_in_machine {
            true => words[axis],
            false => (words[axis].is_some() || by[axis] != 0.0).then_some(by[axis]),
        });
        // F is along the path, and a jog's speed is that of its fastest axis.
        let norm = |axes: &[f64]| axes.iter().fold(0.0, |sum: f64, by| sum.hypot(*by));
        let (feed, length) = match norm(&by[..3]) {
            0.0 => (line.feed, norm(&by[3..])),
            length => (line.feed * units.mm(), length),
        };
        let longest = by.iter().fold(0.0, |most: f64, by| most.max(by.abs()));
        jog.speed = Some(feed / 60.0 * if length > 0.0 { longest / length } else { 1.0 });
        jog.backs_off = status.switches.limit.contains(&true);
        jog
    }

    pub(super) fn attend_jog(
        &mut self,
        grip: Grip,
        mut pending: Pending<Vec<Problem>>,
        is_answered: bool,
    ) -> Option<Answer> {
        let Some(result) = pending.wait_for(Duration::ZERO) else {
            let has_begun = grip.has_begun();
            self.task = Some(Task::Jog {
                grip,
                pending,
                is_answered: has_begun,
            });
            return (!is_answered).then_some(if has_begun {
                Answer::Ok
            } else {
                Answer::NotYet
            });
        };
        let mut answer = Answer::Ok;
        match result {
            // A sender that always asks for too much speed is told so once.
            Ok(warnings) if warnings != self.seen.jog_warnings => {
                self.replies.problems(&warnings);
                self.seen.jog_warnings = warnings;
            }
            Ok(_) | Err(Unfinished::Stopped { .. }) => {}
            Err(unfinished) => {
                let problem = unfinished.problems().swap_remove(0);
                let code = match self.controller.status().state {
                    State::Faulted => Code::Locked,
                    _ => code_of(&problem),
                };
                answer = Answer::Error(code, sentence(&problem));
            }
        }
        (!is_answered).then_some(answer)
    }

    /// Brakes the jog, and drops those that wait.
    pub(super) fn cancel_jogs(&mut self) {
        self.controller.cancel_jog();
        let is_begun = matches!(
            self.task,
            Some(Task::Jog {
                is_answered: false,
                ..
            })
        );
        for line in self.waiting.iter_mut().skip(is_begun.into()) {
            if matches!(line.command, Command::Jog(_)) {
                line.command = Command::Cancelled;
            }
        }
    }
}

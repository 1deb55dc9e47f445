//! Lines of G-code. They go to the controller as runs, each of which lasts until the sender has
//! no more or a line must be waited for.

use std::time::{Duration, Instant};

use truefeed_controller::{Pending, Run, State, Unfinished};
use truefeed_gcode::Modes;
use truefeed_job::{LineSender, Lines, Receipt, Taken, Verdict};

use super::{Answer, Lock, Session, Task};
use crate::grbl::parse::{Block, Code, Command, Motion, Refusal};
use crate::grbl::replies::{Alarm, code_of, sentence};
use crate::grbl::report::mode_words;

/// The longest wait for a verdict, before the sender is heard again.
const GLANCE: Duration = Duration::from_millis(2);

/// What grbl's parser would know, and the interpreter does not.
#[derive(Default)]
pub struct Parser {
    /// After the last line that was taken, while the machine has yet to get there.
    pub modes: Option<Modes>,
    /// The modes that grbl starts with have been set.
    has_begun: bool,
    /// A motion code that was given alone, and goes before the next line that needs one.
    selected: Option<String>,
    /// The lines of G-code that have been answered, blank ones too.
    count: u32,
}

impl Parser {
    pub fn next_line(&mut self, answered: &Command, is_silent: bool) {
        let is_gcode = matches!(
            answered,
            Command::Gcode(_) | Command::Refused(Refusal(Code::TooLong, _))
        );
        self.count = self.count.saturating_add((is_gcode && !is_silent).into());
    }

    /// What the interpreter is to read for `block`.
    fn text(&self, block: &Block) -> String {
        match (&block.motion, &self.selected) {
            (Motion::Modal, Some(code)) => format!("{code} {}", block.text),
            _ => block.text.clone(),
        }
    }

    fn take(&mut self, block: &Block, taken: &Taken) {
        self.modes = Some(taken.modes);
        match &block.motion {
            Motion::None => {}
            Motion::Selected(code) => self.selected = Some(code.clone()),
            Motion::Modal | Motion::Named { .. } => self.selected = None,
        }
    }
}

/// A run of lines.
pub struct Streaming {
    pending: Pending<Run>,
    /// There is none once the run has been told to end.
    sender: Option<LineSender>,
    front: Option<Front>,
    takes_time: bool,
}

/// How far the first line that waits has come.
enum Front {
    /// The modes that go before it have been offered.
    Preparing(Receipt),
    Offered(Receipt, Block),
    /// The run ended before its verdict.
    Late {
        probes: bool,
    },
    /// It is answered when the run ends.
    Last {
        probes: bool,
    },
}

impl Streaming {
    pub fn wait(self) -> Result<Run, Unfinished> {
        drop(self.sender);
        self.pending.wait()
    }
}

impl Session<'_> {
    pub(super) fn is_cutting(&self) -> bool {
        matches!(&self.task, Some(Task::Stream(it)) if it.takes_time || it.sender.is_none())
    }

    pub(super) fn is_offering(&self) -> bool {
        let is_offered = |front: &Front| matches!(front, Front::Preparing(_) | Front::Offered(..));
        matches!(&self.task, Some(Task::Stream(it)) if it.front.as_ref().is_some_and(is_offered))
    }

    /// The words of `$G`.
    pub(super) fn mode_words(&self) -> Vec<String> {
        let modes = (self.parser.modes).unwrap_or_else(|| self.controller.status().modes);
        let mut words = mode_words(&modes);
        if !self.parser.has_begun && self.task.is_none() {
            let [motion, rest @ ..] = self.first_modes();
            words.splice(2..6, rest.map(str::to_owned));
            words[0] = motion.to_owned();
        }
        if let Some(code) = &self.parser.selected {
            words[0].clone_from(code);
        }
        words
    }

    /// Those of grbl after a reset, whatever was typed before.
    fn first_modes(&self) -> [&'static str; 5] {
        let dialect = &self.controller.machine().gcode;
        let plane = if dialect.lathe { "G18" } else { "G17" };
        [
            "G0",
            plane,
            if dialect.inches { "G20" } else { "G21" },
            "G90",
            "G94",
        ]
    }

    pub(super) fn begin_gcode(&mut self, block: Block) -> Result<Answer, Answer> {
        // Only a comment that is a message has anything for the interpreter.
        if block.is_blank && (self.lock.is_some() || !block.text.contains(',')) {
            return Ok(Answer::Ok);
        } else if self.check.is_some() {
            return Ok(self.check_gcode(&block));
        } else if self.lock.is_some() {
            let why = "G-code is locked out after an error or an alarm; reset, or unlock with $X";
            return Err(Answer::error(Code::Locked, why));
        }
        if self.task.is_none() {
            self.open_stream()
                .inspect_err(|_| self.lock = Some(Lock::Error))?;
        }
        let first_modes = (!self.parser.has_begun).then(|| self.first_modes().join(" "));
        let (text, number) = (self.parser.text(&block), self.parser.count + 1);
        match &mut self.task {
            Some(Task::Stream(streaming)) => {
                streaming.front = streaming.sender.as_ref().map(|sender| match first_modes {
                    Some(modes) => Front::Preparing(sender.offer(&modes, number)),
                    None => Front::Offered(sender.offer(&text, number), block),
                });
            }
            Some(Task::File(_)) => return Err(Answer::error(Code::NotIdle, "a file is running")),
            _ => {}
        }
        Ok(Answer::NotYet)
    }

    fn check_gcode(&mut self, block: &Block) -> Answer {
        let first_modes = self.first_modes().join(" ");
        let (Some(check), parser) = (&mut self.check, &mut self.parser) else {
            return Answer::NotYet;
        };
        if !std::mem::replace(&mut parser.has_begun, true) {
            drop(check.take(&first_modes, 1));
        }
        match check.take(&parser.text(block), parser.count + 1) {
            Ok(taken) => {
                parser.take(block, &taken);
                self.replies.problems(&taken.warnings);
                Answer::Ok
            }
            Err(problem) => Answer::Error(code_of(&problem), sentence(&problem)),
        }
    }

    /// It opens none while the door or the hold button would have it refused.
    fn open_stream(&mut self) -> Result<(), Answer> {
        self.drive()?;
        let status = self.controller.status();
        if let Some(problem) = status.problem() {
            return Err(Answer::Error(Code::Locked, sentence(&problem)));
        } else if [status.signals.door, status.signals.hold].contains(&Some(true)) {
            self.is_held = true;
            return Ok(());
        }
        let (sender, lines) = Lines::new();
        self.task = Some(Task::Stream(Box::new(Streaming {
            pending: self.controller.run(lines.ending_at_rest()),
            sender: Some(sender),
            front: None,
            takes_time: false,
        })));
        if self.is_held {
            self.controller.hold();
        }
        Ok(())
    }

    pub(super) fn attend_stream(&mut self, mut streaming: Box<Streaming>) -> Option<Answer> {
        let mut answer = streaming.front.is_some().then_some(Answer::NotYet);
        match streaming.front.take() {
            Some(Front::Preparing(mut receipt)) => match receipt.wait_for(GLANCE) {
                None => streaming.front = Some(Front::Preparing(receipt)),
                Some(Verdict::Taken(_)) => (self.parser.has_begun, answer) = (true, None),
                Some(_) => streaming.close(Front::Late { probes: false }),
            },
            Some(Front::Offered(mut receipt, block)) => match receipt.wait_for(GLANCE) {
                None => streaming.front = Some(Front::Offered(receipt, block)),
                Some(Verdict::Taken(taken)) => {
                    answer = Some(self.accept(&mut streaming, &block, &taken))
                }
                Some(Verdict::Ended) => streaming.close(Front::Late {
                    probes: self.probes(&block),
                }),
                Some(Verdict::Refused(problem)) => {
                    self.task = Some(Task::Stream(streaming));
                    return Some(self.break_off(code_of(&problem), sentence(&problem)));
                }
            },
            front => {
                streaming.front = front;
                if let Some(run) = streaming.pending.wait_for(Duration::ZERO) {
                    return self.conclude_stream(run, streaming.front);
                }
            }
        }
        self.task = Some(Task::Stream(streaming));
        answer
    }

    /// A line is left out, so what has been taken is braked and what follows is refused.
    pub(super) fn break_off(&mut self, code: Code, why: String) -> Answer {
        if self.check.is_none() {
            if matches!(self.task, Some(Task::Stream(_))) {
                self.stop();
            }
            self.lock.get_or_insert(Lock::Error);
        }
        Answer::Error(code, why)
    }

    fn probes(&self, block: &Block) -> bool {
        match block.motion {
            Motion::Named { probes } => probes,
            Motion::Modal => self.mode_words()[0].starts_with("G38"),
            _ => false,
        }
    }

    fn accept(&mut self, streaming: &mut Streaming, block: &Block, taken: &Taken) -> Answer {
        self.parser.take(block, taken);
        self.replies.problems(&taken.warnings);
        streaming.takes_time |= taken.takes_time;
        // A line that is typed by itself, and moves nothing, is in force by the time of its answer.
        let is_alone = !streaming.takes_time && self.waiting.len() == 1 && !self.is_held;
        let probes = !matches!(block.motion, Motion::None) && self.probes(block);
        if block.is_awaited || probes || is_alone {
            streaming.close(Front::Last { probes });
            return Answer::NotYet;
        }
        Answer::Ok
    }

    fn conclude_stream(
        &mut self,
        run: Result<Run, Unfinished>,
        front: Option<Front>,
    ) -> Option<Answer> {
        (self.parser.modes, self.streamed_at) = (None, Some(Instant::now()));
        let ending = run.and_then(|run| {
            self.replies.problems(&self.host.keep(&run));
            run.ending
        });
        // Its messages and its alarm come before the answer.
        self.watch();
        let Err(unfinished) = ending else {
            let Some(Front::Last { probes }) = front else {
                return None;
            };
            if probes {
                self.replies
                    .line(self.format.probe(&self.controller.status()));
            }
            return Some(Answer::Ok);
        };
        let why = unfinished
            .problems()
            .first()
            .map(sentence)
            .unwrap_or_default();
        let probes = matches!(front, Some(Front::Late { probes: true }));
        match unfinished {
            Unfinished::Failed { name, .. } if name == "probe_failed" && probes => {
                if why.contains("before this move begins") {
                    self.raise(Alarm::ProbeTouches, &why);
                } else {
                    self.raise(Alarm::ProbeMissed, &why);
                    self.replies
                        .line(self.format.probe(&self.controller.status()));
                }
                return Some(Answer::Ok);
            }
            Unfinished::Refused(_) => drop(self.lock.get_or_insert(Lock::Error)),
            _ if self.controller.status().state == State::Faulted => self.lock = Some(Lock::Alarm),
            _ => self.raise(Alarm::Abort, &why),
        }
        front.map(|_| Answer::Error(Code::Locked, why))
    }
}

impl Streaming {
    fn close(&mut self, front: Front) {
        (self.sender, self.front) = (None, Some(front));
    }
}

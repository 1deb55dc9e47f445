//! One sender's dealings with the machine. Lines are answered one at a time, in order.

mod gcode;
mod jog;
mod real_time;
mod system;

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use truefeed_controller::{Controller, Event, Grip, Homing, Pending, Run, State, Stream};
use truefeed_driver::Cause;
use truefeed_files::Problem;
use truefeed_job::LineCheck;

use super::Host;
use super::parse::{Code, Command, Input, LONGEST_LINE, Refusal};
use super::replies::{Alarm, Replies, sentence};
use super::report::Format;
use gcode::{Parser, Streaming};

/// A sender that has more lines than this unanswered is turned away.
const MOST_WAITING_LINES: usize = 20_000;
/// The longest waits for the sender, with the machine busy and at rest.
const BUSY_GLANCE: Duration = Duration::from_millis(3);
const GLANCE: Duration = Duration::from_millis(20);
/// A job is taken to go on for this long after its machine has come to rest.
const BETWEEN_RUNS: Duration = Duration::from_secs(2);

pub struct Session<'a> {
    host: &'a dyn Host,
    name: &'a str,
    controller: &'a Controller,
    seat: Option<Box<dyn Send>>,
    events: Stream<Event>,
    pub replies: Replies,
    format: Format,
    /// The lines that have no answer yet. The first may be under way.
    waiting: VecDeque<Line>,
    waiting_bytes: usize,
    task: Option<Task>,
    parser: Parser,
    check: Option<LineCheck>,
    lock: Option<Lock>,
    /// `$X` has said that the sender knows of axes that are not homed.
    is_unlocked: bool,
    /// A hold is in force, even between two runs of the controller.
    is_held: bool,
    /// The overrides that were last asked for, until the status is sure to have them.
    asked_percents: Option<([i32; 3], Instant)>,
    streamed_at: Option<Instant>,
    seen: Seen,
}

struct Line {
    command: Command,
    bytes: usize,
    /// The sender takes it for a real-time command, and expects no answer.
    is_silent: bool,
}

/// What the controller is doing for this sender.
enum Task {
    Stream(Box<Streaming>),
    Jog {
        grip: Grip,
        pending: Pending<Vec<Problem>>,
        is_answered: bool,
    },
    Home(Pending<Homing>),
    File(Pending<Run>),
}

/// Why G-code is refused.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Lock {
    /// A line has been left out, so those that follow it would start from the wrong place.
    Error,
    Alarm,
    Sleep,
}

/// What the status last had.
#[derive(Default)]
struct Seen {
    stops: u64,
    is_hold_asked: bool,
    is_faulted: bool,
    jog_warnings: Vec<Problem>,
}

/// What has become of the first line that waits.
enum Answer {
    Ok,
    Error(Code, String),
    /// It has written its own.
    Given,
    NotYet,
}

impl Answer {
    fn error(code: Code, why: &str) -> Self {
        Self::Error(code, why.into())
    }
}

impl<'a> Session<'a> {
    pub fn new(host: &'a dyn Host, name: &'a str) -> Self {
        let controller = host.controller();
        let status = controller.status();
        Self {
            host,
            name,
            controller,
            seat: None,
            events: controller.subscribe(),
            replies: Replies::default(),
            format: Format::of(controller.machine()),
            waiting: VecDeque::new(),
            waiting_bytes: 0,
            task: None,
            parser: Parser::default(),
            check: None,
            lock: None,
            is_unlocked: false,
            is_held: false,
            asked_percents: None,
            streamed_at: None,
            seen: Seen {
                stops: status.stops,
                is_hold_asked: status.is_hold_asked,
                ..Seen::default()
            },
        }
    }

    pub fn greet(&mut self) {
        self.replies.line("");
        self.replies.line("Grbl 1.1h ['$' for help]");
        if self.is_in_alarm(&self.controller.status()) {
            self.replies.line("[MSG:'$H'|'$X' to unlock]");
        }
    }

    /// Says whether the sender is still welcome.
    pub fn take(&mut self, input: Input) -> bool {
        let (command, bytes) = match input {
            Input::RealTime(command) => {
                self.act_at_once(command);
                return true;
            }
            Input::Line(line) => (Command::of(&line), line.len()),
            Input::Overlong | Input::Foreign => {
                let refusal = Refusal(Code::TooLong, "this line is longer than 256 bytes");
                (Command::Refused(refusal), LONGEST_LINE)
            }
        };
        let command = match command {
            // It would be made at some later time, which the operator does not expect.
            Command::Jog(_) if self.is_cutting() && !self.waiting.is_empty() => {
                Command::Refused(Refusal(Code::NotIdle, "no jog is made in a job"))
            }
            command => command,
        };
        self.queue(command, bytes + 1, false);
        if self.waiting.len() > MOST_WAITING_LINES {
            let why = format!("over {MOST_WAITING_LINES} lines wait; send each after an ok");
            self.replies.message(&why);
        }
        self.waiting.len() <= MOST_WAITING_LINES
    }

    fn queue(&mut self, command: Command, bytes: usize, is_silent: bool) {
        self.waiting_bytes += bytes;
        self.waiting.push_back(Line {
            command,
            bytes,
            is_silent,
        });
    }

    /// Does a little, and says how long the caller may wait for the sender before the next call.
    pub fn advance(&mut self) -> Duration {
        self.watch();
        let answer = match (self.attend_task(), self.waiting.front()) {
            (Some(answer), _) => answer,
            (None, Some(line)) => self.begin(line.command.clone()),
            (None, None) => Answer::NotYet,
        };
        match answer {
            Answer::NotYet if self.is_offering() => Duration::ZERO,
            Answer::NotYet if self.task.is_some() => BUSY_GLANCE,
            Answer::NotYet => GLANCE,
            answer => {
                self.answer(answer);
                Duration::ZERO
            }
        }
    }

    fn answer(&mut self, answer: Answer) {
        let Some(line) = self.waiting.pop_front() else {
            return;
        };
        self.waiting_bytes -= line.bytes;
        match (answer, line.is_silent) {
            (Answer::Ok, false) => self.replies.ok(),
            (Answer::Error(code, why), false) => self.replies.error(code, &why),
            (Answer::Error(_, why), true) => self.replies.message(&why),
            _ => {}
        }
        self.parser.next_line(&line.command, line.is_silent);
    }

    /// There is an answer, if only "not yet", while the task has to do with the first line.
    fn attend_task(&mut self) -> Option<Answer> {
        match self.task.take()? {
            Task::Stream(streaming) => self.attend_stream(streaming),
            Task::Jog {
                grip,
                pending,
                is_answered,
            } => self.attend_jog(grip, pending, is_answered),
            Task::Home(pending) => Some(self.attend_homing(pending)),
            Task::File(mut pending) => {
                match pending.wait_for(Duration::ZERO) {
                    Some(run) => self.conclude_file(run),
                    None => self.task = Some(Task::File(pending)),
                }
                None
            }
        }
    }

    /// Passes on what has happened to the machine, whoever has caused it.
    fn watch(&mut self) {
        while let Some(event) = self.events.try_next() {
            match event {
                Event::Message { text, .. } => self.replies.message(&text),
                Event::Prompt(prompt) => self.replies.message(&(prompt.text() + ", then resume")),
                _ => {}
            }
        }
        let status = self.controller.status();
        let is_in_job = matches!(self.task, Some(Task::Stream(_)))
            || self
                .streamed_at
                .is_some_and(|at| at.elapsed() < BETWEEN_RUNS);
        if std::mem::replace(&mut self.seen.stops, status.stops) != status.stops && is_in_job {
            self.raise(Alarm::Abort, "another client has stopped the machine");
        }
        if std::mem::replace(&mut self.seen.is_hold_asked, status.is_hold_asked)
            != status.is_hold_asked
        {
            self.is_held = status.is_hold_asked && (is_in_job || self.is_held);
        }
        let is_faulted = status.state == State::Faulted;
        if !std::mem::replace(&mut self.seen.is_faulted, is_faulted) && is_faulted {
            let alarm = match status.fault.map(|fault| fault.cause) {
                Some(Cause::LimitSwitch) => Alarm::HardLimit,
                Some(Cause::EmergencyStop) => Alarm::EmergencyStop,
                _ => Alarm::Abort,
            };
            let why = status.problem().as_ref().map(sentence).unwrap_or_default();
            self.replies.alarm(alarm, &why);
            (self.lock, self.is_unlocked) = (self.lock.or(is_in_job.then_some(Lock::Alarm)), false);
        }
    }

    fn raise(&mut self, alarm: Alarm, why: &str) {
        if self.lock.replace(Lock::Alarm) != Some(Lock::Alarm) {
            self.replies.alarm(alarm, why);
        }
    }

    fn drive(&mut self) -> Result<(), Answer> {
        let seat = self.host.take_seat(self.name);
        self.seat = Some(seat.map_err(|it| Answer::Error(Code::NotIdle, sentence(&it)))?);
        Ok(())
    }

    /// Brakes along the path, switches the outputs off, and keeps what a run has changed.
    fn stop(&mut self) {
        let stopped = self.controller.stop().wait();
        let run = match self.task.take() {
            Some(Task::Stream(streaming)) => streaming.wait().ok(),
            Some(Task::File(pending)) => pending.wait().ok(),
            _ => None,
        };
        let problems = run.map(|run| self.host.keep(&run)).unwrap_or_default();
        self.replies.problems(&problems);
        (self.replies).problems(&stopped.err().map(|it| it.problems()).unwrap_or_default());
        self.seen.stops = self.controller.status().stops;
        (self.parser.modes, self.streamed_at, self.is_held) = (None, None, false);
    }
}

impl Drop for Session<'_> {
    /// Nothing that a sender has started goes on without it, not even its spindle.
    fn drop(&mut self) {
        if self.task.is_some() || self.seat.is_some() && self.drive().is_ok() {
            self.stop();
        }
    }
}

//! The commands that wait for no line.

use std::time::{Duration, Instant};

use truefeed_controller::{State, Status};
use truefeed_path::Spindle;

use super::gcode::Parser;
use super::{Answer, Lock, Session, Task};
use crate::grbl::parse::{Command, RealTime, Share, Step};
use crate::grbl::report::{BLOCKS, Extras, WINDOW_BYTES};

/// The status has an override this long after it was asked for, at the latest.
const OVERRIDE_LAG: Duration = Duration::from_millis(500);

impl Session<'_> {
    pub(super) fn act_at_once(&mut self, command: RealTime) {
        let status = self.controller.status();
        let driven = match command {
            RealTime::Report => return self.report(&status),
            RealTime::Reset => return self.reset(),
            RealTime::CancelJog => return self.cancel_jogs(),
            RealTime::Hold => return self.hold(&status),
            RealTime::Door => {
                self.replies
                    .message("the door is an input of the card, so this is only a hold");
                return self.hold(&status);
            }
            RealTime::Start => self.resume(&status),
            RealTime::Override(share, step) => self.scale(share, step, &status),
            RealTime::ToggleSpindle => self.drive().map(|()| {
                let turns = status.frame.outputs.spindle != Spindle::Off;
                drop(self.controller.pause_spindle(turns));
            }),
            RealTime::ToggleFlood => self.toggle_coolant([false, true], &status),
            RealTime::ToggleMist => self.toggle_coolant([true, false], &status),
        };
        if let Err(Answer::Error(_, why)) = driven {
            self.replies.message(&why);
        }
    }

    /// It loses neither the position nor the homing, as it brakes along the path.
    pub(super) fn reset(&mut self) {
        self.stop();
        (self.waiting_bytes, self.parser, self.check) = (0, Parser::default(), None);
        self.waiting.clear();
        self.lock.take_if(|lock| *lock != Lock::Alarm);
        if self.seat.is_some() && self.drive().is_ok() {
            self.set_percents([100; 3]);
        }
        self.greet();
    }

    fn hold(&mut self, status: &Status) {
        if matches!(self.task, Some(Task::Jog { .. })) || status.state == State::Jogging {
            self.cancel_jogs();
        } else {
            self.controller.hold();
            self.is_held = !self.is_in_alarm(status) && self.check.is_none();
        }
    }

    fn resume(&mut self, status: &Status) -> Result<(), Answer> {
        if self.is_held || status.is_holding || status.prompt.is_some() {
            self.drive()?;
            match status.prompt {
                Some(prompt) => self.controller.go_on(prompt),
                None => self.controller.resume(),
            }
            self.is_held = [status.signals.door, status.signals.hold].contains(&Some(true));
        }
        Ok(())
    }

    fn percents(&self, status: &Status) -> [i32; 3] {
        let shares = [
            status.feed_override,
            status.rapid_override,
            status.spindle_override,
        ];
        match self.asked_percents {
            Some((percents, at)) if at.elapsed() < OVERRIDE_LAG => percents,
            _ => shares.map(|share| (100.0 * share).round() as i32),
        }
    }

    fn scale(&mut self, share: Share, step: Step, status: &Status) -> Result<(), Answer> {
        self.drive()?;
        let mut percents = self.percents(status);
        let percent = &mut percents[share as usize];
        *percent = match step {
            Step::To(wanted) => wanted.into(),
            Step::By(change) => (*percent + i32::from(change)).clamp(10, 200),
        };
        self.set_percents(percents);
        Ok(())
    }

    fn set_percents(&mut self, percents: [i32; 3]) {
        let [feed, rapid, spindle] = percents.map(|percent| f64::from(percent) / 100.0);
        let set = (self.controller.set_override(feed))
            .and(self.controller.set_rapid_override(rapid))
            .and(self.controller.set_spindle_override(spindle));
        self.replies.problems(set.err().as_slice());
        self.asked_percents = Some((percents, Instant::now()));
    }

    /// Of the mist and the flood. In a job they switch with the path, which is already in the card.
    fn toggle_coolant(&mut self, toggles: [bool; 2], status: &Status) -> Result<(), Answer> {
        if self.task.is_some() || !self.waiting.is_empty() {
            self.replies
                .message("the coolant can be toggled only at rest");
            return Ok(());
        }
        let outputs = status.frame.outputs;
        let lines = match [outputs.mist != toggles[0], outputs.flood != toggles[1]] {
            [false, false] => &["M9"][..],
            [true, false] => &["M9", "M7"],
            [false, true] => &["M9", "M8"],
            [true, true] => &["M7", "M8"],
        };
        lines
            .iter()
            .for_each(|line| self.queue(Command::of(line), 0, true));
        Ok(())
    }

    pub(super) fn is_in_alarm(&self, status: &Status) -> bool {
        let is_at_rest = matches!(status.state, State::Off | State::Idle) && self.task.is_none();
        status.state == State::Faulted
            || is_at_rest && self.lock == Some(Lock::Alarm)
            || is_at_rest && !self.is_unlocked && status.homed.contains(&false)
    }

    fn report(&mut self, status: &Status) {
        let state = match (status.state, &self.task) {
            _ if self.check.is_some() => "Check",
            _ if self.lock == Some(Lock::Sleep) => "Sleep",
            _ if self.is_in_alarm(status) => "Alarm",
            (State::Held | State::Off | State::Idle, _) if status.signals.door == Some(true) => {
                "Door:1"
            }
            _ if status.signals.door == Some(true) => "Door:2",
            (State::Held, _) => "Hold:0",
            (State::Off | State::Idle, _) if self.is_held => "Hold:0",
            _ if self.is_held || status.is_holding => "Hold:1",
            (State::Homing, _) | (_, Some(Task::Home(_))) => "Home",
            (State::Jogging, _) | (_, Some(Task::Jog { .. })) => "Jog",
            (State::Off | State::Idle, None) => "Idle",
            _ => "Run",
        };
        let blocks = if self.is_cutting() && !self.waiting.is_empty() {
            0
        } else {
            BLOCKS
        };
        let extras = Extras {
            state,
            room: (blocks, WINDOW_BYTES.saturating_sub(self.waiting_bytes)),
            percents: self.percents(status),
        };
        self.replies.line(self.format.status(status, &extras));
    }
}

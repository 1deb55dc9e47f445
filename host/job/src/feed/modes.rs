//! Carries the modes from the interpreter, which is far ahead, to the segments of their lines.

use std::collections::VecDeque;

use truefeed_gcode::{Interpreter, Modes};
use truefeed_path::{Command, Step};

/// The lines that have been read and have yet to leave the planner, each with its modes if those
/// have changed. Numbers alone would not do, as loops and calls go back.
#[derive(Default)]
pub struct ModeTrail {
    lines: VecDeque<(u32, Option<Box<Modes>>)>,
    last: Option<Modes>,
    reached: u32,
}

impl ModeTrail {
    pub fn note(&mut self, step: &Step, interpreter: &Interpreter) {
        if matches!(step.command, Command::Move(_) | Command::Dwell(_)) {
            let modes = interpreter.modes();
            let is_new = self.last.replace(modes) != Some(modes);
            if is_new || self.lines.back().is_none_or(|last| last.0 != step.line) {
                (self.lines).push_back((step.line, is_new.then(|| Box::new(modes))));
            }
        }
    }

    /// A segment of `line` has been planned. Gives its modes, if they are new. The lines before it
    /// may have had no segment of their own.
    pub fn reach(&mut self, line: u32) -> Option<Box<Modes>> {
        let is_next = std::mem::replace(&mut self.reached, line) != line;
        let mut waiting = (self.lines.iter()).take(if is_next { usize::MAX } else { 1 });
        let count = waiting.position(|waiting| waiting.0 == line)? + 1;
        self.lines.drain(..count).rev().find_map(|(_, modes)| modes)
    }
}

//! Who watches over a run.

use truefeed_controller::inner::{self, Attendant};
use truefeed_driver::{Bus, Card, Error, Frame, Status};
use truefeed_path::Action;

/// Whoever watches over a run. As provided, it looks at nothing and lets everything go on.
///
/// On a real card no method may take longer than the heartbeat.
pub trait Operator<B: Bus> {
    /// Takes each frame of telemetry.
    fn frame(&mut self, _frame: &Frame) {}

    /// Shows a program's message, as the machine reaches it.
    fn message(&mut self, _line: u32, _text: &str) {}

    /// Called many times a second. It may hold the card, or set its override.
    fn attend(&mut self, _card: &mut Card<B>, _progress: &Progress) -> Result<Reply, Error> {
        Ok(Reply::GoOn)
    }

    /// The machine is at rest, and waits until [`has_acted`](Self::has_acted).
    fn ask(&mut self, _line: u32, _action: Action) {}

    /// Whether what was asked is done. It may wait a few milliseconds for that.
    fn has_acted(&mut self) -> bool {
        true
    }

    /// Whether the card's time passes by itself, as a real one's does.
    ///
    /// If not, the card stands still while the planner works, and so every run is the same.
    fn is_real_time(&self) -> bool {
        true
    }
}

/// How far a run has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// The part of the plan that has run.
    pub done_s: f64,
    /// The last program line that the card reported.
    pub line: u32,
    /// What the card is doing.
    pub status: Status,
}

/// What an [`Operator`] wants.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reply {
    /// Keep running.
    GoOn,
    /// Brake along the path, switch the outputs off and end the run.
    Stop,
}

/// An operator, as the controller's feeding loop wants one.
pub struct Attending<'a, O> {
    operator: &'a mut O,
    /// Those of the first frame and the latest.
    pub ticks: Option<[u64; 2]>,
}

impl<'a, O> Attending<'a, O> {
    pub fn new(operator: &'a mut O) -> Self {
        let ticks = None;
        Self { operator, ticks }
    }
}

impl<B: Bus, O: Operator<B>> Attendant<B> for Attending<'_, O> {
    fn attend(&mut self, card: &mut Card<B>, progress: &inner::Progress) -> Result<bool, Error> {
        let told = Progress {
            done_s: progress.done_s,
            line: progress.line,
            status: progress.survey.status,
        };
        // How long the planner takes must not show in a simulated run.
        Ok(progress.is_planning || self.operator.attend(card, &told)? == Reply::GoOn)
    }

    fn is_real_time(&self) -> bool {
        self.operator.is_real_time()
    }

    fn frames(&mut self, frames: &[Frame]) {
        for frame in frames {
            self.ticks.get_or_insert([frame.tick; 2])[1] = frame.tick;
            self.operator.frame(frame);
        }
    }

    fn message(&mut self, line: u32, text: &str) {
        self.operator.message(line, text);
    }

    fn ask(&mut self, line: u32, action: Action) {
        self.operator.ask(line, action);
    }

    fn has_acted(&mut self) -> bool {
        self.operator.has_acted()
    }
}

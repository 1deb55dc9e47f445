//! G-code as the controller sees it: something to check, and then a stream of cues.

use std::sync::Arc;

use truefeed_driver::{ForcePlan, Setup};
use truefeed_files::Problem;
use truefeed_gcode::{InputWait, Modes, Offsets, Session, ToolTable};
use truefeed_machine::Machine;
use truefeed_motors::{Motors, Slack};
use truefeed_path::{Action, Outputs, Point, Segment};

use crate::Unfinished;
use crate::memory::Memory;
use crate::supply::Cues;

/// A program, or typed lines. Both methods are called off the controller's thread.
pub trait Work: Send + 'static {
    /// Finds all that can be found before anything moves.
    fn check(&mut self, outset: &Outset) -> Result<Demands, Vec<Problem>>;

    /// Plans it, and ends with [`Cue::End`].
    fn supply(&mut self, outset: &Outset, cues: &mut Cues) -> Result<(), Halt>;

    /// What gives its file and its text to each problem that has only a line.
    fn locator(&self) -> Locator;
}

pub type Locator = Box<dyn Fn(&mut [Problem]) + Send>;

/// Why the work cannot go on, or `None` if the controller has stopped asking.
pub type Halt = Option<Unfinished>;

/// What work starts from.
#[derive(Clone, Debug)]
pub struct Outset {
    pub machine: Arc<Machine>,
    pub motors: Motors,
    pub position: Point,
    pub slack: Slack,
    pub memory: Memory,
    pub rules: Rules,
}

/// What checked work needs of the machine and of its operator.
#[derive(Clone, Debug, Default)]
pub struct Demands {
    /// It is typed lines, which take the outputs as they are and leave them so.
    pub is_typed: bool,
    pub pauses: bool,
    pub may_pause: bool,
    /// It cuts a thread with no spindle encoder to follow.
    pub has_unfollowed_thread: bool,
    pub warnings: Vec<Problem>,
    /// That one of them which holds even if the run finds others in their place.
    pub lasting: Option<Problem>,
    /// What the card is to have until it ends, in place of the machine's own set-up.
    pub setup: Option<Box<Setup>>,
    /// It does not wait at M1, whatever the controller's options say.
    pub passes_optional_stops: bool,
}

/// What work is admitted by.
#[derive(Clone, Copy, Debug)]
pub struct Rules {
    pub is_real: bool,
    pub is_attended: bool,
    pub optional_stops: bool,
}

impl Rules {
    /// Refuses what only a simulator may do: cut a thread by the clock, and pass a stop unattended.
    pub fn admit(&self, demands: &Demands) -> Result<(), Problem> {
        let waits = demands.pauses
            || self.optional_stops && demands.may_pause && !demands.passes_optional_stops;
        if self.is_real && demands.has_unfollowed_thread {
            let problem = Problem::error("a thread cannot be cut with no spindle encoder");
            Err(problem.with_cure("give `counts_per_rev` under [spindle]"))
        } else if self.is_real && waits && !self.is_attended {
            let cause =
                "this program waits for an operator (M0, M1 or M6), but there is no terminal";
            Err(Problem::error(cause).with_cure("run it from a terminal"))
        } else {
            Ok(())
        }
    }
}

/// What the controller is to do next. Its motion is that of the motors.
#[allow(clippy::large_enum_variant)] // nearly every cue is a segment
pub enum Cue {
    Segment(Segment),
    Jump(u32, Point),
    Outputs(Outputs),
    Message(u32, String),
    /// For the status, from here on.
    Modes(Box<Modes>),
    Action(u32, Action),
    /// A whole probing move. Only [`Cues::probe`] sends it.
    Probe(Vec<Segment>),
    /// Only [`Cues::input`] sends it.
    Input(InputWait),
    /// What the drives are to get besides, along the motion from here on.
    Force(Arc<dyn ForcePlan>),
    /// What is to outlast the run, once the machine has come to rest here.
    Settle(Box<(Offsets, ToolTable, Option<Session>)>),
    /// With the warnings, unless they are still those of the check.
    End(Option<Vec<Problem>>),
    Halt(Unfinished),
}

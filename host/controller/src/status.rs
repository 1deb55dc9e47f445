//! What a controller tells of its machine.

use truefeed_driver::{Fault, Frame, Switches};
use truefeed_files::Problem;
use truefeed_path::{AXES, Action, Point};

use crate::unfinished::fault_problem;

/// What the machine is doing. Only `Off` and `Idle` take a new move.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum State {
    /// The drives are off. The next move switches them on.
    #[default]
    Off,
    /// The drives hold the axes still.
    Idle,
    /// It makes a jog.
    Jogging,
    /// It finds its zero.
    Homing,
    /// It checks or runs G-code.
    Running,
    /// A move has come to rest in a hold, or a program waits for the operator.
    Held,
    /// It is being measured.
    Experiment,
    /// The card has a fault or is out of reach, until a reset.
    Faulted,
}

/// The machine as the controller last saw it.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Status {
    /// What it is doing.
    pub state: State,
    /// The latest telemetry, which is of the motors. Its commands, positions and efforts are always there.
    pub frame: Frame,
    /// The position in work coordinates. There is none while G-code runs, which may change them.
    pub work_position: Option<Point>,
    /// The axes whose position can be trusted, with those that need no homing.
    pub homed: [bool; AXES],
    /// The drives are on.
    pub drives_on: bool,
    /// The machine's switches.
    pub switches: Switches,
    /// Its general inputs, one bit each.
    pub inputs: u8,
    /// The fault that the card has latched.
    pub fault: Option<Fault>,
    /// Why the card is out of reach. All else here is then from before that.
    pub lost: Option<Problem>,
    /// A hold is in force. The axes may still be braking.
    pub is_holding: bool,
    /// What the program waits for.
    pub prompt: Option<Prompt>,
    /// The share of its feed that G-code runs at.
    pub feed_override: f64,
    /// The program line that is running, or zero.
    pub line: u32,
    /// The part of the running program's planned time that is done.
    pub done_s: f64,
    /// What an experiment is busy with, and the share of that which is done.
    pub task: Option<(String, f64)>,
    /// Each axis's largest following error since the last move began.
    pub peak_errors: Point,
    /// The frame's commands and positions, in machine coordinates.
    pub(crate) places: [Point; 2],
}

impl Status {
    /// The commanded machine position.
    pub fn position(&self) -> Point {
        self.places[0]
    }

    /// The machine position that the encoders measure.
    pub fn measured(&self) -> Point {
        self.places[1]
    }

    /// Why it is [`State::Faulted`], with the cure.
    pub fn problem(&self) -> Option<Problem> {
        self.lost.clone().or(self.fault.map(fault_problem))
    }
}

/// A program's wait for the operator. [`go_on`](crate::Controller::go_on) ends it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Prompt {
    /// The program's line.
    pub line: u32,
    /// What to do.
    pub action: Action,
    /// So that a late answer to one prompt cannot pass the next.
    pub(crate) serial: u64,
}

/// Something that has happened.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Event {
    /// The state has changed.
    State(State),
    /// The machine has reached a program's message, or the controller has one.
    #[non_exhaustive]
    Message {
        /// The program's line, or zero.
        line: u32,
        /// What it says.
        text: String,
    },
    /// The machine is at rest, and waits for the operator.
    Prompt(Prompt),
}

//! What a controller tells of its machine.

use std::sync::Arc;

use truefeed_driver::{Fault, Frame, PanelInput, Switches};
use truefeed_files::Problem;
use truefeed_gcode::{Modes, Offsets, ToolTable};
use truefeed_machine::Machine;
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
    /// The position in the work coordinates of `modes`.
    pub work_position: Option<Point>,
    /// Those of the line that is running, or else those that the next typed line starts from.
    pub modes: Modes,
    /// The work offsets, as of the last line that is sure to have run.
    pub offsets: Arc<Offsets>,
    /// Likewise the tool table.
    pub tools: Arc<ToolTable>,
    /// The last probing move.
    pub probe: Option<Probed>,
    /// The axes whose position can be trusted, with those that need no homing.
    pub homed: [bool; AXES],
    /// The drives are on.
    pub drives_on: bool,
    /// The machine's switches.
    pub switches: Switches,
    /// Its general inputs, one bit each.
    pub inputs: u8,
    /// Those of them that have a name.
    pub signals: Signals,
    /// The fault that the card has latched.
    pub fault: Option<Fault>,
    /// Why the card is out of reach. All else here is then from before that.
    pub lost: Option<Problem>,
    /// A hold is in force. The axes may still be braking.
    pub is_holding: bool,
    /// A hold has been asked for, and no resume or move since. A face that gives a job as several
    /// runs must heed this between them.
    pub is_hold_asked: bool,
    /// Likewise this, which counts the requests that end whatever is under way.
    pub stops: u64,
    /// The tool has been jogged off the path of the program, and has yet to come back.
    pub is_away: bool,
    /// What the program waits for.
    pub prompt: Option<Prompt>,
    /// The share of its feed that G-code runs at.
    pub feed_override: f64,
    /// The share of that which its rapids run at.
    pub rapid_override: f64,
    /// The share of its speed or power that the spindle or laser runs at.
    pub spindle_override: f64,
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

/// Whether each named input is active, if the machine has it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Signals {
    /// The hold button is pressed.
    pub hold: Option<bool>,
    /// The start button is pressed.
    pub start: Option<bool>,
    /// The door is open.
    pub door: Option<bool>,
    /// The spindle is at its speed.
    pub at_speed: Option<bool>,
}

impl Signals {
    pub(crate) fn of(machine: &Machine, levels: u8) -> Self {
        let is_active = |input: PanelInput| (levels >> input.pin & 1 == 1) != input.active_low;
        let panel = machine.inputs.panel;
        Self {
            hold: panel.hold.map(is_active),
            start: panel.start.map(is_active),
            door: panel.door.map(is_active),
            at_speed: panel.at_speed.map(is_active),
        }
    }

    /// The keys of those that are active.
    pub fn active(self) -> impl Iterator<Item = &'static str> {
        let keys = ["hold", "start", "door", "at_speed"].into_iter();
        let levels = keys.zip([self.hold, self.start, self.door, self.at_speed]);
        levels.filter_map(|(key, level)| level?.then_some(key))
    }
}

/// How a probing move ended.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Probed {
    /// The machine position at which the probe tripped, or else that of the move's end.
    pub position: Point,
    /// Whether it did.
    pub tripped: bool,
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

impl Prompt {
    /// It is another for each prompt of a controller.
    pub fn number(&self) -> u64 {
        self.serial
    }

    /// What the operator is to do, such as `fit tool 2 (M6)`.
    pub fn text(&self) -> String {
        match self.action {
            Action::OptionalPause => "optional stop (M1)".into(),
            Action::Pause => "stop (M0)".into(),
            Action::ToolChange(0) => "take the tool out (M6)".into(),
            Action::ToolChange(tool) => format!("fit tool {tool} (M6)"),
        }
    }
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

//! The steps of a program.

use crate::{Curve, Point};

/// One step of a program, with where it was written.
#[derive(Clone, Debug, PartialEq)]
pub struct Step {
    /// The line of the program file, from 1.
    pub line: u32,
    /// What to do.
    pub command: Command,
}

/// What a step does.
#[derive(Clone, Debug, PartialEq)]
pub enum Command {
    /// Move the axes.
    Move(Move),
    /// Come to rest and wait for this many seconds.
    Dwell(f64),
    /// Change the outputs at this place on the path, without slowing.
    Outputs(Outputs),
    /// Show the operator a text, without slowing.
    Message(String),
    /// Come to rest and hand over to the host.
    Action(Action),
}

/// A move from `start` to `end`.
#[derive(Clone, Debug, PartialEq)]
pub struct Move {
    /// Where it begins: the end of the move before, or where a probe stopped.
    pub start: Point,
    /// Where it ends.
    pub end: Point,
    /// The shape between the two.
    pub curve: Curve,
    /// How fast.
    pub feed: Feed,
    /// How it joins the next move.
    pub corner: Corner,
    /// Set when a probe ends the move early. Such a move starts and ends at rest.
    pub probe: Option<Probe>,
}

/// How fast a move runs, where the axes' limits allow.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Feed {
    /// As fast as the machine can.
    Rapid,
    /// mm/s along X, Y and Z or, when none of those moves, degrees per second along A, B and C.
    PerSecond(f64),
    /// The whole move takes this many seconds.
    Seconds(f64),
    /// Tied to the spindle's turning. In a [`tap`](Self::tap), both numbers are negative.
    PerRevolution {
        /// Travel along the path for each turn of the spindle.
        mm: f64,
        /// The spindle speed to plan for.
        rpm: f64,
        /// For a thread: the move starts at the spindle's index and keeps its phase.
        locked: bool,
    },
}

impl Feed {
    /// A stroke of a tap, on which no override or hold acts. A `rigid` one keeps the spindle's
    /// phase, and a floating one only its speed.
    pub const fn tap(lead_mm: f64, rpm: f64, rigid: bool) -> Self {
        Self::PerRevolution {
            mm: -lead_mm,
            rpm: -rpm,
            locked: rigid,
        }
    }

    /// Whether it is that of a [`tap`](Self::tap).
    pub const fn is_tap(self) -> bool {
        matches!(self, Self::PerRevolution { mm, rpm, .. } if mm < 0.0 && rpm < 0.0)
    }

    /// Whether it keeps the spindle's phase: that of a thread, or of a rigid tap.
    pub const fn is_locked(self) -> bool {
        matches!(self, Self::PerRevolution { locked: true, .. })
    }
}

/// How a move joins the next.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Corner {
    /// G64: round the corner, straying at most this far from the path. Degrees count as mm.
    Blend(f64),
    /// G61: keep to the path, and stop only where it has a corner.
    ExactPath,
    /// G61.1: stop at the end.
    ExactStop,
}

/// What ends a probing move.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Probe {
    /// Stop on contact, as against on losing it.
    pub on_contact: bool,
    /// Reaching the end with no trip is an error.
    pub must_trip: bool,
}

/// Everything that switches along the path.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Outputs {
    /// The spindle or laser.
    pub spindle: Spindle,
    /// Spindle speed in rpm, or laser power on the same scale.
    pub speed: f64,
    /// M7.
    pub mist: bool,
    /// M8.
    pub flood: bool,
    /// M62 to M65, one bit an output.
    pub digital: u8,
}

/// The state of the spindle or laser.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Spindle {
    /// M5.
    #[default]
    Off,
    /// M3.
    Clockwise,
    /// M4.
    Counterclockwise,
}

/// What the host does while the machine rests.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    /// M0: wait for the operator.
    Pause,
    /// M1: wait for the operator, if optional stops are on.
    OptionalPause,
    /// M6: have the operator fit this tool.
    ToolChange(u32),
}

//! What the interpreter must know of the machine and the job.

use std::path::PathBuf;

use truefeed_path::{AXES, Point};

use crate::{Offsets, ToolTable};

/// What the interpreter must know of the machine and the job. Start from the default, a six-axis
/// mill in millimetres at its origin, and set what differs.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// Which of X, Y, Z, A, B and C the machine has. Moving any other is an error.
    pub axes: [bool; AXES],
    /// The units until G20 or G21.
    pub units: Units,
    /// The path tolerance in mm at the start, and after a G64 with no P.
    pub blend_tolerance: f64,
    /// M codes that do nothing on this machine.
    pub ignored_m_codes: Vec<u32>,
    /// With no table, every tool has zero length and radius.
    pub tools: Option<ToolTable>,
    /// Skip lines that start with `/`.
    pub block_delete: bool,
    /// Start in G18, and approach along X when starting from a line.
    pub lathe: bool,
    /// The spindle is a laser, whose power is zero except in cutting moves.
    pub laser: bool,
    /// Where the machine is, in machine coordinates.
    pub start: Point,
    /// The work offsets and stored parameters.
    pub offsets: Offsets,
    /// Where the results of probing moves and of M66 come from.
    pub probing: Probing,
    /// Go through the program without moving until this line, then approach and carry on.
    pub from_line: Option<u32>,
    /// Where `o<name> call` looks for `name.ngc`, after the program's own folder.
    pub subroutine_folders: Vec<PathBuf>,
    /// The file whose first subroutine M6 runs.
    pub tool_change: Option<PathBuf>,
    /// The most times that one loop may repeat.
    pub max_iterations: u32,
    /// The highest spindle speed under a G96 that has no D word.
    pub surface_speed_limit_rpm: f64,
    /// Each axis's least and greatest machine position. A probe searches no further.
    pub travel: [Option<[f64; 2]>; AXES],
    /// How many digital inputs M66 can read.
    pub inputs: u8,
    /// The digital outputs that only the card may switch, one bit each: brakes and laser pulses.
    pub card_outputs: u8,
    /// The five-axis table that M428 brings into force.
    pub rotary_table: Option<RotaryTable>,
    /// The rotary axes on which an absolute rapid goes the short way.
    pub wraps: [bool; AXES],
}

/// A table that turns the work as C, in a cradle that tilts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RotaryTable {
    pub(crate) tilt: usize,
    pub(crate) pivot: [f64; 3],
}

impl RotaryTable {
    /// One that tilts as B if `tilts_as_b`, and else as A. A tool of no length is where its two
    /// axes cross when the machine is at `pivot`.
    pub fn new(tilts_as_b: bool, pivot: [f64; 3]) -> Self {
        let tilt = if tilts_as_b { 4 } else { 3 };
        Self { tilt, pivot }
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            axes: [true; AXES],
            units: Units::Millimetres,
            blend_tolerance: 0.01,
            ignored_m_codes: Vec::new(),
            tools: None,
            block_delete: false,
            lathe: false,
            laser: false,
            start: [0.0; AXES],
            offsets: Offsets::default(),
            probing: Probing::Reported,
            from_line: None,
            subroutine_folders: Vec::new(),
            tool_change: None,
            max_iterations: 1_000_000,
            surface_speed_limit_rpm: 2000.0,
            travel: [None; AXES],
            inputs: 8,
            card_outputs: 0,
            rotary_table: None,
            wraps: [false; AXES],
        }
    }
}

/// A unit of length.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Units {
    /// G21.
    #[default]
    Millimetres,
    /// G20.
    Inches,
}

impl Units {
    /// The millimetres in one unit.
    pub const fn mm(self) -> f64 {
        match self {
            Self::Millimetres => 1.0,
            Self::Inches => 25.4,
        }
    }

    /// What turns a value on this axis into mm or degrees.
    pub(crate) const fn scale(self, axis: usize) -> f64 {
        if axis < 3 { self.mm() } else { 1.0 }
    }
}

/// Where the results of probing moves and of M66 come from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Probing {
    /// From [`Interpreter::report_probe`](crate::Interpreter::report_probe) and
    /// [`Interpreter::report_input`](crate::Interpreter::report_input).
    #[default]
    Reported,
    /// There is no machine: every probe trips at the very end of its move, and every wait for an
    /// input ends at once.
    Assumed,
}

//! The modes that are in force, for a readout.

use std::fmt;

use truefeed_path::{AXES, Point, Spindle};

use super::Machine;
use super::frame::Frame;
use super::modes::FeedMode;
use super::parameters::Parameters;
use crate::syntax::GCode;
use crate::{Offsets, Session, Settings, ToolTable, Units};

/// The modes and offsets that some line left in force. `Display` gives them as a line of G-code.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Modes {
    /// The coordinate system, from 0 for G54.
    pub system: usize,
    /// G20 or G21.
    pub units: Units,
    /// G91.
    pub is_incremental: bool,
    /// The tool in the spindle.
    pub tool: u32,
    /// What G43 adds to each axis.
    pub tool_offset: Point,
    /// F, as it was written.
    pub feed: f64,
    /// S, as it was written.
    pub speed: f64,
    /// The motion, the plane, the feed mode and the cutter's side, in tenths.
    g: [u32; 4],
    spindle: Spindle,
    /// M7 and M8.
    coolant: [bool; 2],
    frame: Frame,
}

impl Modes {
    /// A machine position in work coordinates, in mm and degrees.
    pub fn to_work(&self, position: Point) -> Point {
        self.frame.reading(position)
    }

    /// The machine position that these work coordinates, or distances along them, lead to.
    pub fn aim(&self, from: Point, words: [Option<f64>; AXES], is_incremental: bool) -> Point {
        match is_incremental {
            true => self.frame.step(from, words),
            false => self.frame.place(from, words),
        }
    }

    /// The G and M codes. The motion comes first, and then the coordinate system.
    pub fn codes(&self) -> Vec<String> {
        let [motion, plane, feed_mode, cutter] = self.g;
        let either = |is_first, first, second| if is_first { first } else { second };
        let g = [
            motion,
            system_code(self.system),
            plane,
            either(self.units == Units::Inches, 200, 210),
            either(self.is_incremental, 910, 900),
            feed_mode,
            cutter,
            either(self.frame.has_tool, 430, 490),
        ];
        let spindle = match self.spindle {
            Spindle::Off => "M5",
            Spindle::Clockwise => "M3",
            Spindle::Counterclockwise => "M4",
        };
        let coolant: &[&str] = match self.coolant {
            [false, false] => &["M9"],
            [true, false] => &["M7"],
            [false, true] => &["M8"],
            [true, true] => &["M7", "M8"],
        };
        let table = self.frame.table.map(|_| &"M428");
        let m = [&spindle].into_iter().chain(coolant).chain(table);
        let g = g.into_iter().map(|code| GCode(code).to_string());
        g.chain(m.map(|&code| code.to_owned())).collect()
    }
}

/// G54 to G59.3, in tenths.
fn system_code(index: usize) -> u32 {
    match index as u32 {
        index @ ..6 => 540 + 10 * index,
        index => 585 + index,
    }
}

impl Default for Modes {
    fn default() -> Self {
        Machine::new(Settings::default()).in_force()
    }
}

impl fmt::Display for Modes {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let [feed, speed] = [self.feed, self.speed].map(|value| (value * 1e4).round() / 1e4);
        let (codes, tool) = (self.codes().join(" "), self.tool);
        write!(out, "{codes} T{tool} F{feed} S{speed}")
    }
}

impl Machine {
    pub fn in_force(&self) -> Modes {
        let modes = &self.modes;
        let feed_mode = match modes.feed_mode {
            FeedMode::InverseTime => 930,
            FeedMode::PerMinute => 940,
            FeedMode::PerRevolution => 950,
        };
        Modes {
            system: self.offsets.active,
            units: modes.units,
            is_incremental: modes.incremental,
            tool: self.tool,
            tool_offset: self.frame.tool,
            feed: modes.feed,
            speed: modes.speed,
            g: [
                modes.motion,
                modes.plane_code(),
                feed_mode,
                modes.cutter_radius,
            ],
            spindle: modes.spindle,
            coolant: [modes.mist, modes.flood],
            frame: self.frame,
        }
    }
}

impl Session {
    /// Its modes.
    pub fn modes(&self) -> Modes {
        self.lock().in_force()
    }

    /// The same session with other offsets and tools. As after G10, the offsets act at once, and a
    /// tool's new length at the next G43.
    #[must_use]
    pub fn with_stored(&self, offsets: &Offsets, tools: &ToolTable) -> Self {
        let mut machine = self.lock().clone();
        if *offsets != machine.stored_offsets() {
            machine.settings.offsets.clone_from(offsets);
            let fresh = Machine::new(machine.settings.clone());
            (machine.frame.shift, machine.frame.has_shift) =
                (fresh.frame.shift, fresh.frame.has_shift);
            if offsets.parameters != machine.stored_offsets().parameters {
                machine.parameters = Parameters::new(offsets);
            }
            machine.offsets = fresh.offsets;
            machine.select_system(machine.offsets.active);
        }
        machine.tools.clone_from(tools);
        Self::of(machine)
    }
}

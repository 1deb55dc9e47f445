//! The parameters that show the machine's state, numbered and named as in LinuxCNC.

use truefeed_files::Problem;
use truefeed_path::{AXES, Point, Spindle};

use super::Machine;
use super::modes::FeedMode;
use super::{input, probe};
use crate::{Result, Tool, Units, limits};

const MACHINE_POSITION: usize = 5021;
const APPLIED_OFFSET: usize = 5081;
const G28: usize = 5161;
const G30: usize = 5181;
const G92_ENABLED: usize = 5210;
const G92: usize = 5211;
const ACTIVE_SYSTEM: usize = 5220;
const SYSTEMS: usize = 5221;
/// Each coordinate system has this many numbers: nine axes, its rotation, and spares.
const SYSTEM_STRIDE: usize = 20;
const ROTATION: usize = 9;
const TOOL: usize = 5400;
const TOOL_OFFSET: usize = 5401;
const TOOL_DIAMETER: usize = 5410;
const POSITION: usize = 5420;
pub const SHOWS_DEBUG: usize = 5599;
/// U, V and W follow the six axes in each run of numbers. No machine has them, so they stand at zero.
const ALL_AXES: usize = 9;

/// A stored offset that a parameter stands for.
#[derive(Clone, Copy)]
enum Stored {
    G28(usize),
    G30(usize),
    G92(usize),
    Origin(usize, usize),
    Rotation(usize),
}

impl Stored {
    fn of(number: usize) -> Option<Self> {
        let axis = |first| number.checked_sub(first).filter(|&axis| axis < AXES);
        match number
            .checked_sub(SYSTEMS)
            .map(|n| (n / SYSTEM_STRIDE, n % SYSTEM_STRIDE))
        {
            Some((system @ ..9, axis @ ..AXES)) => Some(Self::Origin(system, axis)),
            Some((system @ ..9, ROTATION)) => Some(Self::Rotation(system)),
            _ => (axis(G28).map(Self::G28))
                .or(axis(G30).map(Self::G30))
                .or(axis(G92).map(Self::G92)),
        }
    }

    fn scale(self, units: Units) -> f64 {
        match self {
            Self::G28(axis) | Self::G30(axis) | Self::G92(axis) | Self::Origin(_, axis) => {
                units.scale(axis)
            }
            Self::Rotation(_) => 1.0,
        }
    }
}

/// The value of a parameter above #5000 that shows no state, and has not been set.
pub fn starting_value(number: usize) -> Result<f64> {
    let is_missing_axis = (1..=3).any(|back| {
        matches!(
            Stored::of(number - back),
            Some(Stored::G28(5) | Stored::G30(5) | Stored::G92(5) | Stored::Origin(_, 5))
        )
    });
    let (cause, cure) = match number {
        SHOWS_DEBUG => return Ok(1.0),
        // No probe has tripped, and no tool changer has failed.
        probe::TRIPPED | 5600 | 5601 => return Ok(0.0),
        _ if is_missing_axis => return Ok(0.0),
        probe::POSITION..probe::TRIPPED => (
            "nothing has been probed",
            "probe with G38.2 first; a result does not outlast its program",
        ),
        input::RESULT => (
            "no digital input has been read",
            "read one with M66 P first",
        ),
        _ => (
            "it is none of LinuxCNC's system parameters",
            "docs/gcode.md lists them; keep your own values in #31 to #5000",
        ),
    };
    Err(Problem::error(format!("#{number} has no value: {cause}")).with_cure(cure))
}

impl Machine {
    /// The value of a numbered parameter, if the machine's state gives it.
    pub(super) fn system_numbered(&self, number: usize) -> Option<f64> {
        if number < MACHINE_POSITION {
            return None;
        }
        let offsets = &self.offsets;
        if let Some(stored) = Stored::of(number) {
            let value = match stored {
                Stored::G28(axis) => offsets.g28[axis],
                Stored::G30(axis) => offsets.g30[axis],
                Stored::G92(axis) => offsets.g92[axis],
                Stored::Origin(system, axis) => offsets.systems[system].origin[axis],
                Stored::Rotation(system) => offsets.systems[system].rotation_deg,
            };
            return Some(self.in_program_units(value, stored.scale(self.modes.units)));
        }
        let none = Tool::default();
        let axis_of = |first| number.checked_sub(first).filter(|&axis| axis < ALL_AXES);
        let offset = |point: &Point, axis: usize| {
            let scale = self.modes.units.scale(axis);
            point
                .get(axis)
                .map_or(0.0, |&offset| self.in_program_units(offset, scale))
        };
        let tool = self.tools.get(self.tool).unwrap_or(&none);
        let of_an_axis = (axis_of(MACHINE_POSITION).map(|axis| self.coordinate(axis, false)))
            .or_else(|| axis_of(POSITION).map(|axis| self.coordinate(axis, true)))
            .or_else(|| axis_of(APPLIED_OFFSET).map(|axis| offset(&self.frame.tool, axis)))
            .or_else(|| axis_of(TOOL_OFFSET).map(|axis| offset(&tool.offset, axis)));
        Some(match number {
            G92_ENABLED => self.frame.has_shift.into(),
            ACTIVE_SYSTEM => offsets.active as f64 + 1.0,
            TOOL => self.tool.into(),
            TOOL_DIAMETER => self.in_program_units(tool.diameter, self.modes.units.mm()),
            5411 => tool.front_angle,
            5412 => tool.back_angle,
            5413 => tool.orientation.into(),
            _ => return of_an_axis,
        })
    }

    /// LinuxCNC gives stored lengths in the machine's units, which programs seldom allow for.
    fn in_program_units(&self, value: f64, scale: f64) -> f64 {
        if value != 0.0 && self.modes.units != self.settings.units {
            self.converted_offset.set(true);
        }
        value / scale
    }

    /// Warns if a parameter has just had another value than it would in LinuxCNC.
    pub fn warn_of_conversion(&mut self) {
        if self.converted_offset.take() {
            self.warn(
                "offset parameters are in the program's units here, but in the machine's in LinuxCNC",
                "check that the program does not convert them itself",
            );
        }
    }

    /// Stores an offset, which takes effect when it is next selected. Returns false if `number`
    /// is not one, or `value` is beyond the limit.
    pub(super) fn set_offset_parameter(&mut self, number: usize, value: f64) -> bool {
        let Some(stored) = Stored::of(number).filter(|_| value.abs() <= limits::VALUE) else {
            return false;
        };
        if self.modes.units != self.settings.units {
            self.converted_offset.set(value != 0.0);
        }
        let offsets = &mut self.offsets;
        *match stored {
            Stored::G28(axis) => &mut offsets.g28[axis],
            Stored::G30(axis) => &mut offsets.g30[axis],
            Stored::G92(axis) => &mut offsets.g92[axis],
            Stored::Origin(system, axis) => &mut offsets.systems[system].origin[axis],
            Stored::Rotation(system) => &mut offsets.systems[system].rotation_deg,
        } = value * stored.scale(self.modes.units);
        true
    }

    /// Where the tool is on an axis, in work or machine coordinates.
    fn coordinate(&self, axis: usize, in_work: bool) -> f64 {
        let point = if in_work {
            self.frame.to_work(self.position)
        } else {
            self.frame.to_absolute(self.position)
        };
        self.note_position_read(axis, in_work);
        self.shows_position.set(true);
        point
            .get(axis)
            .map_or(0.0, |value| value / self.modes.units.scale(axis))
    }

    /// The value of a named parameter, if the machine's state gives it.
    pub(super) fn system_named(&self, name: &str) -> Option<f64> {
        let (name, modes) = (name.strip_prefix('_')?, &self.modes);
        let axis = |name: &str| "xyzabcuvw".chars().position(|axis| name.chars().eq([axis]));
        if let Some(axis) = axis(name) {
            return Some(self.coordinate(axis, true));
        }
        if let Some(axis) = name.strip_prefix("abs_").and_then(axis) {
            return Some(self.coordinate(axis, false));
        }
        let pocket = |number| {
            self.tools
                .get(number)
                .map_or(0.0, |tool| tool.pocket.into())
        };
        Some(match name {
            "line" => self.line.into(),
            "motion_mode" => modes.motion.into(),
            "plane" => modes.plane_code().into(),
            "ccomp" => modes.cutter_radius.into(),
            "coord_system" => match self.offsets.active {
                index @ ..6 => 540.0 + 10.0 * index as f64,
                index => 585.0 + index as f64,
            },
            "feed" => modes.feed,
            "rpm" => modes.speed,
            "current_tool" => self.tool.into(),
            "selected_tool" => self.selected_tool.map_or(-1.0, f64::from),
            "current_pocket" => pocket(self.tool),
            "selected_pocket" => self.selected_tool.map_or(-1.0, pocket),
            "value" => self.parameters.returned.0,
            "call_level" => self.parameters.call_level() as f64,
            "vmajor" => 2.9,
            "vminor" => 0.0,
            _ => self.system_flag(name)?.into(),
        })
    }

    fn system_flag(&self, name: &str) -> Option<bool> {
        let modes = &self.modes;
        Some(match name {
            // A program that asks about the machine does so to convert offsets, which need none.
            "metric" | "metric_machine" => modes.units == Units::Millimetres,
            "imperial" => modes.units == Units::Inches,
            "absolute" => !modes.incremental,
            "incremental" => modes.incremental,
            "inverse_time" => modes.feed_mode == FeedMode::InverseTime,
            "units_per_minute" => modes.feed_mode == FeedMode::PerMinute,
            "units_per_rev" => modes.feed_mode == FeedMode::PerRevolution,
            "tool_offset" => self.frame.has_tool,
            "retract_r_plane" => !modes.retract_to_start,
            "retract_old_z" => modes.retract_to_start,
            "spindle_rpm_mode" => modes.surface_limit_rpm.is_none(),
            "spindle_css_mode" => modes.surface_limit_rpm.is_some(),
            "ijk_absolute_mode" => modes.absolute_centres,
            "lathe_diameter_mode" => modes.diameter,
            "lathe_radius_mode" => !modes.diameter,
            "spindle_on" => modes.spindle != Spindle::Off,
            "spindle_cw" => modes.spindle == Spindle::Clockwise,
            "mist" => modes.mist,
            "flood" => modes.flood,
            "value_returned" => self.parameters.returned.1,
            "task" | "feed_override" | "speed_override" | "feed_hold" => true,
            "adaptive_feed" | "remap_level" => false,
            _ => return None,
        })
    }
}

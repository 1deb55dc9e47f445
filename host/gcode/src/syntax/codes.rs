//! The G and M codes, by modal group. A G code is held in tenths: G38.2 is 382.

use std::fmt;

use truefeed_files::Problem;

/// Shows a code held in tenths.
pub struct GCode(pub u32);

impl fmt::Display for GCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 % 10 {
            0 => write!(f, "G{}", self.0 / 10),
            tenth => write!(f, "G{}.{tenth}", self.0 / 10),
        }
    }
}

/// A line may have one code of each group.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GGroup {
    Motion,
    NonModal,
    Dwell,
    MachineCoordinates,
    Plane,
    Distance,
    ArcDistance,
    FeedMode,
    Units,
    CutterRadius,
    ToolLength,
    Retract,
    System,
    PathControl,
    SpindleMode,
    Diameter,
    Scaling,
    Rotation,
}

impl GGroup {
    pub const COUNT: usize = Self::Rotation as usize + 1;

    pub fn of(code: u32) -> Option<Self> {
        Some(match code {
            0 | 10 | 20 | 30 | 50..=53 | 330 | 331 | 382..=385 | 730 | 740 | 760 => Self::Motion,
            700 | 710..=712 | 720..=722 => Self::Motion,
            800..=890 if code.is_multiple_of(10) => Self::Motion,
            100 | 280 | 281 | 300 | 301 | 520 | 920..=923 => Self::NonModal,
            40 => Self::Dwell,
            530 => Self::MachineCoordinates,
            170 | 180 | 190 => Self::Plane,
            900 | 910 => Self::Distance,
            901 | 911 => Self::ArcDistance,
            930 | 940 | 950 => Self::FeedMode,
            200 | 210 => Self::Units,
            400 | 410 | 411 | 420 | 421 => Self::CutterRadius,
            430..=432 | 490 => Self::ToolLength,
            980 | 990 => Self::Retract,
            540 | 550 | 560 | 570 | 580 | 590..=593 => Self::System,
            610 | 611 | 640 => Self::PathControl,
            960 | 970 => Self::SpindleMode,
            70 | 80 => Self::Diameter,
            500 => Self::Scaling,
            680 | 690 => Self::Rotation,
            _ => return None,
        })
    }

    /// What its codes are called.
    pub fn name(self) -> &'static str {
        match self {
            Self::Motion => "motion",
            Self::NonModal => "offset or home",
            Self::Dwell => "dwell",
            Self::Plane => "plane",
            Self::Distance | Self::ArcDistance => "distance mode",
            Self::FeedMode => "feed mode",
            Self::Units => "units",
            Self::CutterRadius => "cutter radius",
            Self::ToolLength => "tool length",
            Self::Retract => "retract mode",
            Self::System | Self::MachineCoordinates => "coordinate system",
            Self::PathControl => "path mode",
            Self::SpindleMode => "spindle mode",
            Self::Diameter => "diameter mode",
            Self::Scaling => "scaling",
            Self::Rotation => "rotation",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MGroup {
    Stop,
    Tool,
    Spindle,
    RigidTap,
    Mist,
    Flood,
    CoolantOff,
    Override,
    Digital,
    Table,
    State,
}

impl MGroup {
    pub const COUNT: usize = Self::State as usize + 1;

    pub fn of(code: u32) -> Option<Self> {
        Some(match code {
            0..=2 | 30 | 60 | 98 | 99 => Self::Stop,
            6 | 61 => Self::Tool,
            3..=5 | 19 => Self::Spindle,
            29 => Self::RigidTap,
            7 => Self::Mist,
            8 => Self::Flood,
            9 => Self::CoolantOff,
            48..=53 => Self::Override,
            62..=66 => Self::Digital,
            70..=73 => Self::State,
            428 | 429 => Self::Table,
            _ => return None,
        })
    }
}

pub fn unknown_g(value: f64, code: Option<u32>) -> Problem {
    let (what, cure) = match code {
        Some(310) => ("Mach3's and Fanuc's probing move", "use G38.2"),
        Some(320) => ("Fanuc's threading move", "use G33, with the pitch in K"),
        Some(171 | 181 | 191) => ("a plane of the U, V and W axes", "use G17, G18 or G19"),
        Some(510) => ("scaling", "scale the part in the CAM system"),
        _ => {
            return Problem::error(format!("unknown code G{value}"))
                .with_cure("post the program for LinuxCNC; docs/gcode.md lists every code");
        }
    };
    Problem::error(format!("G{value} ({what}) is not supported")).with_cure(cure)
}

pub fn unknown_m(value: f64) -> Problem {
    let cause = match super::whole(value) {
        Some(67 | 68) => format!("M{value} (analogue output) is not supported"),
        _ => format!("unknown code M{value}"),
    };
    Problem::error(cause).with_cure(format!(
        "remove it or, if it is safe to skip, add {value} to ignored_m_codes in the machine file"
    ))
}

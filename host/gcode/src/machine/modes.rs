//! The modal state.

use truefeed_path::{Corner, Plane, Spindle};

use super::compensation::Cutter;
use crate::{Settings, Units};

/// Motion codes, in tenths.
pub mod code {
    pub const RAPID: u32 = 0;
    pub const LINE: u32 = 10;
    pub const CLOCKWISE: u32 = 20;
    pub const COUNTERCLOCKWISE: u32 = 30;
    pub const CUBIC: u32 = 50;
    pub const QUADRATIC: u32 = 51;
    pub const NURBS: u32 = 52;
    pub const NURBS_END: u32 = 53;
    pub const THREAD: u32 = 330;
    pub const RIGID_TAP: u32 = 331;
    pub const PROBE_TOWARD: u32 = 382;
    pub const PROBE_AWAY: u32 = 384;
    pub const PROBE_AWAY_MAY_MISS: u32 = 385;
    pub const FINISH: u32 = 700;
    pub const FACE: u32 = 720;
    pub const CHIP_BREAK: u32 = 730;
    pub const TAP_LEFT: u32 = 740;
    pub const THREAD_CYCLE: u32 = 760;
    pub const NONE: u32 = 800;
    pub const DRILL: u32 = 810;
    pub const DRILL_DWELL: u32 = 820;
    pub const PECK: u32 = 830;
    pub const TAP_RIGHT: u32 = 840;
    pub const BORE: u32 = 850;
    pub const BORE_STOP: u32 = 860;
    pub const BACK_BORE: u32 = 870;
    pub const BORE_MANUAL: u32 = 880;
    pub const BORE_DWELL: u32 = 890;

    pub fn is_probe(code: u32) -> bool {
        matches!(code, PROBE_TOWARD..=PROBE_AWAY_MAY_MISS)
    }

    /// G70 to G72.2.
    pub fn has_profile(code: u32) -> bool {
        matches!(code, FINISH..CHIP_BREAK)
    }

    pub fn is_cycle(code: u32) -> bool {
        matches!(code, CHIP_BREAK | TAP_LEFT | DRILL..=BORE_DWELL)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FeedMode {
    InverseTime,
    PerMinute,
    PerRevolution,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Modes {
    pub motion: u32,
    /// The G0 or G1 that a canned cycle or G80 has set aside.
    pub straight: Option<u32>,
    pub plane: Plane,
    pub units: Units,
    pub incremental: bool,
    /// G90.1.
    pub absolute_centres: bool,
    /// G7.
    pub diameter: bool,
    /// G98.
    pub retract_to_start: bool,
    /// G40 to G42.1, in tenths.
    pub cutter_radius: u32,
    pub cutter: Option<Cutter>,
    pub corner: Corner,
    pub feed_mode: FeedMode,
    /// F as it was written, and the units then in force.
    pub feed: f64,
    pub feed_units: Units,
    pub spindle: Spindle,
    /// S as it was written.
    pub speed: f64,
    /// Under G96, the highest spindle speed.
    pub surface_limit_rpm: Option<f64>,
    /// G50 S.
    pub speed_cap_rpm: Option<f64>,
    pub mist: bool,
    pub flood: bool,
}

impl Modes {
    pub fn new(settings: &Settings) -> Self {
        Self {
            motion: code::NONE,
            straight: None,
            plane: if settings.lathe { Plane::Zx } else { Plane::Xy },
            units: settings.units,
            incremental: false,
            absolute_centres: false,
            diameter: false,
            retract_to_start: false,
            cutter_radius: 400,
            cutter: None,
            corner: Corner::Blend(settings.blend_tolerance),
            feed_mode: FeedMode::PerMinute,
            feed: 0.0,
            feed_units: settings.units,
            spindle: Spindle::Off,
            speed: 0.0,
            surface_limit_rpm: None,
            speed_cap_rpm: None,
            mist: false,
            flood: false,
        }
    }

    /// G17, G18 or G19, in tenths.
    pub fn plane_code(&self) -> u32 {
        match self.plane {
            Plane::Xy => 170,
            Plane::Zx => 180,
            Plane::Yz => 190,
        }
    }
}

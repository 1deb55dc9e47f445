//! Millimetres or inches: what a file's keys are in, and what readouts show.
//!
//! Keys are converted as they are read, so everything else works in millimetres.
//! `tests/manual/inches.rs` finds any key that the two lists below have missed.

use truefeed_path::AXIS_NAMES;

const MM_PER_INCH: f64 = 25.4;

/// Keys that are lengths, or lengths in some power of time, in whatever table they stand.
const LENGTHS: &[&str] = &[
    "backlash",
    "backoff",
    "blend_tolerance",
    "cogging_pitch",
    "corner_velocity",
    "cyclic_error",
    "cyclic_pitch",
    "field",
    "focal_length",
    "gain",
    "latch_velocity",
    "max_acceleration",
    "max_following_error",
    "max_jerk",
    "max_rack",
    "max_skew",
    "max_velocity",
    "mirror_spacing",
    "park",
    "peak_acceleration",
    "pivot",
    "position",
    "rack",
    "range",
    "search_velocity",
    "settle_band",
    "signal_pitch",
    "small_jump",
    "spacing",
    "square_offset",
    "pitch",
    "surface_pitch",
    "surface_wave",
    "surface_z",
    "tool_lengths",
    "travel",
];

/// Keys that are something for each unit of length.
const PER_LENGTH: &[&str] = &[
    "beam_stiffness",
    "counts_per_unit",
    "ka",
    "kd",
    "ki",
    "kj",
    "kp",
    "kv",
    "steps_per_unit",
    "surface_warp",
    "viscous_friction",
];

/// The unit of length on X, Y and Z. A, B and C are always in degrees.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Units {
    /// Millimetres.
    #[default]
    Mm,
    /// Inches.
    Inch,
}

impl Units {
    pub(crate) const WORDS: [(&str, Self); 2] = [("mm", Self::Mm), ("inch", Self::Inch)];

    /// The millimetres, or on a rotary axis the degrees, in one of these units.
    pub fn size(self, axis: usize) -> f64 {
        match self {
            Self::Inch if axis < 3 => MM_PER_INCH,
            _ => 1.0,
        }
    }

    /// `mm`, `in` or `°`.
    pub fn symbol(self, axis: usize) -> &'static str {
        match self {
            _ if axis >= 3 => "°",
            Self::Mm => "mm",
            Self::Inch => "in",
        }
    }

    /// How many decimal places a readout has: enough for a quarter of a micrometre.
    pub fn places(self) -> usize {
        match self {
            Self::Mm => 4,
            Self::Inch => 5,
        }
    }

    /// A position or distance in millimetres or degrees, as a readout shows it.
    pub fn shown(self, axis: usize, value: f64) -> f64 {
        let steps = 10f64.powi(self.places() as i32);
        (value / self.size(axis) * steps).round() / steps + 0.0
    }

    /// The same with its unit, such as `2.5 mm`, `0.125 in` or `90°`.
    pub fn text(self, axis: usize, value: f64) -> String {
        let gap = if axis < 3 { " " } else { "" };
        format!("{}{gap}{}", self.shown(axis, value), self.symbol(axis))
    }

    /// What a file's number is multiplied by as it is read. `table` is dotted, such as `axis.x.gains`.
    pub(crate) fn key_scale(self, table: &str, key: &str) -> f64 {
        // An axis's tables, and the simulator's for its motors, have its letter as their second part.
        let motor = table.split('.').nth(1).unwrap_or_default();
        let letter = motor.trim_end_matches('2');
        let is_it = |name: &char| letter.chars().eq([*name]);
        let size = self.size(AXIS_NAMES.iter().position(is_it).unwrap_or(0));
        if LENGTHS.contains(&key) {
            size
        } else if PER_LENGTH.contains(&key) {
            1.0 / size
        } else {
            1.0
        }
    }
}

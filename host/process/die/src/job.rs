//! The wheel, the machine and what is wanted of them.

use std::ops::RangeInclusive;

use truefeed_files::Problem;

use crate::Letters;
use crate::pose::Pose;

/// The finest and coarsest step between passes.
pub(crate) const STEP_DEG: RangeInclusive<f64> = 0.1..=45.0;

/// What each axis does, in the order of [`Pose::to_array`].
pub(crate) const ROLES: [&str; 5] = [
    "die angle",
    "along the die axis",
    "from the die axis",
    "swivel",
    "sideways",
];

/// How far apart the passes lie.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Spacing {
    /// At most this polar angle apart.
    StepDeg(f64),
    /// As far apart as leaves at most this scallop, anywhere in the groove.
    ScallopMm(f64),
}

/// One grinding operation. Start from [`Job::new`] and change what differs.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Job {
    /// The wheel's outer radius.
    pub wheel_radius_mm: f64,
    /// The radius of the wheel's rounded edge.
    pub corner_radius_mm: f64,
    /// How far apart the passes lie.
    pub spacing: Spacing,
    /// The stock to leave for finishing.
    pub allowance_mm: f64,
    /// Whether a sideways axis keeps the contact under the spindle's line of feed.
    pub five_axes: bool,
    /// Whether to correct for the pressure angle and to swivel. Without, a sloping groove is gouged.
    pub corrections: bool,
    /// Whether every pass runs towards the table's last angle, instead of to and fro.
    pub one_way: bool,
    /// The die's angle at the table's 0°.
    pub start_angle_deg: f64,
    /// The axial position of the groove's middle.
    pub axial_offset_mm: f64,
    /// The deepest gouge that passes verification.
    pub tolerance_mm: f64,
    /// How far a move may take the wheel off its exact path. Default: a quarter of the tolerance.
    pub chord_tolerance_mm: Option<f64>,
    /// The speed of the contact along a pass.
    pub feed_mm_min: f64,
    /// The speed at which the wheel meets the surface. Default: a tenth of the feed.
    pub plunge_feed_mm_min: Option<f64>,
    /// How far the wheel lifts between passes.
    pub clearance_mm: f64,
    /// The wheel's speed. With none, the program pauses for the operator to start the wheel.
    pub wheel_rpm: Option<f64>,
    /// What the machine calls its axes.
    pub letters: Letters,
}

impl Job {
    /// Finishing on four axes to 1 µm, at 1000 mm/min.
    pub fn new(wheel_radius_mm: f64, corner_radius_mm: f64, spacing: Spacing) -> Self {
        Self {
            wheel_radius_mm,
            corner_radius_mm,
            spacing,
            allowance_mm: 0.0,
            five_axes: false,
            corrections: true,
            one_way: false,
            start_angle_deg: 0.0,
            axial_offset_mm: 0.0,
            tolerance_mm: 0.001,
            chord_tolerance_mm: None,
            feed_mm_min: 1000.0,
            plunge_feed_mm_min: None,
            clearance_mm: 1.0,
            wheel_rpm: None,
            letters: Letters::default(),
        }
    }

    /// The chord tolerance in force.
    pub fn chord_mm(&self) -> f64 {
        self.chord_tolerance_mm.unwrap_or(self.tolerance_mm / 4.0)
    }

    pub(crate) fn plunge_mm_min(&self) -> f64 {
        self.plunge_feed_mm_min.unwrap_or(self.feed_mm_min / 10.0)
    }

    /// The radius of the circle that the corner's centre runs on.
    pub(crate) fn core_radius_mm(&self) -> f64 {
        self.wheel_radius_mm - self.corner_radius_mm
    }

    /// The letter and sign of each axis that the machine has, in the order of [`Pose::to_array`].
    pub(crate) fn axes(&self) -> &[(char, f64)] {
        &self.letters.0[..4 + usize::from(self.five_axes)]
    }

    /// What the axes read at the pose of all zeros.
    pub(crate) fn origin(&self) -> [f64; 5] {
        [self.start_angle_deg, self.axial_offset_mm, 0.0, 0.0, 0.0]
    }

    /// What the axes read at `pose`.
    pub(crate) fn words(&self, pose: Pose) -> impl Iterator<Item = (char, f64)> {
        let axes = self.axes().iter().zip(self.origin()).zip(pose.to_array());
        axes.map(|((&(letter, sign), origin), value)| (letter, origin + sign * value))
    }

    pub(crate) fn check(&self) -> Result<(), Problem> {
        let spacing = match self.spacing {
            Spacing::StepDeg(step) => ("step", step, STEP_DEG, "°"),
            Spacing::ScallopMm(height) => ("scallop", height, 1e-5..=5.0, " mm"),
        };
        let ranges = [
            ("wheel-radius", self.wheel_radius_mm, 0.5..=1000.0, " mm"),
            (
                "corner-radius",
                self.corner_radius_mm,
                0.5..=self.wheel_radius_mm,
                " mm",
            ),
            spacing,
            ("allowance", self.allowance_mm, 0.0..=50.0, " mm"),
            ("start-angle", self.start_angle_deg, -720.0..=720.0, "°"),
            (
                "axial-offset",
                self.axial_offset_mm,
                -10_000.0..=10_000.0,
                " mm",
            ),
            ("tolerance", self.tolerance_mm, 0.0002..=1.0, " mm"),
            (
                "chord-tolerance",
                self.chord_mm(),
                0.00005..=self.tolerance_mm,
                " mm",
            ),
            ("feed", self.feed_mm_min, 1.0..=100_000.0, " mm/min"),
            (
                "plunge-feed",
                self.plunge_mm_min(),
                0.1..=100_000.0,
                " mm/min",
            ),
            ("clearance", self.clearance_mm, 0.1..=100.0, " mm"),
            (
                "wheel-rpm",
                self.wheel_rpm.unwrap_or(1.0),
                1.0..=200_000.0,
                " rpm",
            ),
        ];
        for (name, value, range, unit) in ranges {
            if !range.contains(&value) {
                let cure = format!("give from {}{unit} to {}{unit}", range.start(), range.end());
                return Err(
                    Problem::error(format!("--{name} cannot be {value}{unit}")).with_cure(cure)
                );
            }
        }
        if self.five_axes && self.letters.0.len() < 5 {
            return Err(
                Problem::error(format!("--letters {} names no fifth axis", self.letters))
                    .with_cure("add its letter, or use --axes 4"),
            );
        }
        Ok(())
    }
}

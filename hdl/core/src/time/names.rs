//! The number formats that the time base's blocks share.

/// The fraction bits of the leader and of its steps.
pub const STEP_FRACTION: usize = 29;

/// Of how far a period of the leader has got.
pub const PHASE_FRACTION: usize = 31;

/// Of the rate's square, and of the share of a step that a low rate has freed.
pub const SQUARE_FRACTION: usize = 17;

/// Of the spindle's share of its planned speed, where the leader aims at it.
pub const FOLLOW_FRACTION: usize = 16;

/// Of the spindle's angle in counts, and of all that tracks it.
pub const ANGLE_FRACTION: usize = 28;

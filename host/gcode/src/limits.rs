//! The limits that `docs/gcode.md` states.

pub const ERRORS: usize = 100;
pub const WARNINGS: usize = 100;
/// Brackets, signs and `#` inside one another.
pub const EXPRESSION_DEPTH: u32 = 64;
pub const CALL_DEPTH: usize = 64;
/// Loops and conditions inside one another, in one call.
pub const NESTING: usize = 64;
pub const SUBROUTINES: usize = 10_000;
pub const SUBROUTINE_FILES: usize = 256;
/// Named parameters in one scope.
pub const NAMES: usize = 10_000;
pub const NAME_BYTES: usize = 255;
pub const LAST_PARAMETER: usize = 5601;
/// All loops and calls together may go over this many lines and steps for each iteration that
/// one loop is allowed.
pub const WORK_PER_ITERATION: u64 = 20;
/// After this much of that work, a check looks ahead for a loop that runs away.
pub const WORK_BEFORE_SCOUTING: u64 = 20_000;
/// After an error, this many lines are searched for the marks of another language.
pub const LINES_SEARCHED: usize = 2000;
/// A line counts once more for each this many bytes.
pub const BYTES_PER_WORK: usize = 128;
pub const STEPS_PER_LINE: usize = 100_000;
pub const CONTROL_POINTS: usize = 10_000;
pub const NURBS_ORDER: u32 = 10;
pub const ARC_TURNS: u32 = 100_000;
/// The largest magnitude of any word or coordinate.
pub const VALUE: f64 = 1e9;
/// The least feed, in the units that it is written in.
pub const FEED: f64 = 1e-9;
/// The size of a tool table or offsets file.
pub const TABLE_BYTES: u64 = 4 << 20;
/// The steps between two moves in the plane, under cutter compensation.
pub const STEPS_HELD: usize = 10_000;
/// The moves of a lathe cycle's profile, and the passes of G70.
pub const PROFILE_MOVES: usize = 10_000;
pub const FINISHING_PASSES: u32 = 1000;
/// Cutter compensation looks this many cuts back for a neck.
pub const MOVES_RECALLED: usize = 32;

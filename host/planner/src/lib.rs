//! Turns a tool path into motion that keeps every axis within its velocity, acceleration and jerk
//! limits, and within the programmed feed and path tolerance.
//!
//! ```
//! use truefeed_path::{Command, Corner, Curve, Feed, Move, Step};
//! use truefeed_planner::{AxisLimits, Item, Planner};
//!
//! let axis = AxisLimits { velocity: 100.0, acceleration: 1000.0, jerk: 100_000.0 };
//! let mut planner = Planner::new([axis; 6], [0.0; 6]);
//! let cut = Move {
//!     start: [0.0; 6],
//!     end: [10.0, 0.0, 0.0, 0.0, 0.0, 0.0],
//!     curve: Curve::Line,
//!     feed: Feed::PerSecond(20.0),
//!     corner: Corner::Blend(0.01),
//!     probe: None,
//! };
//! planner.push(Step { line: 1, command: Command::Move(cut) })?;
//! planner.flush();
//!
//! let mut seconds = 0.0;
//! while let Some(item) = planner.pop() {
//!     if let Item::Segment(segment) = item {
//!         seconds += segment.duration_s;
//!     }
//! }
//! assert!((seconds - 0.53).abs() < 1e-9);
//! # Ok::<(), truefeed_planner::PlanError>(())
//! ```
//!
//! The work has four stages. `geometry` makes a path with continuous curvature, `speed` finds how
//! fast to go along it, `refine` betters both at once on dense lines, and `output` makes segments.

mod error;
mod geometry;
mod limits;
mod output;
mod planner;
mod refine;
mod shaping;
mod shortfall;
mod speed;
mod vector;

pub use error::{PlanError, Problem};
pub use limits::{AxisLimits, Limits};
pub use output::Item;
pub use planner::Planner;
pub use shaping::Shaper;
pub use shortfall::Shortfall;

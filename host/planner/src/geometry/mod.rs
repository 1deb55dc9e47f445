//! From moves to a path whose position, tangent and curvature are continuous.
//!
//! The path's parameter `u` is the programmed path's length over all six axes, degrees counting as
//! mm, since the last stop. A blend keeps that parameter, so its distance from the programmed point
//! at the same `u` bounds both how far it strays and how much it misses.

mod arc;
mod blend;
mod block;
mod cell;
mod ease;
mod fit;
mod helix;
mod joint;
mod shape;
mod smoother;
mod span;
mod spline;
mod stiff;

pub use block::{Block, EXACT_MM, Leeway, blocks_of, shapes_of};
pub use cell::{CURVE_SHARE, Cell, FEED_STEP, cubic_peaks};
pub use joint::{Joint, Overlap};
pub use shape::Shape;
pub use smoother::Smoother;
pub use span::{Span, TOLERANCE_SHARE};

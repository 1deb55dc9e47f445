//! The tool path: what a program asks of a machine, before any planning.
//!
//! Positions are machine coordinates, in millimetres on X, Y and Z and degrees on A, B and C.

mod chords;
mod command;
mod curve;
mod range;
mod segment;

#[doc(hidden)]
pub use chords::distance;
pub use command::{Action, Command, Corner, Feed, Move, Outputs, Probe, Spindle, Step};
pub use curve::{Arc, Curve, Nurbs, Plane};
pub use range::{Range, Ranges};
pub use segment::{Segment, State, Turn};

/// How many axes a path has.
pub const AXES: usize = 6;

/// The axes' names, in the order of a [`Point`].
pub const AXIS_NAMES: [char; AXES] = ['x', 'y', 'z', 'a', 'b', 'c'];

/// A value for each of X, Y, Z, A, B and C.
pub type Point = [f64; AXES];

//! Lines and arcs in a plane: offsetting them, joining them, and roughing down to them.

mod allowance;
mod piece;
mod roughing;
mod vector;

pub use allowance::with_allowance;
pub use piece::{Piece, Round};
pub use roughing::{Pockets, Roughing, Stroke, finishing_pass};
pub use vector::Vector;

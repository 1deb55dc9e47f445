//! Turning a simulated shaft, and comparing ways to correct its deflection.

mod comparison;
mod gauge;
mod trial;
mod workpiece;

pub use comparison::{Comparison, HEADER};
pub use trial::Trials;
pub use workpiece::{Chuck, Jaws, Workpiece};

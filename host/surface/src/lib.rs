//! Height maps. A [`Survey`] probes a grid, a [`HeightMap`] holds what it found, and [`Following`]
//! is the stage that lifts a program on to it. It serves Truefeed's own crates, and may change.

mod file;
mod following;
mod map;
mod survey;

pub use following::Following;
pub use map::{Grid, HeightMap};
pub use survey::Survey;

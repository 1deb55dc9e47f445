//! What a [`Bench`](crate::Bench) can do.

pub mod ballbar;
pub mod bode;
mod divided;
pub mod step;
mod sweep;
pub mod tune;

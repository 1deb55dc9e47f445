//! What a [`Bench`](crate::Bench) can do.

pub mod ballbar;
pub mod bode;
pub mod step;
mod sweep;
pub mod tune;

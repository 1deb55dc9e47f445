//! Experiments on the simulated card. They serve the `truefeed` command, and may change.

// Nothing here is for outside use.
#![doc(hidden)]

pub mod galvo;
pub mod kmv;
pub mod rate;
pub mod turning;
mod watch;

pub use watch::watch_run;

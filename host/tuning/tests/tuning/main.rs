//! The experiments through the RTL, judged against the simulator's true drives.

mod campaign;
mod flaws;
mod guards;
mod judge;
mod responses;
mod support;

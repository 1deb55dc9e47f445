//! The card's two-mirror galvo controller, with its laser gate and XY2-100 output.
//!
//! ```text
//! set-points ─► commands ─► lanes ─► relay ─► voltages      jumps ─► waiting
//!    sensors ─────────────►   ▲ └──► deflections, XY2-100   laser ─► gate, power
//!                          schedule
//! ```
//!
//! One schedule, one set of coefficients and one relay serve both mirrors. Each has a lane of its
//! own to multiply in, since the 42 terms of two mirrors do not fit one after the other in a tick.

mod commands;
mod galvo;
mod jumps;
mod lane;
mod laser;
mod lookup;
mod names;
mod relay;
mod schedule;
mod voltage;
mod words;
mod xy2;

pub use galvo::Galvo;
pub use laser::Laser;
pub use xy2::Xy2;

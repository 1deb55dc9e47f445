//! The studies behind `truefeed dynamics`: figures, warnings and plots.
//!
//! They serve that command, whose options their messages name, and may change with any release.

mod harmonic;
mod pulse;
mod shaper;
mod structure;
mod wheel;
mod wheel_speeds;

pub use harmonic::harmonic;
pub use pulse::{Length, pulse};
pub use shaper::shaper;
pub use structure::{Given, Limit};
pub use wheel::{pulse_train, wheel};
pub use wheel_speeds::Wheel;

/// A curve in even steps from 0 to `end`.
fn curve(end: f64, value: impl Fn(f64) -> f64) -> impl Iterator<Item = [f64; 2]> {
    const STEPS: u32 = 2000;
    let along = (0..=STEPS).map(move |step| end * f64::from(step) / f64::from(STEPS));
    along.map(move |at| [at, value(at)])
}

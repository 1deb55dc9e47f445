//! Frequency responses of the drive and the regulator, and the margins of their loop.

mod controller;
mod margins;
mod plant;

pub use controller::{Controller, Filter, Gains};
pub use margins::{Margin, Margins};
pub use plant::{Mode, Plant};

use std::f64::consts::TAU;

use crate::Complex64;

/// `z − 1` at this frequency, with its digits kept where it is far below the rate.
pub(crate) fn delta(hz: f64, rate_hz: f64) -> Complex64 {
    let angle = TAU * hz / rate_hz;
    Complex64::new(-2.0 * (angle / 2.0).sin().powi(2), angle.sin())
}

/// The frequency below half the rate that `hz` passes for, once sampled.
pub(crate) fn folded(hz: f64, rate_hz: f64) -> f64 {
    (hz - rate_hz * (hz / rate_hz).round()).abs()
}

/// From `low` up to `high`, each `ratio` times the one before.
pub(crate) fn ladder(low: f64, high: f64, ratio: f64) -> impl Iterator<Item = f64> {
    std::iter::successors(Some(low), move |value| Some(value * ratio))
        .take_while(move |&value| value <= high)
}

//! Results as JSON, as a summary and as plots, for whichever face asked for them.
#![allow(missing_docs)]

pub mod ballbar;
pub mod bode;
mod identified;
pub mod margins;
pub mod step;
mod tuning;
mod tuning_plots;

use truefeed_report::{Decimator, significant};

/// As many of `points` as a plot can show, with their peaks.
pub fn thinned(points: impl IntoIterator<Item = [f64; 2]>) -> Vec<[f64; 2]> {
    let mut decimator = Decimator::default();
    points.into_iter().for_each(|[x, y]| decimator.push(x, y));
    decimator.points()
}

/// An axis's unit, and a thousandth of it.
pub fn units(axis: usize) -> [&'static str; 2] {
    if axis < 3 {
        ["mm", "µm"]
    } else {
        ["°", "m°"]
    }
}

/// A small distance on an axis, such as `12.5 µm`.
pub fn fine(axis: usize, distance: f64) -> String {
    format!("{} {}", significant(1000.0 * distance, 3), units(axis)[1])
}

//! Maps of what the swept wheel leaves of the design surface.

use truefeed_report::{Axis, Plot};

use super::plots::along_groove;
use crate::verify::Profile;
use crate::{Plan, Verdict};

const MAX_ROWS: usize = 60;
const SECTIONS_A_COLUMN: usize = 3;

pub(super) fn under_passes(plan: &Plan, verdict: &Verdict) -> Plot {
    let most_um = plan
        .job
        .tolerance_mm
        .max(verdict.gouge_mm)
        .max(verdict.lift_mm)
        * 1e3;
    let colour = Axis::linear("error", "µm").range(-most_um, most_um);
    let rows = cells(plan, verdict, |profile| &profile.troughs);
    let plot = map("Error under the passes", plan, colour, rows);
    // A fault at one point may lie between the map's sections.
    match &verdict.faults_deg[..] {
        [] => plot,
        places => plot.scatter("out of tolerance", places.iter().copied()),
    }
}

pub(super) fn between_passes(plan: &Plan, verdict: &Verdict) -> Plot {
    let rows = cells(plan, verdict, |profile| &profile.crests);
    map(
        "Stock left between the passes",
        plan,
        Axis::linear("stock", "µm").including(0.0),
        rows,
    )
}

fn map(title: &str, plan: &Plan, colour: Axis, rows: Vec<Vec<f64>>) -> Plot {
    let [first, last] = plan.groove.span_deg;
    let across = Axis::linear("angle from the bottom", "°").range(-90.0, 90.0);
    Plot::new(title, along_groove().range(first, last), across).heat_map(
        colour,
        [first, last],
        [-90.0, 90.0],
        rows,
    )
}

/// In each cell, the height in µm that is farthest from zero.
fn cells(plan: &Plan, verdict: &Verdict, heights: fn(&Profile) -> &[[f64; 2]]) -> Vec<Vec<f64>> {
    let rows = (plan.passes() - 1).min(MAX_ROWS);
    let row_deg = 180.0 / rows as f64;
    let cell = |row: usize, profiles: &[Profile]| {
        let middle_deg = -90.0 + (row as f64 + 0.5) * row_deg;
        // A pass on the edge between two cells counts in both.
        let inside = profiles
            .iter()
            .flat_map(heights)
            .filter(|height| (height[0] - middle_deg).abs() < 0.6 * row_deg);
        inside
            .map(|height| height[1] * 1e3)
            .max_by(|a, b| a.abs().total_cmp(&b.abs()))
            .unwrap_or(f64::NAN)
    };
    let row = |row| {
        verdict
            .profiles
            .chunks(SECTIONS_A_COLUMN)
            .map(|profiles| cell(row, profiles))
            .collect()
    };
    (0..rows).map(row).collect()
}

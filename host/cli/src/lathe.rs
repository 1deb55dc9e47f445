//! The shaft in a simulated lathe.

pub use truefeed_studies::turning::{Chuck, Workpiece};

use crate::outcome::Outcome;

/// Tells how well a simulated run has turned its shaft.
pub fn add_figures(mut outcome: Outcome, workpiece: &Workpiece) -> Outcome {
    let Some(error_mm) = workpiece.error_mm() else {
        return outcome;
    };
    outcome
        .json
        .insert("diameter_error_mm".into(), error_mm.into());
    outcome.row(
        "Diameter error",
        format!("{:.1} µm on the simulated shaft", 1e3 * error_mm),
    )
}

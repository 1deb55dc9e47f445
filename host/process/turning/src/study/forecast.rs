//! What a set-up's model expects of a program.

use serde_json::json;
use truefeed_report::{Axis, Findings, Page, Plot, significant};

use crate::Forecast;

/// More curves than this cannot be told apart, so a plot has the last ones.
const PLOTTED_PASSES: usize = 6;

/// Its figures, without its warnings.
pub fn figures(forecast: &Forecast) -> Findings {
    let mut findings = Findings::default();
    findings.keys(json!({
        "max_correction_mm": forecast.max_correction_mm,
        "max_force_n": forecast.max_force_n,
        "expected_error_mm": forecast.expected_error_mm,
    }));
    findings.row(
        "Greatest correction",
        format!("{:.4} mm on the radius", forecast.max_correction_mm),
    );
    findings.row(
        "Greatest radial force",
        significant(forecast.max_force_n, 3) + " N",
    );
    if let Some(error_mm) = forecast.expected_error_mm {
        findings.row(
            "Expected error",
            format!(
                "{:.1} µm on the diameter, if the model is right",
                1e3 * error_mm
            ),
        );
    }
    findings
}

/// Adds the correction and the force of its last passes.
pub fn add_plots(page: Page, forecast: &Forecast) -> Page {
    let passes = &forecast.passes[forecast.passes.len().saturating_sub(PLOTTED_PASSES)..];
    let plot = |title: &str, axis: Axis, column: usize, scale: f64| {
        let empty = Plot::new(title, Axis::linear("Z", "mm"), axis.including(0.0));
        passes.iter().fold(empty, |plot, pass| {
            let points = pass
                .samples
                .iter()
                .map(|sample| [sample[0], sample[column] * scale]);
            plot.line(format!("line {}", pass.line), points)
        })
    };
    if passes.is_empty() {
        return page;
    }
    page.plot(&plot(
        "Correction",
        Axis::linear("on the radius", "µm"),
        1,
        1e3,
    ))
    .plot(&plot(
        "Expected force",
        Axis::linear("radial force", "N"),
        2,
        1.0,
    ))
}

//! A shaper's keys, from a measurement.

use std::path::Path;

use serde_json::json;
use truefeed_files::Problem;
use truefeed_report::{Findings, significant};

use super::structure::fit_plot;
use crate::Measurement;

/// The `[axis.x.shaper]` table that cancels the ringing in a file.
pub fn shaper(path: &Path, axis: char, near_hz: Option<f64>) -> Result<Findings, Problem> {
    let (measurement, fit) = Measurement::ringing(path, axis, near_hz)?;
    let (hz, damping) = (fit.mode.natural_hz(), fit.mode.damping());
    let [hz_text, damping_text] = [significant(hz, 4), significant(damping, 2)];
    let mut findings = Findings::new("Ringing");
    findings.keys(json!({
        "hz": hz,
        "damping": damping,
        "fit_misfit": fit.misfit,
        "toml": format!("[axis.{axis}.shaper]\nhz = {hz_text}\ndamping = {damping_text}\n"),
    }));
    findings.row("Natural frequency", format!("{hz_text} Hz"));
    findings.row("Damping ratio", &damping_text);
    findings.row(
        "Left unfitted",
        format!("{:.1}% of the mode", 100.0 * fit.misfit),
    );
    findings.row(
        format!("Add to [axis.{axis}]"),
        format!("shaper = {{ hz = {hz_text}, damping = {damping_text} }}"),
    );
    findings.last_plot(fit_plot(&measurement, fit.curve));
    Ok(findings)
}

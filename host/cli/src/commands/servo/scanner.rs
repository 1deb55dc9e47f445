//! `truefeed tune` on a galvo's mirrors.

use std::path::Path;

use serde_json::json;
use truefeed_files::Problem;

use super::{Rig, RigOptions};
use crate::console;
use crate::outcome::{Failure, Outcome};

const USUAL_EFFORT: f64 = 0.5;

/// Measures both mirrors, and writes what it finds to `file`, if there is one.
pub(super) fn tune(
    options: &RigOptions,
    mut rig: Rig,
    distance: f64,
    effort: Option<f64>,
    file: Option<&Path>,
) -> Result<Outcome, Failure> {
    let is_real = options.device.device.is_real();
    if is_real {
        console::note(&format!(
            "Both mirrors will move up to {distance} mm from the middle, with the beam off. \
             Ctrl-C stops them."
        ));
    }
    let tuned = rig.measure(|lab| lab.tune_scanner(distance, effort.unwrap_or(USUAL_EFFORT)))?;
    let machine = rig.controller.machine();
    let (mut findings, amendment) = (tuned.findings(machine), tuned.amendment(is_real));
    let errors = file.and_then(|path| amendment.write(path).err());
    let written = file.filter(|_| errors.is_none());
    findings.keys(json!({ "written": written.map(Path::to_string_lossy) }));
    if let Some(path) = written.filter(|_| !is_real) {
        let warning = Problem::warning("these figures are the simulated scanner's").in_file(path);
        findings.warn(warning.with_cure("on the machine, tune again with --device"));
    }
    let outcome = options.report.finish(findings)?.line("");
    let outcome = outcome.line(amendment.to_toml(machine).trim()).line("");
    let outcome = outcome.line(match written {
        Some(path) => format!("# Written to {}.", path.display()),
        None => "# Nothing was written. --write puts these in the machine file.".into(),
    });
    Ok(errors.into_iter().flatten().fold(outcome, Outcome::fail))
}

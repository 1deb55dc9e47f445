//! What a step has shown.

use serde_json::json;
use truefeed_files::Problem;
use truefeed_path::AXIS_NAMES;
use truefeed_report::{Axis, Findings, Plot, significant};

use super::{fine, thinned, units};
use crate::bench::letter;
use crate::{OnAxis, StepResponse};

/// The columns of [`StepResponse::rows`].
pub const HEADER: &str = "t,target,position,output";

/// `feed` is the speed at which the axis slid, if it did.
pub fn findings(axis: usize, feed: Option<f64>, measured: &OnAxis<StepResponse>) -> Findings {
    let (step, warning) = (&measured.found, measured.warning.clone());
    let mut findings = Findings::new(format!("Step response of {}", letter(axis)));
    findings.keys(json!({
        "axis": AXIS_NAMES[axis],
        "size": step.size,
        "rise_s": step.rise_s,
        "overshoot_percent": 100.0 * step.overshoot,
        "settle_s": step.settle_s,
        "final_error": step.final_error,
        "saturated": step.saturated,
    }));
    let time = |seconds: Option<f64>| match seconds {
        Some(seconds) => format!("{} ms", significant(1000.0 * seconds, 3)),
        None => "longer than the record".into(),
    };
    findings.row("Step", fine(axis, step.size));
    findings.row("Rise, 10% to 90%", time(step.rise_s));
    findings.row("Overshoot", format!("{:.1}%", 100.0 * step.overshoot));
    findings.row("Settling to 5%", time(step.settle_s));
    findings.row("Final error", fine(axis, step.final_error));
    let saturated = step.saturated.then(|| {
        Problem::warning("the output reached its limit, which slows the response")
            .with_cure("take a smaller step")
    });
    let stuck = (step.settle_s.is_none() && feed.is_none()).then(|| {
        Problem::warning("it has not settled, and at rest friction may be the cause")
            .with_cure("add --feed to see the loop alone, or raise --duration")
    });
    for warning in [warning, saturated, stuck].into_iter().flatten() {
        findings.warn(warning);
    }

    let column = |n: usize, scale: f64| {
        thinned(
            step.rows
                .iter()
                .map(|row| [1000.0 * row[0], scale * row[n]]),
        )
    };
    let plot = |title: &str, axis| Plot::new(title, Axis::linear("time", "ms"), axis);
    findings.plot(
        plot("Position", Axis::linear("position", units(axis)[1]))
            .line("measured", column(2, 1000.0))
            .dashed("target", column(1, 1000.0)),
    );
    findings.plot(plot("Output", Axis::linear("output", "")).line("", column(3, 1.0)));
    findings
}

//! One pulse of force.

use serde_json::json;
use truefeed_files::Problem;
use truefeed_report::{Axis, Findings, Plot, significant};

use super::{Given, curve};
use crate::Pulse;

/// How long a pulse lasts.
#[derive(Clone, Copy, Debug)]
pub enum Length {
    /// In natural periods, which needs no natural frequency.
    Periods(f64),
    /// In seconds.
    Seconds(f64),
}

/// The dynamic coefficient of one pulse.
pub fn pulse(given: &Given, length: Length) -> Result<Findings, Problem> {
    let mut findings = Findings::new("One pulse");
    let (structure, ratio) = match length {
        Length::Seconds(duration_s) => {
            let structure = given.resolve(&mut findings)?;
            let ratio = duration_s * structure.mode.natural_hz();
            (structure, ratio)
        }
        Length::Periods(ratio) => {
            let known = given.resolve_if_given(&mut findings)?;
            let structure = known.map_or_else(|| given.timeless(&mut findings), Ok)?;
            (structure, ratio)
        }
    };
    let mode = structure.mode;
    let pulse = Pulse::new(mode, ratio)?;
    findings.keys(json!({
        "ratio": ratio,
        "coefficient": pulse.coefficient(),
        "residual": pulse.residual(),
        "peak_mm": structure.mm(pulse.coefficient()),
    }));
    findings.row(
        "Pulse",
        format!("{} natural periods", significant(ratio, 4)),
    );
    findings.row(
        "Dynamic coefficient",
        structure.describe(pulse.coefficient()),
    );
    findings.row("Peak after the pulse", structure.describe(pulse.residual()));

    let deflection = || Axis::linear("deflection", "× static");
    let end = (ratio + 4.0).min(100.0);
    findings.plot(
        Plot::new(
            "Motion",
            Axis::linear("time", "natural periods"),
            deflection(),
        )
        .line(
            "",
            curve(end, |periods| pulse.deflection(periods / mode.natural_hz())),
        )
        .x_band(0.0, ratio.min(end), "force"),
    );
    let end = (1.2 * ratio).clamp(1.5, 20.0);
    let against_length = |value: fn(&Pulse) -> f64| {
        curve(end, move |ratio| {
            Pulse::new(mode, ratio).map_or(f64::NAN, |pulse| value(&pulse))
        })
    };
    findings.plot(
        Plot::new(
            "Dynamic coefficient",
            Axis::linear("length of the pulse", "natural periods"),
            deflection(),
        )
        .line("at any time", against_length(Pulse::coefficient))
        .dashed("after the pulse", against_length(Pulse::residual))
        .scatter(
            "this pulse",
            (ratio <= end).then_some([ratio, pulse.coefficient()]),
        ),
    );
    Ok(findings)
}

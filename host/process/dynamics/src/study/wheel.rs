//! A slotted wheel, or an interrupted cut.

use serde_json::json;
use truefeed_files::Problem;
use truefeed_report::{Axis, Findings, Plot, significant};

use super::structure::Structure;
use super::{Given, Wheel, curve};
use crate::PulseTrain;

const TITLE: &str = "A slotted wheel";

/// The safe speeds of a wheel.
pub fn wheel(given: &Given, wheel: &Wheel) -> Result<Findings, Problem> {
    let mut findings = Findings::new(TITLE);
    let structure = given.resolve(&mut findings)?;
    if let Some((contact_s, period_s)) = wheel.map(&structure, &mut findings)? {
        steady_state(&structure, contact_s, period_s, &mut findings)?;
    }
    Ok(findings)
}

/// The steady state under a force that acts for `contact_s` in every `period_s`.
pub fn pulse_train(given: &Given, contact_s: f64, period_s: f64) -> Result<Findings, Problem> {
    let mut findings = Findings::new(TITLE);
    let structure = given.resolve(&mut findings)?;
    steady_state(&structure, contact_s, period_s, &mut findings)?;
    Ok(findings)
}

fn steady_state(
    structure: &Structure,
    contact_s: f64,
    period_s: f64,
    findings: &mut Findings,
) -> Result<(), Problem> {
    if contact_s > period_s {
        let cause = format!("--contact-s is {contact_s}, longer than the --period-s of {period_s}");
        return Err(Problem::error(cause).with_cure("the period is one land and one slot together"));
    }
    let train = PulseTrain::new(structure.mode, contact_s, period_s)?;
    findings.keys(json!({
        "peak": train.peak(),
        "peak_to_peak": train.peak_to_peak(),
        "peak_mm": structure.mm(train.peak()),
    }));
    let periods = period_s * structure.mode.natural_hz();
    findings.row(
        "Land to land",
        format!("{} natural periods", significant(periods, 4)),
    );
    findings.row("Peak", structure.describe(train.peak()));
    findings.row("Peak to peak", structure.describe(train.peak_to_peak()));
    if train.peak().is_infinite() {
        let warning = Problem::warning(
            "this is an impact resonance, which has no steady state without damping",
        );
        findings.warn(warning.with_cure("give --damping, or change the period"));
        return Ok(());
    }
    let [contact_ms, period_ms] = [contact_s, period_s].map(|time| 1e3 * time);
    findings.plot(
        Plot::new(
            "Steady state",
            Axis::linear("time", "ms"),
            Axis::linear("deflection", "× static"),
        )
        .line("", curve(2.0 * period_ms, |ms| train.deflection(ms / 1e3)))
        .x_band(0.0, contact_ms, "land")
        .x_band(period_ms, period_ms + contact_ms, "land"),
    );
    Ok(())
}

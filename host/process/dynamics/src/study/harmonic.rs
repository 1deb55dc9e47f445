//! A force that varies as a sine.

use std::f64::consts::SQRT_2;

use serde_json::json;
use truefeed_files::Problem;
use truefeed_report::{Axis, Findings, Plot, significant};

use super::{Given, Limit, curve};
use crate::{Harmonic, Mode};

/// The response at `forcing_hz`, or else at resonance.
pub fn harmonic(given: &Given, forcing_hz: Option<f64>, limit: Limit) -> Result<Findings, Problem> {
    let mut findings = Findings::new("A harmonic force");
    let structure = given.resolve(&mut findings)?;
    let (mode, limit) = (structure.mode, limit.of(&structure));
    let forcing_hz = forcing_hz.unwrap_or(mode.natural_hz());
    let response = Harmonic::new(mode, forcing_hz);
    let magnification = response.magnification();
    let time_s = Harmonic::time_at_resonance_s(mode, limit);
    let isolation_hz =
        mode.natural_hz() * SQRT_2 * (1.0 - 2.0 * mode.damping().powi(2)).max(0.0).sqrt();
    findings.keys(json!({
        "forcing_hz": forcing_hz,
        "magnification": magnification,
        "amplitude_mm": structure.mm(magnification),
        "lag_deg": response.lag_deg(),
        "isolation_hz": isolation_hz,
        "limit": limit,
        "time_at_resonance_s": time_s,
    }));
    findings.row(
        format!("Amplitude at {} Hz", significant(forcing_hz, 4)),
        structure.describe(magnification),
    );
    findings.row("Lag", format!("{:.1}°", response.lag_deg()));
    findings.row(
        "Less than static above",
        format!("{} Hz", significant(isolation_hz, 4)),
    );
    findings.row("Limit", structure.describe(limit));
    findings.row(
        "Time at resonance",
        match time_s {
            Some(time_s) => format!("{} s until it passes the limit", significant(time_s, 4)),
            None => "any: damping keeps it within the limit".into(),
        },
    );
    findings.plot(magnification_plot(mode, forcing_hz, limit));
    findings.plot(growth_plot(mode, limit, time_s));
    Ok(findings)
}

fn magnification_plot(mode: Mode, forcing_hz: f64, limit: f64) -> Plot {
    let end_hz = (3.0 * mode.natural_hz()).max(1.2 * forcing_hz);
    Plot::new(
        "Magnification",
        Axis::linear("frequency of the force", "Hz"),
        Axis::log("amplitude", "× static"),
    )
    .line(
        "",
        curve(end_hz, |hz| {
            Harmonic::new(mode, hz).magnification().min(1e3)
        }),
    )
    .x_marker(forcing_hz, "this force")
    .y_marker(limit, "limit")
}

fn growth_plot(mode: Mode, limit: f64, time_s: Option<f64>) -> Plot {
    // More cycles than this cannot be told apart.
    const MOST_CYCLES: f64 = 100.0;
    let cycles = time_s.map_or(0.7 / mode.damping(), |time_s| {
        1.5 * time_s * mode.natural_hz()
    });
    let end_ms = 1e3 * cycles.clamp(5.0, MOST_CYCLES) / mode.natural_hz();
    let plot = Plot::new(
        "Growth at resonance",
        Axis::linear("time", "ms"),
        Axis::linear("deflection", "× static"),
    )
    .line(
        "",
        curve(end_ms, |ms| Harmonic::resonant(mode).deflection(ms / 1e3)),
    )
    .y_band(-limit, limit, "within the limit");
    match time_s.filter(|time_s| 1e3 * time_s < end_ms) {
        Some(time_s) => plot.x_marker(1e3 * time_s, "passes it"),
        None => plot,
    }
}

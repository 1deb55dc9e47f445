//! What vibrates, from whatever is known of it.

use std::path::PathBuf;

use serde_json::json;
use truefeed_files::Problem;
use truefeed_report::{Axis, Decimator, Findings, Plot, significant};

use crate::{Measurement, Mode};

/// What is known of the tool and work.
#[derive(Clone, Debug, Default)]
pub struct Given {
    /// The natural frequency.
    pub natural_hz: Option<f64>,
    /// The mass that vibrates.
    pub mass_kg: Option<f64>,
    /// Between tool and work.
    pub stiffness_n_mm: Option<f64>,
    /// The share of critical damping, in place of zero or the fitted one.
    pub damping: Option<f64>,
    /// A measurement to fit them to.
    pub fit: Option<PathBuf>,
    /// Where to look for its mode.
    pub near_hz: Option<f64>,
    /// The force, or its amplitude.
    pub force_n: Option<f64>,
}

/// How far it may deflect. With neither value, that is twice the static deflection.
#[derive(Clone, Copy, Debug, Default)]
pub struct Limit {
    /// As a multiple of the static deflection.
    pub times: Option<f64>,
    /// As a length, which needs a force.
    pub tolerance_mm: Option<f64>,
}

impl Limit {
    /// As a multiple of the static deflection.
    pub(super) fn of(&self, structure: &Structure) -> f64 {
        match self.tolerance_mm.zip(structure.static_mm) {
            Some((tolerance_mm, static_mm)) => tolerance_mm / static_mm,
            None => self.times.unwrap_or(2.0),
        }
    }
}

/// What a description comes to.
pub(super) struct Structure {
    pub mode: Mode,
    static_mm: Option<f64>,
}

impl Structure {
    /// A multiple of the static deflection, in mm.
    pub(super) fn mm(&self, times: f64) -> Option<f64> {
        self.static_mm.map(|static_mm| static_mm * times)
    }

    /// The same, for people.
    pub(super) fn describe(&self, times: f64) -> String {
        if !times.is_finite() {
            return "grows without bound".into();
        }
        let in_mm = self
            .mm(times)
            .map(|mm| format!(" = {} mm", significant(mm, 4)));
        format!(
            "{} × static{}",
            significant(times, 5),
            in_mm.unwrap_or_default()
        )
    }
}

impl Given {
    /// The structure, whose values it also adds to `findings`.
    pub(super) fn resolve(&self, findings: &mut Findings) -> Result<Structure, Problem> {
        self.resolve_if_given(findings)?.ok_or_else(|| {
            Problem::error("the natural frequency is not known")
                .with_cure("give --natural-hz, or --mass and --stiffness, or --fit")
        })
    }

    /// A structure whose natural period is the unit of time.
    pub(super) fn timeless(&self, findings: &mut Findings) -> Result<Structure, Problem> {
        let idle = [
            ("--mass", self.mass_kg),
            (
                "--stiffness",
                self.stiffness_n_mm.filter(|_| self.force_n.is_none()),
            ),
        ];
        for (option, _) in idle.into_iter().filter(|(_, value)| value.is_some()) {
            let warning = Problem::warning(format!("{option} alone changes nothing"));
            findings
                .warn(warning.with_cure("give both --mass and --stiffness, or add --natural-hz"));
        }
        Ok(Structure {
            mode: Mode::new(1.0, self.damping.unwrap_or(0.0))?,
            static_mm: self.static_mm(self.stiffness_n_mm)?,
        })
    }

    /// None if it gives no frequency.
    pub(super) fn resolve_if_given(
        &self,
        findings: &mut Findings,
    ) -> Result<Option<Structure>, Problem> {
        let (mut natural_hz, mut damping, mut stiffness) = (self.natural_hz, 0.0, None);
        if let Some(path) = &self.fit {
            let measurement = Measurement::read(path)?;
            let fit = measurement.fit(self.near_hz)?;
            (natural_hz, damping) = (Some(fit.mode.natural_hz()), fit.mode.damping());
            stiffness = fit.stiffness_n_mm;
            findings.keys(json!({ "fit_misfit": fit.misfit }));
            findings.row(
                "Left unfitted",
                format!("{:.1}% of the mode", 100.0 * fit.misfit),
            );
            findings.last_plot(fit_plot(&measurement, fit.curve));
        }
        let damping = self.damping.unwrap_or(damping);
        let mode = match (natural_hz, self.mass_kg.zip(self.stiffness_n_mm)) {
            (Some(_), Some(_)) => {
                let problem = Problem::error(
                    "--mass and --stiffness set the natural frequency a second time",
                );
                return Err(problem.with_cure("with --natural-hz or --fit, give only one of them"));
            }
            (Some(hz), None) => Mode::new(hz, damping)?,
            (None, Some((mass, stiffness))) => Mode::of_spring(mass, stiffness, damping)?,
            (None, None) => return Ok(None),
        };
        let of_mass = self.mass_kg.map(|mass| mode.stiffness_n_mm(mass));
        let stiffness = self.stiffness_n_mm.or(of_mass).or(stiffness);
        let mass = stiffness.map(|stiffness| stiffness / mode.stiffness_n_mm(1.0));
        let static_mm = self.static_mm(stiffness)?;
        findings.keys(json!({
            "natural_hz": mode.natural_hz(),
            "damping": damping,
            "stiffness_n_mm": stiffness,
            "mass_kg": mass,
            "static_mm": static_mm,
        }));
        for (label, value, unit) in [
            ("Natural frequency", Some(mode.natural_hz()), " Hz"),
            ("Damping ratio", Some(damping), ""),
            ("Stiffness", stiffness, " N/mm"),
            ("Mass", mass, " kg"),
            ("Static deflection", static_mm, " mm"),
        ] {
            if let Some(value) = value {
                findings.row(label, significant(value, 4) + unit);
            }
        }
        if damping >= 1.0 {
            let warning =
                Problem::warning(format!("a damping ratio of {damping} leaves no vibration"));
            findings.warn(warning.with_cure(format!(
                "for {damping}%, give --damping {}",
                damping / 100.0
            )));
        }
        Ok(Some(Structure { mode, static_mm }))
    }

    fn static_mm(&self, stiffness: Option<f64>) -> Result<Option<f64>, Problem> {
        match (self.force_n, stiffness) {
            (Some(_), None) => Err(Problem::error(
                "--force gives no deflection without a stiffness",
            )
            .with_cure("add --stiffness or --mass, or fit a tap test that has a force column")),
            _ => Ok(self
                .force_n
                .zip(stiffness)
                .map(|(force, stiffness)| force / stiffness)),
        }
    }
}

pub(super) fn fit_plot(measurement: &Measurement, fitted: Vec<[f64; 2]>) -> Plot {
    let band = fitted[0][0] / 4.0..fitted[fitted.len() - 1][0] * 4.0;
    let mut measured = Decimator::default();
    for [hz, size] in measurement.spectrum().filter(|[hz, _]| band.contains(hz)) {
        measured.push(hz, size);
    }
    Plot::new(
        "The fitted mode",
        Axis::log("frequency", "Hz"),
        Axis::log("response", ""),
    )
    .line("measured", measured.points())
    .dashed("fitted", fitted)
}

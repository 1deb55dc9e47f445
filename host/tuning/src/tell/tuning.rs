//! What `tune` found, in figures and warnings.

use serde_json::{Value, json};
use truefeed_control::design::{SOUND_GAIN_DB, SOUND_PHASE_DEG};
use truefeed_driver::Filter;
use truefeed_files::Problem;
use truefeed_report::{Findings, significant};

use super::{fine, margins, units};
use crate::{Assessment, Margins, Mode, Tuning, Verdict};

impl Tuning {
    /// The keys of `truefeed tune --json`, the summary, the warnings and the plots.
    pub fn findings(&self) -> Findings {
        let rapid = self.background.rapid;
        let mut findings = Findings::new(format!("Tuning of {}", self.name()));
        findings.keys(self.json());
        findings.keys(json!({
            "verdict": match self.verdict {
                Verdict::Replaced => "replaced",
                Verdict::FeedForward => "feed_forward",
                Verdict::Kept => "kept",
                Verdict::NoLoop => "no_loop",
            },
            "trial": {
                "distance": rapid.distance,
                "feed": rapid.pace.speed,
                "acceleration": rapid.pace.acceleration,
                "rest_s": rapid.rest_s,
                "is_rapid": rapid.is_full,
            },
            "twin": self.twin.as_ref().map(|twin| twin.json()),
        }));
        for motor in self.motors() {
            let prefix = match self.twin {
                Some(_) => format!("{}: ", motor.name()),
                None => String::new(),
            };
            for (label, text) in motor.drive_rows().into_iter().chain(motor.loop_rows()) {
                findings.row(format!("{prefix}{label}"), text);
            }
            let warnings = [motor.shortfall(), motor.misfit(), motor.weakness()];
            findings.warnings.extend(warnings.into_iter().flatten());
            (motor.plots(&prefix).into_iter()).for_each(|plot| findings.plot(plot));
        }
        let unit = units(self.background.number)[0];
        let [distance, speed, acceleration] = [
            rapid.distance.abs(),
            rapid.pace.speed,
            rapid.pace.acceleration,
        ]
        .map(figure);
        let kind = if rapid.is_full {
            "a rapid"
        } else {
            "less than a rapid"
        };
        findings.row(
            "Tried on",
            format!("{kind}: {distance} {unit} and back, up to {speed} {unit}/s and {acceleration} {unit}/s²"),
        );
        findings.warnings.extend(self.reluctance());
        findings
    }

    /// Why the axis has no gains that can be trusted, if that is so.
    pub fn failure(&self) -> Option<Problem> {
        (self.verdict == Verdict::NoLoop).then(|| {
            Problem::error(format!(
                "no loop was found that is stable on {}, and stiff enough to move it",
                self.name()
            ))
            .with_cure(
                "look at the measured plant with --report, and for backlash or a loose coupling",
            )
        })
    }

    fn name(&self) -> String {
        self.background.name.to_uppercase()
    }

    fn json(&self) -> Value {
        let (plant, friction) = (&self.plant, &self.friction);
        let mode = |m: &Mode| json!({ "hz": m.hz, "damping": m.damping, "residue": m.residue });
        json!({
            "axis": self.background.name,
            "drive": {
                "inertia": plant.peak_acceleration.recip(),
                "peak_acceleration": plant.peak_acceleration,
                "viscous_friction": friction.viscous,
                "coulomb_friction": friction.coulomb,
                "load": friction.load,
                "delay_s": plant.dead_time_s + plant.lag_s,
                "resonance_hz": plant.modes.first().map(|mode| mode.hz),
                "resonances": Vec::from_iter(plant.modes.iter().map(mode)),
            },
            "band_hz": self.background.measurement.spectrum.band_hz(),
            "before": assessment_json(&self.before),
            "after": assessment_json(&self.after),
            "passed_over": self.passed_over.as_ref().map(assessment_json),
            "holding_force": self.holding_force,
        })
    }

    fn drive_rows(&self) -> Vec<(&'static str, String)> {
        let (plant, friction) = (&self.plant, &self.friction);
        let unit = units(self.background.number)[0];
        let [peak, viscous] = [plant.peak_acceleration, friction.viscous].map(figure);
        let coulomb = friction.coulomb;
        let mut rows = vec![
            ("Inertia", format!("{peak} {unit}/s² at full output")),
            (
                "Friction",
                format!("{coulomb:.4}, and {viscous} per {unit}/s"),
            ),
        ];
        if friction.load.abs() >= 0.001 {
            rows.push(("Steady load", format!("{:.3}", friction.load)));
        }
        let delay_ms = 1000.0 * (plant.dead_time_s + plant.lag_s);
        rows.push(("Delay", format!("{} ms", significant(delay_ms, 2))));
        for mode in &plant.modes {
            let text = format!("{} Hz, damping {:.3}", figure(mode.hz), mode.damping);
            rows.push(("Resonance", text));
        }
        if let ([], Some(last)) = (&plant.modes[..], self.readings.last()) {
            rows.push((
                "Resonance",
                format!("none seen up to {} Hz", figure(last.hz)),
            ));
        }
        rows
    }

    /// Each figure before and after.
    fn loop_rows(&self) -> Vec<(&'static str, String)> {
        let both = [&self.before, &self.after];
        let [before, after] = both.map(|it| it.margins.map(|m| margins::rows(&m, "no limit")));
        let mut rows = Vec::new();
        for (n, (label, after)) in after.into_iter().flatten().enumerate() {
            let before = before.as_ref().map_or("unstable", |rows| &rows[n].1);
            rows.push((label, format!("{before} → {after}")));
        }
        let [before, after] = both.map(|gains| self.peak_error(gains));
        rows.push(("Peak following error", format!("{before} → {after}")));
        rows
    }

    fn peak_error(&self, gains: &Assessment) -> String {
        match &gains.trial {
            Some(trial) => fine(self.background.number, trial.peak_error),
            None => "not safe to try".into(),
        }
    }

    /// A warning, if the new loop is the best that there is but not a sound one.
    fn shortfall(&self) -> Option<Problem> {
        let is_unsound = self
            .background
            .design
            .is_some_and(|design| !design.is_sound);
        let margins =
            (self.after.margins).filter(|_| is_unsound && self.verdict == Verdict::Replaced)?;
        let cause = format!(
            "no useful loop gives {} {SOUND_PHASE_DEG}° and {SOUND_GAIN_DB} dB; the best has {}",
            self.name(),
            both_margins(&margins),
        );
        let cure = "a higher `rate_hz`, a finer encoder or a stiffer coupling would give more";
        Some(Problem::warning(cause).with_cure(cure))
    }

    /// A warning, if the designed gains were passed over.
    fn reluctance(&self) -> Option<Problem> {
        let designed = self.passed_over.as_ref()?;
        let outcome = match self.verdict {
            Verdict::FeedForward => "only the feed-forward is new",
            _ => "they stay",
        };
        let cause = format!(
            "the designed gains follow no better than those in force, by {} against {}, so {outcome}",
            self.peak_error(designed),
            self.peak_error(&self.before),
        );
        let [old, new] = [self.before.margins?, designed.margins?].map(|it| both_margins(&it));
        let cure =
            format!("those in force have {old}, and the designed ones {new}; --json lists both");
        Some(Problem::warning(cause).with_cure(cure))
    }

    fn misfit(&self) -> Option<Problem> {
        (!self.background.measurement.has_converged).then(|| {
            Problem::warning(format!("the fit of {}'s plant did not settle", self.name()))
                .with_cure("check the margins with `truefeed bode`, or measure with more --passes")
        })
    }

    /// A warning, if the axis's limits ask for more than its drive has.
    fn weakness(&self) -> Option<Problem> {
        let (axis, friction) = (&self.background.axis, self.background.measurement.friction);
        let spare = self.after.regulator.output_limit - friction.at(axis.max_velocity);
        let possible = spare.max(0.0) * self.plant.peak_acceleration;
        (axis.max_acceleration > 0.9 * possible).then(|| {
            let (possible, unit) = (figure(possible), units(self.background.number)[0]);
            let cause = format!("at full speed this drive can give only {possible} {unit}/s²");
            let cure = "lower `max_acceleration` or `max_velocity`, to leave feedback some room";
            Problem::warning(cause).with_cure(cure)
        })
    }
}

fn figure(value: f64) -> String {
    significant(value, 3)
}

fn both_margins(margins: &Margins) -> String {
    let gains = [margins.gain_db, margins.gain_reduction_db];
    let gain_db = (gains.iter().flatten()).fold(f64::INFINITY, |least, it| least.min(it.value));
    let phase_deg = margins
        .phase_deg
        .map_or(f64::INFINITY, |margin| margin.value);
    format!("{phase_deg:.0}° and {gain_db:.1} dB")
}

fn assessment_json(assessment: &Assessment) -> Value {
    let filter = |filter: &Filter| match *filter {
        Filter::Notch { hz, damping, depth } => {
            json!({ "kind": "notch", "hz": hz, "damping": damping, "depth": depth })
        }
        Filter::LowPass { hz, damping } => {
            json!({ "kind": "low-pass", "hz": hz, "damping": damping })
        }
        _ => Value::Null,
    };
    let (gains, trial) = (&assessment.regulator, assessment.trial.as_ref());
    let mut all = margins::json(assessment.margins);
    all["stable"] = assessment.margins.is_some().into();
    all["peak_error"] = trial.map(|trial| trial.peak_error).into();
    all["rms_error"] = trial.map(|trial| trial.rms_error).into();
    all["gains"] = json!({
        "kp": gains.kp, "ki": gains.ki, "kd": gains.kd, "derivative_hz": gains.derivative_hz,
        "kv": gains.kv, "ka": gains.ka, "kj": gains.kj, "kf": gains.kf,
    });
    all["filters"] = gains.filters.iter().flatten().map(filter).collect();
    all
}

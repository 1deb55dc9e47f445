//! What a recording showed.

use serde_json::json;
use truefeed_control::identify::rigid::{Fit, Point};
use truefeed_files::Problem;
use truefeed_report::{Axis, Findings, Plot, significant};

use super::thinned;
use crate::Identified;
use crate::recording::is_rotary;

const NAMES: [&str; 4] = ["inertia", "viscous friction", "Coulomb friction", "load"];
/// A mass with friction misses less of a sound axis's output than this.
const POOR_FIT: f64 = 0.3;
const MOST_DOTS: usize = 1500;

impl Identified {
    /// The figures, what the recording cannot tell, and plots of the fit.
    pub fn findings(&self) -> Findings {
        let fit = &self.fit;
        let unit = if is_rotary(&self.motor) { "°" } else { "mm" };
        let friction = fit.friction;
        let values = [
            fit.inertia,
            friction.viscous,
            friction.coulomb,
            friction.load,
        ];
        let known = |values: [f64; 4]| [0, 1, 2, 3].map(|n| fit.is_known[n].then_some(values[n]));
        let keys = |[inertia, viscous, coulomb, load]: [Option<f64>; 4]| {
            json!({
                "inertia": inertia,
                "viscous_friction": viscous,
                "coulomb_friction": coulomb,
                "load": load,
            })
        };
        let mut drive = keys(known(values));
        drive["peak_acceleration"] = known(values)[0].map(f64::recip).into();
        // A trace of ordinary moves shows none of these, which `tune` gives.
        drive["delay_s"] = json!(null);
        drive["resonance_hz"] = json!(null);
        drive["resonances"] = json!([]);
        let mut findings = Findings::new(format!("The drive of {}", self.motor.to_uppercase()));
        findings.keys(json!({
            "axis": self.motor,
            "drive": drive,
            "uncertainty": keys(known(fit.doubts)),
            "unexplained": fit.unexplained,
            "window_s": fit.window_s,
        }));

        let figure =
            |value, doubt| format!("{} ± {}", significant(value, 4), significant(doubt, 2));
        let peak = figure(fit.inertia.recip(), fit.doubts[0] / fit.inertia.powi(2));
        let rows = [
            ("Inertia", format!("{peak} {unit}/s² at full output")),
            (
                "Viscous friction",
                format!("{} per {unit}/s", figure(values[1], fit.doubts[1])),
            ),
            ("Coulomb friction", figure(values[2], fit.doubts[2])),
            ("Steady load", figure(values[3], fit.doubts[3])),
        ];
        for ((label, text), is_known) in rows.into_iter().zip(fit.is_known) {
            findings.row(label, if is_known { &text } else { "cannot be told" });
        }
        let percent = 100.0 * fit.unexplained;
        findings.row("Not explained", format!("{percent:.1}% of the output"));

        let poor = (fit.unexplained > POOR_FIT).then(|| {
            Problem::warning(format!(
                "a mass with friction misses {percent:.0}% of the output"
            ))
            .with_cure("record with no cut, and with the drive in torque mode")
        });
        let gaps = (self.gaps > 0).then(|| {
            let gaps = self.gaps;
            Problem::warning(format!(
                "the fit leaves out the gaps in `t`, of which there are {gaps}"
            ))
        });
        (findings.warnings).extend([confusion(fit), poor, gaps].into_iter().flatten());
        findings.plot(output_plot(fit));
        findings.plot(friction_plot(fit, unit));
        findings
    }
}

/// What the recording cannot tell apart, and what would.
fn confusion(fit: &Fit) -> Option<Problem> {
    let unknown = NAMES.iter().zip(fit.is_known).filter(|(_, known)| !known);
    let names = Vec::from_iter(unknown.map(|(name, _)| *name));
    let what = match names.split_last()? {
        (only, []) => format!("{only} apart from the rest"),
        (last, others) => format!("{} and {last} apart", others.join(", ")),
    };
    let why = match (fit.is_one_way, fit.is_steady) {
        (true, true) => "the axis moves one way at one speed",
        (true, false) => "the axis moves only one way",
        (false, true) => "the axis moves at only one speed",
        (false, false) => "its speed varies too little for the noise",
    };
    let problem = Problem::warning(format!("this recording cannot tell {what}: {why}"));
    Some(problem.with_cure("record moves both ways, at two speeds or more, with their ramps"))
}

fn output_plot(fit: &Fit) -> Plot {
    let curve = |value: fn(&Point) -> f64| thinned(fit.points.iter().map(|p| [p.time_s, value(p)]));
    let output = Axis::linear("output", "of full");
    Plot::new("Output while it slides", Axis::linear("time", "s"), output)
        .line("recorded", curve(|point| point.effort))
        .line("fitted", curve(|point| point.fitted))
        .line("missed", curve(|point| point.effort - point.fitted))
}

fn friction_plot(fit: &Fit, unit: &str) -> Plot {
    let model = |velocity: f64| [velocity, fit.friction.output(velocity)];
    let dots = fit
        .points
        .iter()
        .step_by(fit.points.len().div_ceil(MOST_DOTS));
    let dots = dots.map(|p| [p.velocity, model(p.velocity)[1] + p.effort - p.fitted]);
    let velocities = || fit.points.iter().map(|point| point.velocity);
    let [low, high] = [f64::min, f64::max].map(|pick| velocities().fold(0.0, pick));
    let sides = [low, high].into_iter().filter(|&end| end != 0.0);
    let line = sides.flat_map(|end| [model(1e-9 * end), model(end), [f64::NAN; 2]]);
    let velocity = Axis::linear("velocity", format!("{unit}/s"));
    let output = Axis::linear("output less inertia's", "of full");
    Plot::new("Friction and load", velocity, output)
        .scatter("recorded", dots)
        .line("fitted", line)
}

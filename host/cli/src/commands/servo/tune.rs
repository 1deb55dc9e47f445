//! `truefeed tune`.

use std::path::Path;

use serde_json::{Value, json};
use truefeed_driver::Filter;
use truefeed_files::{AtomicFile, Problem, write_atomic};
use truefeed_machine::Amendment;
use truefeed_path::AXIS_NAMES;
use truefeed_report::{Axis, Plot, significant};
use truefeed_tuning::{Assessment, Mode, Tuning};

use super::margins::{self, Pair, polar};
use super::{AxisOptions, RigOptions, fine, thinned, units};
use crate::checked::letter;
use crate::findings::Findings;
use crate::outcome::{Failure, Outcome};
use crate::{console, numbers};

/// Measure an axis's inertia, friction and resonance, then propose gains and try them
#[derive(clap::Args)]
#[command(after_help = "Examples:
  truefeed tune --axis x --report x.html
  truefeed tune --machine router.toml --device 0000:03:00.0 --axis x --distance 15 --write")]
pub struct Args {
    #[command(flatten)]
    axis: AxisOptions,

    /// The most output to use, as a share of full
    #[arg(long, value_name = "SHARE", default_value_t = 0.5)]
    #[arg(value_parser = numbers::between(0.01, 1.0))]
    effort: f64,

    /// How many passes to average. More show a fainter resonance
    #[arg(long, value_name = "N", default_value_t = 2)]
    #[arg(value_parser = clap::value_parser!(u8).range(2..=50))]
    passes: u8,

    /// Start from the file's gains and not from a very soft loop, for an axis that would fall
    #[arg(long)]
    from_gains: bool,

    /// Put the gains in the machine file, keeping its comments
    #[arg(long, requires = "machine")]
    write: bool,

    #[command(flatten)]
    rig: RigOptions,
}

impl Args {
    pub fn run(self) -> Result<Outcome, Failure> {
        let mut rig = self.rig.open(None, &None)?;
        let target = self.axis.target(&rig);
        let number = target.axis;
        let file = self.rig.machine.file().filter(|_| self.write);
        file.map_or(Ok(()), check_writable)?;
        let (is_real, rate_hz) = (self.rig.device.device.is_real(), rig.controller.rate_hz());
        let [name, unit] = [&letter(number).to_string(), units(number)[0]];
        if is_real {
            console::note(&format!(
                "{name} will move up to {} {unit} either way, with up to {} of full output. \
                 Ctrl-C stops it.",
                target.distance, self.effort
            ));
        }
        let passes = self.passes.into();
        let tuned = rig.measure(|lab| lab.tune(target, self.effort, self.from_gains, passes))?;
        let (tuning, warning) = (tuned.found, tuned.warning);

        // The simulator's drive is built from the file's, which must then stay as it is.
        let amendment = Amendment {
            axis: number,
            regulator: tuning.after.regulator,
            drive: is_real.then_some(tuning.drive),
        };
        let errors = file.and_then(|path| write(&amendment, path).err());
        let written = file.filter(|_| errors.is_none());
        let mut findings = Findings::new(format!("Tuning of {name}"));
        findings.keys(json!({
            "axis": AXIS_NAMES[number],
            "drive": drive_json(&tuning),
            "before": assessment_json(&tuning.before),
            "after": assessment_json(&tuning.after),
            "written": written.map(Path::to_string_lossy),
        }));
        describe(&mut findings, &tuning, unit);
        compare(&mut findings, &tuning, number);
        plot(&mut findings, &tuning, number, rate_hz);
        let simulated = written.filter(|_| !is_real).map(|path| {
            Problem::warning("these gains suit the simulated drive, and perhaps not a real one")
                .in_file(path)
                .with_cure("on the machine, tune again with --device")
        });
        let weak = weakness(&tuning, rig.controller.machine(), number);
        for warning in [warning, simulated, weak].into_iter().flatten() {
            findings.warn(warning);
        }

        let outcome = findings.finish(&self.rig.report)?.line("");
        let outcome = outcome.line(amendment.to_toml().trim()).line("");
        let outcome = outcome.line(match written {
            Some(path) => format!("# Written to {}.", path.display()),
            None => "# Nothing was written. --write puts these in the machine file.".into(),
        });
        Ok(errors.into_iter().flatten().fold(outcome, Outcome::fail))
    }
}

fn check_writable(path: &Path) -> Result<(), Problem> {
    if !path.is_file() {
        let problem = Problem::error("--write needs an ordinary file").in_file(path);
        return Err(problem.with_cure("save the machine file, and name that"));
    }
    AtomicFile::create(path).map(drop)
}

fn write(amendment: &Amendment, path: &Path) -> Result<(), Vec<Problem>> {
    write_atomic(path, amendment.applied_to(path)?).map_err(|problem| vec![problem])
}

/// A warning, if the axis's limits ask for more than its drive has.
fn weakness(
    tuning: &Tuning,
    machine: &truefeed_machine::Machine,
    number: usize,
) -> Option<Problem> {
    let (axis, friction) = (machine.axes[number].as_ref()?, &tuning.friction);
    let resisting = friction.coulomb + friction.load.abs() + friction.viscous * axis.max_velocity;
    let spare = tuning.after.regulator.output_limit - resisting;
    let possible = spare.max(0.0) * tuning.plant.peak_acceleration;
    (axis.max_acceleration > 0.9 * possible).then(|| {
        let (possible, unit) = (significant(possible, 3), units(number)[0]);
        Problem::warning(format!(
            "at full speed this drive can give only {possible} {unit}/s²"
        ))
        .with_cure("lower `max_acceleration` or `max_velocity`, to leave feedback some room")
    })
}

fn drive_json(
    Tuning {
        plant, friction, ..
    }: &Tuning,
) -> Value {
    let mode = |m: &Mode| json!({ "hz": m.hz, "damping": m.damping, "residue": m.residue });
    json!({
        "inertia": plant.peak_acceleration.recip(),
        "peak_acceleration": plant.peak_acceleration,
        "viscous_friction": friction.viscous,
        "coulomb_friction": friction.coulomb,
        "load": friction.load,
        "delay_s": plant.dead_time_s + plant.lag_s,
        "resonance_hz": plant.modes.first().map(|mode| mode.hz),
        "resonances": Vec::from_iter(plant.modes.iter().map(mode)),
    })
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

fn describe(findings: &mut Findings, tuning: &Tuning, unit: &str) {
    let Tuning {
        plant, friction, ..
    } = tuning;
    let figure = |value: f64| significant(value, 3);
    let peak = figure(plant.peak_acceleration);
    findings.row("Inertia", format!("{peak} {unit}/s² at full output"));
    let (coulomb, viscous) = (friction.coulomb, figure(friction.viscous));
    findings.row(
        "Friction",
        format!("{coulomb:.4}, and {viscous} per {unit}/s"),
    );
    if friction.load.abs() >= 0.001 {
        findings.row("Steady load", format!("{:.3}", friction.load));
    }
    let delay_ms = 1000.0 * (plant.dead_time_s + plant.lag_s);
    findings.row("Delay", format!("{delay_ms:.2} ms"));
    for mode in &plant.modes {
        let text = format!("{} Hz, damping {:.3}", figure(mode.hz), mode.damping);
        findings.row("Resonance", text);
    }
    if let ([], Some(last)) = (&plant.modes[..], tuning.readings.last()) {
        findings.row(
            "Resonance",
            format!("none seen up to {} Hz", figure(last.hz)),
        );
    }
}

/// Each figure before and after.
fn compare(findings: &mut Findings, tuning: &Tuning, number: usize) {
    let both = [&tuning.before, &tuning.after];
    let [before, after] = both.map(|gains| gains.margins.map(|m| margins::rows(&m, "no limit")));
    for (n, (label, after)) in after.into_iter().flatten().enumerate() {
        let before = before.as_ref().map_or("unstable", |rows| &rows[n].1);
        findings.row(label, format!("{before} → {after}"));
    }
    let [before, after] = both.map(|gains| match &gains.trial {
        Some(trial) => fine(number, trial.peak_error),
        None => "not safe to try".into(),
    });
    findings.row("Peak following error", format!("{before} → {after}"));
}

fn plot(findings: &mut Findings, tuning: &Tuning, number: usize, rate_hz: f64) {
    let [unit, small] = units(number);
    let Tuning {
        plant, readings, ..
    } = tuning;
    let time = Axis::linear("time", "s");
    let mut errors = Plot::new(
        "A move out and back",
        time,
        Axis::linear("following error", small),
    );
    let mut loops = Pair::new("Open loop", "dB");
    // The new gains come first, so that they have the same colour whether or not the old were tried.
    for (name, gains) in [("after", &tuning.after), ("before", &tuning.before)] {
        if let Some(trial) = &gains.trial {
            let points = trial.errors.iter().map(|&[t, error]| [t, 1000.0 * error]);
            errors = errors.line(name, thinned(points));
        }
        let mut open = plant.open_loop(&gains.regulator, rate_hz);
        open.retain(|(hz, _)| (1.0..=tuning.measured_at_hz.min(4000.0) / 2.0).contains(hz));
        loops = loops.with(&polar(open), |plot, points| plot.line(name, points));
    }
    let loops = loops.with_margins(&tuning.after.margins.unwrap_or_default());

    let measured = polar(readings.iter().map(|reading| (reading.hz, reading.plant)));
    let band = readings.first().map_or(0.0, |r| r.hz)..=readings.last().map_or(0.0, |r| r.hz);
    let mut fitted = plant.frequencies(tuning.measured_at_hz);
    fitted.retain(|hz| band.contains(hz));
    let fitted = (fitted.into_iter()).map(|hz| (hz, plant.sampled(hz, tuning.measured_at_hz)));
    let drive = Pair::new("Plant", &format!("dB of {unit}"))
        .with(&measured, |plot, points| plot.scatter("measured", points))
        .with(&polar(fitted), |plot, points| plot.line("fitted", points));
    let plots = [errors].into_iter().chain(loops.0).chain(drive.0);
    plots.for_each(|plot| findings.plot(plot));
}

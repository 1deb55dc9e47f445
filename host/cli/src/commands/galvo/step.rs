//! `truefeed galvo step`.

use std::io::{self, Write};
use std::path::PathBuf;

use serde_json::json;
use truefeed_driver::galvo::{Law, Phase};
use truefeed_files::{AtomicFile, Problem};
use truefeed_report::{Axis, Decimator, PathThinner, Plot};
use truefeed_studies::galvo::{SETTLED_MM, Sample, Scanner, Transient, Trial};

use super::scanner::ScannerOptions;
use super::{millimetres, milliseconds};
use crate::findings::{Findings, ReportOption};
use crate::numbers;
use crate::options::create_outputs;
use crate::outcome::{Failure, Outcome};

/// The close-up shows the last this many millimetres.
const CLOSE_UP_MM: f64 = 0.1;

/// Make one jump on the simulator, and measure how it settles
#[derive(clap::Args)]
#[command(after_help = "Examples:
  truefeed galvo step --machine galvo.toml --distance 10 --report step.html
  truefeed galvo step --machine galvo.toml --distance -1 --deflector --gain-error 0.1")]
pub struct Args {
    /// The jump along X. It starts at zero or, if that would leave the field, is centred in it
    #[arg(long, value_name = "MM", value_parser = numbers::finite)]
    distance: f64,

    /// How the jump is made
    #[arg(long, value_enum, default_value_t = LawName::Relay)]
    law: LawName,

    /// Use the machine's deflector
    #[arg(long)]
    deflector: bool,

    /// The share by which the simulated scanner's gain is above the machine file's
    #[arg(long, value_name = "SHARE", default_value_t = 0.0)]
    #[arg(value_parser = numbers::between(-0.5, 0.5))]
    gain_error: f64,

    /// Write every tick of the jump
    #[arg(long, value_name = "FILE.csv")]
    trace: Option<PathBuf>,

    #[command(flatten)]
    report: ReportOption,

    #[command(flatten)]
    scanner: ScannerOptions,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum LawName {
    /// As in a job: a planned flight if there is a resonance, and otherwise the tables
    Relay,
    /// The tables, or the linear law for a small jump
    Tables,
    /// A relay that brakes from half way
    HalfWay,
    /// The linear law alone, at the best bandwidth for this jump
    Linear,
}

impl Args {
    pub fn run(self) -> Result<Outcome, Failure> {
        let scanner = self.scanner.load_driven()?;
        self.check(&scanner)?;
        let inputs = [Some(self.scanner.file())];
        let [trace, _] = create_outputs(inputs, [&self.trace, &self.report.report])?;
        let trial = Trial {
            distance: self.distance,
            law: match self.law {
                LawName::Relay => Law::Relay,
                LawName::Tables => Law::Tables,
                LawName::HalfWay => Law::HalfWay,
                LawName::Linear => Law::Linear,
            },
            deflector: self.deflector,
            gain_error: self.gain_error,
            to_rest: true,
        };
        let transient = trial.run(&scanner)?;
        if let Some(mut file) = trace {
            write_trace(&mut file, &transient).map_err(|error| file.problem(&error))?;
            file.commit()?;
        }

        let mut findings = figures(&transient, self.distance, &scanner);
        if self.gain_error.abs() > scanner.setup.gain_tolerance {
            let cause = "the gain is off by more than the tables allow for";
            findings.warn(Problem::warning(cause).with_cure("raise --tolerance"));
        }
        add_plots(&mut findings, &transient, &scanner);
        let outcome = findings.finish(&self.report)?;
        Ok(match transient.settle_s() {
            Some(_) => outcome,
            None => outcome.fail(
                Problem::error(format!("the spot does not stay within {SETTLED_MM} mm"))
                    .with_cure("look at --report, and measure the scanner with `truefeed tune`"),
            ),
        })
    }

    fn check(&self, scanner: &Scanner) -> Result<(), Problem> {
        let (least, most) = (1.0 / scanner.setup.counts_per_unit, scanner.span());
        if !(least..=most).contains(&self.distance.abs()) {
            let cause = format!("this scanner cannot jump {} mm", self.distance);
            let cure = format!("give a --distance from {least} to {most} mm, either way");
            return Err(self.scanner.refusal(cause, cure));
        }
        if self.deflector && scanner.setup.deflector.is_none() {
            let cure = "add a [galvo.deflector] table, or leave out --deflector";
            return Err(self.scanner.refusal("this galvo has no deflector", cure));
        }
        Ok(())
    }
}

fn figures(transient: &Transient, distance: f64, scanner: &Scanner) -> Findings {
    let (settle_s, optimal_s) = (transient.settle_s(), scanner.setup.least_time_s(distance));
    let resonant_s = scanner.design.least_resonant_s(distance);
    let mut findings = Findings::new(format!("Galvo jump of {distance} mm"));
    findings.keys(json!({
        "settle_s": settle_s,
        "optimal_s": optimal_s,
        "resonant_optimal_s": resonant_s,
        "overshoot_mm": transient.overshoot(),
        "final_error_mm": transient.final_error(),
        "ready_s": transient.ready_s(),
    }));
    let settled = |seconds| {
        format!(
            "{} ({:.3} of the least)",
            milliseconds(seconds),
            seconds / resonant_s
        )
    };
    findings.row(
        format!("Within {SETTLED_MM} mm after"),
        settle_s.map_or("never".into(), settled),
    );
    findings.row("Least time to rest", milliseconds(resonant_s));
    if scanner.setup.resonance.is_some() {
        findings.row("With no resonance", milliseconds(optimal_s));
    }
    findings.row("Ready to mark after", milliseconds(transient.ready_s()));
    findings.row("Overshoot", millimetres(transient.overshoot()));
    findings.row("Final error", millimetres(transient.final_error()));
    findings
}

fn write_trace(file: &mut AtomicFile, transient: &Transient) -> io::Result<()> {
    writeln!(
        file,
        "t,line,x_cmd,x_vel,x_pos,x_out,x_deflection,x_phase,x_spot"
    )?;
    for (t, Sample { frame, spot }) in transient.timed() {
        let x = &frame.axes[0];
        let [command, velocity, position, out] = [x.command, x.velocity, x.position, x.effort];
        write!(file, "{t},1,{command},{velocity},{position},{out},")?;
        writeln!(file, "{},{},{spot}", x.deflection, x.phase as u8)?;
    }
    Ok(())
}

fn add_plots(findings: &mut Findings, transient: &Transient, scanner: &Scanner) {
    let settle_s = transient.settle_s().unwrap_or(f64::INFINITY);
    let shown_s = 1.3 * settle_s.max(transient.ready_s()) + 50.0 / transient.rate_hz;
    let curve = |from_s: f64, value: &dyn Fn(&Sample) -> f64| {
        let mut curve = Decimator::default();
        let shown = transient
            .timed()
            .filter(|(t, _)| (from_s..=shown_s).contains(t));
        shown.for_each(|(t, sample)| curve.push(1000.0 * t, value(sample)));
        curve.points()
    };
    let against_time = |title: &str, axis| Plot::new(title, Axis::linear("time", "ms"), axis);
    let sensor = |sample: &Sample| sample.frame.axes[0].position;

    findings.plot(
        against_time("Transient", Axis::linear("X", "mm"))
            .line("spot", curve(0.0, &|sample| sample.spot))
            .line("sensor", curve(0.0, &sensor))
            .dashed(
                "command",
                curve(0.0, &|sample| sample.frame.axes[0].command),
            ),
    );
    let is_near = |(_, sample): &(f64, &Sample)| transient.beyond(sample.spot) > -CLOSE_UP_MM;
    let near_s = transient.timed().find(is_near).map_or(0.0, |(t, _)| t);
    let micrometres = |position: f64| 1000.0 * transient.beyond(position);
    findings.plot(
        against_time("Arrival", Axis::linear("past the target", "µm"))
            .y_band(-1000.0 * SETTLED_MM, 1000.0 * SETTLED_MM, "settled")
            .line("spot", curve(near_s, &|sample| micrometres(sample.spot)))
            .line(
                "sensor",
                curve(near_s, &|sample| micrometres(sensor(sample))),
            ),
    );
    let mut voltage = against_time("Voltage", Axis::linear("output", "of full scale"))
        .line("", curve(0.0, &|sample| sample.frame.axes[0].effort));
    for phase in [Phase::Brake, Phase::Linear] {
        let begins = |(t, sample): &(f64, &Sample)| *t > 0.0 && sample.frame.axes[0].phase == phase;
        if let Some((t, _)) = transient.timed().find(begins) {
            voltage = voltage.x_marker(1000.0 * t, phase.name());
        }
    }
    findings.plot(voltage);
    findings.plot(phase_plane(transient, scanner));
}

/// The speed is the sensor's, over a span of ticks that hides its steps.
fn phase_plane(transient: &Transient, scanner: &Scanner) -> Plot {
    let span = ((0.02 * transient.ready_s() * transient.rate_hz) as usize).clamp(4, 16) & !1;
    let (mut path, mut fastest) = (PathThinner::new(3000), 0.0f64);
    for window in transient.samples.windows(span + 1) {
        let [before, now, after] =
            [0, span / 2, span].map(|n| transient.beyond(window[n].frame.axes[0].position));
        let speed = (after - before) * transient.rate_hz / span as f64;
        path.push(now, speed, 0.0);
        fastest = fastest.max(speed);
    }
    let speeds = (0..=100).map(|n| fastest * f64::from(n) / 100.0);
    let optimum = speeds.map(|speed| [-scanner.setup.braking_distance(speed), speed]);
    let table = scanner
        .design
        .brake_table()
        .take_while(|[speed, _]| *speed <= 1.05 * fastest);
    let axes = (
        Axis::linear("past the target", "mm"),
        Axis::linear("speed", "mm/s"),
    );
    Plot::new("Phase plane", axes.0, axes.1)
        .line("mirror", path.outline())
        .dashed("brake table", table.map(|[speed, left]| [-left, speed]))
        .dashed("nominal braking", optimum)
}

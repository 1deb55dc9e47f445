//! `truefeed scope`.

use std::path::PathBuf;

use serde_json::{Map, Value, json};
use truefeed_controller::Unfinished;
use truefeed_files::Problem;
use truefeed_job::{Job, Program};
use truefeed_machine::Machine;
use truefeed_path::AXIS_NAMES;
use truefeed_report::{Axis, Decimator, Plot, significant};
use truefeed_tuning::{Channel, Condition, Scope};

use super::{CsvOption, Rig, RigOptions, write_csv};
use crate::checked::{self, letter};
use crate::commands::run::watched::{self, Watched};
use crate::findings::{Findings, ReportOption};
use crate::outcome::{Failure, Outcome};
use crate::{numbers, readout};

/// Capture telemetry around a trigger, while a program runs or the machine holds still
#[derive(clap::Args)]
#[command(after_help = "Examples:
  truefeed scope part.nc --signals x_err,x_out --trigger '|x_err|>0.01' --report scope.html
  truefeed scope part.nc --trigger line=12 --after 0.2 --csv scope.csv

Each axis has the signals x_cmd, x_pos, x_err, x_vel, x_acc, x_jerk and x_out.
The card has line, override, speed, spindle, mist, flood, digital and armed.")]
pub struct Args {
    /// A G-code file to run to its end meanwhile. With none, the drives hold their position
    program: Option<PathBuf>,

    /// What to capture [default: each axis's err, vel and out]
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    signals: Vec<Channel>,

    /// `fault`, or a comparison such as 'x_vel>10' or line=12 [default: at once]
    #[arg(long, value_name = "WHEN")]
    trigger: Option<Condition>,

    /// How much to keep from before the trigger
    #[arg(long, value_name = "S", default_value_t = 0.1)]
    #[arg(value_parser = numbers::between(0.0, 1e5))]
    before: f64,

    /// How much to keep from after it
    #[arg(long, value_name = "S", default_value_t = 1.0)]
    #[arg(value_parser = numbers::between(0.0, 1e5))]
    after: f64,

    /// Keep every Nth tick. The trigger sees only those
    #[arg(long, value_name = "N", default_value_t = 1)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..1 << 24))]
    every: u32,

    /// With no program, how long to wait for the trigger
    #[arg(
        long,
        value_name = "S",
        default_value_t = 10.0,
        conflicts_with = "program"
    )]
    #[arg(value_parser = numbers::between(0.0, 1e6))]
    timeout: f64,

    #[command(flatten)]
    rig: RigOptions,

    #[command(flatten)]
    csv: CsvOption,
}

impl Args {
    pub fn run(self) -> Result<Outcome, Failure> {
        let program = self
            .program
            .as_ref()
            .map(|path| Program::open(path)?.frozen());
        let program = program.transpose()?;
        let mut rig = self.rig.open(self.program.as_deref(), &self.csv.csv)?;
        let mut scope = Scope::new(
            self.channels(rig.controller.machine())?,
            self.trigger,
            [self.before, self.after],
            rig.controller.rate_hz(),
            self.every,
        )
        .map_err(Unfinished::from)?;
        let mut findings = Findings::new("Scope");
        let (mut errors, mut lost_frames) = (Vec::new(), 0);
        if let Some(program) = program {
            let Watched {
                run,
                problems,
                lost_frames: lost,
            } = self.run_program(program, &mut rig, &mut scope)?;
            (run.warnings.into_iter().chain(problems)).for_each(|warning| findings.warn(warning));
            lost_frames = lost;
            errors.extend(match run.ending {
                Err(Unfinished::Failed { problem, .. }) => Some(problem),
                Err(Unfinished::Stopped { .. }) => {
                    Some(Problem::error("the program was interrupted"))
                }
                Ok(()) | Err(Unfinished::Fault(_)) => None,
                Err(other) => return Err(other.into()),
            });
        }
        let patience_s = self.program.is_none().then_some(self.timeout);
        let capture = rig.measure(|lab| lab.capture(scope, patience_s))?;
        let (scope, status) = (capture.scope, rig.controller.status());
        errors.extend(status.problem());
        lost_frames += capture.dropped_frames as usize;
        if lost_frames > 0 {
            let cause = format!("{lost_frames} frames were lost, which leaves gaps");
            findings.warn(Problem::warning(cause).with_cure("keep fewer ticks with --every"));
        }
        let fault = status.fault.map(readout::card_fault);
        findings.keys(json!({ "triggered": scope.trigger_line().is_some(), "fault": fault }));
        let Some(line) = scope.trigger_line() else {
            let cause = "the trigger never came, so nothing was written";
            errors.push(
                Problem::error(cause).with_cure("capture with no --trigger to see the levels"),
            );
            return Ok(errors.into_iter().fold(
                findings.finish(&ReportOption { report: None })?,
                Outcome::fail,
            ));
        };
        findings.keys(json!({ "line": (line != 0).then_some(line) }));
        if line != 0 {
            findings.row("Triggered at", format!("line {line}"));
        }
        let names = Vec::from_iter(scope.channels().iter().map(Channel::to_string));
        write_csv(rig.csv, format!("t,{}", names.join(",")), scope.rows())?;
        tell(&mut findings, &scope);
        let outcome = findings.finish(&self.rig.report)?;
        Ok(errors.into_iter().fold(outcome, Outcome::fail))
    }

    /// Each one once. The machine must have their axes, and the trigger's.
    fn channels(&self, machine: &Machine) -> Result<Vec<Channel>, Problem> {
        let mut channels = Vec::new();
        for channel in &self.signals {
            if !channels.contains(channel) {
                channels.push(*channel);
            }
        }
        if channels.is_empty() {
            for kind in ["err", "vel", "out"] {
                let names = machine
                    .present()
                    .map(|(n, _)| format!("{}_{kind}", AXIS_NAMES[n]));
                channels.extend(names.filter_map(|name| name.parse::<Channel>().ok()));
            }
        }
        let watched = self.trigger.and_then(|trigger| trigger.channel());
        for channel in channels.iter().chain(&watched) {
            if let Some(axis) = channel.axis().filter(|&axis| machine.axes[axis].is_none()) {
                let cause = format!("this machine has no axis {} for `{channel}`", letter(axis));
                return Err(Problem::error(cause).with_cure("check --signals and --trigger"));
            }
        }
        Ok(channels)
    }

    /// Runs the program as `run` does.
    fn run_program(
        &self,
        program: Program,
        rig: &mut Rig,
        scope: &mut Scope,
    ) -> Result<Watched, Unfinished> {
        let job = Job::new(program, rig.controller.machine().clone())?;
        let checked = checked::check_on(&rig.controller, job)?;
        rig.bystander.follow_program(checked.summary().duration_s);
        let selection = scope.selection();
        let take = |frame: &_| {
            scope.push(frame);
            true
        };
        let work = (checked, self.rig.device.device.keeping());
        watched::run(&rig.controller, work, (selection, take), |run, _| {
            rig.bystander.attend(run)
        })
    }
}

/// The figures of each signal, and a plot for each kind of signal.
fn tell(findings: &mut Findings, scope: &Scope) {
    let channels = scope.channels();
    let mut traces = Vec::from_iter(channels.iter().map(|_| Decimator::default()));
    let mut sums = vec![[f64::INFINITY, f64::NEG_INFINITY, 0.0]; channels.len()];
    let mut count = 0usize;
    for row in scope.rows() {
        count += 1;
        for ((trace, [min, max, squares]), &value) in
            traces.iter_mut().zip(&mut sums).zip(&row[1..])
        {
            trace.push(row[0], value);
            (*min, *max, *squares) = (min.min(value), max.max(value), *squares + value * value);
        }
    }
    findings.row("Frames", count);
    let mut figures = Map::new();
    let mut plots: Vec<((&str, String), Plot)> = Vec::new();
    for ((channel, trace), [min, max, squares]) in channels.iter().zip(traces).zip(sums) {
        let (rms, unit) = ((squares / count as f64).sqrt(), channel.unit());
        figures.insert(
            channel.to_string(),
            json!({ "min": min, "max": max, "rms": rms }),
        );
        let [min, max, rms] = [min, max, rms].map(|value| significant(value, 4));
        let range = format!("{min} to {max} {unit}");
        findings.row(channel, format!("{}, rms {rms}", range.trim_end()));

        let kind = (channel.kind(), unit.clone());
        let place = plots.iter().position(|(other, _)| *other == kind);
        let plot = place.map(|place| plots.remove(place).1).unwrap_or_else(|| {
            let time = Axis::linear("time from the trigger", "s");
            Plot::new(kind.0, time, Axis::linear(kind.0, unit)).x_marker(0.0, "")
        });
        let plot = plot.line(channel.to_string(), trace.points());
        plots.insert(place.unwrap_or(plots.len()), (kind, plot));
    }
    findings.keys(json!({ "frames": count, "signals": Value::Object(figures) }));
    plots.into_iter().for_each(|(_, plot)| findings.plot(plot));
}

//! `truefeed learn`.

use std::io::Write;
use std::path::PathBuf;

use serde_json::json;
use truefeed_files::Problem;
use truefeed_job::Job;
use truefeed_learning::{Course, Pass};
use truefeed_machine::Machine;
use truefeed_report::{Axis, Plot, significant};
use truefeed_tuning::tell::{fine, thinned, units};

use super::run::watched;
use crate::bystander::Bystander;
use crate::device::{Device, DeviceOptions, Wishes};
use crate::findings::{Findings, ReportOption};
use crate::interrupt::Interrupt;
use crate::options::ProgramOptions;
use crate::outcome::{Failure, Outcome, Status};
use crate::{console, lathe};

/// Run a program several times, and find the force that cancels the following error that repeats
#[derive(clap::Args)]
#[command(after_help = "Examples:
  truefeed learn part.nc --machine stage.toml -o part.learned --report learned.html
  truefeed run part.nc --machine stage.toml --learned part.learned")]
pub struct Args {
    #[command(flatten)]
    program: ProgramOptions,

    #[command(flatten)]
    device: DeviceOptions,

    /// How often to run it with a correction, after once without
    #[arg(long, value_name = "N", default_value_t = 8)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=100))]
    passes: u32,

    /// Write what the best pass ran with, for `run --learned`
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,

    #[command(flatten)]
    report: ReportOption,
}

impl Args {
    pub fn run(mut self) -> Result<Outcome, Failure> {
        let device = &self.device.device;
        self.program.offsets = self.program.offsets.or(device.offsets_file());
        let mut job = self.program.load()?;
        job.program = job.program.frozen()?;
        let outputs = [&Some(self.output.clone()), &self.report.report];
        let [file, _] = self.program.create_outputs(&job, outputs)?;
        let interrupt = Interrupt::watch()?;

        let controller = device.start(job.machine.clone(), Wishes::default())?;
        let mut course = Course::new(job.clone(), &controller, *device == Device::Simulator)?;
        let mut problems = controller.warnings().to_vec();
        controller.close().wait()?;
        for number in 0..=self.passes {
            let passed = match interrupt.is_set() {
                true => Err(Failure::fault(Problem::error("learning was interrupted"))),
                false => self.pass(&job, &mut course, &mut problems),
            };
            match passed {
                Ok(rms) => console::note(&format!("pass {number}: {} rms", fine(0, rms))),
                Err(failure) if number == 0 => return Err(failure),
                // The passes so far have cost parts, so their best is still written.
                Err(failure) => {
                    problems.extend(failure.problems);
                    break;
                }
            }
        }

        let passes = course.first_and_best().expect("the first pass has run");
        let mut file = file.expect("it has a path");
        let written = file.write_all(passes[1].learned.to_json().as_bytes());
        written.map_err(|error| file.problem(&error))?;
        file.commit()?;
        let mut findings = findings(&job, course.rms_errors(), passes);
        findings.row("Written to", self.output.display());
        Ok(findings.finish(&self.report)?.with_problems(problems))
    }

    /// Runs the program once, and gives its rms error.
    fn pass(
        &self,
        job: &Job,
        course: &mut Course,
        warnings: &mut Vec<Problem>,
    ) -> Result<f64, Failure> {
        let (device, chuck) = (&self.device.device, lathe::Chuck::default());
        let mut wishes = Wishes {
            chuck: job.setup.is_some().then(|| chuck.clone()),
            ..Wishes::default()
        };
        wishes.options.setup = Some(course.setup());
        let controller = device.start(job.machine.clone(), wishes)?;
        let mut bystander = Bystander::new(&controller)?;
        let (checked, mut record) = course.prepare(&controller)?;
        if !device.is_real() {
            let mismatch = job.machine.simulator.mismatch;
            chuck.replace(lathe::Workpiece::new(
                checked.job(),
                checked.summary(),
                mismatch,
            ));
        }
        bystander.follow_program(checked.summary().duration_s);
        let selection = record.selection();
        let take = |frame: &_| {
            record.push(frame);
            true
        };
        let work = (checked, device.keeping());
        let watched = watched::run(&controller, work, (selection, take), |run, _| {
            bystander.attend(run)
        })?;
        let closed = controller.close().wait();
        for warning in [watched.run.warnings, watched.problems].concat() {
            if !warnings.contains(&warning) {
                warnings.push(warning);
            }
        }
        watched.run.ending.and(closed).map_err(|why| Failure {
            status: Status::Faulted,
            problems: why.problems(),
        })?;
        if watched.lost_frames > 0 {
            let cause = format!("{} frames of this pass were lost", watched.lost_frames);
            let cure = "learning needs every tick: free the computer, or lower the rate";
            return Err(Failure::fault(Problem::error(cause).with_cure(cure)));
        }
        Ok(course.take(record))
    }
}

fn findings(job: &Job, rms_errors: &[f64], [first, best]: [&Pass; 2]) -> Findings {
    let name = job.program.name();
    let name = name.file_name().unwrap_or(name.as_os_str());
    let mut findings = Findings::new(format!("Learning {}", name.display()));
    let (before, after) = (rms_errors[0], rms_errors[best.number]);
    findings.keys(json!({ "rms_error": rms_errors, "best_pass": best.number }));
    findings.row("Following error, rms", change(0, before, after));
    findings.row(
        "Best pass",
        format!("{} of {}", best.number, rms_errors.len() - 1),
    );
    if best.number == 0 {
        let cause = "no pass was better than the machine alone, so the file corrects nothing";
        findings.warn(
            Problem::warning(cause).with_cure("what is left does not repeat; try `truefeed tune`"),
        );
    }
    best.warnings
        .iter()
        .for_each(|it| findings.warn(it.clone()));

    let points = (0..)
        .zip(rms_errors)
        .map(|(n, rms)| [f64::from(n), 1000.0 * rms]);
    let axes = (Axis::linear("pass", ""), Axis::log("rms error", "µm"));
    let plot = Plot::new("Pass by pass", axes.0, axes.1);
    findings.plot(plot.line("", points.clone()).scatter("", points));
    add_motors(&mut findings, &job.machine, [first, best]);
    findings
}

fn add_motors(findings: &mut Findings, machine: &Machine, [first, best]: [&Pass; 2]) {
    let along = |values: &mut dyn Iterator<Item = f64>| {
        thinned(
            (0..)
                .zip(values)
                .map(|(n, it)| [f64::from(n) * best.sample_s, it]),
        )
    };
    let time = || Axis::linear("program time", "s");
    let mut forces = Plot::new("The learned force", time(), Axis::linear("output", ""));
    let mut motors = serde_json::Map::new();
    for (before, after) in first.motors.iter().zip(&best.motors) {
        let (key, axis) = (
            machine.motor_name(after.channel),
            machine.axis_of(after.channel),
        );
        let (name, errors) = (key.to_uppercase(), [before.rms_error, after.rms_error]);
        motors.insert(key, json!({ "rms_error": errors }));
        findings.row(&name, change(axis, errors[0], errors[1]));
        let error = Axis::linear("error", units(axis)[1]);
        let mut plot = Plot::new(format!("Following error of {name}"), time(), error);
        for (label, followed) in [("alone", before), ("learned", after)] {
            let mut fine = followed.errors.iter().map(|&it| 1000.0 * f64::from(it));
            plot = plot.line(label, along(&mut fine));
        }
        findings.plot(plot);
        forces = forces.line(name, along(&mut after.force.iter().copied()));
    }
    findings.keys(json!({ "motors": motors }));
    if best.number > 0 {
        findings.plot(forces);
    }
}

/// Such as `2.1 µm → 0.07 µm, 30 times less`.
pub(super) fn change(axis: usize, before: f64, after: f64) -> String {
    let figures = format!("{} → {}", fine(axis, before), fine(axis, after));
    match before / after {
        ratio if ratio.is_finite() && ratio >= 1.5 => {
            format!("{figures}, {} times less", significant(ratio, 2))
        }
        _ => figures,
    }
}

//! `truefeed learn`.

use std::io::Write;
use std::path::PathBuf;

use truefeed_files::Problem;
use truefeed_job::Job;
use truefeed_learning::{Course, tell};
use truefeed_tuning::tell::fine;

use super::run::watched;
use crate::bystander::Bystander;
use crate::device::{Device, DeviceOptions, Wishes};
use crate::findings::ReportOption;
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
        let mut findings = tell::findings(&job, course.rms_errors(), passes);
        findings.row("Written to", self.output.display());
        Ok(self.report.finish(findings)?.with_problems(problems))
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
            return Err(Failure::fault(tell::lost_frames(watched.lost_frames)));
        }
        Ok(course.take(record))
    }
}

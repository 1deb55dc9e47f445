//! `truefeed turn compare`.

use truefeed_studies::turning::{HEADER, Trials};

use crate::options::ProgramOptions;
use crate::outcome::{Failure, Outcome};
use crate::{checked, numbers, progress};

/// Cut a part on the simulator with no correction, with delayed feedback and with anticipation
#[derive(clap::Args)]
#[command(after_help = "Example:
  truefeed turn compare shaft.ngc --setup shaft.toml --machine lathe.toml --report cuts.html")]
#[command(mut_arg("setup", |setup| setup.required(true)), mut_arg("from_line", |option| option.hide(true)))]
pub struct Args {
    #[command(flatten)]
    program: ProgramOptions,
    /// The share by which the set-up overrates the simulated stiffness, such as 0.1 or -0.1
    /// [default: the machine's simulator.mismatch]
    #[arg(long, value_name = "SHARE", value_parser = numbers::between(-0.9, 10.0))]
    stiffness_error: Option<f64>,
    /// How many turns of the spindle the feedback's reading is late
    #[arg(long, value_name = "TURNS", default_value = "1", value_parser = numbers::between(0.01, 1000.0))]
    delay_turns: f64,
    /// Write a page that plots the three diameter profiles, the force and the drive current
    #[arg(long, value_name = "FILE.html")]
    report: Option<std::path::PathBuf>,
}

impl Args {
    pub fn run(self) -> Result<Outcome, Failure> {
        let job = self.program.load()?;
        let [report] = self.program.create_outputs(&job, [&self.report])?;
        let setup = job.setup.as_ref().expect("the options require a set-up");
        let trials = Trials {
            job: &job,
            turning: setup.require_turning()?,
            summary: &checked::check(&job, "Checking", |_| {})?,
            stiffness_error: (self.stiffness_error).unwrap_or(job.machine.simulator.mismatch),
            delay_turns: self.delay_turns,
        };
        let bar = progress::bar("Cutting", (1e3 * trials.duration_s()) as u64);
        let comparison = trials.compare(&|span_s| bar.inc((1e3 * span_s).round() as u64));
        drop(bar);
        let comparison = comparison.map_err(|unfinished| {
            let mut failure = Failure::from(unfinished);
            job.program.locate(&mut failure.problems);
            failure
        })?;
        if let Some(report) = report {
            checked::write_page(report, &comparison.page)?;
        }
        let lines = [HEADER.map(String::from)]
            .into_iter()
            .chain(comparison.rows);
        let add = |outcome: Outcome, [name, a, b, c]: [String; 4]| {
            outcome.line(format!("{name:<18}{a:>16}{b:>16}{c:>16}"))
        };
        let outcome = Outcome::new(comparison.json).warn(comparison.warnings);
        Ok(lines.fold(outcome, add).line(comparison.note))
    }
}

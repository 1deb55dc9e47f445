//! `truefeed turn compensate`.

use std::io::Write;
use std::path::PathBuf;

use serde_json::json;
use truefeed_gcode::Probing;
use truefeed_report::Page;
use truefeed_turning::Anticipator;

use crate::options::ProgramOptions;
use crate::outcome::{Failure, Outcome};
use crate::{checked, forecast};

/// Write a lathe program again with the deflection made up, for any controller
#[derive(clap::Args)]
#[command(after_help = "Example:
  truefeed turn compensate shaft.ngc --setup shaft.toml -o corrected.ngc")]
#[command(mut_arg("setup", |setup| setup.required(true)), mut_arg("from_line", |option| option.hide(true)))]
pub struct Args {
    #[command(flatten)]
    program: ProgramOptions,
    /// The corrected program
    #[arg(short, long, value_name = "FILE.ngc", required = true)]
    output: Option<PathBuf>,
    /// Write a page that shows the correction and the force of each pass
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
}

impl Args {
    pub fn run(self) -> Result<Outcome, Failure> {
        let mut job = self.program.load()?;
        job.settings.probing = Probing::Assumed;
        let [output, report] = self
            .program
            .create_outputs(&job, [&self.output, &self.report])?;
        let (Some(setup), Some(mut output)) = (&job.setup, output) else {
            unreachable!("the options require a set-up and an output");
        };
        let (work, cutting) = setup.require_turning()?;
        let name = job.program.name();
        let anticipator = Anticipator::new(work, cutting).on(&job.machine, &setup.vibration);
        let (text, mut forecast) = anticipator.rewrite(name, job.settings.clone())?;
        forecast.warnings.splice(..0, setup.warnings.clone());
        output
            .write_all(text.as_bytes())
            .map_err(|error| output.problem(&error))?;
        let file = output.path().to_string_lossy().into_owned();
        output.commit()?;
        if let Some(report) = report {
            let page = Page::new(name.display()).warnings(&forecast.warnings);
            checked::write_page(report, &forecast::add_plots(page, &forecast))?;
        }
        let lines = text.lines().count();
        let outcome = Outcome::new(json!({ "file": file, "lines": lines }))
            .row("Wrote", format!("{file}, {lines} lines"));
        Ok(forecast::add_figures(outcome, &forecast).warn(forecast.warnings))
    }
}

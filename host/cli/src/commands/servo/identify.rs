//! `truefeed identify`.

use std::path::PathBuf;

use truefeed_path::AXIS_NAMES;
use truefeed_tuning::Identified;

use crate::findings::ReportOption;
use crate::outcome::{Failure, Outcome};
use crate::{numbers, options};

/// Fit an axis's inertia, friction and load to a recorded trace, from any controller
#[derive(clap::Args)]
#[command(after_help = "Examples:
  truefeed identify part.csv --axis x --report x.html
  truefeed identify drive-log.csv --axis z --full-output 10")]
pub struct Args {
    /// A table with the columns t, x_pos and x_out, or those of another axis
    #[arg(value_name = "TRACE.csv")]
    trace: PathBuf,

    /// The axis, or its second motor, such as y2
    #[arg(long, value_name = "LETTER", default_value = "x", value_parser = motor_name)]
    axis: String,

    /// What the output's column reads at full output, such as 10 for volts
    #[arg(long, value_name = "N", default_value_t = 1.0)]
    #[arg(value_parser = numbers::between(1e-9, 1e12))]
    full_output: f64,

    #[command(flatten)]
    report: ReportOption,
}

impl Args {
    pub fn run(self) -> Result<Outcome, Failure> {
        options::create_outputs([Some(&*self.trace)], [&self.report.report])?;
        let identified = Identified::from_trace(&self.trace, &self.axis, self.full_output)?;
        self.report.finish(identified.findings())
    }
}

fn motor_name(text: &str) -> Result<String, &'static str> {
    let name = text.trim().to_lowercase();
    match name.strip_prefix(AXIS_NAMES) {
        Some("" | "2") => Ok(name),
        _ => Err("give one of the letters x, y, z, a, b and c"),
    }
}

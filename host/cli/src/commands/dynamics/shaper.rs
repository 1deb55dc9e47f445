//! `truefeed dynamics shaper`.

use std::path::PathBuf;

use truefeed_dynamics::study;
use truefeed_path::AXIS_NAMES;

use crate::findings::ReportOption;
use crate::numbers;
use crate::outcome::{Failure, Outcome};

/// Find the ringing for a shaper to cancel, from a tap test or an accelerometer
#[derive(clap::Args)]
#[command(after_help = "Examples:
  truefeed dynamics shaper tap.csv --axis x
  truefeed dynamics shaper accelerometer.csv --axis y --near-hz 55 --report ringing.html")]
pub struct Args {
    /// A tap test, an accelerometer's recording of a short move, or a trace with --trace-true
    #[arg(value_name = "FILE.csv")]
    measurement: PathBuf,
    /// The axis that rang. It also picks the column, if the file has one for each axis
    #[arg(long, value_name = "LETTER", value_parser = letter)]
    axis: char,
    /// Fit the mode nearest to this frequency, and not the one that moves most
    #[arg(long, value_name = "HZ", value_parser = numbers::between(1e-3, 1e6))]
    near_hz: Option<f64>,
    #[command(flatten)]
    report: ReportOption,
}

impl Args {
    pub fn run(self) -> Result<Outcome, Failure> {
        let findings = study::shaper(&self.measurement, self.axis, self.near_hz)?;
        self.report.finish(findings)
    }
}

fn letter(text: &str) -> Result<char, &'static str> {
    let is_it = |name: &char| text.trim().eq_ignore_ascii_case(&name.to_string());
    (AXIS_NAMES.into_iter().find(is_it)).ok_or("give one of x, y, z, a, b and c")
}

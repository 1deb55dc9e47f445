//! `truefeed dynamics pulse`.

use truefeed_dynamics::study::{self, Length};

use super::structure::Options;
use crate::findings::ReportOption;
use crate::numbers;
use crate::outcome::{Failure, Outcome};

/// One pulse of force, as from a hard spot or a keyway: the dynamic coefficient
#[derive(clap::Args)]
#[command(after_help = "Examples:
  truefeed dynamics pulse --ratio 0.15
  truefeed dynamics pulse --duration-s 0.001 --mass 2 --stiffness 7000 --damping 0.03 --force 150")]
pub struct Args {
    /// The pulse's length over the natural period
    #[arg(long, required_unless_present = "duration_s", value_parser = numbers::between(0.0, 1e9))]
    ratio: Option<f64>,
    /// The pulse's length in seconds
    #[arg(long, value_name = "S", conflicts_with = "ratio", value_parser = numbers::between(0.0, 1e3))]
    duration_s: Option<f64>,
    #[command(flatten)]
    report: ReportOption,
    #[command(flatten)]
    structure: Options,
}

impl Args {
    pub fn run(self) -> Result<Outcome, Failure> {
        let length = (self.duration_s).map_or(
            Length::Periods(self.ratio.unwrap_or_default()),
            Length::Seconds,
        );
        self.report
            .finish(study::pulse(&self.structure.given(), length)?)
    }
}

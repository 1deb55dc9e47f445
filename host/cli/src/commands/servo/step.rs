//! `truefeed step`.

use truefeed_tuning::StepTest;
use truefeed_tuning::tell::step;

use super::{AxisOptions, CsvOption, RigOptions, write_csv};
use crate::numbers;
use crate::outcome::{Failure, Outcome};

/// Measure an axis's response to a small step: rise time, overshoot and settling
#[derive(clap::Args)]
#[command(after_help = "Examples:
  truefeed step --machine router.toml --axis x --report x.html
  truefeed step --machine router.toml --axis x --size 0.02 --feed 10")]
pub struct Args {
    #[command(flatten)]
    axis: AxisOptions,

    /// The step [default: about the largest that does not saturate the output]
    #[arg(long, value_name = "UNITS", value_parser = numbers::finite)]
    size: Option<f64>,

    /// How long to record after the step
    #[arg(long, value_name = "S", default_value_t = 0.3)]
    #[arg(value_parser = numbers::between(0.01, 30.0))]
    duration: f64,

    /// Take the step while sliding at this many units a second, so that friction does not hide it
    #[arg(long, value_name = "UNITS/S", value_parser = numbers::between(1e-6, 1e9))]
    feed: Option<f64>,

    #[command(flatten)]
    rig: RigOptions,

    #[command(flatten)]
    csv: CsvOption,
}

impl Args {
    pub fn run(self) -> Result<Outcome, Failure> {
        let mut rig = self.rig.open(None, &self.csv.csv)?;
        let target = self.axis.target(&rig);
        let test = StepTest {
            size: self.size,
            duration_s: self.duration,
            feed: self.feed,
        };
        let measured = rig.measure(|lab| lab.step(target, test))?;
        write_csv(rig.csv, step::HEADER, &measured.found.rows)?;
        let findings = step::findings(target.axis, self.feed, &measured);
        self.rig.report.finish(findings)
    }
}

//! `truefeed bode`.

use truefeed_tuning::tell::bode;

use super::{AxisOptions, CsvOption, RigOptions, write_csv};
use crate::numbers;
use crate::outcome::{Failure, Outcome};

/// Measure an axis's plant, open loop and closed loop, and its margins, while it slides
#[derive(clap::Args)]
#[command(after_help = "Example:
  truefeed bode --machine router.toml --axis x --report x.html --csv x.csv")]
pub struct Args {
    #[command(flatten)]
    axis: AxisOptions,

    /// The test signal's share of full output [default: what gives max_acceleration, up to 0.2]
    #[arg(long, value_name = "SHARE", value_parser = numbers::between(1e-6, 0.99))]
    amplitude: Option<f64>,

    /// The highest frequency, up to half the rate. The lowest is a thousandth of it
    /// [default: ten times the crossover, and at least 2000]
    #[arg(long, value_name = "HZ", value_parser = numbers::between(50.0, 500_000.0))]
    max_hz: Option<f64>,

    /// How many passes to average
    #[arg(long, value_name = "N", default_value_t = 4)]
    #[arg(value_parser = clap::value_parser!(u8).range(2..=50))]
    passes: u8,

    #[command(flatten)]
    rig: RigOptions,

    #[command(flatten)]
    csv: CsvOption,
}

impl Args {
    pub fn run(self) -> Result<Outcome, Failure> {
        let mut rig = self.rig.open(None, &self.csv.csv)?;
        let (target, passes) = (self.axis.target(&rig), self.passes.into());
        let measured = rig.measure(|lab| lab.bode(target, self.amplitude, self.max_hz, passes))?;
        write_csv(rig.csv, bode::HEADER, bode::rows(&measured.found))?;
        let findings = bode::findings(target.axis, self.amplitude, &measured);
        self.rig.report.finish(findings)
    }
}

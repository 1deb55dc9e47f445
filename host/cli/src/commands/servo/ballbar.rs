//! `truefeed ballbar`.

use truefeed_path::Plane;
use truefeed_tuning::tell::ballbar;

use super::{CsvOption, RigOptions, write_csv};
use crate::numbers;
use crate::outcome::{Failure, Outcome};

/// Run a circle both ways about where the machine stands, and plot how round the encoders find it
#[derive(clap::Args)]
#[command(after_help = "Example:
  truefeed ballbar --machine router.toml --radius 25 --feed 50 --report circle.html")]
pub struct Args {
    /// The circle's plane: xy, zx or yz
    #[arg(long, default_value = "xy", value_parser = plane)]
    plane: Plane,

    /// The circle's radius
    #[arg(long, value_name = "MM", default_value_t = 10.0)]
    #[arg(value_parser = numbers::between(0.001, 1e5))]
    radius: f64,

    /// The feed, in millimetres a second
    #[arg(long, value_name = "MM/S", default_value_t = 20.0, value_parser = numbers::positive)]
    feed: f64,

    #[command(flatten)]
    rig: RigOptions,

    #[command(flatten)]
    csv: CsvOption,
}

impl Args {
    pub fn run(self) -> Result<Outcome, Failure> {
        let mut rig = self.rig.open(None, &self.csv.csv)?;
        let found = rig.measure(|lab| lab.ballbar(self.plane, self.radius, self.feed))?;
        write_csv(rig.csv, ballbar::HEADER, ballbar::rows(&found))?;
        let findings = ballbar::findings(self.plane, self.radius, self.feed, &found);
        self.rig.report.finish(findings)
    }
}

fn plane(text: &str) -> Result<Plane, &'static str> {
    match text.trim().to_lowercase().as_str() {
        "xy" | "yx" => Ok(Plane::Xy),
        "zx" | "xz" => Ok(Plane::Zx),
        "yz" | "zy" => Ok(Plane::Yz),
        _ => Err("give xy, zx or yz"),
    }
}

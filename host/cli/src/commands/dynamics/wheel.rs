//! `truefeed dynamics wheel`.

use truefeed_dynamics::study::{self, Wheel};
use truefeed_files::Problem;

use super::structure::{Limit, Options};
use crate::findings::ReportOption;
use crate::numbers;
use crate::outcome::{Failure, Outcome};

/// A slotted wheel or an interrupted cut: its steady vibration, and the safe spindle speeds
#[derive(clap::Args)]
#[command(after_help = "Examples:
  truefeed dynamics wheel --natural-hz 300 --contact-s 0.0015 --period-s 0.0025 --damping 0
  truefeed dynamics wheel --natural-hz 300 --damping 0.03 \\
      --diameter 200 --slots 12 --land-share 0.6 --report wheel.html")]
pub struct Args {
    /// How long each land is in contact
    #[arg(long, value_name = "S", value_parser = numbers::between(0.0, 1e6))]
    #[arg(requires = "period_s", conflicts_with = "wheel")]
    contact_s: Option<f64>,
    /// The time from one land to the next
    #[arg(long, value_name = "S", value_parser = numbers::between(1e-9, 1e6))]
    #[arg(requires = "contact_s", conflicts_with = "wheel")]
    period_s: Option<f64>,
    #[command(flatten)]
    report: ReportOption,
    #[command(flatten)]
    wheel: WheelOptions,
    #[command(flatten)]
    structure: Options,
}

#[derive(clap::Args)]
#[command(next_help_heading = "The wheel, in place of the two times")]
#[group(id = "wheel", args = ["diameter", "slots", "land_share", "rpm", "min_rpm", "max_rpm", "margin", "limit", "tolerance"])]
struct WheelOptions {
    /// The wheel's diameter
    #[arg(long, value_name = "MM", value_parser = numbers::between(0.1, 1e4))]
    diameter: Option<f64>,
    /// How many slots it has
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=10_000))]
    slots: Option<u32>,
    /// The share of its rim that is land, such as 0.6
    #[arg(long, value_name = "SHARE", value_parser = numbers::between(0.001, 1.0))]
    land_share: Option<f64>,
    /// Also show the steady state at this speed
    #[arg(long, value_parser = numbers::between(1.0, 1e6))]
    rpm: Option<f64>,
    /// The lowest speed to map [default: a tenth of the highest]
    #[arg(long, value_name = "RPM", value_parser = numbers::between(1.0, 1e6))]
    min_rpm: Option<f64>,
    /// The highest speed to map: the wheel's rating [default: 35 m/s at the rim]
    #[arg(long, value_name = "RPM", value_parser = numbers::between(1.0, 1e6))]
    max_rpm: Option<f64>,
    /// A speed is safe only if those within this share of it are too [default: 0.03]
    #[arg(long, value_name = "SHARE", value_parser = numbers::between(0.0, 0.5))]
    margin: Option<f64>,
    #[command(flatten)]
    limit: Limit,
}

impl Args {
    pub fn run(self) -> Result<Outcome, Failure> {
        let given = self.structure.given();
        let findings = match self.contact_s.zip(self.period_s) {
            Some((contact_s, period_s)) => study::pulse_train(&given, contact_s, period_s)?,
            None => study::wheel(&given, &self.wheel.given()?)?,
        };
        self.report.finish(findings)
    }
}

impl WheelOptions {
    fn given(&self) -> Result<Wheel, Problem> {
        let (Some(diameter_mm), Some(slots), Some(land_share)) =
            (self.diameter, self.slots, self.land_share)
        else {
            let cure = "give --diameter, --slots and --land-share, or --contact-s and --period-s";
            return Err(Problem::error("the wheel is not fully described").with_cure(cure));
        };
        Ok(Wheel {
            diameter_mm,
            slots,
            land_share,
            rpm: self.rpm,
            min_rpm: self.min_rpm,
            max_rpm: self.max_rpm,
            margin: self.margin,
            limit: self.limit.given(),
        })
    }
}

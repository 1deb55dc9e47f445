//! `truefeed dynamics harmonic`.

use truefeed_dynamics::study;

use super::structure::{Limit, Options};
use crate::findings::ReportOption;
use crate::numbers;
use crate::outcome::{Failure, Outcome};

/// A force that varies as a sine: its magnification, and how long a cut may stay at resonance
#[derive(clap::Args)]
#[command(after_help = "Example:
  truefeed dynamics harmonic --mass 2 --stiffness 7000 --damping 0.03 \\
      --forcing-hz 250 --force 20 --tolerance 0.02 --report harmonic.html")]
pub struct Args {
    /// The frequency of the force [default: the natural frequency]
    #[arg(long, value_name = "HZ", value_parser = numbers::between(0.0, 1e7))]
    forcing_hz: Option<f64>,
    /// The spindle speed, for a force that comes once in a revolution
    #[arg(long, conflicts_with = "forcing_hz", value_parser = numbers::between(0.0, 1e7))]
    rpm: Option<f64>,
    #[command(flatten)]
    limit: Limit,
    #[command(flatten)]
    report: ReportOption,
    #[command(flatten)]
    structure: Options,
}

impl Args {
    pub fn run(self) -> Result<Outcome, Failure> {
        let forcing_hz = self.forcing_hz.or(self.rpm.map(|rpm| rpm / 60.0));
        let findings = study::harmonic(&self.structure.given(), forcing_hz, self.limit.given())?;
        self.report.finish(findings)
    }
}

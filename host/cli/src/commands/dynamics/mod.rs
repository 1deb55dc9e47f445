//! `truefeed dynamics`.

mod harmonic;
mod pulse;
mod shaper;
mod structure;
mod wheel;

use crate::outcome::{Failure, Outcome};

/// Find how far the tool and work vibrate under a varying force
#[derive(clap::Args)]
#[command(after_help = "Examples:
  truefeed dynamics harmonic --natural-hz 300 --damping 0.03 --forcing-hz 250
  truefeed dynamics pulse --ratio 0.15
  truefeed dynamics wheel --fit tap.csv --diameter 200 --slots 12 --land-share 0.6")]
pub struct Args {
    #[command(subcommand)]
    force: Force,
}

#[derive(clap::Subcommand)]
enum Force {
    Harmonic(harmonic::Args),
    Pulse(pulse::Args),
    Wheel(wheel::Args),
    Shaper(shaper::Args),
}

impl Args {
    pub fn run(self) -> Result<Outcome, Failure> {
        match self.force {
            Force::Harmonic(args) => args.run(),
            Force::Pulse(args) => args.run(),
            Force::Wheel(args) => args.run(),
            Force::Shaper(args) => args.run(),
        }
    }
}

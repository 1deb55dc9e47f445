//! `truefeed study`: experiments on the simulated card.

mod kmv;

use crate::outcome::{Failure, Outcome};

/// Measure, on the simulated card, what a setting does
#[derive(clap::Args)]
#[command(after_help = "Example:
  truefeed study kmv --report kmv.html")]
pub struct Args {
    #[command(subcommand)]
    study: Study,
}

#[derive(clap::Subcommand)]
enum Study {
    Kmv(kmv::Args),
}

impl Args {
    pub fn run(self) -> Result<Outcome, Failure> {
        match self.study {
            Study::Kmv(args) => args.run(),
        }
    }
}

//! `truefeed study`: experiments on the simulated card.

mod kmv;
mod rate;

use crate::outcome::{Failure, Outcome};

/// Measure, on the simulated card, what a setting does
#[derive(clap::Args)]
#[command(after_help = "Examples:
  truefeed study kmv --report kmv.html
  truefeed study rate --machine stage.toml --report rate.html")]
pub struct Args {
    #[command(subcommand)]
    study: Study,
}

#[derive(clap::Subcommand)]
enum Study {
    Kmv(kmv::Args),
    Rate(rate::Args),
}

impl Args {
    pub fn run(self) -> Result<Outcome, Failure> {
        match self.study {
            Study::Kmv(args) => args.run(),
            Study::Rate(args) => args.run(),
        }
    }
}

//! `truefeed turn`.

mod compare;
mod compensate;
mod deflection;

use crate::outcome::{Failure, Outcome};

/// Predict how a shaft bends under the tool, and cancel it ahead of time
#[derive(clap::Args)]
#[command(after_help = "Examples:
  truefeed turn deflection --diameter 20 --length 300 --support centres --force 200
  truefeed turn compensate shaft.ngc --setup shaft.toml -o corrected.ngc
  truefeed turn compare shaft.ngc --setup shaft.toml --machine lathe.toml --report cuts.html")]
pub struct Args {
    #[command(subcommand)]
    task: Task,
}

#[derive(clap::Subcommand)]
enum Task {
    Deflection(deflection::Args),
    Compensate(compensate::Args),
    Compare(compare::Args),
}

impl Args {
    pub fn run(self) -> Result<Outcome, Failure> {
        match self.task {
            Task::Deflection(args) => args.run(),
            Task::Compensate(args) => args.run(),
            Task::Compare(args) => args.run(),
        }
    }
}

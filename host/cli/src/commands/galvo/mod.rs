//! `truefeed galvo`.

mod grid;
mod lens;
mod scanner;
mod step;
mod sweep;
mod tables;

use truefeed_report::significant;

use crate::outcome::{Failure, Outcome};

/// Correct a galvo scanner's lens, design its controller, and try its jumps on the simulator
#[derive(clap::Args)]
#[command(after_help = "Examples:
  truefeed galvo grid --machine galvo.toml -o grid.ngc
  truefeed galvo step --machine galvo.toml --distance 10 --report step.html
  truefeed galvo tables --machine galvo.toml --tolerance 0.15
  truefeed galvo sweep --machine galvo.toml --report sweep.html")]
pub struct Args {
    #[command(subcommand)]
    task: Task,
}

#[derive(clap::Subcommand)]
enum Task {
    Step(step::Args),
    Tables(tables::Args),
    Sweep(sweep::Args),
    Grid(grid::Args),
    Lens(lens::Args),
}

impl Args {
    pub fn run(self) -> Result<Outcome, Failure> {
        match self.task {
            Task::Step(args) => args.run(),
            Task::Tables(args) => args.run(),
            Task::Sweep(args) => args.run(),
            Task::Grid(args) => args.run(),
            Task::Lens(args) => args.run(),
        }
    }
}

fn millimetres(mm: f64) -> String {
    format!("{} mm", significant(mm, 3))
}

fn milliseconds(seconds: f64) -> String {
    format!("{} ms", significant(1000.0 * seconds, 4))
}

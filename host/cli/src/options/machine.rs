//! `--machine` and `--rate`.

use std::path::{Path, PathBuf};

use truefeed_files::Problem;
use truefeed_machine::Machine;

use crate::numbers;

#[derive(clap::Args)]
pub struct MachineOptions {
    /// The machine file [default: a built-in demonstration mill]
    #[arg(long, value_name = "FILE")]
    machine: Option<PathBuf>,

    /// Servo ticks a second, in place of the machine's rate_hz
    #[arg(long, value_name = "HZ")]
    #[arg(value_parser = numbers::between(Machine::RATES_HZ[0], Machine::RATES_HZ[1]))]
    pub rate: Option<f64>,
}

impl MachineOptions {
    pub fn load(&self) -> Result<Machine, Vec<Problem>> {
        let mut machine = match &self.machine {
            Some(path) => Machine::load(path)?,
            None => Machine::demonstration(),
        };
        machine.rate_hz = self.rate.unwrap_or(machine.rate_hz);
        machine.check_wiring().map_err(|error| {
            let cause = format!("with this --rate, {}", error.cause);
            vec![Problem::error(cause).with_cure(error.cure)]
        })?;
        if let Err(error) = machine.setup().check() {
            let problem = truefeed_controller::inner::problem_of(&error);
            return Err(vec![match &self.machine {
                Some(path) => problem.in_file(path),
                None => problem,
            }]);
        }
        Ok(machine)
    }

    /// The machine file, unless it is the built-in one.
    pub fn file(&self) -> Option<&Path> {
        self.machine.as_deref()
    }
}

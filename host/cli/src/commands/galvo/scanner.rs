//! The scanner of the machine file, as the command line amends it.

use std::path::{Path, PathBuf};

use truefeed_driver::galvo::{Design, GalvoSetup, Resonance};
use truefeed_files::Problem;
use truefeed_machine::Machine;
use truefeed_studies::galvo::Scanner;

use crate::numbers;
use crate::outcome::Failure;

#[derive(clap::Args)]
#[command(next_help_heading = "Scanner")]
pub struct ScannerOptions {
    /// The machine file, with its [galvo] table
    #[arg(long, value_name = "FILE")]
    machine: PathBuf,

    /// Ticks a second, in place of the machine's rate_hz
    #[arg(long, value_name = "HZ")]
    #[arg(value_parser = numbers::between(Machine::RATES_HZ[0], Machine::RATES_HZ[1]))]
    rate: Option<f64>,

    /// The share by which the tables let the gain be off, in place of gain_tolerance
    #[arg(long, value_name = "SHARE", value_parser = numbers::between(0.0, 0.5))]
    tolerance: Option<f64>,

    /// The mirror's resonance, in place of resonance_hz
    #[arg(long, value_name = "HZ", value_parser = numbers::between(1.0, 1e6))]
    resonance: Option<f64>,

    /// The amplifier's time constant, in place of amplifier_lag_s
    #[arg(long, value_name = "S", value_parser = numbers::between(0.0, 0.01))]
    amplifier_lag: Option<f64>,

    /// The sensor's rms noise, in place of noise_counts
    #[arg(long, value_name = "COUNTS", value_parser = numbers::between(0.0, 100.0))]
    noise: Option<f64>,

    /// The share of full voltage that a spring takes at the field's edge, in place of spring
    #[arg(long, value_name = "SHARE", value_parser = numbers::between(0.0, 0.4))]
    spring: Option<f64>,
}

/// A machine that has a galvo.
pub fn load_marker(file: &Path) -> Result<(Machine, GalvoSetup), Failure> {
    let machine = Machine::load(file)?;
    let galvo = machine.galvo.ok_or_else(|| {
        let problem = Problem::error("this machine has no galvo").in_file(file);
        problem.with_cure("add a [galvo] table")
    })?;
    Ok((machine, galvo))
}

impl ScannerOptions {
    pub fn load(&self) -> Result<Scanner, Failure> {
        let (mut machine, mut setup) = load_marker(&self.machine)?;
        machine.rate_hz = self.rate.unwrap_or(machine.rate_hz);
        setup.gain_tolerance = self.tolerance.unwrap_or(setup.gain_tolerance);
        setup.amplifier_lag_s = self.amplifier_lag.unwrap_or(setup.amplifier_lag_s);
        setup.noise_counts = self.noise.unwrap_or(setup.noise_counts);
        setup.spring = self.spring.unwrap_or(setup.spring);
        if let Some(hz) = self.resonance {
            let damping = (setup.resonance).map_or(Resonance::TYPICAL_DAMPING, |mode| mode.damping);
            setup.resonance = Some(Resonance { hz, damping });
        }
        let design = Design::new(&setup, machine.rate_hz);
        Ok(Scanner {
            design: design.map_err(|error| self.refusal(error.cause, error.cure))?,
            machine,
            setup,
        })
    }

    /// A scanner whose mirrors the card itself drives.
    pub fn load_driven(&self) -> Result<Scanner, Failure> {
        let scanner = self.load()?;
        if scanner.setup.head.is_some() {
            let cause = "an XY2-100 head makes its jumps with its own servo";
            return Err(self
                .refusal(cause, "remove `output` to try the card's")
                .into());
        }
        Ok(scanner)
    }

    pub fn file(&self) -> &Path {
        &self.machine
    }

    pub fn refusal(&self, cause: impl Into<String>, cure: impl Into<String>) -> Problem {
        Problem::error(cause).in_file(&self.machine).with_cure(cure)
    }
}

//! The options that say what vibrates, which every `dynamics` command takes.

use std::path::PathBuf;

use truefeed_dynamics::study;

use crate::numbers;

#[derive(clap::Args)]
#[command(next_help_heading = "The tool and work")]
#[group(id = "structure")]
pub struct Options {
    /// The natural frequency
    #[arg(long, value_name = "HZ", value_parser = numbers::between(1e-3, 1e6))]
    natural_hz: Option<f64>,
    /// The mass that vibrates
    #[arg(long, value_name = "KG", value_parser = numbers::between(1e-9, 1e9))]
    mass: Option<f64>,
    /// The stiffness between tool and work, in N/mm
    #[arg(long, value_name = "N_MM", value_parser = numbers::between(1e-6, 1e12))]
    stiffness: Option<f64>,
    /// The share of critical damping, such as 0.03 [default: 0, or as fitted]
    #[arg(long, value_name = "RATIO", value_parser = numbers::between(0.0, 10.0))]
    damping: Option<f64>,
    /// Fit them to a tap test, or to the output of `truefeed bode`
    #[arg(long, value_name = "FILE.csv", conflicts_with = "natural_hz")]
    fit: Option<PathBuf>,
    /// Fit the mode nearest to this frequency, and not the one that moves most
    #[arg(long, value_name = "HZ", requires = "fit", value_parser = numbers::positive)]
    near_hz: Option<f64>,
    /// The force, or its amplitude, so that deflections come in mm too
    #[arg(long, value_name = "N", value_parser = numbers::between(1e-9, 1e9))]
    force: Option<f64>,
}

/// How far it may deflect.
#[derive(clap::Args)]
pub struct Limit {
    /// The most deflection allowed, as a multiple of the static one [default: 2]
    #[arg(long, value_name = "TIMES", value_parser = numbers::between(1e-6, 1e9))]
    limit: Option<f64>,
    /// The most deflection allowed, in mm
    #[arg(long, value_name = "MM", requires = "force", conflicts_with = "limit")]
    #[arg(value_parser = numbers::between(1e-9, 1e3))]
    tolerance: Option<f64>,
}

impl Options {
    pub fn given(self) -> study::Given {
        study::Given {
            natural_hz: self.natural_hz,
            mass_kg: self.mass,
            stiffness_n_mm: self.stiffness,
            damping: self.damping,
            fit: self.fit,
            near_hz: self.near_hz,
            force_n: self.force,
        }
    }
}

impl Limit {
    pub fn given(&self) -> study::Limit {
        study::Limit {
            times: self.limit,
            tolerance_mm: self.tolerance,
        }
    }
}

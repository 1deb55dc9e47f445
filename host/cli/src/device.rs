//! `--device`: opening a card, real or simulated, for a machine.

use std::fmt;
use std::path::PathBuf;

use truefeed_driver::{Bus, Card, Error, Setup};
use truefeed_files::Problem;
use truefeed_machine::Machine;

use crate::lathe::Chuck;
use crate::outcome::Failure;
use crate::{links, simulation};

/// A card on any bus.
pub type AnyCard = Card<Box<dyn Bus>>;

#[derive(clap::Args)]
pub struct DeviceOptions {
    /// `sim`; `sim:FILE`, which keeps its state between commands; or a real card's address
    #[arg(long, value_name = "D", default_value = "sim", value_parser = Device::parse)]
    pub device: Device,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Device {
    Simulator,
    /// A simulated machine whose state is in this file.
    Kept(PathBuf),
    Real(String),
}

impl Device {
    fn parse(text: &str) -> Result<Self, &'static str> {
        if let Some((kind, file)) = text.trim().split_once(':')
            && kind.eq_ignore_ascii_case("sim")
            && !file.is_empty()
        {
            return Ok(Self::Kept(file.into()));
        }
        let text = text.trim().to_lowercase();
        if text == "sim" {
            Ok(Self::Simulator)
        } else if links::is_address(&text) {
            Ok(Self::Real(text))
        } else {
            Err(links::WHAT_TO_GIVE)
        }
    }

    pub fn is_real(&self) -> bool {
        matches!(self, Self::Real(_))
    }

    /// A kept simulator has work offsets of its own, since a real part is cut by the machine's.
    pub fn offsets_file(&self) -> Option<PathBuf> {
        match self {
            Self::Kept(path) => Some(path.with_added_extension("offsets")),
            _ => None,
        }
    }

    /// Takes the card over and sets it up. It is left at rest, and needs no heartbeat until armed.
    pub async fn open(&self, machine: &Machine, setup: &Setup) -> Result<AnyCard, Failure> {
        self.open_with(machine, setup, &Chuck::default()).await
    }

    /// The same, but a simulated machine cuts whatever is put in `chuck`.
    pub async fn open_with(
        &self,
        machine: &Machine,
        setup: &Setup,
        chuck: &Chuck,
    ) -> Result<AnyCard, Failure> {
        let mut had_drives_on = false;
        let bus: Box<dyn Bus> = match self {
            Self::Kept(path) => {
                let kept =
                    simulation::Kept::open(path, machine, simulation::simulator(machine, chuck))?;
                had_drives_on = kept.had_drives_on();
                Box::new(kept)
            }
            Self::Simulator => Box::new(simulation::simulator(machine, chuck)),
            Self::Real(address) => links::open(address)?,
        };
        let mut card = Card::open(bus, setup).await?;
        if *self == Self::Simulator {
            for (axis, _) in machine.present() {
                card.set_home(axis, 0.0, 0.0)?;
            }
        } else if had_drives_on && let Err(error) = card.arm().await {
            // A fault stays latched, for the command to find.
            if !matches!(error, Error::Fault(_)) {
                return Err(error.into());
            }
        }
        card.release().await?;
        Ok(card)
    }

    /// Soft limits mean nothing until their axes are homed. Plain `sim` starts homed.
    pub fn require_homed(&self, card: &mut AnyCard, machine: &Machine) -> Result<(), Failure> {
        Ok(truefeed_job::require_homed(machine, card.homed()?)?)
    }
}

impl fmt::Display for Device {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Simulator => write!(out, "sim"),
            Self::Kept(path) => write!(out, "sim:{}", path.display()),
            Self::Real(address) => write!(out, "{address}"),
        }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let problem = problem(&error);
        match error {
            Error::Setup(_) => problem.into(),
            _ => Self::fault(problem),
        }
    }
}

/// The driver's messages end with their cure.
pub fn problem(error: &Error) -> Problem {
    let text = error.to_string();
    match text.split_once("; ") {
        Some((cause, cure)) => Problem::error(cause).with_cure(cure),
        None => Problem::error(text),
    }
}

/// Runs work on a card to its end.
pub fn block_on<T>(work: impl Future<Output = Result<T, Failure>>) -> Result<T, Failure> {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build();
    let failed = |error| Failure::fault(Problem::error(format!("cannot start a timer: {error}")));
    runtime.map_err(failed)?.block_on(work)
}

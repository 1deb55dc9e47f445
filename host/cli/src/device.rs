//! `--device`: starting the controller of a card, real or simulated.

use std::fmt;
use std::io::{self, IsTerminal};
use std::path::PathBuf;

use truefeed_controller::{Controller, Keeping, Link, Options};
use truefeed_files::Problem;
use truefeed_machine::Machine;
use truefeed_sim::{Kept, Simulator, Witness};

use crate::lathe::Chuck;
use crate::links;
use crate::outcome::Failure;
use crate::served::Note;

#[derive(clap::Args)]
pub struct DeviceOptions {
    /// `sim`; `sim:FILE`, which keeps its state between commands; a real card's address; or a server's link
    #[arg(long, value_name = "D", default_value = "sim", value_parser = Device::parse)]
    pub device: Device,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Device {
    Simulator,
    /// A simulated machine whose state is in this file.
    Kept(PathBuf),
    Real(String),
    /// Whatever the server at this link has.
    Served(String),
}

/// What a command wants of its controller.
#[derive(Default)]
pub struct Wishes {
    pub options: Options,
    /// Someone watches, so a simulation keeps to real time.
    pub is_watched: bool,
    /// Nobody answers prompts, even at a terminal.
    pub is_unattended: bool,
    /// A server's clients answer them, even with no terminal.
    pub is_served: bool,
    /// A simulated machine cuts whatever is put in this.
    pub chuck: Option<Chuck>,
    /// And tells this where it truly is.
    pub witness: Option<Witness>,
    /// And this where its laser's pulses fall.
    pub pulses: Option<truefeed_sim::PulseLog>,
}

impl Device {
    fn parse(text: &str) -> Result<Self, &'static str> {
        if let Some((kind, file)) = text.trim().split_once(':')
            && kind.eq_ignore_ascii_case("sim")
            && !file.is_empty()
        {
            return Ok(Self::Kept(file.into()));
        }
        if text.contains("://") {
            return Ok(Self::Served(text.trim().into()));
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

    /// The link of the server that has this device, if one has.
    pub fn server(&self) -> Option<String> {
        match self {
            Self::Served(link) => Some(link.clone()),
            _ => Note::find(self),
        }
    }

    /// A kept simulator has work offsets of its own, since a real part is cut by the machine's.
    pub fn offsets_file(&self) -> Option<PathBuf> {
        match self {
            Self::Kept(path) => Some(path.with_added_extension("offsets")),
            _ => None,
        }
    }

    /// `machine`, with the work offsets that belong to this device.
    pub fn fit(&self, mut machine: Machine) -> Machine {
        machine.gcode.offsets = self.offsets_file().or(machine.gcode.offsets);
        machine
    }

    /// Which of a run's changes go to the files of a machine that has been [fitted](Self::fit).
    pub fn keeping(&self) -> Keeping {
        match self {
            Self::Simulator | Self::Served(_) => Keeping::Nothing,
            Self::Kept(_) => Keeping::Offsets,
            Self::Real(_) => Keeping::OffsetsAndTools,
        }
    }

    /// Whoever is at the terminal answers the controller's prompts.
    pub fn start(&self, machine: Machine, mut wishes: Wishes) -> Result<Controller, Failure> {
        if self.server().is_some() {
            return Err(taken().into());
        }
        let has_operator = io::stdin().is_terminal() && !wishes.is_unattended;
        wishes.options.is_attended = has_operator || wishes.is_served;
        let (device, options) = (self.clone(), wishes.options.clone());
        let open = move |machine: &Machine| {
            let link = device.open(machine, &wishes)?;
            Ok(match wishes.is_watched {
                true => link.in_real_time(),
                false => link,
            })
        };
        Ok(Controller::start(machine, options, open)?)
    }

    fn open(&self, machine: &Machine, wishes: &Wishes) -> Result<Link, Problem> {
        let simulator = || {
            let mut simulator = Simulator::for_machine(machine);
            if let Some(chuck) = &wishes.chuck {
                chuck.clone().fit(&mut simulator);
            }
            if let Some(witness) = &wishes.witness {
                simulator.set_witness(witness.clone());
            }
            if let Some((log, pulses)) = wishes.pulses.clone().zip(machine.wiring.pulses) {
                simulator.log_pulses(pulses.output, log);
            }
            simulator
        };
        Ok(match self {
            Self::Simulator => Link::simulated(simulator()).homed(),
            Self::Real(address) => Link::real(links::open(address)?),
            Self::Served(_) => return Err(taken()),
            Self::Kept(path) => {
                let mut kept = Kept::open(path, machine, simulator())?;
                if wishes.options.only_looks && kept.is_rescaled() {
                    kept.leave_file_alone();
                }
                match kept.holding() {
                    Some(position) => Link::simulated(kept).holding(position),
                    None => Link::simulated(kept),
                }
            }
        })
    }
}

fn taken() -> Problem {
    Problem::error("a server has this card, and this command needs it to itself")
        .with_cure("use the server's page, or end the server")
}

impl fmt::Display for Device {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Simulator => write!(out, "sim"),
            Self::Kept(path) => write!(out, "sim:{}", path.display()),
            Self::Real(address) => write!(out, "{address}"),
            // Its query is a secret.
            Self::Served(link) => write!(out, "{}", link.split('?').next().unwrap_or_default()),
        }
    }
}

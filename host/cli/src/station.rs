//! What the commands that work a machine by hand have in common: starting it, and leaving it.

use truefeed_controller::{Controller, Run, Unfinished};
use truefeed_files::Problem;
use truefeed_machine::Machine;
use truefeed_server::wire::Readout;

use crate::device::{Device, DeviceOptions, Wishes};
use crate::options::MachineOptions;
use crate::outcome::{Failure, Outcome};
use crate::readout;
use crate::served::Served;

#[derive(clap::Args)]
pub struct StationOptions {
    #[command(flatten)]
    pub machine: MachineOptions,

    #[command(flatten)]
    pub device: DeviceOptions,
}

impl StationOptions {
    /// The machine, fitted to the device.
    pub fn machine(&self) -> Result<Machine, Failure> {
        let device = &self.device.device;
        if device.is_real() && self.machine.file().is_none() {
            let problem = Problem::error("a real card needs its machine file");
            return Err(problem
                .with_cure("name it with --machine; `truefeed devices` needs none")
                .into());
        }
        Ok(device.fit(self.machine.load()?))
    }

    /// The server that has the device, if one has.
    pub fn served(&self) -> Result<Option<Served>, Failure> {
        Served::find(&self.device.device, &self.machine)
    }

    /// Starts the machine's controller for `work`. However that ends, the axes are left at rest
    /// with the outputs off, and the outcome tells where they are.
    pub fn operate(
        &self,
        wishes: Wishes,
        work: impl FnOnce(&Controller) -> Result<Outcome, Unfinished>,
    ) -> Result<Outcome, Failure> {
        let device = &self.device.device;
        let controller = device.start(self.machine()?, wishes)?;
        let mut outcome = match work(&controller) {
            Ok(outcome) => outcome,
            Err(why @ (Unfinished::Refused(_) | Unfinished::Card(_))) => return Err(why.into()),
            Err(unfinished) => Outcome::default().with_problems(unfinished.problems()),
        };
        let status = controller.status();
        controller.close().wait()?;
        for warning in [&controller.machine().warnings, controller.warnings()].concat() {
            if !outcome.warnings.contains(&warning) {
                outcome.warnings.push(warning);
            }
        }
        let machine = controller.machine();
        outcome = readout::add(outcome, machine.readouts, &Readout::new(machine, &status));
        if *device == Device::Simulator && status.drives_on {
            outcome = outcome.line(
                "The next command starts afresh at the origin, unless you use --device sim:FILE.",
            );
        }
        Ok(outcome)
    }

    /// Keeps the offsets that typed lines have changed, and gives what went amiss.
    pub fn conclude(&self, controller: &Controller, run: Run) -> Vec<Problem> {
        let kept = run.save(controller.machine(), self.device.device.keeping());
        let ending = run.ending.err().map(|unfinished| unfinished.problems());
        [run.warnings, kept, ending.unwrap_or_default()].concat()
    }
}

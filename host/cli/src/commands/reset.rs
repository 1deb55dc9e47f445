//! `truefeed reset`.

use serde_json::json;
use truefeed_controller::inner::fault_name;

use crate::device::Wishes;
use crate::outcome::{Failure, Outcome};
use crate::station::StationOptions;

/// Clear a latched fault, once its cause is gone. Nothing moves, and drives that are off stay off
#[derive(clap::Args)]
#[command(after_help = "Examples:
  truefeed reset --machine router.toml --device 0000:03:00.0
  truefeed reset --off --machine router.toml --device 0000:03:00.0")]
pub struct Args {
    /// Switch the drives off too. An axis that only its drive holds up will fall
    #[arg(long)]
    off: bool,

    #[command(flatten)]
    station: StationOptions,
}

impl Args {
    pub fn run(self) -> Result<Outcome, Failure> {
        if let Some(mut served) = self.station.served()? {
            let (fault, mut problems) = (served.status()?.readout.fault, Vec::new());
            if self.off {
                problems = served.order("drives", json!({ "on": false }))?;
            }
            problems.extend(served.order("reset", json!({}))?);
            let cleared = json!({ "cleared": fault.map(|fault| fault.name) });
            return served.conclude(Outcome::new(cleared), problems);
        }
        self.station.operate(Wishes::default(), |controller| {
            let fault = controller.status().fault;
            if self.off {
                controller.drives_off().wait()?;
            }
            controller.reset().wait()?;
            let outcome = Outcome::new(json!({ "cleared": fault.map(|fault| fault.cause.name()) }));
            Ok(outcome.row("Cleared", fault.map_or("no fault".into(), fault_name)))
        })
    }
}

//! `truefeed info`.

use serde_json::json;
use truefeed_server::wire::Card;

use crate::device::Wishes;
use crate::outcome::{Failure, Outcome};
use crate::station::StationOptions;

/// Show a card's gateware, and its machine's position, homing, inputs and fault. Nothing changes
#[derive(clap::Args)]
#[command(after_help = "Examples:
  truefeed info
  truefeed info --machine router.toml --device 0000:03:00.0")]
pub struct Args {
    #[command(flatten)]
    station: StationOptions,
}

impl Args {
    pub fn run(self) -> Result<Outcome, Failure> {
        if let Some(served) = self.station.served()? {
            return served.conclude(describe(&served.status()?.card), Vec::new());
        }
        let mut wishes = Wishes::default();
        wishes.options.only_looks = true;
        self.station.operate(wishes, |controller| {
            let device = self.station.device.device.to_string();
            Ok(describe(&Card::new(device, controller)))
        })
    }
}

fn describe(card: &Card) -> Outcome {
    let (version, axes) = (&card.gateware.version, card.gateware.axes);
    let megahertz = f64::from(card.gateware.clock_hz) / 1e6;
    let gateware = format!("version {version}, {axes} axes, {megahertz} MHz");
    Outcome::new(json!(card))
        .row("Device", &card.device)
        .row("Gateware", gateware)
        .row("Tick rate", format!("{:.0} Hz", card.rate_hz))
}

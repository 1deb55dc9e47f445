//! `truefeed info`.

use serde_json::json;
use truefeed_driver::Info;

use crate::device::{Device, Wishes};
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
        let mut wishes = Wishes::default();
        wishes.options.only_looks = true;
        self.station.operate(wishes, |controller| {
            let mut outcome = gateware(&self.station.device.device, controller.info());
            let rate_hz = controller.rate_hz();
            outcome.json.insert("rate_hz".into(), rate_hz.into());
            Ok(outcome.row("Tick rate", format!("{rate_hz:.0} Hz")))
        })
    }
}

fn gateware(device: &Device, info: &Info) -> Outcome {
    let version = format!("{}.{}", info.version.0, info.version.1);
    let megahertz = f64::from(info.clock_hz) / 1e6;
    Outcome::new(json!({
        "device": device.to_string(),
        "gateware": {
            "version": version,
            "axes": info.axes,
            "clock_hz": info.clock_hz,
            "queue_words": info.queue_words,
            "telemetry_words": info.telemetry_words,
        },
    }))
    .row("Device", device)
    .row(
        "Gateware",
        format!("version {version}, {} axes, {megahertz} MHz", info.axes),
    )
}

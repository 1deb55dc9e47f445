//! `truefeed devices`.

use serde_json::{Value, json};
use truefeed_driver::linux::{Access, Device, Error};

use crate::links;
use crate::outcome::{Failure, Outcome};

/// List the Truefeed cards in this computer, and say whether each is ready
#[derive(clap::Args)]
#[command(after_help = "Example:
  truefeed devices
  truefeed run part.nc --machine mill.toml --device 0000:03:00.0")]
pub struct Args {}

impl Args {
    pub fn run(self) -> Result<Outcome, Failure> {
        let devices = links::system().devices().map_err(links::problem)?;
        let (entries, texts): (Vec<_>, Vec<_>) = devices.iter().map(describe).unzip();
        let outcome = Outcome::new(json!({ "devices": entries }));
        Ok(match devices.is_empty() {
            true => outcome
                .line("No Truefeed card is in this computer.")
                .line("A card must have its bitstream before the computer starts: see docs/hardware.md.")
                .line("Without one, `truefeed run` uses the simulator."),
            false => outcome.line(texts.join("\n")),
        })
    }
}

fn describe(device: &Device) -> (Value, String) {
    let access = device.access().ok().map(|access| match access {
        Access::Vfio => ("vfio", "VFIO, with DMA and interrupts"),
        _ => ("sysfs", "sysfs, with no DMA or interrupts"),
    });
    let (info, error) = match device.info() {
        Ok(info) => (Some(info), None),
        Err(error) => (None, Some(error)),
    };
    let version = info
        .as_ref()
        .map(|info| format!("{}.{}", info.version.0, info.version.1));
    let entry = json!({
        "address": device.address.to_string(),
        "ready": error.is_none(),
        "access": access.map(|(word, _)| word),
        "driver": device.driver,
        "iommu_group": device.iommu_group,
        "link_gt_s": device.link_gts,
        "lanes": device.lanes,
        "gateware": version,
        "axes": info.as_ref().map(|info| info.axes),
        "cause": error.as_ref().map(Error::to_string),
        "cure": error.as_ref().map(Error::cure),
    });

    let state = if error.is_some() {
        "not ready"
    } else {
        "ready"
    };
    let mut text = format!("{}  {state}", device.address);
    let rows = [
        (
            "gateware",
            version
                .zip(info)
                .map(|(version, info)| format!("{version}, {} axes", info.axes)),
        ),
        ("access", access.map(|(_, words)| words.to_owned())),
        (
            "link",
            (device.link_gts.zip(device.lanes))
                .map(|(speed, lanes)| format!("{speed} GT/s, x{lanes}")),
        ),
        ("cause", error.as_ref().map(Error::to_string)),
        ("cure", error.as_ref().map(Error::cure)),
    ];
    for (label, value) in rows {
        if let Some(value) = value {
            text += &format!("\n  {label:<9} {value}");
        }
    }
    (entry, text)
}

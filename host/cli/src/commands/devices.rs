//! `truefeed devices`.

use std::net::Ipv4Addr;

use serde_json::{Value, json};
use truefeed_driver::Info;
use truefeed_driver::ethernet::{self, EthernetBus, Probe, Report};
use truefeed_driver::linux::{Access, Device, Error};

use crate::links;
use crate::outcome::{Failure, Outcome};

/// List the Truefeed cards in this computer and on its networks, and say whether each is ready
#[derive(clap::Args)]
#[command(after_help = "Example:
  truefeed devices
  truefeed devices 192.168.84.70 --set-address 192.168.84.71
  truefeed run part.nc --machine mill.toml --device 192.168.84.71
  truefeed run part.nc --machine mill.toml --device 0000:03:00.0")]
pub struct Args {
    /// Ask only the card at this IP address, and broadcast nothing
    address: Option<Ipv4Addr>,
    /// Give that card this address, until it loses power
    #[arg(long, value_name = "ADDRESS", requires = "address")]
    set_address: Option<Ipv4Addr>,
    /// Set the delay of that card's receive pins, until it loses power: 0 to 127 taps of 25 ps
    #[arg(long, value_name = "TAPS", requires = "address")]
    receive_delay: Option<u32>,
}

impl Args {
    pub fn run(self) -> Result<Outcome, Failure> {
        let cards = match self.address {
            Some(address) => vec![self.adjust(address).map_err(links::network_problem)?],
            None => {
                let devices = links::system().devices().map_err(links::problem)?;
                let sightings = ethernet::discover(&links::root());
                let networked = sightings.iter().map(|card| {
                    describe_networked(card.address, Some(&card.interface), ask(card.address))
                });
                devices.iter().map(describe).chain(networked).collect()
            }
        };
        let (entries, texts): (Vec<_>, Vec<_>) = cards.into_iter().unzip();
        let outcome = Outcome::new(json!({ "devices": entries }));
        Ok(match texts.is_empty() {
            true => outcome
                .line("No Truefeed card is in this computer, or answers on its networks.")
                .line("A PCIe card must have its bitstream before the computer starts: see docs/hardware.md.")
                .line("An Ethernet card needs a gigabit port with an address beside its own: see docs/ethernet.md.")
                .line("Without one, `truefeed run` uses the simulator."),
            false => outcome.line(texts.join("\n")),
        })
    }

    fn adjust(&self, address: Ipv4Addr) -> Result<(Value, String), ethernet::Error> {
        if let Some(taps) = self.receive_delay {
            EthernetBus::open(address)?.set_receive_delay(taps)?;
        }
        if let Some(new) = self.set_address {
            EthernetBus::open(address)?.set_address(new)?;
            // Where this computer cannot reach it yet, the entry says how to.
            return Ok(describe_networked(new, None, ask(new)));
        }
        Ok(describe_networked(address, None, Ok(ask(address)?)))
    }
}

type Answer = (Report, Result<Info, truefeed_driver::Error>);

fn ask(address: Ipv4Addr) -> Result<Answer, ethernet::Error> {
    let mut probe = Probe::new(address)?;
    Ok((probe.report()?, Info::read(&mut probe)))
}

fn describe_networked(
    address: Ipv4Addr,
    interface: Option<&str>,
    answer: Result<Answer, ethernet::Error>,
) -> (Value, String) {
    let explain = |error: &ethernet::Error| (error.to_string(), error.cure());
    let (report, info, trouble) = match answer {
        Ok((report, Ok(info))) => {
            let in_use = |owner| explain(&ethernet::Error::InUse(address, owner));
            (Some(report), Some(info), report.owner.map(in_use))
        }
        Ok((report, Err(error))) => {
            let cure = ethernet::Error::Garbled(address).cure();
            (Some(report), None, Some((error.to_string(), cure)))
        }
        Err(error) => (None, None, Some(explain(&error))),
    };
    let (cause, cure) = trouble.unzip();
    let entry = json!({
        "address": address,
        "ready": cause.is_none(),
        "access": "ethernet",
        "interface": interface,
        "gateware": info.as_ref().map(version),
        "axes": info.as_ref().map(|info| info.axes),
        "owner": report.and_then(|report| report.owner),
        "gigabit": report.and_then(|report| report.is_gigabit),
        "receive_delay": report.map(|report| report.receive_delay),
        "good_frames": report.map(|report| report.good_frames),
        "bad_frames": report.map(|report| report.bad_frames),
        "refused": report.map(|report| report.refused),
        "cause": cause,
        "cure": cure,
    });
    let link = |report: Report| {
        let phy = match report.is_gigabit {
            Some(true) => "a gigabit",
            Some(false) => "the PHY reports no gigabit link",
            None => "the PHY does not answer by MDIO",
        };
        format!("{phy}; receive delay {} taps", report.receive_delay)
    };
    let frames = |report: Report| {
        let (good, bad, refused) = (report.good_frames, report.bad_frames, report.refused);
        format!("{good} good, {bad} bad, {refused} refused")
    };
    let access = interface.map_or("Ethernet".into(), |name| format!("Ethernet, on {name}"));
    let rows = [
        ("gateware", info.as_ref().map(gateware)),
        ("access", Some(access)),
        ("link", report.map(link)),
        ("frames", report.map(frames)),
    ];
    (entry, text(address, &rows, cause.zip(cure)))
}

fn version(info: &Info) -> String {
    format!("{}.{}", info.version.0, info.version.1)
}

fn gateware(info: &Info) -> String {
    format!("{}, {} axes", version(info), info.axes)
}

/// `trouble` is a cause and its cure.
fn text(
    address: impl std::fmt::Display,
    rows: &[(&str, Option<String>)],
    trouble: Option<(String, String)>,
) -> String {
    let not = if trouble.is_some() { "not " } else { "" };
    let mut text = format!("{address}  {not}ready");
    let (cause, cure) = trouble.unzip();
    for (label, value) in rows.iter().chain(&[("cause", cause), ("cure", cure)]) {
        if let Some(value) = value {
            text += &format!("\n  {label:<9} {value}");
        }
    }
    text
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
    let entry = json!({
        "address": device.address.to_string(),
        "ready": error.is_none(),
        "access": access.map(|(word, _)| word),
        "driver": device.driver,
        "iommu_group": device.iommu_group,
        "link_gt_s": device.link_gts,
        "lanes": device.lanes,
        "gateware": info.as_ref().map(version),
        "axes": info.as_ref().map(|info| info.axes),
        "cause": error.as_ref().map(Error::to_string),
        "cure": error.as_ref().map(Error::cure),
    });
    let link = |(speed, lanes)| format!("{speed} GT/s, x{lanes}");
    let rows = [
        ("gateware", info.as_ref().map(gateware)),
        ("access", access.map(|(_, words)| words.to_owned())),
        ("link", device.link_gts.zip(device.lanes).map(link)),
    ];
    let trouble = error.map(|error| (error.to_string(), error.cure()));
    (entry, text(device.address, &rows, trouble))
}

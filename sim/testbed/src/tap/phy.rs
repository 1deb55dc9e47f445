//! The PHY, a byte each clock, and a record of the frames that pass it.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use crate::model::{Model, Port};

const PREAMBLE: [u8; 8] = [0x55, 0x55, 0x55, 0x55, 0x55, 0x55, 0x55, 0xd5];
const GAP: usize = 12;

pub struct Phy {
    ports: [Port; 4],
    /// What the card has yet to get. `None` is a clock of gap.
    inward: VecDeque<Option<u8>>,
    outward: Vec<u8>,
}

impl Phy {
    pub fn new(model: &Model) -> Self {
        // Its pull-up: nothing answers by MDIO.
        model.port("phy_mdio_in").set(true);
        let names = ["rx_data", "rx_control", "tx_data", "tx_control"];
        Self {
            ports: names.map(|name| model.port(&format!("phy_{name}"))),
            inward: VecDeque::new(),
            outward: Vec::new(),
        }
    }

    pub fn give(&mut self, frame: &[u8]) {
        let bytes = PREAMBLE.iter().chain(frame).copied();
        self.inward.extend(bytes.map(Some).chain([None; GAP]));
    }

    /// Gives a frame that the card has just finished.
    pub fn clock(&mut self) -> Option<Vec<u8>> {
        let [rx_data, rx_control, tx_data, tx_control] = self.ports;
        let byte = self.inward.pop_front().flatten();
        rx_data.set(byte.unwrap_or(0));
        rx_control.set(if byte.is_some() { 0b11u8 } else { 0 });
        if tx_control.is_high() {
            self.outward.push(tx_data.get() as u8);
        } else if !self.outward.is_empty() {
            let bytes = std::mem::take(&mut self.outward);
            return Some(bytes.strip_prefix(&PREAMBLE).expect("a preamble").to_vec());
        }
        None
    }
}

/// A pcap file of frames with their check sequences, in the card's time.
pub struct Capture(File);

impl Capture {
    pub fn new(path: &Path) -> io::Result<Self> {
        let mut file = File::create(path)?;
        let (magic, version, longest, ethernet) = (0xa1b2_c3d4u32, 4 << 16 | 2, 0xffff, 1);
        let header = [magic, version, 0, 0, longest, ethernet];
        file.write_all(header.map(u32::to_le_bytes).as_flattened())?;
        Ok(Self(file))
    }

    pub fn add(&mut self, frame: &[u8], seconds: f64) -> io::Result<()> {
        let length = frame.len() as u32;
        let header = [
            seconds as u32,
            (seconds.fract() * 1e6) as u32,
            length,
            length,
        ];
        (self.0).write_all(&[header.map(u32::to_le_bytes).as_flattened(), frame].concat())
    }
}

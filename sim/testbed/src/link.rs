//! Packets to and from the card at the pace of one Gen2 lane, and their count.

use std::collections::VecDeque;

use serde::Serialize;
use truefeed_abi::map::{BAR_BYTES, QUEUE};

use crate::config::Config;
use crate::model::{Model, Port};

/// Framing, sequence number and CRC, in 32-bit words. A lane carries one such word a clock.
const FRAMING_WORDS: usize = 2;

const BAR0_HIT: u64 = 1 << 2;
const WRITE: u32 = 0x40;
const LONG_WRITE: u32 = 0x60;
const COMPLETION: u32 = 0x4a;

/// What has crossed the link. Bytes are those on the wire, headers and framing included.
#[derive(Clone, Copy, Default, Serialize)]
pub struct Traffic {
    pub bar_reads: u64,
    pub bar_writes: u64,
    /// The 64-bit words written to the segment queue.
    pub queue_words: u64,
    pub dma_writes: u64,
    pub dma_payload_bytes: u64,
    pub interrupts: u64,
    pub bytes_to_card: u64,
    pub bytes_to_host: u64,
}

/// What the card has sent.
pub enum Upstream {
    Completion(Vec<u8>),
    Write(u64, Vec<u8>),
    Interrupt,
}

/// One direction of the hard block's stream.
struct Stream {
    data: Port,
    keep: Port,
    last: Port,
    valid: Port,
    ready: Port,
    /// The clocks for which the lane is still busy.
    busy: usize,
}

impl Stream {
    fn new(model: &Model, prefix: &str) -> Self {
        let port = |name| model.port(&format!("pcie_{prefix}_t{name}"));
        Self {
            data: port("data"),
            keep: port("keep"),
            last: port("last"),
            valid: port("valid"),
            ready: port("ready"),
            busy: 0,
        }
    }

    /// The words that cross at this edge, and whether they end their packet.
    fn transfer(&mut self) -> Option<(usize, bool)> {
        self.busy = self.busy.saturating_sub(1);
        (self.valid.is_high() && self.ready.is_high()).then(|| {
            let (words, is_last) = (
                self.keep.get().count_ones() as usize / 4,
                self.last.is_high(),
            );
            self.busy = words - 1 + usize::from(is_last) * FRAMING_WORDS;
            (words, is_last)
        })
    }
}

pub struct Link {
    rx: Stream,
    tx: Stream,
    interrupt: Port,
    interrupt_sent: Port,
    configuration: [Port; 3],
    outgoing: VecDeque<u32>,
    incoming: Vec<u32>,
    pub traffic: Traffic,
}

impl Link {
    pub fn new(model: &Model) -> Self {
        model.port("pcie_m_axis_rx_tuser").set(BAR0_HIT);
        model
            .port("pcie_cfg_bus_number")
            .set(crate::guest::CARD_BUS);
        Self {
            rx: Stream::new(model, "m_axis_rx"),
            tx: Stream::new(model, "s_axis_tx"),
            interrupt: model.port("pcie_cfg_interrupt"),
            interrupt_sent: model.port("pcie_cfg_interrupt_rdy"),
            configuration: ["command", "dcommand", "interrupt_msienable"]
                .map(|name| model.port(&format!("pcie_cfg_{name}"))),
            outgoing: VecDeque::new(),
            incoming: Vec::new(),
            traffic: Traffic::default(),
        }
    }

    pub fn configure(&mut self, config: &Config) {
        let [command, device_control, msi] = self.configuration;
        command.set(config.command());
        device_control.set(config.device_control());
        msi.set(config.msi().is_some());
    }

    pub fn reset(&mut self) {
        self.incoming.clear();
    }

    /// Starts a read or, with `data`, a write, of one or two aligned words.
    pub fn request(&mut self, address: u32, words: u32, data: Option<u64>) {
        let format = if data.is_some() { WRITE << 24 } else { 0 };
        let enables = if words == 1 { 0x0f } else { 0xff };
        self.outgoing.extend([format | words, enables, address]);
        match data {
            Some(data) => {
                let payload = (0..words).map(|n| ((data >> (32 * n)) as u32).swap_bytes());
                self.outgoing.extend(payload);
                self.traffic.bar_writes += 1;
                self.traffic.queue_words += u64::from(address % BAR_BYTES >= QUEUE);
            }
            None => self.traffic.bar_reads += 1,
        }
        self.traffic.bytes_to_card += wire_bytes(self.outgoing.len());
    }

    pub fn is_sending(&self) -> bool {
        !self.outgoing.is_empty()
    }

    /// Sets the card's inputs for the next edge.
    pub fn drive(&mut self) {
        self.rx.valid.set(self.is_sending() && self.rx.busy == 0);
        if let Some(&low) = self.outgoing.front() {
            let high = self.outgoing.get(1);
            self.rx
                .data
                .set(u64::from(*high.unwrap_or(&0)) << 32 | u64::from(low));
            self.rx.keep.set(if high.is_some() { 0xffu8 } else { 0x0f });
            self.rx.last.set(self.outgoing.len() <= 2);
        }
        self.tx.ready.set(self.tx.busy == 0);
        let is_between_packets = self.incoming.is_empty() && !self.tx.valid.is_high();
        self.interrupt_sent
            .set(self.interrupt.is_high() && is_between_packets);
    }

    /// Takes what crosses at that edge, once the card's logic has settled.
    pub fn sample(&mut self) -> Option<Upstream> {
        if let Some((words, _)) = self.rx.transfer() {
            self.outgoing.drain(..words);
        }
        if self.interrupt_sent.is_high() {
            self.traffic.interrupts += 1;
            self.traffic.bytes_to_host += wire_bytes(4);
            return Some(Upstream::Interrupt);
        }
        let (words, is_last) = self.tx.transfer()?;
        let beat = self.tx.data.get();
        self.incoming
            .extend(&[beat as u32, (beat >> 32) as u32][..words]);
        is_last.then(|| self.unpack())
    }

    fn unpack(&mut self) -> Upstream {
        let packet = std::mem::take(&mut self.incoming);
        self.traffic.bytes_to_host += wire_bytes(packet.len());
        let payload = |header: usize| -> Vec<u8> {
            assert_eq!(packet.len() - header, packet[0] as usize & 0x3ff);
            packet[header..]
                .iter()
                .flat_map(|word| word.to_be_bytes())
                .collect()
        };
        let (address, data) = match packet[0] >> 24 {
            COMPLETION => return Upstream::Completion(payload(3)),
            WRITE => (packet[2].into(), payload(3)),
            LONG_WRITE => (
                u64::from(packet[2]) << 32 | u64::from(packet[3]),
                payload(4),
            ),
            _ => panic!("the card sent {packet:08x?}"),
        };
        self.traffic.dma_writes += 1;
        self.traffic.dma_payload_bytes += data.len() as u64;
        Upstream::Write(address, data)
    }
}

fn wire_bytes(words: usize) -> u64 {
    4 * (words + FRAMING_WORDS) as u64
}

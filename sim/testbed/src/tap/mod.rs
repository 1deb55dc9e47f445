//! The Ethernet card behind a TAP device, so that Linux's own stack talks to it.
//!
//! ```text
//! Linux ═ TAP ═ cable ═ PHY ═ card ═ pins ═► machine
//! ```
//!
//! The card's time is slower than the host's, and the cable's delays are in the card's time. So
//! what the card lives through is true to scale, and the host only sees a slow network.
//! `tests/ethernet/bed.py` starts it, and gives it one JSON [`Order`] a line.

mod cable;
mod phy;

use std::error::Error;
use std::fs::File;
use std::io::{self, Read, Write};
use std::net::Ipv4Addr;
use std::path::{Path, PathBuf};
use std::sync::mpsc::TryRecvError;
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::machine::{AxisKind, Machine, Nudge};
use crate::model::Model;
use cable::{Cable, Faults};
use phy::{Capture, Phy};

/// The TAP device is looked at after this many clocks.
const BATCH_CLOCKS: u64 = 100;

/// The card's time stops this long after the host's last frame, so that a host which is short of
/// processor time does not look like a lost one.
const MOST_FREE_S: f64 = 0.05;

#[derive(Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
enum Order {
    /// Changes nothing.
    State {},
    /// A new card, machine and cable. The frames at the card's pins go to `capture`.
    PowerUp {
        clock_hz: u32,
        address: Ipv4Addr,
        axes: Vec<AxisKind>,
        capture: PathBuf,
    },
    /// Lets this much time pass, whatever the host does.
    Run { seconds: f64 },
    /// Sets what goes wrong, in both directions.
    Impair(Faults),
    /// Pulls the cable once X is past this. `None` puts it back.
    Pull { beyond: Option<f64> },
    /// Reads any port.
    Get { port: String },
    /// Gives the motors' positions at each millisecond since it was last asked for.
    Track {},
    /// Gives the edges of the laser's gate since they were last asked for.
    Switches {},
    /// Gives the clocks from a step of a sensor to the change of its axis's output.
    Time(Nudge),
}

struct Bed {
    model: Model,
    machine: Machine,
    phy: Phy,
    capture: Capture,
    inward: Cable,
    outward: Cable,
    clock_hz: f64,
    pull_beyond: Option<f64>,
    /// The card runs up to this clock.
    horizon: u64,
}

/// Returns when the standard input ends. `tap` must not block.
pub fn serve(library: &Path, mut tap: File) -> Result<(), Box<dyn Error>> {
    let orders = crate::orders();
    let mut bed: Option<Bed> = None;
    loop {
        let is_idle = bed.as_ref().is_none_or(|b| b.machine.clocks >= b.horizon);
        if is_idle {
            let wait = Timespec::try_from(Duration::from_millis(2))?;
            poll(&mut [PollFd::new(&tap, PollFlags::IN)], Some(&wait))?;
        }
        match &mut bed {
            Some(bed) => bed.step(&mut tap)?,
            None => drop(tap.read(&mut [0; 1])),
        }
        let order = match orders.try_recv() {
            Ok(line) => serde_json::from_str(&line?)?,
            Err(TryRecvError::Disconnected) => return Ok(()),
            Err(TryRecvError::Empty) => continue,
        };
        if let Order::PowerUp {
            clock_hz,
            address,
            axes,
            capture,
        } = &order
        {
            bed = Some(Bed::new(library, *clock_hz, *address, axes, capture)?);
        }
        let bed = bed.as_mut().ok_or("the first order must be `power_up`")?;
        println!("{}", bed.obey(order, &mut tap)?);
    }
}

impl Bed {
    fn new(
        library: &Path,
        clock_hz: u32,
        address: Ipv4Addr,
        axes: &[AxisKind],
        capture: &Path,
    ) -> io::Result<Self> {
        let model = Model::load(library).map_err(io::Error::other)?;
        model.port("clock_hz").set(clock_hz);
        model.port("power_up_address").set(u32::from(address));
        model.port("power_up_delay").set(80u8);
        Ok(Self {
            machine: Machine::new(&model, axes, clock_hz),
            phy: Phy::new(&model),
            model,
            capture: Capture::new(capture)?,
            inward: Cable::new(clock_hz, 1),
            outward: Cable::new(clock_hz, 2),
            clock_hz: clock_hz.into(),
            pull_beyond: None,
            horizon: 10 * BATCH_CLOCKS,
        })
    }

    fn obey(&mut self, order: Order, tap: &mut File) -> io::Result<Value> {
        match order {
            Order::State {} | Order::PowerUp { .. } => {}
            Order::Run { seconds } => {
                let end = self.machine.clocks + (seconds * self.clock_hz) as u64;
                self.horizon = self.horizon.max(end);
                while self.machine.clocks < end {
                    self.step(tap)?;
                }
            }
            Order::Impair(faults) => (self.inward.faults, self.outward.faults) = (faults, faults),
            Order::Pull { beyond } => {
                self.pull_beyond = beyond;
                (self.inward.is_pulled, self.outward.is_pulled) = (false, false);
            }
            Order::Get { port } => return Ok(self.model.port(&port).get().into()),
            Order::Track {} => return Ok(std::mem::take(&mut self.machine.track).into()),
            Order::Switches {} => return Ok(json!(self.machine.take_switches())),
            Order::Time(nudge) => {
                self.machine.start_timing(nudge);
                while self.machine.is_timing() {
                    self.clock()?;
                }
                return Ok(self.machine.timed_clocks().into());
            }
        }
        Ok(json!({
            "seconds": self.seconds(),
            "positions": self.machine.positions,
            "pulled": self.inward.is_pulled,
            "inward": self.inward.counts,
            "outward": self.outward.counts,
        }))
    }

    fn seconds(&self) -> f64 {
        self.machine.clocks as f64 / self.clock_hz
    }

    /// Takes the host's frames, and runs a batch of clocks if the card's time may pass.
    fn step(&mut self, tap: &mut File) -> io::Result<()> {
        let (now, started) = (self.machine.clocks, Instant::now());
        let mut frame = [0; 1 << 14];
        while let Ok(length) = tap.read(&mut frame) {
            self.inward.send(&frame[..length], now);
            self.horizon = (self.horizon).max(now + (MOST_FREE_S * self.clock_hz) as u64);
        }
        if now >= self.horizon {
            return Ok(());
        }
        while let Some(frame) = self.inward.receive(now) {
            self.capture.add(&frame, self.seconds())?;
            self.phy.give(&frame);
        }
        for _ in 0..BATCH_CLOCKS {
            self.clock()?;
        }
        while let Some(frame) = self.outward.receive(self.machine.clocks) {
            // A network card drops what is damaged.
            if let Some(frame) = cable::checked(&frame) {
                tap.write_all(frame)?;
            }
        }
        let x = self.machine.positions.first();
        if x.zip(self.pull_beyond).is_some_and(|(&x, edge)| x > edge) {
            (self.inward.is_pulled, self.outward.is_pulled) = (true, true);
        }
        // On no computer may the card's time be faster than the host's.
        let batch = Duration::from_secs_f64(BATCH_CLOCKS as f64 / self.clock_hz);
        std::thread::sleep(batch.saturating_sub(started.elapsed()));
        Ok(())
    }

    fn clock(&mut self) -> io::Result<()> {
        if let Some(frame) = self.phy.clock() {
            self.capture.add(&frame, self.seconds())?;
            let frame = cable::checked(&frame).expect("the card's check sequence is right");
            self.outward.send(frame, self.machine.clocks);
        }
        self.machine.clock()?;
        self.model.clock(false);
        self.model.clock(true);
        Ok(())
    }
}

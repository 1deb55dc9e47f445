//! When the laser's pulses by distance left the card, and where they fell.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use truefeed_path::Point;

use crate::sensors::between;

/// One pulse on the card's pin.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Pulse {
    /// When it rose: the number of a frame, and the share of that tick which had passed.
    pub tick: f64,
    /// The clocks for which it was high.
    pub clocks: u32,
    /// Where the tool truly was then, taken to move evenly within the tick.
    pub at: Point,
}

/// The pulses so far. Give a clone to [`Simulator::log_pulses`](crate::Simulator::log_pulses), and
/// ask from any thread.
#[derive(Clone, Debug, Default)]
pub struct PulseLog(Arc<Mutex<Vec<Pulse>>>);

impl PulseLog {
    /// Those of the ticks that have ended since the last call.
    pub fn take(&self) -> Vec<Pulse> {
        std::mem::take(&mut self.lock())
    }

    fn lock(&self) -> MutexGuard<'_, Vec<Pulse>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The simulator's end, which watches the pin in every clock.
pub(crate) struct PulseTimer {
    log: PulseLog,
    output: u8,
    /// This tick's number, the tool at its start, and its clocks so far.
    tick: (u64, Point, u32),
    /// The clocks of this tick in which a pulse rose.
    rises: Vec<u32>,
    /// The pulses that have a place, of which the last may be waiting for its width.
    placed: Vec<Pulse>,
    widths: Vec<u32>,
    high_clocks: u32,
}

impl PulseTimer {
    pub fn new(output: u8, log: PulseLog) -> Self {
        Self {
            log,
            output,
            tick: Default::default(),
            rises: Vec::new(),
            placed: Vec::new(),
            widths: Vec::new(),
            high_clocks: 0,
        }
    }

    /// Comes before [`clock`](Self::clock) in a tick's first clock.
    pub fn begin_tick(&mut self, number: u64, tool: Point) {
        let (last, from, clocks) = std::mem::replace(&mut self.tick, (number, tool, 0));
        self.placed.extend(self.rises.drain(..).map(|rise| {
            let share = f64::from(rise) / f64::from(clocks);
            Pulse {
                tick: last as f64 + share,
                clocks: 0,
                at: between(&from, &tool, share),
            }
        }));
        let ended = self.placed.drain(..self.widths.len());
        let ended = ended.zip(self.widths.drain(..));
        (self.log.lock()).extend(ended.map(|(pulse, clocks)| Pulse { clocks, ..pulse }));
    }

    pub fn clock(&mut self, digital_pins: u32) {
        match (digital_pins >> self.output & 1 == 1, self.high_clocks) {
            (true, 0) => {
                self.rises.push(self.tick.2);
                self.high_clocks = 1;
            }
            (true, _) => self.high_clocks += 1,
            (false, 0) => {}
            (false, _) => self.widths.push(std::mem::take(&mut self.high_clocks)),
        }
        self.tick.2 += 1;
    }
}

//! What a test can do to the bed: one JSON order a line in, and the bed's state out.

use std::io;
use std::path::{Path, PathBuf};

use serde::Deserialize;
use serde_json::{Value, json};

use crate::bed::{Bed, Board};
use crate::machine::{AxisKind, Nudge, Recorder};

#[derive(Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum Order {
    /// Changes nothing.
    State {},
    /// A new card and machine, in the slot as the guest has configured it.
    PowerUp { clock_hz: u32, axes: Vec<AxisKind> },
    /// Lets this much time pass, whatever the guest does.
    Run { seconds: f64 },
    /// Once X is past this, time passes only by the guest's accesses. `None` lifts that.
    Pause { beyond: Option<f64> },
    /// Sets an input port.
    Set { port: String, value: u64 },
    /// Reads any port.
    Get { port: String },
    /// Makes an encoder take an impossible step.
    Skip { axis: usize },
    /// Cuts the link, or mends it.
    Unplug { unplugged: bool },
    /// Starts a VCD file or, with no path, ends it.
    Record { path: Option<PathBuf> },
    /// Gives the motors' positions at each millisecond since it was last asked for.
    Track {},
    /// Gives the edges of the laser's gate since they were last asked for.
    Switches {},
    /// Gives the clocks from a step of a sensor to the change of its axis's output.
    Time(Nudge),
}

pub struct Control<'a> {
    pub library: &'a Path,
    pub pause_beyond: Option<f64>,
}

impl Control<'_> {
    pub fn is_paused(&self, bed: &Bed) -> bool {
        let x = bed.board.machine.positions.first();
        x.zip(self.pause_beyond)
            .is_some_and(|(&x, limit)| x > limit)
    }

    pub fn obey(&mut self, order: Order, bed: &mut Bed) -> io::Result<Value> {
        let board = &mut bed.board;
        match order {
            Order::State {} => {}
            Order::PowerUp { clock_hz, axes } => {
                *board = Board::new(self.library, clock_hz, &axes)?;
                board.link.configure(&bed.config);
                self.pause_beyond = None;
                bed.guest.find_iommu()?;
                bed.run(100)?;
            }
            Order::Run { seconds } => {
                let clocks = seconds * f64::from(board.clock_hz);
                bed.run(clocks as u64)?;
            }
            Order::Pause { beyond } => self.pause_beyond = beyond,
            Order::Set { port, value } => board.model.port(&port).set(value),
            Order::Get { port } => return Ok(board.model.port(&port).get().into()),
            Order::Skip { axis } => board.machine.skip_counts(axis),
            Order::Unplug { unplugged } => board.is_unplugged = unplugged,
            Order::Record { path } => {
                let new = path.map(|path| Recorder::new(&path, board.clock_hz));
                let old = std::mem::replace(&mut board.machine.recorder, new.transpose()?);
                old.map_or(Ok(()), Recorder::finish)?;
            }
            Order::Track {} => return Ok(std::mem::take(&mut board.machine.track).into()),
            Order::Switches {} => return Ok(json!(board.machine.take_switches())),
            Order::Time(nudge) => {
                board.machine.start_timing(nudge);
                while bed.board.machine.is_timing() {
                    bed.run(1)?;
                }
                return Ok(bed.board.machine.timed_clocks().into());
            }
        }
        let board = &bed.board;
        Ok(json!({
            "seconds": board.machine.clocks as f64 / f64::from(board.clock_hz),
            "positions": board.machine.positions,
            "paused": self.is_paused(bed),
            "traffic": board.link.traffic,
            "dma_faults": bed.guest.dma_faults,
            "link_resets": bed.link_resets,
        }))
    }
}

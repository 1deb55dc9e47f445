//! Telemetry as CSV.

use std::io::{self, Write};
use std::sync::mpsc::{self, SyncSender};
use std::thread::JoinHandle;

use truefeed_driver::{AxisFrame, Frame, Signal};
use truefeed_files::{AtomicFile, Problem};
use truefeed_machine::Machine;
use truefeed_path::{AXES, Point, Spindle};

const BATCH_FRAMES: usize = 256;
/// Enough to ride out a slow moment of the disk, in about 6 MB.
const BATCHES_AHEAD: usize = 64;

/// Where a simulated machine truly was in a tick. It is asked in order.
pub type Truth = Box<dyn FnMut(u64) -> Option<Point> + Send>;

/// A column's suffix, and its value.
type AxisColumn = (&'static str, fn(&AxisFrame) -> f64);

const USUAL: [AxisColumn; 4] = [
    ("cmd", |axis| axis.command),
    ("vel", |axis| axis.velocity),
    ("pos", |axis| axis.position),
    ("out", |axis| axis.effort),
];
const DERIVATIVES: [AxisColumn; 2] = [
    ("acc", |axis| axis.acceleration),
    ("jerk", |axis| axis.jerk),
];
const MIRRORS: [AxisColumn; 2] = [
    ("deflection", |axis| axis.deflection),
    ("phase", |axis| (axis.phase as u8).into()),
];

/// Writes frames as rows, on a thread of its own. Every number reads back exactly.
pub struct Trace {
    batch: Vec<Frame>,
    batches: Option<SyncSender<Vec<Frame>>>,
    writer: Option<JoinHandle<Result<AtomicFile, Problem>>>,
}

impl Trace {
    /// The signals that a trace needs of every axis.
    pub fn signals(derivatives: bool) -> &'static [Signal] {
        match derivatives {
            true => &Signal::ALL,
            false => &[Signal::Command, Signal::Velocity, Signal::Servo],
        }
    }

    /// Starts a trace of a card that ticks at `rate_hz`. With `derivatives`, it has columns for
    /// acceleration and jerk too.
    pub fn new(file: AtomicFile, machine: &Machine, rate_hz: f64, derivatives: bool) -> Self {
        Self::with_truth(file, machine, rate_hz, derivatives, None)
    }

    /// The same, with a column such as `x_true` for each motor if there is a `truth`.
    pub fn with_truth(
        mut file: AtomicFile,
        machine: &Machine,
        rate_hz: f64,
        derivatives: bool,
        truth: Option<Truth>,
    ) -> Self {
        let mut rows = Rows::new(machine, rate_hz, derivatives, truth);
        let (batches, received) = mpsc::sync_channel::<Vec<Frame>>(BATCHES_AHEAD);
        let writer = std::thread::spawn(move || {
            let written = rows.write_all(received.into_iter().flatten(), &mut file);
            written.map_err(|error| file.problem(&error))?;
            Ok(file)
        });
        Self {
            batch: Vec::new(),
            batches: Some(batches),
            writer: Some(writer),
        }
    }

    /// Takes the next frame.
    pub fn push(&mut self, frame: &Frame) {
        self.batch.push(*frame);
        if self.batch.len() == BATCH_FRAMES {
            self.send();
        }
    }

    /// Whether a write has failed. [`finish`](Self::finish) says why.
    pub fn has_failed(&self) -> bool {
        self.writer.as_ref().is_some_and(JoinHandle::is_finished)
    }

    /// Puts the whole file in its place. A trace that is dropped instead leaves no file.
    pub fn finish(mut self) -> Result<(), Problem> {
        self.send();
        self.close().map_or(Ok(()), |file| file?.commit())
    }

    fn send(&mut self) {
        let batch = std::mem::replace(&mut self.batch, Vec::with_capacity(BATCH_FRAMES));
        if let Some(batches) = &self.batches {
            // The writer only leaves early with an error, which `finish` returns.
            let _ = batches.send(batch);
        }
    }

    fn close(&mut self) -> Option<Result<AtomicFile, Problem>> {
        self.batches = None;
        let joined = self.writer.take()?.join();
        Some(joined.unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    }
}

impl Drop for Trace {
    fn drop(&mut self) {
        self.close();
    }
}

struct Rows {
    columns: Vec<(usize, AxisColumn)>,
    motors: Vec<usize>,
    names: [String; AXES],
    truth: Option<Truth>,
    rate_hz: f64,
    full_speed: f64,
}

impl Rows {
    fn new(machine: &Machine, rate_hz: f64, derivatives: bool, truth: Option<Truth>) -> Self {
        let groups = [&USUAL[..], if derivatives { &DERIVATIVES } else { &[] }];
        let mut columns = Vec::new();
        for group in groups {
            for (axis, _) in machine.motors() {
                columns.extend(group.iter().map(|&column| (axis, column)));
            }
        }
        if machine.galvo.is_some() {
            columns.extend(
                [0, 1]
                    .map(|axis| MIRRORS.map(|column| (axis, column)))
                    .concat(),
            );
        }
        Self {
            columns,
            motors: machine.motors().map(|(number, _)| number).collect(),
            names: std::array::from_fn(|channel| machine.motor_name(channel)),
            truth,
            rate_hz,
            full_speed: machine.spindle.max_speed,
        }
    }

    fn write_all(
        &mut self,
        frames: impl Iterator<Item = Frame>,
        out: &mut impl Write,
    ) -> io::Result<()> {
        write!(out, "t,line")?;
        for (axis, (suffix, _)) in &self.columns {
            write!(out, ",{}_{suffix}", self.names[*axis])?;
        }
        write!(out, ",power,override")?;
        for motor in self.motors.iter().filter(|_| self.truth.is_some()) {
            write!(out, ",{}_true", self.names[*motor])?;
        }
        writeln!(out)?;
        let (mut first, mut line, mut row) = (None, 1, Vec::new());
        for frame in frames {
            let ticks = frame.tick - *first.get_or_insert(frame.tick);
            // The card has no line while its queue is empty.
            line = if frame.line == 0 { line } else { frame.line };
            row.clear();
            cell(&mut row, ticks as f64 / self.rate_hz);
            cell(&mut row, line.into());
            for (axis, (_, value)) in &self.columns {
                cell(&mut row, value(&frame.axes[*axis]));
            }
            let power = match frame.outputs.spindle {
                Spindle::Off => 0.0,
                _ => frame.outputs.speed / self.full_speed,
            };
            cell(&mut row, power);
            cell(&mut row, frame.rate);
            if let Some(truth) = &mut self.truth {
                let unseen = || io::Error::other("the simulator did not keep a true position");
                let at = truth(frame.tick).ok_or_else(unseen)?;
                (self.motors.iter()).for_each(|&motor| cell(&mut row, at[motor]));
            }
            row.pop();
            row.push(b'\n');
            out.write_all(&row)?;
        }
        Ok(())
    }
}

/// Adds the shortest text that reads back as `value`, and a comma.
fn cell(row: &mut Vec<u8>, value: f64) {
    if value == 0.0 {
        row.push(b'0');
    } else {
        let mut buffer = ryu::Buffer::new();
        let text = buffer.format(value);
        row.extend_from_slice(text.strip_suffix(".0").unwrap_or(text).as_bytes());
    }
    row.push(b',');
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_cell_reads_back_exactly() {
        for value in [0.0, 20.0, -0.1 - 0.2, 1e-300, 1e21, 2f64.powi(-42), 4e9] {
            let mut row = Vec::new();
            super::cell(&mut row, value);
            let text = str::from_utf8(&row).unwrap().strip_suffix(',').unwrap();
            assert_eq!(text.parse(), Ok(value));
        }
    }
}

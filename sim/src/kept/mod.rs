//! `--device sim:FILE`: a simulated machine that lasts from one command to the next.
//!
//! The card's logic starts afresh in each process. So the file holds what a real card and machine
//! would have kept, and this bus puts it back.

mod state;

use std::fs::{File, TryLockError};
use std::io::{self, Write};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::Duration;

use truefeed_abi::format::Position;
use truefeed_abi::map;
use truefeed_abi::registers::control::{self, command};
use truefeed_abi::registers::{axis, status};
use truefeed_abi::telemetry::{LEAD_WORDS, Signal};
use truefeed_driver::{Bus, Waiting};
use truefeed_files::{Problem, read_text, write_atomic};
use truefeed_machine::Machine;
use truefeed_path::{AXES, Point};

use crate::{Mechanism, Simulator};
use state::{AxisState, Fault, State};

const MAX_FILE_BYTES: u64 = 1 << 16;
/// The card holds 40 bits of counts.
const MOST_COUNTS: f64 = (1u64 << 38) as f64;
const SNAPSHOT_TICKS: f64 = 4.0;
/// An axis that is let go has fallen for this long by the next command.
const FALLING_S: f64 = 2.0;
const START_AGAIN: &str = "mend it, or name a new file to start a new simulated machine";

/// A simulator with its file locked. Dropping it saves the file, and tells standard error of a
/// failure to.
pub struct Kept {
    simulator: Simulator,
    path: PathBuf,
    _lock: File,
    state: State,
    /// Of the motor on each channel, as is the resolution.
    names: [String; AXES],
    counts_per_unit: [Option<f64>; AXES],
    /// `FAULT` and `FAULT_LINE` from an earlier command, which stand until a `CLEAR`.
    old_fault: Option<[u32; 2]>,
    saves: bool,
}

impl Kept {
    /// A file that is missing or empty is a machine that has just been switched on.
    pub fn open(path: &Path, machine: &Machine, mut simulator: Simulator) -> Result<Self, Problem> {
        let lock = lock(path)?;
        let damaged = |cause: String| {
            let cause = format!("this is not the state of a simulated machine: {cause}");
            Problem::error(cause).in_file(path).with_cure(START_AGAIN)
        };
        let mut state: State = match read_text(path, MAX_FILE_BYTES)?.text.trim_end() {
            "" => State::default(),
            text => serde_json::from_str(text).map_err(|error| damaged(error.to_string()))?,
        };
        let old_fault = state
            .fault
            .as_ref()
            .map(Fault::words)
            .transpose()
            .map_err(damaged)?;
        restore(&mut state, machine, &mut simulator).map_err(|error| damaged(error.to_string()))?;
        Ok(Self {
            simulator,
            path: path.to_owned(),
            _lock: lock,
            state,
            counts_per_unit: std::array::from_fn(|n| Some(machine.motor(n)?.counts_per_unit)),
            names: std::array::from_fn(|channel| machine.motor_name(channel)),
            old_fault,
            saves: true,
        })
    }

    /// If the card is to be armed again once it is set up: the machine position that it was
    /// holding, which is within a count of where it stands.
    pub fn holding(&self) -> Option<Point> {
        let target = |axis: usize| {
            let scale = self.counts_per_unit[axis];
            scale.map_or(0.0, |scale| {
                self.state.axes[&self.names[axis]].target(scale)
            })
        };
        (self.state.is_holding()).then(|| std::array::from_fn(target))
    }

    /// Whether some axis has another resolution than when the file was written.
    pub fn is_rescaled(&self) -> bool {
        let mut axes = self.names.iter().zip(self.counts_per_unit);
        axes.any(|(name, scale)| {
            let kept = self
                .state
                .axes
                .get(name)
                .and_then(|kept| kept.counts_per_unit);
            kept.zip(scale).is_some_and(|(then, now)| then != now)
        })
    }

    /// Keeps the file as it is, whatever happens to the machine from now on.
    pub fn leave_file_alone(&mut self) {
        self.saves = false;
    }

    fn save(&mut self) -> Result<(), Problem> {
        let text = self.text();
        let text = text.map_err(|error| Problem::io("write", &self.path, &error))?;
        write_atomic(&self.path, text)
    }

    /// Two registers, the low half first.
    fn read_wide(&mut self, offset: u32) -> io::Result<i64> {
        Ok(i64::from(self.read(offset)?) | i64::from(self.read(offset + 4)?) << 32)
    }

    fn text(&mut self) -> io::Result<String> {
        self.write(control::COMMAND.offset, command::SNAPSHOT.mask())?;
        self.simulator
            .run(SNAPSHOT_TICKS * self.simulator.rig().tick_s);
        let flags = self.read(status::STATE.offset)?;
        let homed = status::state::HOMED.get(flags);
        self.state.drives_on = status::state::ARMED.is_set(flags);
        self.simulator.rig_mut().let_fall(FALLING_S);
        for (number, name) in self.names.clone().into_iter().enumerate() {
            let rig = self.simulator.rig();
            let has_motor = rig.drives[number].is_some() || rig.steppers[number].is_some();
            let Some(scale) = self.counts_per_unit[number].filter(|_| has_motor) else {
                continue;
            };
            let mut count = (rig.positions()[number] * scale).round() as i64;
            // The card misses a count's upper bits, and the slips of a motor with no encoder.
            let slipped = rig.steppers[number].as_ref().map(|it| count - it.count());
            let unseen =
                unseen_counts(self.state.axes[&name].position * scale) + slipped.unwrap_or(0);
            let slack = rig.mechanisms[number].as_ref().map(Mechanism::slack);
            let zero = self.read_wide(axis::offset(axis::ZERO_LOW, number))?;
            let mut command = None;
            if self.state.drives_on {
                // A drive that is left holding settles on its command.
                let word = LEAD_WORDS + number * Signal::ALL.len() + Signal::Command as usize;
                let counts = Position::from_bits(self.read_wide(map::SNAPSHOT + 8 * word as u32)?);
                count = counts.round().to_num::<i64>() + unseen;
                command = Some((counts.to_num::<f64>() - zero as f64) / scale);
            }
            let kept = AxisState {
                position: count as f64 / scale,
                zero: (zero + unseen) as f64 / scale,
                homed: homed >> number & 1 == 1,
                counts_per_unit: Some(scale),
                command,
                held: Some(self.state.drives_on),
                slack: slack.filter(|&slack| slack != 0.0),
            };
            self.state.axes.insert(name, kept);
        }
        let note = [
            self.read(control::NOTE_LOW.offset)?,
            self.read(control::NOTE_HIGH.offset)?,
        ];
        self.state.note = (note != [0; 2]).then_some(note);
        self.state.fault = Fault::from_words(
            self.read(status::FAULT.offset)?,
            self.read(status::FAULT_LINE.offset)?,
        );
        Ok(serde_json::to_string_pretty(&self.state)? + "\n")
    }
}

impl Drop for Kept {
    fn drop(&mut self) {
        if self.saves
            && let Err(problem) = self.save()
        {
            // If standard error is gone, there is nowhere left to say so.
            let _ = writeln!(io::stderr(), "{}", problem.render(false).trim_end());
        }
    }
}

impl Bus for Kept {
    fn read(&mut self, offset: u32) -> io::Result<u32> {
        let word = self.simulator.read(offset)?;
        Ok(match self.old_fault {
            Some(_) if offset == status::STATE.offset => word | status::state::FAULTED.mask(),
            Some([fault, _]) if offset == status::FAULT.offset => fault,
            Some([_, line]) if offset == status::FAULT_LINE.offset => line,
            _ => word,
        })
    }

    fn write(&mut self, offset: u32, mut value: u32) -> io::Result<()> {
        if offset == control::COMMAND.offset && self.old_fault.is_some() {
            self.old_fault.take_if(|_| command::CLEAR.is_set(value));
            value &= !command::ARM.mask();
        }
        self.simulator.write(offset, value)
    }

    fn drain_telemetry(&mut self, words: &mut Vec<u64>) -> io::Result<()> {
        self.simulator.drain_telemetry(words)
    }

    fn wait(&mut self, time: Duration) -> Waiting<'_> {
        self.simulator.wait(time)
    }
}

fn restore(state: &mut State, machine: &Machine, simulator: &mut Simulator) -> io::Result<()> {
    let [low, high] = state.note.unwrap_or_default();
    simulator.write(control::NOTE_LOW.offset, low)?;
    simulator.write(control::NOTE_HIGH.offset, high)?;
    state.lay_belts(machine);
    let mut homed = 0;
    for (number, axis) in machine.motors() {
        let (name, first) = (machine.motor_name(number), machine.axis_of(number));
        let new = match machine.simulator.motors[number].filter(|_| first != number) {
            Some(truth) => AxisState::racked(&state.axes[&machine.motor_name(first)], truth.rack),
            None => AxisState::switched_on(axis),
        };
        let kept = *state.axes.entry(name.clone()).or_insert(new);
        let [position, zero] = [kept.position, kept.zero].map(|at| at * axis.counts_per_unit);
        if position.abs().max(zero.abs()) > MOST_COUNTS {
            return Err(io::Error::other(format!(
                "{name} is beyond the card's count"
            )));
        }
        simulator.rig_mut().set_position(number, kept.position);
        if let Some(mechanism) = &mut simulator.rig_mut().mechanisms[number] {
            mechanism.rest_at(kept.position, kept.slack.unwrap_or(0.0));
        }
        let zero = zero.round() as i64 - unseen_counts(position);
        simulator.write(axis::offset(axis::ZERO_LOW, number), zero as u32)?;
        simulator.write(axis::offset(axis::ZERO_HIGH, number), (zero >> 32) as u32)?;
        let scale = (kept.counts_per_unit.unwrap_or(axis.counts_per_unit)).to_bits();
        simulator.write(axis::offset(axis::SCALE_LOW, number), scale as u32)?;
        simulator.write(axis::offset(axis::SCALE_HIGH, number), (scale >> 32) as u32)?;
        homed |= u32::from(state.is_homed(&name, number, axis)) << number;
    }
    simulator.rig_mut().forced.emergency_stop = state.emergency_stop;
    simulator.write(control::HOMED.offset, homed)
}

/// The part of a starting count that the card misses, since an encoder gives it only 32 bits.
fn unseen_counts(start: f64) -> i64 {
    let count = start.round() as i64;
    count - i64::from(count as i32)
}

/// One process owns a simulated machine at a time, as it does a card.
fn lock(path: &Path) -> Result<File, Problem> {
    let failed = |error| Problem::io("write", path, &error);
    if path.exists() && !path.is_file() {
        return Err(Problem::error("this is not a plain file")
            .in_file(path)
            .with_cure(START_AGAIN));
    }
    let file = File::options()
        .append(true)
        .create(true)
        .open(path)
        .map_err(failed)?;
    // Saving replaces the file, so the one that was opened may be the old one by now.
    let is_current = || Ok(file.metadata()?.ino() == path.metadata()?.ino());
    match file.try_lock() {
        Ok(()) if is_current().map_err(failed)? => Ok(file),
        Err(TryLockError::Error(error)) => Err(failed(error)),
        _ => Err(
            Problem::error("another command is using this simulated machine")
                .in_file(path)
                .with_cure("wait for it to end"),
        ),
    }
}

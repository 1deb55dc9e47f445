//! Where the tool is, given where the motors are and how they came there.
//!
//! The side of the slack follows from the commands that the card has reported, and not from the
//! plan. So it is right however a move ends.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use truefeed_driver::{Bus, Card, Error, Frame, Selection, Signal};
use truefeed_machine::Machine;
use truefeed_motors::{Motors, Slack, Stand};
use truefeed_path::Point;

/// With backlash, the card reports at least this often, so that no reversal is missed.
const LEAST_HZ: f64 = 200.0;
/// The card's note has each motor's side as a signed number of this many bits.
const NOTE_BITS: u32 = 10;
const NOTE_SCALE: f64 = ((1 << (NOTE_BITS - 1)) - 1) as f64;

/// A machine's motor stages, with the slack. Its clones share that.
#[derive(Clone, Debug)]
pub struct Whereabouts {
    pub motors: Motors,
    has_slack: bool,
    known: Arc<Mutex<Known>>,
}

#[derive(Debug, Default)]
struct Known {
    slack: Slack,
    /// The latest that has been seen.
    tick: u64,
    /// The motors' commands then.
    last: Option<Point>,
    /// If the card reports more than is wanted: the period that is, and the tick next due.
    wanted: Option<(u32, u64)>,
}

impl Whereabouts {
    pub fn new(machine: &Machine) -> Self {
        let motors = Motors::of(machine);
        let has_slack = motors.slack_motors().next().is_some();
        Self {
            motors,
            has_slack,
            known: Arc::default(),
        }
    }

    pub fn slack(&self) -> Slack {
        self.known().slack
    }

    /// The machine position with the motors there, and the slack as it is now.
    pub fn to_machine(&self, motors: Point) -> Point {
        self.motors.to_machine(motors, &self.slack())
    }

    /// Takes in a frame that has every command, and tells where the machine is then.
    pub(crate) fn stand(&self, frame: &Frame) -> Stand {
        self.follow(frame);
        Stand {
            position: self.to_machine(frame.axes.map(|axis| axis.command)),
            slack: self.slack(),
        }
    }

    /// Takes the slack from the card, where the last owner left it.
    pub(crate) fn recall(&self, card: &mut Card<impl Bus>) -> Result<(), Error> {
        if self.has_slack {
            let note = card.note()?;
            let bits = |motor: usize| (note >> (NOTE_BITS * motor as u32)) as i16;
            let side = |motor| bits(motor) << (16 - NOTE_BITS) >> (16 - NOTE_BITS);
            let sides =
                std::array::from_fn(|motor| (f64::from(side(motor)) / NOTE_SCALE).max(-1.0));
            let mut known = self.known();
            (known.slack, known.last) = (Slack(sides), None);
        }
        Ok(())
    }

    /// Leaves the slack in the card, for the next owner.
    pub(crate) fn bequeath(&self, card: &mut Card<impl Bus>) -> Result<(), Error> {
        let bits = |side: &f64| (side * NOTE_SCALE).round() as i64 as u64 % (1 << NOTE_BITS);
        let note = (self.slack().0.iter()).rfold(0, |note, side| note << NOTE_BITS | bits(side));
        match self.has_slack {
            true => card.set_note(note),
            false => Ok(()),
        }
    }

    /// The motors' zero has moved, and they have not.
    pub(crate) fn rezero(&self) {
        self.known().last = None;
    }

    /// What the card is to record, so that `wanted` can be [sifted](Self::sift) out of it.
    pub(crate) fn widen(&self, wanted: Selection, rate_hz: f64) -> Selection {
        if !self.has_slack {
            return wanted;
        }
        let longest = ((rate_hz / LEAST_HZ).ceil() as u32).max(1);
        let fits = |period: &u32| wanted.period().is_multiple_of(*period);
        let period = (1..=longest).rfind(fits).unwrap_or(1);
        self.known().wanted = Some((wanted.period(), 0));
        (wanted.with_period(period)).with(self.motors.slack_motors(), &[Signal::Command])
    }

    /// Takes in the frames, and keeps those that were asked for.
    pub(crate) fn sift(&self, frames: &mut Vec<Frame>) {
        if !self.has_slack || self.known().wanted.is_none() {
            return;
        }
        frames.iter().for_each(|frame| self.follow(frame));
        if let Some((period, due)) = &mut self.known().wanted {
            frames.retain(|frame| {
                let is_due = *period != 0 && frame.tick >= *due;
                if is_due {
                    *due = frame.tick + u64::from(*period);
                }
                is_due
            });
        }
    }

    fn follow(&self, frame: &Frame) {
        let mut known = self.known();
        if !self.has_slack || frame.tick <= known.tick {
            return;
        }
        let now = frame.axes.map(|axis| axis.command);
        known.tick = frame.tick;
        if let Some(before) = known.last.replace(now) {
            known.slack = self.motors.slack_after(&before, known.slack, &now);
        }
    }

    fn known(&self) -> MutexGuard<'_, Known> {
        self.known.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

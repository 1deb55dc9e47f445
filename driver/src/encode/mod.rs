//! Segments, as the records of the card's queue.
//!
//! What is pushed waits as `Entry`s. Each is cut into pieces only when the queue is about to need
//! it, and a piece is held back until enough of its future is known to brake in.

mod check;
mod flight;
mod force;
mod pack;
mod pass;
mod piece;
mod pulses;
mod rehearsal;
mod room;
mod runway;
mod spindle;
mod tracking;
mod writer;

use crate::galvo::Flights;
use crate::units::Units;
use crate::{Error, Info, Setup};
use force::Forces;
pub use force::{ForcePlan, Ripple};
use piece::Cutter;
use pulses::Pulsing;
pub use rehearsal::Rehearsal;
use spindle::Gear;
use std::sync::Arc;
pub use tracking::Tracking;
use truefeed_abi::record::{HEADER_WORDS, place, shape};
use truefeed_path::{AXES, Feed, Outputs, Point, Segment, Spindle, State};
use writer::{Entry, Writer};

/// The card takes ten clocks over each record, so one shorter than this joins the next. Then no
/// two start in one tick of 1 MHz.
const SHORTEST_CLOCKS: f64 = 128.0;

/// Keeps the state of the path, and puts barriers where it starts and ends.
pub(crate) struct Encoder {
    setup: Setup,
    units: Units,
    writer: Writer,
    /// The most that a barrier takes, with a force on every axis. No two records are as short.
    barrier_words: u16,
    can_tap: bool,
    outputs: Outputs,
    outputs_changed: bool,
    /// The end of what has been pushed, if it is known.
    last: Option<State>,
    line: u32,
    /// A run has begun and has no closing barrier yet.
    open: bool,
    /// Outputs wait for a barrier whose position only the card knows.
    needs_position: bool,
    /// The time of segments that were too short for a record.
    owed_s: f64,
    /// A thread or a tap, which is kept until it is whole, with each segment's `place`.
    pass: Vec<(Segment, u64)>,
    /// A galvo's planned jumps, once one has been asked for.
    flights: Option<Option<Flights>>,
}

impl Encoder {
    pub fn new(setup: &Setup, units: &Units, info: &Info) -> Self {
        let (forces, pulsing) = (Forces::new(setup, units), Pulsing::new(setup, units));
        Self {
            setup: setup.clone(),
            units: units.clone(),
            writer: Writer::new(info, setup.hold_reserve, forces, pulsing),
            barrier_words: (HEADER_WORDS + 2 * info.axes) as u16,
            can_tap: info.version >= (1, 1),
            outputs: Outputs::default(),
            outputs_changed: false,
            last: None,
            line: 0,
            open: false,
            needs_position: false,
            owed_s: 0.0,
            pass: Vec::new(),
            flights: None,
        }
    }

    /// Takes new scales while nothing is queued.
    pub fn reconfigure(&mut self, setup: &Setup, units: &Units) {
        self.setup = setup.clone();
        self.units = units.clone();
        self.writer.reserve = setup.hold_reserve;
        let homed = self.writer.forces.homed;
        self.writer.forces = Forces::new(setup, units);
        self.writer.pulsing = Pulsing::new(setup, units);
        self.set_homed(homed);
        (self.last, self.flights) = (None, None);
    }

    /// Forgets everything but the outputs, as the card does when it flushes.
    pub fn restart(&mut self) {
        self.writer.restart();
        self.pass.clear();
        (self.last, self.line, self.owed_s) = (None, 0, 0.0);
        (self.open, self.needs_position) = (false, false);
    }

    pub fn barrier_words(&self) -> u16 {
        self.barrier_words
    }

    pub fn wants_more(&self) -> bool {
        self.writer.wants_more()
    }

    /// Whether everything that was pushed has been taken, and ends with a barrier.
    pub fn is_drained(&self) -> bool {
        !self.open && !self.needs_position && self.pass.is_empty() && self.writer.is_empty()
    }

    /// The program time in the last `words` that were taken.
    pub fn ticks_ahead(&mut self, words: usize) -> f64 {
        self.writer.steps_ahead(words) * self.units.step_ticks
    }

    /// Whole records, in at most `room` words.
    pub fn take(&mut self, room: usize) -> Result<Vec<u64>, Error> {
        self.writer.take(room, &self.units)
    }

    pub fn set_outputs(&mut self, outputs: Outputs) {
        self.outputs_changed |= outputs != self.outputs;
        self.outputs = outputs;
    }

    /// The card has switched them off by itself.
    pub fn forget_outputs(&mut self) {
        (self.outputs, self.outputs_changed) = (Outputs::default(), false);
    }

    /// Cogging is known only of an axis that is homed.
    pub fn set_homed(&mut self, homed: [bool; AXES]) {
        self.writer.forces.homed = homed;
    }

    pub fn plan_force(&mut self, plan: Arc<dyn ForcePlan>) {
        self.writer.forces.set_plan(Some(plan));
    }

    pub fn take_up(&mut self, segment: &Segment) {
        self.last = Some(segment.state(0.0));
    }

    pub fn push(&mut self, segment: &Segment) -> Result<(), Error> {
        let end = check::follows(self.last.as_ref(), segment, &self.units)?;
        self.spare_own_outputs(segment.line)?;
        let place = self.place(segment.line) | self.overrides(segment);
        if pass::is_in_pass(segment.feed) {
            let kind = |feed: Feed| (feed.is_locked(), feed.is_tap());
            let goes_on = |(last, _): &(Segment, u64)| kind(last.feed) == kind(segment.feed);
            if !self.pass.last().is_some_and(goes_on) {
                self.close()?;
            }
            self.pass.push((segment.clone(), place));
        } else {
            self.cut_pass()?;
            let flags = self.following(segment)?;
            if !self.open {
                self.barrier(segment.start(), place, 0);
                self.open = true;
            }
            self.motion(segment, place, flags, 1.0);
        }
        (self.last, self.line) = (Some(end), segment.line);
        (self.outputs_changed, self.needs_position) = (false, false);
        Ok(())
    }

    pub fn end(&mut self) -> Result<(), Error> {
        self.spare_own_outputs(self.line)?;
        self.close()?;
        match self.last {
            Some(state) if self.outputs_changed => self.rest_at(state.position),
            _ => self.needs_position |= self.outputs_changed,
        }
        Ok(())
    }

    pub fn jump(&mut self, position: Point, line: u32) -> Result<(), Error> {
        self.close()?;
        check::follows(None, &Segment::rest(position, 0.0, line), &self.units)?;
        self.line = line;
        if !self.fly(position, line) {
            self.barrier(position, self.place(line), shape::JUMP.put(true));
        }
        self.rest_at(position);
        Ok(())
    }

    pub fn needs_position(&self) -> bool {
        self.needs_position
    }

    /// Queues the outputs at `position`, where the axes already are.
    pub fn rest_at(&mut self, position: Point) {
        // The card counts as idle at the last barrier, so that must not be the first.
        for _ in 0..2 {
            self.barrier(position, self.place(self.line), 0);
        }
        self.writer.push(Entry::Close);
        self.last = Some(State {
            position,
            ..State::default()
        });
        (self.outputs_changed, self.needs_position) = (false, false);
    }

    /// Ends the run that is open with a barrier.
    fn close(&mut self) -> Result<(), Error> {
        self.cut_pass()?;
        if self.open {
            let position = self.resting_place()?;
            self.barrier(position, self.place(self.line), 0);
            self.writer.push(Entry::Close);
            (self.open, self.outputs_changed, self.owed_s) = (false, false, 0.0);
        }
        Ok(())
    }

    fn resting_place(&self) -> Result<Point, Error> {
        let resting = self
            .last
            .filter(|state| check::is_at_rest(state, &self.units));
        let cause = "must end at rest, as the card is to wait there; plan a stop";
        resting
            .map(|state| state.position)
            .ok_or_else(|| Error::segment(self.line, cause))
    }

    /// The card would ignore a record that switched a brake's output, or that of the laser's pulses.
    fn spare_own_outputs(&self, line: u32) -> Result<(), Error> {
        let pulsed = self.setup.wiring.pulses.map(|pulses| pulses.output);
        if let Some(pin) = pulsed.filter(|pin| self.outputs.digital >> pin & 1 == 1) {
            let cause = format!("switches output {pin}, which carries the pulses; use another");
            return Err(Error::segment(line, cause));
        }
        match self.outputs.digital & self.setup.brake_outputs() {
            0 => Ok(()),
            pins => {
                let pin = pins.trailing_zeros();
                let cause = format!("switches output {pin}, which is a brake; use another");
                Err(Error::segment(line, cause))
            }
        }
    }

    /// The flags that choose which overrides act on `segment`, besides the feed's.
    fn overrides(&self, segment: &Segment) -> u64 {
        let is_unsensed = self.setup.spindle_counts_per_turn <= 0.0;
        let is_per_turn = planned_rpm(segment).is_some() && !pass::is_in_pass(segment.feed);
        place::RAPID.put(segment.feed == Feed::Rapid && !segment.is_still())
            | place::PER_TURN.put(is_per_turn && is_unsensed)
    }

    /// The flags that tie `segment`'s feed to the spindle, if it is so planned and can be.
    fn following(&self, segment: &Segment) -> Result<u64, Error> {
        let counts = self.setup.spindle_counts_per_turn;
        let Some(rpm) = planned_rpm(segment).filter(|_| counts > 0.0) else {
            return Ok(0);
        };
        Ok(Gear::new(rpm, counts, &self.units, segment.line)?.fields | shape::FOLLOW.put(true))
    }

    fn motion(&mut self, segment: &Segment, place: u64, flags: u64, stretch: f64) {
        let owed_s = std::mem::take(&mut self.owed_s);
        if (segment.duration_s + owed_s) * self.units.clock_hz < SHORTEST_CLOCKS {
            self.owed_s = segment.duration_s + owed_s;
            return;
        }
        let (_, longer) = match owed_s > segment.duration_s / 8.0 {
            true => as_cubic(segment).split(-owed_s),
            false => segment.split(-owed_s),
        };
        // All of a pass must fit the queue at once.
        let longest_s = match shape::LOCK.is_set(flags) {
            true => f64::INFINITY,
            false => self.writer.forces.longest_s(&longer),
        };
        let cutter = Cutter::new(longer, self.units.rate_hz * stretch, &self.units);
        let cutter = Box::new(cutter.finer(longest_s));
        self.writer.push(Entry::Motion {
            cutter,
            place,
            flags,
        });
    }

    fn barrier(&mut self, position: Point, place: u64, flags: u64) {
        let flags = flags | shape::BARRIER.put(true);
        self.writer.push(Entry::Barrier {
            position,
            place,
            flags,
        });
    }

    fn place(&self, line: u32) -> u64 {
        let Outputs {
            spindle,
            speed,
            mist,
            flood,
            digital,
        } = self.outputs;
        let share = (speed / self.setup.full_speed).clamp(0.0, 1.0);
        place::LINE.put(line)
            | place::POWER.put((share * place::POWER.max() as f64).round() as u64)
            | place::SPINDLE.put(spindle != Spindle::Off)
            | place::REVERSE.put(spindle == Spindle::Counterclockwise)
            | place::MIST.put(mist)
            | place::FLOOD.put(flood)
            | place::DIGITAL.put(digital)
            | place::LASER.put(self.setup.laser)
    }
}

/// A segment so short that its higher powers only matter far outside it, where they would run wild.
fn as_cubic(segment: &Segment) -> Segment {
    let at = segment.state(0.0);
    let poly = |axis: usize| {
        [
            at.position[axis],
            at.velocity[axis],
            at.acceleration[axis] / 2.0,
            at.jerk[axis] / 6.0,
            0.0,
            0.0,
        ]
    };
    Segment {
        poly: std::array::from_fn(poly),
        turn: None,
        ..segment.clone()
    }
}

fn planned_rpm(segment: &Segment) -> Option<f64> {
    match segment.feed {
        Feed::PerRevolution { rpm, .. } => Some(rpm),
        _ => None,
    }
}

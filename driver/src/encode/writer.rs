//! Turns entries into numbered records, as the queue has room for them.

use super::force::Forces;
use super::pack::{Packed, pack};
use super::piece::{Cutter, LONGEST_TICKS, Piece};
use super::pulses::Pulsing;
use super::room::Room;
use super::runway::{Record, Runway, Waiting};
use crate::units::Units;
use crate::{Error, Info};
use std::collections::VecDeque;
use truefeed_abi::galvo::place::FLIGHT;
use truefeed_abi::record::{DURATION_FRACTION_BITS, HEADER_WORDS, place, shape, timing};
use truefeed_path::Point;

/// With this many entries at hand, the writer wants no more.
const ENOUGH_ENTRIES: usize = 2048;

/// The look-ahead runs again once this many words have joined it.
const BATCH_WORDS: usize = 2048;

/// A stop from beyond a tap's overshoot is over within this many steps, and four times the least
/// time that the acceleration limit allows.
const OVERRUN_STEPS: f64 = 256.0;

/// Something that has been pushed.
pub(super) enum Entry {
    Barrier {
        position: Point,
        place: u64,
        flags: u64,
    },
    Motion {
        cutter: Box<Cutter>,
        place: u64,
        flags: u64,
    },
    /// The cruise along which a tap's spindle stops and comes back.
    Overshoot {
        piece: Box<Piece>,
        place: u64,
        flags: u64,
    },
    /// The barrier before this ends a run.
    Close,
}

pub(super) struct Writer {
    pub reserve: f64,
    pub forces: Forces,
    pub pulsing: Option<Pulsing>,
    info: Info,
    entries: VecDeque<Entry>,
    runway: Runway,
    /// The words that have joined the look-ahead since it last ran.
    fresh_words: usize,
    in_thread: bool,
    ready: VecDeque<Record>,
    sequence: u64,
    /// The words and steps of each record that may still be in the card's queue, and their sums.
    taken: VecDeque<(usize, f64)>,
    taken_total: (usize, f64),
}

impl Writer {
    pub fn new(info: &Info, reserve: f64, forces: Forces, pulsing: Option<Pulsing>) -> Self {
        Self {
            reserve,
            forces,
            pulsing,
            info: *info,
            entries: VecDeque::new(),
            runway: Runway::new(info.queue_words),
            fresh_words: 0,
            in_thread: false,
            ready: VecDeque::new(),
            sequence: 0,
            taken: VecDeque::new(),
            taken_total: (0, 0.0),
        }
    }

    pub fn restart(&mut self) {
        self.forces.set_plan(None);
        let pulsing = self.pulsing.take();
        *self = Self::new(&self.info, self.reserve, self.forces.clone(), pulsing);
    }

    pub fn push(&mut self, entry: Entry) {
        self.entries.push_back(entry);
    }

    pub fn wants_more(&self) -> bool {
        self.entries.len() < ENOUGH_ENTRIES
    }

    pub fn is_empty(&self) -> bool {
        self.entries.is_empty() && self.ready.is_empty() && self.runway.words() == 0
    }

    pub fn take(&mut self, room: usize, units: &Units) -> Result<Vec<u64>, Error> {
        let mut words = Vec::new();
        loop {
            while self.ready.is_empty() && self.advance(units)? {}
            let fits = |record: &mut Record| words.len() + HEADER_WORDS + record.body.len() <= room;
            let Some(mut record) = self.ready.pop_front_if(fits) else {
                return Ok(words);
            };
            record.header.shape |= shape::SEQUENCE.put(self.sequence);
            self.sequence += 1;
            words.extend(bytemuck::cast::<_, [u64; HEADER_WORDS]>(record.header));
            words.extend(&record.body);
            let length = HEADER_WORDS + record.body.len();
            self.taken.push_back((length, record.steps));
            self.taken_total = (
                self.taken_total.0 + length,
                self.taken_total.1 + record.steps,
            );
        }
    }

    /// The steps in the last `words` that were taken.
    pub fn steps_ahead(&mut self, words: usize) -> f64 {
        while self.taken_total.0 > words
            && let Some((length, steps)) = self.taken.pop_front()
        {
            self.taken_total = (self.taken_total.0 - length, self.taken_total.1 - steps);
        }
        self.taken_total.1.max(0.0)
    }

    /// Does a little of the work that is at hand, and says whether there was any.
    fn advance(&mut self, units: &Units) -> Result<bool, Error> {
        let due = self.fresh_words
            >= if self.entries.is_empty() {
                1
            } else {
                BATCH_WORDS
            };
        if due && !self.in_thread {
            self.release(false)?;
            return Ok(true);
        }
        match self.entries.pop_front() {
            None => return Ok(false),
            Some(Entry::Close) => self.release(true)?,
            Some(Entry::Barrier {
                position,
                place,
                flags,
            }) => {
                self.in_thread |= shape::LOCK.is_set(flags);
                self.wait(&Piece::still(&position, 0.0, units), place, flags, units)?;
            }
            Some(Entry::Overshoot {
                piece,
                place,
                flags,
            }) => {
                let packed = pack_overshoot(&piece, self.info.axes, units);
                self.join(&piece, packed, place, flags, units)?;
            }
            Some(Entry::Motion {
                mut cutter,
                place,
                flags,
            }) => {
                if let Some(piece) = cutter.next(units) {
                    self.entries.push_front(Entry::Motion {
                        cutter,
                        place,
                        flags,
                    });
                    self.wait(&piece, place, flags, units)?;
                }
            }
        }
        Ok(true)
    }

    fn wait(&mut self, piece: &Piece, place: u64, flags: u64, units: &Units) -> Result<(), Error> {
        let flags = flags | shape::FRESH.put(std::mem::take(&mut self.forces.is_fresh));
        let backwards = shape::BACK.is_set(flags).then(|| piece.backwards());
        let stored = backwards.as_ref().unwrap_or(piece);
        let mut forces = self.forces.next(stored, units);
        let pulsing = self.pulsing.as_ref().filter(|_| !FLIGHT.is_set(place));
        let trims = pulsing.and_then(|pulsing| pulsing.trims(stored, units));
        let [fine, plain] = trims.unwrap_or([forces[0]; 2]);
        let mut pack_with = |x_force| {
            forces[0] = x_force;
            pack(stored, &forces, self.info.axes, units.beat_log2)
        };
        let packed = pack_with(fine).or_else(|_| pack_with(plain));
        self.join(piece, packed, place, flags, units)
    }

    fn join(
        &mut self,
        piece: &Piece,
        packed: Result<Packed, &'static str>,
        place: u64,
        flags: u64,
        units: &Units,
    ) -> Result<(), Error> {
        let refuse = |cause| Error::segment(place::LINE.get(place) as u32, cause);
        let mut packed = packed.map_err(refuse)?;
        packed.shape |= flags;
        let mut room = Room::of(piece, units, self.reserve);
        if shape::LOCK.is_set(flags) || piece.poly.iter().all(|poly| poly[1..] == [0.0; 5]) {
            // A dwell is never cut short, and a thread has no override.
            room.ceiling = 1.0;
        }
        if let Some(pulsing) = &self.pulsing {
            room.ceiling = room.ceiling.min(pulsing.ceiling(piece, place, units));
        }
        self.fresh_words += packed.words();
        self.runway.push(Waiting {
            packed,
            place,
            steps: piece.ticks / units.step_ticks,
            room,
        });
        if self.in_thread && self.runway.words() > self.runway.longest() {
            return Err(refuse(
                "is a thread too long for the card's queue; turn the spindle faster",
            ));
        }
        Ok(())
    }

    fn release(&mut self, closed: bool) -> Result<(), Error> {
        let (first, words) = (self.ready.len(), self.runway.words());
        self.fresh_words = 0;
        self.runway
            .release(closed, &mut self.ready)
            .map_err(|place| {
                let cause = "has too many segments for the card's queue; raise the blend tolerance";
                Error::segment(place::LINE.get(place) as u32, cause)
            })?;
        if std::mem::take(&mut self.in_thread) {
            // An underrun would lose the groove, so a thread starts only when all of it is queued.
            let barrier = &mut self.ready[first].header.shape;
            *barrier = *barrier & !shape::RUNWAY.put(u64::MAX) | shape::RUNWAY.put(words as u64);
        }
        Ok(())
    }
}

/// If the spindle overshoots by more than planned, the card brakes beyond this record's end. So
/// its polynomial must hold for longer than it lasts.
fn pack_overshoot(piece: &Piece, axes: usize, units: &Units) -> Result<Packed, &'static str> {
    let moving = piece.poly.iter().zip(&units.limits);
    let braking = moving.map(|(poly, [_, acceleration, _])| poly[1].abs() / acceleration);
    let beyond = 4.0 * braking.fold(0.0, f64::max) + OVERRUN_STEPS * units.step_ticks;
    let reach = Piece {
        ticks: (piece.ticks + beyond).min(4.0 * LONGEST_TICKS),
        poly: piece.poly,
    };
    let mut packed = pack(&reach, &Default::default(), axes, units.beat_log2)?;
    let duration = (piece.ticks * 2f64.powi(DURATION_FRACTION_BITS)).round();
    packed.timing =
        packed.timing & !timing::DURATION.put(u64::MAX) | timing::DURATION.put(duration as u64);
    Ok(packed)
}

//! Foresees how much the card must slow where records are too dense for its queue to hold a stop.
//!
//! Only stretches that may be so dense go through the encoder, as that costs more than planning.
//! On a machine that is fast enough to overflow a record, all do, so that it is refused in time.

use std::collections::VecDeque;

use truefeed_abi::format::RAMP_TAPS;
use truefeed_abi::map;
use truefeed_abi::record::{
    CEILING_FRACTION_BITS, DURATION_FRACTION_BITS, HEADER_WORDS, Header, MAX_DEGREE,
    STEP_FRACTION_BITS, place, ramp, shape, timing,
};
use truefeed_path::{AXES, Segment};

use super::Encoder;
use crate::units::Units;
use crate::{Error, Info, Setup};

/// No stop needs more steps of the time base than this, besides its braking.
const IDLE_STEPS: f64 = 60.0;
/// A segment has no more records than one, and one for each such time and angle in it.
const RECORD_S: f64 = 0.02;
const RECORD_RAD: f64 = 0.2;
/// In counts a tick. A record holds a steady speed of four times this, and less while it changes.
const SAFE_SPEED: f64 = (1 << 16) as f64;

/// Takes the segments that a [`Card`](crate::Card) would, with no card at hand.
pub struct Rehearsal {
    encoder: Encoder,
    queue_words: usize,
    stop_s: f64,
    /// The latest segments that span the longest stop, each with the most words that it can take.
    recent: VecDeque<(Segment, f64)>,
    recent_s: f64,
    recent_words: f64,
    /// While segments go through the encoder: the planned time since they were last dense.
    sparse_s: Option<f64>,
    rate: Rate,
}

impl Rehearsal {
    /// For the usual card.
    pub fn new(setup: &Setup) -> Result<Self, Error> {
        let units = Units::new(setup, map::CLOCK_HZ)?;
        let info = Info {
            version: (map::VERSION_MAJOR, map::VERSION_MINOR),
            axes: AXES,
            has_galvo: setup.galvo.is_some(),
            clock_hz: map::CLOCK_HZ,
            queue_words: 1 << map::QUEUE_LOG2,
            telemetry_words: 1 << map::TELEMETRY_LOG2,
        };
        Ok(Self {
            encoder: Encoder::new(setup, &units, &info),
            queue_words: info.queue_words,
            stop_s: longest_stop_s(setup, &units),
            recent: VecDeque::new(),
            recent_s: 0.0,
            recent_words: 0.0,
            sparse_s: None,
            rate: Rate::default(),
        })
    }

    /// Takes the next segment. It fails where the card would refuse it or one shortly before it.
    pub fn push(&mut self, segment: &Segment) -> Result<(), Error> {
        // A thread or a tap is queued whole, and never slowed.
        if segment.feed.is_locked() || segment.feed.is_tap() {
            return self.end();
        }
        self.remember(segment);
        let may_overflow = (self.encoder.units.limits.iter()).any(|it| it[0] > SAFE_SPEED);
        let is_dense = may_overflow || self.recent_words > 0.7 * self.queue_words as f64;
        match self.sparse_s {
            None if !is_dense => return Ok(()),
            None => {
                self.encoder.last = self.recent.front().map(|(first, _)| first.state(0.0));
                (self.recent.iter()).try_for_each(|(earlier, _)| self.encoder.push(earlier))?;
            }
            Some(_) => self.encoder.push(segment)?,
        }
        let sparse_s = self.sparse_s.filter(|_| !is_dense);
        self.sparse_s = Some(sparse_s.map_or(0.0, |before| before + segment.duration_s));
        let may_end = self.sparse_s > Some(2.0 * self.stop_s);
        if may_end || !self.encoder.wants_more() {
            self.run()?;
        }
        if may_end {
            self.sparse_s = Some(self.stop_s).filter(|_| self.rate.is_slowed());
            if self.sparse_s.is_none() {
                self.encoder.restart();
            }
        }
        Ok(())
    }

    /// The card is to wait at the end of what has been pushed, which must be at rest.
    pub fn end(&mut self) -> Result<(), Error> {
        self.recent.clear();
        (self.recent_s, self.recent_words) = (0.0, 0.0);
        if self.sparse_s.take().is_some() {
            self.encoder.end()?;
            self.run()?;
            self.encoder.restart();
        }
        Ok(())
    }

    /// How much longer than planned the segments up to the last [`end`](Self::end) take.
    pub fn delay_s(&self) -> f64 {
        let units = &self.encoder.units;
        self.rate.lost_steps * units.step_ticks / units.rate_hz
    }

    /// If anything is slowed: the lowest share of the planned feed, and a line that has it.
    pub fn slowest(&self) -> Option<(f64, u32)> {
        self.rate.slowest
    }

    fn remember(&mut self, segment: &Segment) {
        let moving = segment.poly.iter().filter(|poly| poly[1..] != [0.0; 5]);
        let (mut moving, mut records) = (moving.count(), segment.duration_s / RECORD_S);
        if let Some(turn) = &segment.turn {
            moving = AXES.min(moving + 3);
            // A turn that starts or stops is cut finer than its angle alone would have it.
            records += 3.0 * turn.angle_rad(segment.duration_s).abs() / RECORD_RAD;
        }
        let records = 1.0 + records * (self.stop_s / segment.duration_s).min(1.0);
        let words = records * (HEADER_WORDS + AXES + MAX_DEGREE * moving) as f64;
        self.recent.push_back((segment.clone(), words));
        self.recent_s += segment.duration_s;
        self.recent_words += words;
        while let Some((first, words)) = self.recent.front()
            && (self.recent_s - first.duration_s > self.stop_s
                || self.recent_words - words > self.queue_words as f64)
        {
            self.recent_s -= first.duration_s;
            self.recent_words -= words;
            self.recent.pop_front();
        }
    }

    /// Goes through the records that are ready.
    fn run(&mut self) -> Result<(), Error> {
        loop {
            let words = self.encoder.take(self.queue_words)?;
            // This lets the encoder forget them.
            self.encoder.ticks_ahead(0);
            if words.is_empty() {
                return Ok(());
            }
            let mut rest = &words[..];
            while let Some(&header) = rest.first_chunk::<HEADER_WORDS>() {
                let header: Header = bytemuck::cast(header);
                self.rate.pass(&header, self.encoder.units.step_ticks);
                rest = &rest[timing::LENGTH.get(header.timing) as usize..];
            }
        }
    }
}

/// No stop lasts longer than this in planned time.
pub(super) fn longest_stop_s(setup: &Setup, units: &Units) -> f64 {
    // Among moves that are at their limits, braking grows exponentially from the reserve.
    let smoothing = RAMP_TAPS as f64 * units.step_ticks;
    let braking = setup.present().map(|(axis, _)| {
        let [v, a, j] = units.limits[axis];
        (v / a).max(3.0 * a / j + v / (j * smoothing))
    });
    let growth = -setup.hold_reserve.max(1e-7).ln();
    let braking = (braking.fold(0.0, f64::max) / 2.0 + smoothing) * growth;
    (braking + IDLE_STEPS * units.step_ticks) / units.rate_hz
}

/// The time base's rate with no override, to the nearest step.
struct Rate {
    /// The leader's latest places, oldest first. The rate is their mean.
    leader: [f64; RAMP_TAPS],
    /// The program time, in steps, that has been taken and has not run.
    owed_steps: f64,
    lost_steps: f64,
    slowest: Option<(f64, u32)>,
}

impl Default for Rate {
    fn default() -> Self {
        Self {
            leader: [1.0; RAMP_TAPS],
            owed_steps: 0.0,
            lost_steps: 0.0,
            slowest: None,
        }
    }
}

impl Rate {
    fn is_slowed(&self) -> bool {
        self.leader != [1.0; RAMP_TAPS]
    }

    fn pass(&mut self, header: &Header, step_ticks: f64) {
        let fraction = |bits: u64, places: i32| bits as f64 / 2f64.powi(places);
        let goal = fraction(shape::CEILING.get(header.shape), CEILING_FRACTION_BITS).min(1.0);
        if shape::BARRIER.is_set(header.shape) {
            self.leader = [goal; RAMP_TAPS];
        }
        if goal == 1.0 && !self.is_slowed() {
            return;
        }
        let [slow, rise, full] = [ramp::SLOW, ramp::RISE, ramp::FULL]
            .map(|field| fraction(field.get(header.ramp), STEP_FRACTION_BITS));
        let ticks = fraction(timing::DURATION.get(header.timing), DURATION_FRACTION_BITS);
        self.owed_steps += ticks / step_ticks;
        while self.owed_steps > 0.0 {
            let rate = self.leader.iter().sum::<f64>() / RAMP_TAPS as f64;
            let [oldest, .., newest] = self.leader;
            let most_down = slow.max(full * (1.0 - rate * rate));
            let most_up = rise.max(full * (1.0 - newest) / 2.0);
            let next = goal.clamp(newest - most_down, newest + most_up);
            // The rate levels off before it turns round.
            let turns = (next - newest) * (newest - oldest) < 0.0;
            self.leader.rotate_left(1);
            self.leader[RAMP_TAPS - 1] = if turns { newest } else { next };
            self.owed_steps -= rate;
            self.lost_steps += 1.0 - rate;
            if rate < self.slowest.map_or(1.0, |(least, _)| least) {
                self.slowest = Some((rate, place::LINE.get(header.place) as u32));
            }
        }
    }
}

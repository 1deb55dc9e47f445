//! Queues a pass: a thread or a tap, which runs from rest to rest with no hold or override.
//!
//! A pass that begins standing still begins at the spindle's index. Any other gets a lead-in.
//!
//! A rigid tap reverses the spindle with a segment that goes straight on, for as far as the spindle
//! may overshoot. The card follows the spindle along it and back, so the segments after it count
//! only from where they are back at its start.

use super::piece::{Cutter, LONGEST_TICKS};
use super::spindle::{Gear, lead_in_s};
use super::writer::Entry;
use super::{Encoder, planned_rpm};
use crate::Error;
use truefeed_abi::record::{place, shape};
use truefeed_path::{Feed, Segment};

/// A cruise is cut into short pieces only this near its end, where the room to brake changes.
pub(super) const CRUISE_END_S: f64 = 0.06;

/// Whether a segment with this feed belongs to a pass.
pub(super) fn is_in_pass(feed: Feed) -> bool {
    feed.is_locked() || feed.is_tap()
}

impl Encoder {
    /// Queues the pass that has been gathered, between two barriers.
    pub(super) fn cut_pass(&mut self) -> Result<(), Error> {
        let Some(&(ref last, place)) = self.pass.last() else {
            return Ok(());
        };
        let (feed, line) = (last.feed, last.line);
        let end = self.resting_place()?;
        let pass = std::mem::take(&mut self.pass);
        if feed.is_tap() && !self.can_tap {
            let cause = "is a tap, which needs gateware 1.1 or later; load it";
            return Err(Error::segment(line, cause));
        }
        match feed.is_locked() {
            true => self.locked(&pass)?,
            false => self.floating(&pass)?,
        }
        self.barrier(end, place, 0);
        self.writer.push(Entry::Close);
        Ok(())
    }

    fn floating(&mut self, pass: &[(Segment, u64)]) -> Result<(), Error> {
        let flags = shape::LOCK.put(true) | shape::FLOAT.put(true);
        self.barrier(pass[0].0.start(), pass[0].1, flags);
        for (segment, place) in pass {
            let following = match segment.is_still() {
                true => 0,
                false => self.following(segment)?,
            };
            self.stroke(segment, *place, flags | following, 1.0);
        }
        Ok(())
    }

    fn locked(&mut self, pass: &[(Segment, u64)]) -> Result<(), Error> {
        let (first, first_place) = &pass[0];
        let counts = self.setup.spindle_counts_per_turn;
        if counts <= 0.0 {
            let cause = "is a thread, which needs a spindle encoder; give its counts per turn";
            return Err(Error::segment(first.line, cause));
        }
        let rpm = planned_rpm(first).unwrap_or_default();
        let segments = || pass.iter().map(|(segment, _)| segment);
        if let Some(other) = segments().find(|&segment| planned_rpm(segment) != Some(rpm)) {
            let cause = "changes the spindle speed within a thread; keep one speed to its end";
            return Err(Error::segment(other.line, cause));
        }
        let gear = Gear::new(rpm, counts, &self.units, first.line)?;
        let flags = gear.fields | shape::LOCK.put(true);
        let lead_in_s = lead_in_s(segments(), rpm, counts, &self.units);
        self.barrier(first.start(), *first_place, flags);
        let lead_in = Segment::rest(first.start(), lead_in_s, first.line);
        self.motion(&lead_in, *first_place, flags, gear.stretch);

        let pass = &pass[usize::from(first.is_still())..];
        let reverses = |(segment, place): &(Segment, u64)| {
            segment.feed.is_tap() && place::REVERSE.is_set(place ^ first_place)
        };
        let (way_in, rest) = pass.split_at(pass.iter().position(reverses).unwrap_or(pass.len()));
        for (segment, place) in way_in {
            self.stroke(segment, *place, flags, gear.stretch);
        }
        match rest.is_empty() {
            true => Ok(()),
            false => self.way_out(rest, flags | shape::BACK.put(true), gear.stretch),
        }
    }

    fn way_out(&mut self, rest: &[(Segment, u64)], flags: u64, stretch: f64) -> Result<(), Error> {
        let (overshoot, place) = &rest[0];
        let bottom = overshoot.start();
        let is_back = |(segment, _): &(Segment, u64)| {
            let mut axes = segment.start().into_iter().zip(bottom);
            is_cruise(segment) && axes.all(|(at, bottom)| (at - bottom).abs() < 1e-6)
        };
        let ticks_per_s = self.units.rate_hz * stretch;
        let fits = is_cruise(overshoot) && overshoot.duration_s * ticks_per_s <= LONGEST_TICKS;
        let Some(back) = rest[1..].iter().position(is_back).filter(|_| fits) else {
            let cause = "reverses a tap with no overshoot that the card can hold; plan it as a job";
            return Err(Error::segment(overshoot.line, cause));
        };
        // Time that is owed from before the bottom is run on the way in and on the way out.
        let owed_s = self.owed_s;
        let (_, longer) = overshoot.split(-owed_s);
        self.owed_s = -owed_s;
        self.writer.push(Entry::Overshoot {
            piece: Box::new(Cutter::whole(longer, ticks_per_s, &self.units)),
            place: *place,
            flags,
        });
        for (segment, place) in &rest[1 + back..] {
            self.stroke(segment, *place, flags, stretch);
        }
        Ok(())
    }

    /// A long cruise takes few records, so that a slow thread fits the queue.
    fn stroke(&mut self, segment: &Segment, place: u64, flags: u64, stretch: f64) {
        if !is_cruise(segment) || segment.duration_s < 2.0 * CRUISE_END_S {
            return self.motion(segment, place, flags, stretch);
        }
        let (body, end) = segment.split(segment.duration_s - CRUISE_END_S);
        let (_, body) = body.split(-std::mem::take(&mut self.owed_s));
        let cutter = Cutter::coarse(body, self.units.rate_hz * stretch, &self.units);
        self.writer.push(Entry::Motion {
            cutter: Box::new(cutter),
            place,
            flags,
        });
        self.motion(&end, place, flags, stretch);
    }
}

pub(super) fn is_cruise(segment: &Segment) -> bool {
    segment.turn.is_none() && segment.poly.iter().all(|poly| poly[2..] == [0.0; 4])
}

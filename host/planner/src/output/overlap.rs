//! Rounds a sharp corner by starting the next move before the last has stopped.
//!
//! The two motions are added. Each is within the limits alone, and the sum is checked against the
//! limits, the feed and the tolerance. If no overlap passes, the machine stops at the corner.

use std::array::from_fn;

use truefeed_path::{AXES, Point, Segment, State};

use super::compose::quintic_through;
use super::{Entry, Item};
use crate::geometry::{EXACT_MM, Overlap};
use crate::limits::Machine;
use crate::vector::{Vector, ZERO};

/// No overlap is longer than this, so no more than this is held back.
pub const LONGEST_S: f64 = 0.25;
/// An overlap shorter than this is not worth its segments.
const SHORTEST_S: f64 = 5e-4;
/// Times this close together differ only by rounding.
const ROUNDING_S: f64 = 1e-12;
const ROUNDING: f64 = 1.0 + 1e-9;

/// The segments on one side of the corner, with times counted away from it.
struct Leg<'a> {
    /// Each entry's index, segment and nearer end's time.
    segments: Vec<(usize, &'a Segment, f64)>,
    entries: &'a [Entry],
    is_before: bool,
    corner: Point,
    /// How much of it may overlap.
    usable_s: f64,
}

impl<'a> Leg<'a> {
    fn new(entries: &'a [Entry], is_before: bool, most_s: f64) -> Option<Self> {
        let (mut segments, mut time) = (Vec::new(), 0.0);
        for count in 0..entries.len() {
            let index = if is_before {
                entries.len() - 1 - count
            } else {
                count
            };
            if let Item::Segment(segment) = &entries[index].item {
                if time >= most_s || entries[index].room <= 0.0 {
                    break;
                }
                segments.push((index, segment, time));
                time += segment.duration_s;
            }
        }
        let nearest = segments.first()?.1;
        Some(Self {
            corner: if is_before {
                nearest.end()
            } else {
                nearest.start()
            },
            segments,
            entries,
            is_before,
            usable_s: time,
        })
    }

    /// The entry at a time from the corner, its segment, and that time within the segment.
    fn at(&self, time: f64) -> (&'a Entry, &'a Segment, f64) {
        let next = self.segments.partition_point(|(.., from)| *from <= time);
        let (index, segment, from) = self.segments[next.max(1) - 1];
        let within = match self.is_before {
            true => segment.duration_s - (time - from),
            false => time - from,
        };
        (&self.entries[index], segment, within)
    }

    fn offset(&self, time: f64) -> Point {
        let (_, segment, within) = self.at(time);
        segment.position(within).minus(&self.corner)
    }

    /// The tolerance that is unused up to a time from the corner.
    fn room(&self, time: f64) -> f64 {
        let near = self.segments.iter().take_while(|(.., from)| *from <= time);
        near.fold(f64::INFINITY, |room, (index, ..)| {
            room.min(self.entries[*index].room)
        })
    }

    /// About when it is `distance` from the corner. From rest, distance goes as the cube of time
    /// or less, so each step falls short of the answer, on the side that it started from.
    fn time_to(&self, distance: f64, guess_s: f64) -> f64 {
        (0..3).fold(guess_s.min(self.usable_s), |time, _| {
            (time * (distance / self.offset(time).norm()).cbrt()).min(self.usable_s)
        })
    }
}

/// Join `after` on to `before`, overlapping them if the limits allow. Both lose the part that
/// overlaps, and their sum is appended to `before`.
pub fn overlap(before: &mut Vec<Entry>, after: &mut Vec<Entry>, plan: &Overlap, machine: &Machine) {
    let Some((pieces, times)) = best_sum(before, after, plan, machine) else {
        return;
    };
    let whole_s = times[0] + times[1];
    let mut events = take_tail(before, whole_s, times[1]);
    events.extend(take_head(after, whole_s, times[1]));
    let mut events = events.into_iter().peekable();
    let mut time = 0.0;
    for mut piece in pieces {
        while let Some((at, event)) =
            events.next_if(|(at, _)| *at < time + piece.duration_s - ROUNDING_S)
        {
            if at > time + ROUNDING_S {
                let (head, tail) = piece.split(at - time);
                before.push(Entry::fixed(Item::Segment(head)));
                (piece, time) = (tail, at);
            }
            before.push(Entry::fixed(event));
        }
        time += piece.duration_s;
        before.push(Entry::fixed(Item::Segment(piece)));
    }
    before.extend(events.map(|(_, event)| Entry::fixed(event)));
}

/// The overlapped motion, and each leg's time from the corner when they are equally far from it.
fn best_sum(
    before: &[Entry],
    after: &[Entry],
    plan: &Overlap,
    machine: &Machine,
) -> Option<(Vec<Segment>, [f64; 2])> {
    let most_s = plan.longest_s.min(LONGEST_S);
    let mut legs = [
        Leg::new(before, true, most_s)?,
        Leg::new(after, false, 2.0 * most_s)?,
    ];
    // The other half is for the next corner.
    legs[1].usable_s *= 0.5;
    let room = legs[0].room(0.0).min(legs[1].room(0.0));
    let distance = 0.97 * room / plan.kink.max(1.0);
    let times = legs
        .each_ref()
        .map(|leg| leg.time_to(distance, plan.safe_s));
    let within_s = times[0] + times[1];
    let first_s = within_s
        .min(most_s)
        .min(legs[0].usable_s)
        .min(legs[1].usable_s);
    let safe_s = plan.safe_s.min(first_s);
    let mut tried_s = f64::INFINITY;
    for whole_s in [
        first_s,
        0.9 * first_s,
        0.5 * (first_s + safe_s),
        safe_s,
        0.7 * safe_s,
        0.4 * safe_s,
    ] {
        if (SHORTEST_S..0.95 * tried_s).contains(&whole_s) {
            tried_s = whole_s;
            let times = times.map(|time| time * whole_s / within_s);
            if let Some(pieces) = keeps_close(&legs, times)
                .then(|| sum(&legs, times, machine))
                .flatten()
            {
                return Some((pieces, times));
            }
        }
    }
    None
}

/// Until the legs cross, the sum is no further from the first than the second has gone, and after
/// that the other way round. What is left of each leg must be near the crossing.
fn keeps_close(legs: &[Leg; 2], times: [f64; 2]) -> bool {
    let whole_s = times[0] + times[1];
    let room = 0.99 * legs[0].room(whole_s).min(legs[1].room(whole_s));
    let offsets = [legs[0].offset(times[0]), legs[1].offset(times[1])];
    let crossing = offsets[0].plus(1.0, &offsets[1]);
    let is_near = |offset: &Point| offset.minus(&crossing).norm() <= room;
    let leg_is_near = |side: usize| {
        let offset = |share: &f64| legs[side].offset(share * times[side]);
        [0.6, 0.8, 0.92]
            .iter()
            .map(offset)
            .all(|offset| is_near(&offset) && offset.norm() <= room)
    };
    is_near(&ZERO) && offsets.iter().all(is_near) && (0..2).all(leg_is_near)
}

/// The sum of the legs, cut wherever either has a new segment, if it is within the limits.
fn sum(legs: &[Leg; 2], times: [f64; 2], machine: &Machine) -> Option<Vec<Segment>> {
    let whole_s = times[0] + times[1];
    let mut cuts = vec![times[1], whole_s];
    cuts.extend(legs[0].segments.iter().map(|(.., time)| whole_s - time));
    cuts.extend(legs[1].segments.iter().map(|(.., time)| *time));
    cuts.sort_by(f64::total_cmp);
    let (mut pieces, mut from) = (Vec::new(), 0.0);
    for to in cuts {
        if to <= from + ROUNDING_S || to > whole_s {
            continue;
        }
        let (middle, half) = (0.5 * (from + to), 0.5 * (to - from));
        let sides = [legs[0].at(whole_s - middle), legs[1].at(middle)];
        let parts = sides.map(|(_, segment, within)| (segment, within - half));
        let mut piece = add(parts, to - from, &legs[1].corner)?;
        let speed = peak_speed(&piece, machine, machine.overtravel(&legs[1].corner))?;
        // It belongs to the nearer block, unless only the other's feed allows its speed.
        let nearer = usize::from(middle > times[1]);
        let allows = |side: &usize| speed <= sides[*side].0.xyz_speed * ROUNDING;
        let owner = sides[[nearer, 1 - nearer].into_iter().find(allows)?].1;
        (piece.line, piece.feed) = (owner.line, owner.feed);
        pieces.push(piece);
        from = to;
    }
    Some(pieces)
}

/// The sum of two segments, each from a time of its own, less the point that they share.
fn add(parts: [(&Segment, f64); 2], duration_s: f64, corner: &Point) -> Option<Segment> {
    let [(_, mut sum), (_, second)] = parts.map(|(segment, from)| segment.split(from));
    if sum.turn.is_none() && second.turn.is_none() {
        for (axis, shared) in corner.iter().enumerate() {
            sum.poly[axis][0] -= shared;
            sum.poly[axis] = from_fn(|k| sum.poly[axis][k] + second.poly[axis][k]);
        }
        (sum.duration_s, sum.ends_at_rest) = (duration_s, false);
        return Some(sum);
    }
    let state = |t: f64| {
        let (a, b) = (sum.state(t), second.state(t));
        State {
            position: a.position.minus(corner).plus(1.0, &b.position),
            velocity: a.velocity.plus(1.0, &b.velocity),
            acceleration: a.acceleration.plus(1.0, &b.acceleration),
            jerk: a.jerk.plus(1.0, &b.jerk),
        }
    };
    let (fit, error) = quintic_through(&state, duration_s);
    let (got, wanted) = (fit.state(duration_s), state(duration_s));
    let lands = got.position.minus(&wanted.position).norm() <= 1e-10
        && got.velocity.minus(&wanted.velocity).norm() <= 1e-8;
    (lands && error.norm() * duration_s.powi(3) / 180.0 <= 1e-6).then_some(fit)
}

/// A bound on a quintic's speed along X, Y and Z, if every axis is within its limits, and within its
/// travel unless the corner is not.
///
/// Each derivative lies within the hull of its Bernstein coefficients.
fn peak_speed(piece: &Segment, machine: &Machine, corner_overtravel: f64) -> Option<f64> {
    let t = piece.duration_s;
    let (mut squares, mut hull) = ([0.0; 5], [ZERO; 6]);
    for axis in 0..AXES {
        let [c0, c1, c2, c3, c4, c5] = piece.poly[axis];
        let jerk = [
            6.0 * c3,
            6.0 * c3 + 12.0 * c4 * t,
            6.0 * c3 + t * (24.0 * c4 + 60.0 * c5 * t),
        ];
        let acceleration: [f64; 4] = integral(2.0 * c2, &jerk, t);
        let velocity: [f64; 5] = integral(c1, &acceleration, t);
        let position: [f64; 6] = integral(c0, &velocity, t);
        (hull.iter_mut().zip(position)).for_each(|(point, x)| point[axis] = x);
        let within = |values: &[f64], limit: &Point| {
            values.iter().all(|x| x.abs() <= limit[axis] * ROUNDING)
        };
        if !(within(&jerk, &machine.jerk)
            && within(&acceleration, &machine.acceleration)
            && within(&velocity, &machine.velocity))
        {
            return None;
        } else if axis < 3 {
            squares = from_fn(|k| squares[k] + velocity[k] * velocity[k]);
        }
    }
    let is_inside = |point: &Point| machine.overtravel(point) <= EXACT_MM;
    (corner_overtravel > EXACT_MM || hull.iter().all(is_inside))
        .then(|| squares.into_iter().fold(0.0, f64::max).sqrt())
}

/// The Bernstein coefficients of an integral over `duration` that starts at `first`.
fn integral<const N: usize>(first: f64, slopes: &[f64], duration: f64) -> [f64; N] {
    let mut values = [first; N];
    for k in 1..N {
        values[k] = values[k - 1] + slopes[k - 1] * duration / (N - 1) as f64;
    }
    values
}

/// Remove the last `whole_s` of motion. Returns the events in it with their times from its start,
/// none of them later than `crossing_s`.
fn take_tail(entries: &mut Vec<Entry>, whole_s: f64, crossing_s: f64) -> Vec<(f64, Item)> {
    let (mut events, mut left_s) = (Vec::new(), whole_s);
    while let Some(mut entry) = entries.pop_if(|_| left_s > ROUNDING_S) {
        let Item::Segment(segment) = &mut entry.item else {
            events.push((left_s.min(crossing_s), entry.item));
            continue;
        };
        left_s -= segment.duration_s;
        if left_s < -ROUNDING_S {
            (segment.duration_s, segment.ends_at_rest) = (-left_s, false);
            entries.push(entry);
        }
    }
    events.reverse();
    events
}

/// Remove the first `whole_s` of motion. Returns the events in it with their times, none of them
/// earlier than `crossing_s`.
fn take_head(entries: &mut Vec<Entry>, whole_s: f64, crossing_s: f64) -> Vec<(f64, Item)> {
    let (mut events, mut time, mut count) = (Vec::new(), 0.0, 0);
    while let Some(entry) = entries
        .get_mut(count)
        .filter(|_| time < whole_s - ROUNDING_S)
    {
        match &mut entry.item {
            Item::Segment(segment) if time + segment.duration_s > whole_s + ROUNDING_S => {
                *segment = segment.split(whole_s - time).1;
                break;
            }
            Item::Segment(segment) => time += segment.duration_s,
            event => events.push((f64::max(time, crossing_s), event.clone())),
        }
        count += 1;
    }
    entries.drain(..count);
    events
}

//! Corrects a stream of segments.
//!
//! From rest, the slack is taken up before the path moves on. Where an axis turns round on the way,
//! a ramp is added to its motion, as short as the limits that the plan leaves there allow.
//!
//! The card keeps a thread or a tap whole, and runs a tap backwards. So those get only the map's
//! mean pitch, and what that leaves over is made good after them.

use std::collections::VecDeque;
use std::sync::Arc;

use truefeed_files::Problem;
use truefeed_path::{AXES, Feed, Point, Segment};
use truefeed_planner::Item;

use super::reversals::Reversals;
use super::{NEGLIGIBLE, Rates, Screw, Screws, ramp_s};
use crate::refit::{add_offset, derivatives, hermite, part};
use crate::{Flow, Slack};

/// How closely the segments follow a map, in mm or degrees.
const TOLERANCE: f64 = 5e-5;
/// One segment passes at most this many rows of a map, so that its fit is sure to see each.
const MOST_KNOTS: usize = 4;

pub struct Correcting {
    motors: Vec<Motor>,
    waiting: VecDeque<Item>,
    /// The time of the segments among those.
    waiting_s: f64,
    /// How far beyond a segment its ramps can reach.
    horizon_s: f64,
    /// The end of the input that has been corrected, with its line.
    at: (Point, u32),
    is_at_rest: bool,
    /// A wait with the beam on would burn a hole.
    may_wait: bool,
}

struct Motor {
    screw: Arc<Screw>,
    reversals: Reversals,
    /// The side before the first ramp.
    side: f64,
    ramps: Vec<Ramp>,
    /// What has been added to the input, if that is not the correction for `side`.
    left_over: Option<f64>,
}

/// A change of side. Its times are from the start of the next segment.
#[derive(Clone, Copy)]
struct Ramp {
    start_s: f64,
    end_s: f64,
    to: f64,
}

impl Correcting {
    pub(super) fn new(screws: &Screws, at: Point, slack: &Slack) -> Self {
        let (may_wait, screws) = (!screws.is_laser, &screws.all);
        let motor = |screw: &Arc<Screw>| {
            let (n, side) = (screw.motor, slack.0[screw.motor]);
            Motor {
                screw: screw.clone(),
                reversals: Reversals::new(n, screw.dead_band, at[n], side),
                side,
                ramps: Vec::new(),
                left_over: None,
            }
        };
        Self {
            motors: screws.iter().map(motor).collect(),
            waiting: VecDeque::new(),
            waiting_s: 0.0,
            horizon_s: (screws.iter()).fold(0.0, |most, it| (2.0 * it.longest_s).max(most)),
            at: (at, 0),
            is_at_rest: true,
            may_wait,
        }
    }

    /// Corrects as much as is known far enough ahead, or all if nothing more is coming.
    fn work(&mut self, is_all: bool, out: &mut Vec<Item>) {
        while let Some(item) = self.waiting.front() {
            if let Item::Segment(first) = item {
                let last = segments(&self.waiting).next_back().unwrap_or(first);
                let is_known = match is_in_pass(first) {
                    true => !is_in_pass(last),
                    false => {
                        self.waiting_s - first.duration_s >= self.horizon_s || last.ends_at_rest
                    }
                };
                if !(is_known || is_all) {
                    return;
                } else if is_in_pass(first) {
                    self.correct_pass(out);
                    continue;
                } else if self.is_at_rest && !first.is_still() {
                    let (feed, takes_up) = (first.feed, self.may_wait || first.probe.is_some());
                    self.at.1 = first.line;
                    self.shift(feed, takes_up.then_some(self.horizon_s), out);
                }
            }
            match self.pop() {
                Some(Item::Segment(segment)) => self.correct(segment, out),
                Some(Item::Jump { line, from, to }) => {
                    self.at = (to, line);
                    let [from, to] = [from, to].map(|point| self.corrected(point));
                    out.push(Item::Jump { line, from, to });
                }
                other => out.extend(other),
            }
        }
    }

    fn pop(&mut self) -> Option<Item> {
        let item = self.waiting.pop_front();
        if let Some(Item::Segment(segment)) = &item {
            self.waiting_s -= segment.duration_s;
        }
        item
    }

    fn corrected(&self, mut point: Point) -> Point {
        for motor in &self.motors {
            point[motor.screw.motor] += motor.added(point[motor.screw.motor]);
        }
        point
    }

    /// With the input at rest, moves each motor to the side on which it must push within `ahead_s`.
    fn shift(&mut self, feed: Feed, ahead_s: Option<f64>, out: &mut Vec<Item>) {
        let (position, line) = self.at;
        let (from, mut seconds) = (self.corrected(position), 0.0f64);
        let mut to = from;
        for motor in &mut self.motors {
            let (n, screw) = (motor.screw.motor, motor.screw.clone());
            let coming = ahead_s.map(|ahead_s| until(&self.waiting, ahead_s));
            let side = coming.and_then(|it| motor.first_way(position[n], it));
            let side = side.unwrap_or(motor.side);
            let wanted = position[n] + screw.correction(position[n], side)[0];
            if side != motor.reversals.side {
                motor.reversals = Reversals::new(n, screw.dead_band, position[n], side);
            }
            if (wanted - from[n]).abs() > NEGLIGIBLE {
                (motor.side, to[n]) = (side, wanted);
                seconds = seconds.max(ramp_s(wanted - from[n], screw.shared));
            }
            motor.left_over = None;
        }
        if seconds > 0.0 {
            let ramp = |n: usize| hermite([from[n], 0.0, 0.0], [to[n], 0.0, 0.0], seconds);
            out.push(Item::Segment(Segment {
                poly: std::array::from_fn(ramp),
                feed,
                ..Segment::rest(from, seconds, line)
            }));
        }
    }

    fn correct(&mut self, mut segment: Segment, out: &mut Vec<Item>) {
        self.make_good(out);
        for motor in self.motors.iter_mut().filter(|it| it.screw.has_slack()) {
            for (t, side) in motor.reversals.find(&segment) {
                motor.plan_ramp(t, side, &segment, &self.waiting);
            }
        }
        (self.at, self.is_at_rest) = ((segment.end(), segment.line), segment.ends_at_rest);
        let ends = self.motors.iter().filter_map(|motor| motor.ramps.last());
        let late_s = ends.fold(0.0, |most, it| (it.end_s - segment.duration_s).max(most));
        let settling = (segment.ends_at_rest && late_s > 0.0).then(|| Segment {
            feed: segment.feed,
            probe: segment.probe,
            ..Segment::rest(self.at.0, late_s, segment.line)
        });
        segment.ends_at_rest &= settling.is_none();
        for segment in [Some(segment), settling].iter().flatten() {
            self.emit(segment, out);
        }
    }

    fn emit(&mut self, segment: &Segment, out: &mut Vec<Item>) {
        let ramps = self.motors.iter().flat_map(|motor| &motor.ramps);
        let edges = ramps.flat_map(|ramp| [ramp.start_s, ramp.end_s]);
        let mut cuts = Vec::from_iter(edges.filter(|t| *t > 0.0 && *t < segment.duration_s));
        cuts.extend([0.0, segment.duration_s]);
        cuts.sort_by(f64::total_cmp);
        cuts.dedup();
        let offset = |t: f64| {
            let (state, mut offset) = (segment.state(t), [[0.0; 3]; AXES]);
            for motor in &self.motors {
                let n = motor.screw.motor;
                let motion = [state.position[n], state.velocity[n], state.acceleration[n]];
                offset[n] = motor.offset(t, motion);
            }
            offset
        };
        let mut spans = Vec::from_iter(cuts.windows(2).rev().map(|it| [it[0], it[1]]));
        while let Some([from_s, to_s]) = spans.pop() {
            let piece = part(segment, [from_s, to_s]);
            if (self.motors.iter()).any(|motor| motor.knots_in(&piece) > MOST_KNOTS) {
                let middle_s = f64::midpoint(from_s, to_s);
                spans.extend([[middle_s, to_s], [from_s, middle_s]]);
            } else {
                add_offset(segment, [from_s, to_s], TOLERANCE, &offset, out);
            }
        }
        self.motors.iter_mut().for_each(|motor| motor.pass(segment));
    }

    /// Corrects the threads or taps at the head of the queue.
    fn correct_pass(&mut self, out: &mut Vec<Item>) {
        let is_other = |item: &Item| matches!(item, Item::Segment(it) if !is_in_pass(it));
        let count = (self.waiting.iter().position(is_other)).unwrap_or(self.waiting.len());
        let pass = Vec::from_iter(segments(&self.waiting).take_while(|it| is_in_pass(it)));
        let (start, line) = (self.at.0, pass[0].line);
        let reaches = Vec::from_iter(self.motors.iter().map(|motor| {
            let n = motor.screw.motor;
            let ways = pass.iter().map(|segment| segment.end()[n] - start[n]);
            (ways.max_by(|a, b| a.abs().total_cmp(&b.abs()))).unwrap_or_default()
        }));
        let seconds = pass.iter().map(|segment| segment.duration_s).sum();
        self.at.1 = line;
        self.shift(Feed::Rapid, Some(seconds), out);
        let lines = Vec::from_iter(self.motors.iter().zip(reaches).map(|(motor, reach)| {
            let x = start[motor.screw.motor];
            let (first, last) = (motor.added(x), motor.added(x + reach));
            let is_still = reach.abs() < NEGLIGIBLE;
            (
                x,
                first,
                if is_still {
                    0.0
                } else {
                    (last - first) / reach
                },
            )
        }));
        for _ in 0..count {
            let mut item = self.pop();
            if let Some(Item::Segment(segment)) = &mut item {
                self.at = (segment.end(), segment.line);
                for (motor, &(x, first, pitch)) in self.motors.iter_mut().zip(&lines) {
                    let n = motor.screw.motor;
                    if let Some(&(_, side)) = motor.reversals.find(segment).last() {
                        motor.side = side;
                    }
                    motor.left_over = Some(first + pitch * (self.at.0[n] - x));
                    segment.poly[n] = segment.poly[n].map(|term| term * (1.0 + pitch));
                    segment.poly[n][0] += first - pitch * x;
                }
            }
            out.extend(item);
        }
    }

    fn make_good(&mut self, out: &mut Vec<Item>) {
        if self.motors.iter().any(|motor| motor.left_over.is_some()) {
            self.shift(Feed::Rapid, None, out);
        }
    }
}

impl Flow for Correcting {
    fn push(&mut self, item: Item, out: &mut Vec<Item>) -> Result<(), Problem> {
        if let Item::Segment(segment) = &item {
            self.waiting_s += segment.duration_s;
        }
        self.waiting.push_back(item);
        self.work(false, out);
        Ok(())
    }

    fn finish(&mut self, out: &mut Vec<Item>) {
        self.work(true, out);
        self.make_good(out);
    }
}

impl Motor {
    /// The correction at rest.
    fn added(&self, x: f64) -> f64 {
        (self.left_over).unwrap_or_else(|| self.screw.correction(x, self.side)[0])
    }

    /// The side on which it first pushes, from rest at `x`.
    fn first_way<'a>(&self, x: f64, mut coming: impl Iterator<Item = &'a Segment>) -> Option<f64> {
        let mut either_way = Reversals::new(self.screw.motor, self.screw.dead_band, x, 0.0);
        let first = |segment| either_way.find(segment).first().map(|(_, side)| *side);
        (self.screw.has_slack()).then(|| coming.find_map(first))?
    }

    /// The axis turns round `t` into `segment`, which `waiting` follows.
    fn plan_ramp(&mut self, t: f64, to: f64, segment: &Segment, waiting: &VecDeque<Item>) {
        self.ramps.pop_if(|ramp| ramp.start_s > t);
        let last = self.ramps.last();
        let (from, free_s) = last.map_or((self.side, t), |ramp| (ramp.to, ramp.end_s));
        let (screw, start_s) = (&self.screw, free_s.max(t));
        let distance = screw.lost * (to - from).abs() / 2.0;
        if distance <= NEGLIGIBLE {
            return;
        }
        // A longer ramp meets more of the motion, which may leave it less room.
        let mut seconds = ramp_s(distance, screw.shared);
        while seconds < screw.longest_s {
            let coming = std::iter::once(segment).chain(segments(waiting));
            let used = peaks(coming, screw.motor, [start_s, start_s + seconds]);
            let room = [0, 1, 2].map(|k| (screw.shared[k] - used[k]).max(f64::MIN_POSITIVE));
            if ramp_s(distance, room) <= seconds {
                break;
            }
            seconds = screw.longest_s.min(1.1 * seconds);
        }
        let end_s = start_s + seconds;
        self.ramps.push(Ramp { start_s, end_s, to });
    }

    /// The correction and its first two derivatives, where the axis has this motion.
    fn offset(&self, t: f64, [x, v, a]: [f64; 3]) -> [f64; 3] {
        let mut side = [self.side, 0.0, 0.0, 0.0];
        for ramp in self.ramps.iter().filter(|ramp| ramp.start_s < t) {
            let [from, to] = [side[0], ramp.to].map(|side| [side, 0.0, 0.0]);
            let shape = hermite(from, to, ramp.end_s - ramp.start_s);
            side = match t < ramp.end_s {
                true => derivatives(&shape, t - ramp.start_s),
                false => [ramp.to, 0.0, 0.0, 0.0],
            };
        }
        let (c, half) = (self.screw.correction(x, side[0]), self.screw.half(x));
        [
            c[0],
            c[1] * v + half[0] * side[1],
            c[2] * v * v + c[1] * a + half[0] * side[2] + 2.0 * half[1] * v * side[1],
        ]
    }

    fn knots_in(&self, piece: &Segment) -> usize {
        let (reach, curve) = (
            piece.axis_ranges(self.screw.motor)[0],
            &self.screw.curves[1],
        );
        curve.passed(reach.max) - curve.passed(reach.min)
    }

    /// Moves its ramps on, past a segment.
    fn pass(&mut self, segment: &Segment) {
        self.ramps.retain_mut(|ramp| {
            ramp.start_s -= segment.duration_s;
            ramp.end_s -= segment.duration_s;
            let is_done = ramp.end_s <= 0.0 || segment.ends_at_rest;
            if is_done {
                self.side = ramp.to;
            }
            !is_done
        });
    }
}

fn is_in_pass(segment: &Segment) -> bool {
    segment.feed.is_locked() || segment.feed.is_tap()
}

fn segments(items: &VecDeque<Item>) -> impl DoubleEndedIterator<Item = &Segment> {
    items.iter().filter_map(|item| match item {
        Item::Segment(segment) => Some(segment),
        _ => None,
    })
}

/// The segments that begin within `seconds`.
fn until(items: &VecDeque<Item>, mut seconds: f64) -> impl Iterator<Item = &Segment> {
    segments(items).take_while(move |segment| {
        let begins = seconds > 0.0;
        seconds -= segment.duration_s;
        begins
    })
}

/// The greatest rates of one axis between two times, up to its next rest.
fn peaks<'a>(coming: impl Iterator<Item = &'a Segment>, axis: usize, span_s: [f64; 2]) -> Rates {
    let (mut peaks, [mut from_s, mut to_s]) = ([0.0f64; 3], span_s);
    for segment in coming {
        if from_s < segment.duration_s {
            let piece = part(segment, [from_s.max(0.0), to_s.min(segment.duration_s)]);
            let ranges = piece.axis_ranges(axis);
            peaks = [0, 1, 2].map(|k| peaks[k].max(ranges[k + 1].peak()));
        }
        (from_s, to_s) = (from_s - segment.duration_s, to_s - segment.duration_s);
        if to_s <= 0.0 || segment.ends_at_rest {
            break;
        }
    }
    peaks
}

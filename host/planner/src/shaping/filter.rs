//! Shapes planned motion in time.
//!
//! Delayed copies of a segment would each bring their own joints, so the mean is instead sampled at
//! even knots, which become the control points of a cubic B-spline. That is one more mean with
//! positive weights: its velocity, acceleration and jerk never pass those of the plan.

use std::collections::VecDeque;

use truefeed_path::{AXES, Feed, Point, Probe, Segment};

use super::Shaper;
use crate::Item;
use crate::vector::Vector;

/// No piece is cut shorter than this share of a knot's time.
const SLIVER: f64 = 1.0 / 64.0;
/// The two directions at a corner add up to less than this where it turns by over 150°.
const LEAST_HEADING: f64 = 0.5;
/// Times are counted afresh this often, so that they keep their digits.
const EPOCH_S: f64 = 1.0;

/// Takes the planner's items and gives shaped ones. Each stop is made in full.
pub struct Filter {
    shaper: Shaper,
    /// The planned motion that is still needed, each segment with the time of its start.
    planned: VecDeque<(f64, Segment)>,
    /// The time at which that ends.
    planned_s: f64,
    /// Where it ends, once it has come to rest.
    rest: Option<Point>,
    /// Where it began.
    start: Point,
    /// The time that the shaped motion has reached, which is that of a knot.
    now_s: f64,
    /// The control points of the two knots before that one, and its own.
    controls: [Point; 3],
    label: Label,
    events: VecDeque<Event>,
    /// Items that came after the last segment, and so belong to the start of the next.
    waiting: Vec<Item>,
    ready: VecDeque<Item>,
}

type Label = (u32, Feed, Option<Probe>);

/// What changes at one place on the path.
struct Event {
    planned_s: f64,
    place: Point,
    /// The way that the path goes through that place, unless it turns back there.
    heading: Option<Point>,
    items: Vec<Item>,
    label: Label,
}

impl Filter {
    pub fn new(shaper: Shaper) -> Self {
        Self {
            shaper,
            planned: VecDeque::new(),
            planned_s: 0.0,
            rest: None,
            start: Point::default(),
            now_s: 0.0,
            controls: Default::default(),
            label: (0, Feed::Rapid, None),
            events: VecDeque::new(),
            waiting: Vec::new(),
            ready: VecDeque::new(),
        }
    }

    /// The next shaped item, drawing on `source` as far as it must.
    pub fn pop(&mut self, mut source: impl FnMut() -> Option<Item>) -> Option<Item> {
        while self.ready.is_empty() {
            let is_known = self.rest.is_some() || self.now_s + self.shaper.knot_s <= self.planned_s;
            match !self.planned.is_empty() && is_known {
                true => self.advance(),
                false => self.take(source()?),
            }
        }
        self.ready.pop_front()
    }

    fn take(&mut self, item: Item) {
        let is_at_rest = self.planned.is_empty();
        match item {
            Item::Segment(segment) if !(is_at_rest && goes_unshaped(&segment)) => self.add(segment),
            item if is_at_rest => self.ready.push_back(item),
            item => self.waiting.push(item),
        }
    }

    fn add(&mut self, segment: Segment) {
        let label = |it: &Segment| (it.line, it.feed, it.probe);
        match self.planned.back() {
            None => {
                (self.start, self.label) = (segment.start(), label(&segment));
                (self.now_s, self.planned_s, self.controls) = (0.0, 0.0, [self.start; 3]);
            }
            Some((_, last)) if label(last) == label(&segment) && self.waiting.is_empty() => {}
            Some(_) => {
                let state = segment.state(0.0);
                let behind = self.position(self.planned_s - self.shaper.mean_s());
                let [coming, going] = [state.position.minus(&behind), state.velocity];
                let heading = (coming.times(1.0 / coming.norm())).plus(1.0 / going.norm(), &going);
                self.events.push_back(Event {
                    planned_s: self.planned_s,
                    place: state.position,
                    heading: (heading.norm() > LEAST_HEADING).then_some(heading),
                    items: std::mem::take(&mut self.waiting),
                    label: label(&segment),
                });
            }
        }
        self.rest = segment.ends_at_rest.then(|| segment.end());
        let start_s = self.planned_s;
        self.planned_s += segment.duration_s;
        self.planned.push_back((start_s, segment));
    }

    /// Gives the shaped motion up to the next knot, or over many if it is one polynomial there.
    fn advance(&mut self) {
        let (knot_s, last_s) = (self.shaper.knot_s, self.shaper.last_s());
        let oldest_s = self.now_s - 2.0 * knot_s - last_s;
        while self.planned.get(1).is_some_and(|next| next.0 <= oldest_s) {
            self.planned.pop_front();
        }
        let (start_s, first) = &self.planned[0];
        let knots = ((start_s + first.duration_s - self.now_s) / knot_s).floor();
        let is_cubic = first.turn.is_none() && first.poly.iter().all(|it| it[4..] == [0.0; 2]);
        let (from_s, mut piece) = (self.now_s, Segment::rest(self.start, knot_s, 0));
        if *start_s <= oldest_s && knots >= 2.0 && is_cubic {
            piece.poly = self.mean_of_cubic(first, from_s - start_s);
            piece.duration_s *= knots;
            self.now_s += piece.duration_s;
            self.controls = [2.0, 1.0, 0.0].map(|back| self.control(self.now_s - back * knot_s));
        } else {
            self.now_s += knot_s;
            let ([a, b, c], d) = (self.controls, self.control(self.now_s));
            piece.poly = std::array::from_fn(|n| b_spline([a[n], b[n], c[n], d[n]], knot_s));
            self.controls = [b, c, d];
        }
        piece.ends_at_rest =
            self.rest.is_some() && self.now_s - 2.0 * knot_s - last_s >= self.planned_s;
        let is_last = piece.ends_at_rest;
        self.give(piece, from_s);
        if is_last {
            self.planned.clear();
            self.rest = None;
            self.ready
                .extend(self.events.drain(..).flat_map(|it| it.items));
        } else if self.now_s > EPOCH_S {
            let by_s = std::mem::take(&mut self.now_s);
            self.planned_s -= by_s;
            self.planned.iter_mut().for_each(|it| it.0 -= by_s);
            self.events.iter_mut().for_each(|it| it.planned_s -= by_s);
        }
    }

    /// Hands out a piece that starts at `from_s`, cut at each event in it.
    fn give(&mut self, mut piece: Segment, mut from_s: f64) {
        let sliver_s = SLIVER * self.shaper.knot_s;
        loop {
            (piece.line, piece.feed, piece.probe) = self.label;
            let due = (self.events.front()).map(|event| self.due_s(event, &piece, from_s));
            let Some(due_s) = due.filter(|&due_s| due_s < piece.duration_s - sliver_s) else {
                return self.ready.push_back(Item::Segment(piece));
            };
            if due_s > sliver_s {
                let (before, after) = piece.split(due_s);
                self.ready.push_back(Item::Segment(before));
                (piece, from_s) = (after, from_s + due_s);
            }
            if let Some(event) = self.events.pop_front() {
                self.ready.extend(event.items);
                self.label = event.label;
            }
        }
    }

    /// When, from the start of `piece`, the shaped motion passes an event's place.
    fn due_s(&self, event: &Event, piece: &Segment, from_s: f64) -> f64 {
        let earliest_s = event.planned_s - from_s;
        let Some(heading) = &event.heading else {
            return earliest_s + self.shaper.mean_s() + self.shaper.knot_s;
        };
        let latest_s = earliest_s + self.shaper.length_s();
        let has_passed =
            |t: f64| t >= latest_s || piece.position(t).minus(&event.place).dot(heading) > 0.0;
        let (mut before_s, mut after_s) = (earliest_s.max(0.0), piece.duration_s);
        if before_s > after_s || !has_passed(after_s) {
            return f64::INFINITY;
        }
        while after_s - before_s > SLIVER * SLIVER * self.shaper.knot_s {
            let middle_s = f64::midpoint(before_s, after_s);
            match has_passed(middle_s) {
                true => after_s = middle_s,
                false => before_s = middle_s,
            }
        }
        after_s
    }

    /// The mean of the delayed copies. It is summed as offsets, so a still axis stays exactly so.
    fn control(&self, t: f64) -> Point {
        let newest = self.position(t);
        (self.shaper.impulses.iter().skip(1)).fold(newest, |sum, [delay_s, weight]| {
            sum.plus(*weight, &self.position(t - delay_s).minus(&newest))
        })
    }

    fn position(&self, t: f64) -> Point {
        let begun = self.planned.partition_point(|(start_s, _)| *start_s <= t);
        match (self.rest, begun.checked_sub(1)) {
            (Some(rest), _) if t >= self.planned_s => rest,
            (_, Some(index)) => self.planned[index].1.position(t - self.planned[index].0),
            (_, None) => self.start,
        }
    }

    /// What the spline is from `t` of a cubic on, for as long as that is all that it sees.
    fn mean_of_cubic(&self, cubic: &Segment, t: f64) -> [[f64; 6]; AXES] {
        let (knot_s, mean_s) = (self.shaper.knot_s, self.shaper.mean_s());
        let moment = |power: i32| -> f64 {
            let term = |[delay_s, weight]: &[f64; 2]| weight * (mean_s - delay_s).powi(power);
            self.shaper.impulses.iter().map(term).sum()
        };
        let (spread, skew) = ((moment(2) + knot_s * knot_s / 3.0) / 2.0, moment(3) / 6.0);
        let state = cubic.state(t - mean_s - knot_s);
        std::array::from_fn(|n| {
            let (acceleration, jerk) = (state.acceleration[n], state.jerk[n]);
            let position = state.position[n] + spread * acceleration + skew * jerk;
            let velocity = state.velocity[n] + spread * jerk;
            [position, velocity, acceleration / 2.0, jerk / 6.0, 0.0, 0.0]
        })
    }
}

/// A thread or a tap must keep time with the spindle, and a dwell has nothing to shape.
fn goes_unshaped(segment: &Segment) -> bool {
    segment.feed.is_locked() || segment.feed.is_tap() || segment.is_still()
}

/// The span of a uniform cubic B-spline that lies between `b` and `c`.
fn b_spline([a, b, c, d]: [f64; 4], knot_s: f64) -> [f64; 6] {
    let steps = [b - a, c - b, d - c];
    let bends = [steps[1] - steps[0], steps[2] - steps[1]];
    [
        b + bends[0] / 6.0,
        (steps[0] + steps[1]) / (2.0 * knot_s),
        bends[0] / (2.0 * knot_s.powi(2)),
        (bends[1] - bends[0]) / (6.0 * knot_s.powi(3)),
        0.0,
        0.0,
    ]
}

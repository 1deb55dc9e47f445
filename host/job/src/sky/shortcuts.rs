//! Replaces a run-out, a jump and a run-in by one dark turn, where that is quicker.

use std::collections::VecDeque;

use truefeed_driver::galvo::GalvoSetup;
use truefeed_machine::Machine;
use truefeed_motors::Motors;
use truefeed_path::Segment;
use truefeed_planner::{Item, Planner};

use super::{Ramps, is_lit, turn};

/// More items than this between two marks are no mere ramps.
const MOST_HELD: usize = 64;
/// What a jump costs beyond its least time, about.
const JUMP_TICKS: f64 = 20.0;
/// A turn stays within this share of the travel. Nearer the edge, the stop is the safer way.
const ROOM: f64 = 0.9;

/// A filter on the planner's items. Without sky writing it changes none.
#[derive(Default)]
pub struct Shortcuts {
    scanner: Option<(GalvoSetup, Ramps, f64)>,
    /// The beam was on in the last segment, which ended in motion.
    is_marking: bool,
    is_lit: bool,
    /// All since the beam went out in motion.
    held: Vec<Item>,
    ready: VecDeque<Item>,
}

impl Shortcuts {
    pub fn new(machine: &Machine, motors: &Motors) -> Self {
        let scanner = machine
            .galvo
            .filter(|_| machine.marker.sky_writing)
            .map(|galvo| {
                let ramps = Ramps::new(machine, &galvo, motors.limits());
                (galvo, ramps, JUMP_TICKS / machine.rate_hz)
            });
        Self {
            scanner,
            ..Self::default()
        }
    }

    /// The planner's next item, unless it is kept back.
    #[inline]
    pub fn pop(&mut self, planner: &mut Planner) -> Option<Item> {
        if self.scanner.is_none() {
            return planner.pop();
        }
        while self.ready.is_empty() {
            self.take(planner.pop()?);
        }
        self.ready.pop_front()
    }

    /// Nothing more is coming for now: the next item that was kept back, if any.
    pub fn finish(&mut self) -> Option<Item> {
        self.ready.extend(self.held.drain(..));
        self.ready.pop_front()
    }

    fn take(&mut self, item: Item) {
        let may_hold = match &item {
            Item::Outputs { outputs, .. } => {
                self.is_lit = is_lit(outputs);
                !self.is_lit
            }
            Item::Segment(segment) => !segment.is_still() && segment.probe.is_none(),
            Item::Jump { .. } | Item::Message { .. } => true,
            Item::Action { .. } => false,
        };
        let begins = self.is_marking && !self.is_lit;
        if may_hold && (begins || (1..MOST_HELD).contains(&self.held.len())) {
            self.is_marking = false;
            return self.held.push(item);
        }
        if self.is_lit
            && let Some(segments) = self.shortcut()
        {
            (self.held).retain(|item| !matches!(item, Item::Segment(_) | Item::Jump { .. }));
            self.held.extend(segments.into_iter().map(Item::Segment));
        }
        if let Item::Segment(segment) = &item {
            self.is_marking = self.is_lit && !segment.ends_at_rest;
        }
        self.ready.extend(self.held.drain(..).chain([item]));
    }

    /// The motion to stand for all that is held. It keeps the cruise at either end.
    fn shortcut(&self) -> Option<Vec<Segment>> {
        let (galvo, ramps, overhead_s) = self.scanner.as_ref()?;
        let (mut segments, mut jumps_s) = (Vec::new(), Vec::new());
        for item in &self.held {
            match item {
                Item::Segment(segment) => segments.push(segment),
                Item::Jump { from, to, .. } => {
                    let longer = (to[0] - from[0]).abs().max((to[1] - from[1]).abs());
                    jumps_s.push(galvo.least_time_s(longer) + overhead_s);
                }
                _ => {}
            }
        }
        let ([first, .., last], &[jump_s]) = (&segments[..], &jumps_s[..]) else {
            return None;
        };
        // The planner may have had to ease into either ramp, and then the cruise is not in one piece.
        let is_cruise =
            |it: &Segment| it.turn.is_none() && it.poly.iter().all(|poly| poly[2..] == [0.0; 4]);
        let is_flat = |it: &&Segment| it.poly[2..].iter().all(|poly| poly[1..] == [0.0; 5]);
        let [before_s, after_s] = ramps.cruise_s;
        if !(segments.iter().all(is_flat) && is_cruise(first) && is_cruise(last))
            || first.duration_s < after_s
            || last.duration_s < before_s
        {
            return None;
        }
        let (after, before) = (
            first.split(after_s).0,
            last.split(last.duration_s - before_s).1,
        );
        let ends = [&after.state(after_s), &before.state(0.0)];
        let stopping_s = segments.iter().map(|it| it.duration_s).sum::<f64>() + jump_s;
        let turn = turn::between(
            ends,
            ramps.limits[0],
            stopping_s - before_s - after_s,
            &before,
        )?;
        let has_room = |segment: &Segment| {
            ramps.travel.iter().zip(0..).all(|(travel, n)| {
                let range = segment.axis_ranges(n)[0];
                travel
                    .is_some_and(|[low, high]| ROOM * low <= range.min && range.max <= ROOM * high)
            })
        };
        (turn.iter().all(has_room)).then(|| [vec![after], turn, vec![before]].concat())
    }
}

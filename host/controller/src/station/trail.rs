//! The motion that the card has been given, kept so that it can be given again after a jog.

use std::collections::VecDeque;

use truefeed_path::{AXES, Feed, Outputs, Point, Segment};

/// The count of the time that has run is from frames, and may be out by this much.
const DOUBT_S: f64 = 0.25;
const SAMPLE_S: f64 = 0.001;
/// The card's polynomials keep far nearer to the plan than this.
const ON_PATH_COUNTS: f64 = 0.1;

/// A segment, with its outputs and the planned time of its start.
pub(super) struct Piece {
    pub start_s: f64,
    pub segment: Segment,
    pub outputs: Outputs,
}

#[derive(Default)]
pub(super) struct Trail(VecDeque<Piece>);

impl Trail {
    pub fn push(&mut self, piece: Piece) {
        self.0.push_back(piece);
    }

    pub fn pieces(&self) -> impl Iterator<Item = &Piece> {
        self.0.iter()
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }

    /// Forgets what is sure to have run.
    pub fn prune(&mut self, done_s: f64) {
        while (self.0.get(1)).is_some_and(|next| next.start_s < done_s - DOUBT_S) {
            self.0.pop_front();
        }
    }

    /// The planned time at which the card stands, if it is held at `position` on `line`. A path may
    /// pass a place many times, so it is the nearest to `done_s`.
    ///
    /// There is none beside a thread or a tap, which may end where it began and must not run twice.
    pub fn find(&self, (position, line): (Point, u32), done_s: f64, counts: Point) -> Option<f64> {
        let (first, last) = (self.0.front()?, self.0.back()?);
        let (start_s, end_s) = (first.start_s, last.start_s + last.segment.duration_s);
        let within = |t: f64| t.clamp(start_s, end_s);
        let miss = |t: f64| {
            let piece = &self.0[self.index_at(t)];
            let at = piece.segment.position(within(t) - piece.start_s);
            let misses = (0..AXES).map(|axis| (at[axis] - position[axis]) * counts[axis]);
            misses.fold(0.0, f64::hypot)
        };
        let near = |t: f64| {
            self.0
                .range(self.index_at(t - SAMPLE_S)..=self.index_at(t + SAMPLE_S))
        };
        let steps = (0..=(DOUBT_S / SAMPLE_S) as i32).flat_map(|step| [step, -step]);
        let found = steps
            .map(|step| within(done_s + f64::from(step) * SAMPLE_S))
            .filter(|&t| miss(t) <= miss(t - SAMPLE_S).min(miss(t + SAMPLE_S)))
            .map(|t| within(least(miss, t - SAMPLE_S, t + SAMPLE_S)))
            .filter(|&t| miss(t) < ON_PATH_COUNTS)
            .find(|&t| line == 0 || near(t).any(|piece| piece.segment.line == line))?;
        (!near(found).any(|piece| is_pass(piece.segment.feed))).then_some(found)
    }

    /// Forgets all that comes before `t`.
    pub fn cut(&mut self, t: f64) {
        self.0.drain(..self.index_at(t));
        if let Some(first) = self.0.front_mut() {
            let into_s = (t - first.start_s).clamp(0.0, first.segment.duration_s);
            (first.start_s, first.segment) = (t, first.segment.split(into_s).1);
        }
    }

    fn index_at(&self, t: f64) -> usize {
        (self.0.partition_point(|piece| piece.start_s <= t)).saturating_sub(1)
    }
}

/// Whether a move with this feed runs from rest to rest, whatever the operator does.
pub(super) fn is_pass(feed: Feed) -> bool {
    feed.is_locked() || feed.is_tap()
}

/// Where `value` is least between two times, if it has one valley there.
fn least(value: impl Fn(f64) -> f64, mut low: f64, mut high: f64) -> f64 {
    for _ in 0..50 {
        let third = (high - low) / 3.0;
        match value(low + third) <= value(high - third) {
            true => high -= third,
            false => low += third,
        }
    }
    (low + high) / 2.0
}

//! Finds where an axis turns round.

use truefeed_path::{Range, Segment};

use crate::refit::part;

/// A reversal is placed to within this.
const FINEST_S: f64 = 2e-4;

/// Follows one axis through its segments.
#[derive(Clone, Copy)]
pub struct Reversals {
    axis: usize,
    dead_band: f64,
    /// The side that its motor is to push on.
    pub side: f64,
    /// Where it has been since it last turned.
    seen: Range,
}

impl Reversals {
    pub fn new(axis: usize, dead_band: f64, at: f64, side: f64) -> Self {
        Self {
            axis,
            dead_band,
            side,
            seen: Range { min: at, max: at },
        }
    }

    /// The time and the new side of each reversal in the next segment.
    pub fn find(&mut self, segment: &Segment) -> Vec<(f64, f64)> {
        let (mut found, mut waiting) = (Vec::new(), vec![[0.0, segment.duration_s]]);
        while let Some([from_s, to_s]) = waiting.pop() {
            let piece = part(segment, [from_s, to_s]);
            let [reach, speeds, ..] = piece.axis_ranges(self.axis);
            let seen = Range {
                min: self.seen.min.min(reach.min),
                max: self.seen.max.max(reach.max),
            };
            let noise = 0.01 * self.dead_band / piece.duration_s;
            let may_rise = speeds.max > noise || reach.min > self.seen.min + self.dead_band;
            let may_fall = speeds.min < -noise || reach.max < self.seen.max - self.dead_band;
            let may_turn = may_rise && self.rises(reach.max, seen).is_some()
                || may_fall && self.falls(reach.min, seen).is_some();
            if may_turn && piece.duration_s > FINEST_S {
                let middle_s = f64::midpoint(from_s, to_s);
                waiting.extend([[middle_s, to_s], [from_s, middle_s]]);
                continue;
            }
            let end = piece.end()[self.axis];
            self.seen = seen;
            if may_turn && let Some(side) = self.rises(end, seen).or(self.falls(end, seen)) {
                *self = Self::new(self.axis, self.dead_band, end, side);
                found.push((from_s, side));
            }
        }
        found
    }

    fn rises(&self, to: f64, seen: Range) -> Option<f64> {
        (self.side < 1.0 && to > seen.min + self.dead_band).then_some(1.0)
    }

    fn falls(&self, to: f64, seen: Range) -> Option<f64> {
        (self.side > -1.0 && to < seen.max - self.dead_band).then_some(-1.0)
    }
}

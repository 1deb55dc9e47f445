//! The time that the machine takes beyond its plan, where it keeps the spindle's phase.

use std::collections::VecDeque;

use truefeed_path::Spindle;
use truefeed_planner::Item;

use super::pass::Pass;

/// The card takes about this long at a barrier before it looks for the index.
const BARRIER_TICKS: f64 = 6.0;

/// Watches the items of a plan, in order.
#[derive(Default)]
pub struct Clock {
    pub extra_s: f64,
    /// Of each pass that is still to come: its locked segments, its speed and its real time.
    coming: VecDeque<(usize, [f64; 2])>,
    segments_left: usize,
    turning: (Spindle, f64),
    /// The time since an index, if the spindle has kept its speed since.
    since_index_s: Option<f64>,
}

impl Clock {
    pub fn expect(&mut self, pass: &Pass) {
        let locked = pass.segments().filter(|segment| segment.feed.is_locked());
        let segments = locked.count();
        self.coming
            .extend(pass.from_index.map(|timing| (segments, timing)));
    }

    #[inline]
    pub fn watch(&mut self, item: &Item, rate_hz: f64) {
        match item {
            Item::Segment(segment) if segment.feed.is_locked() => {
                if self.segments_left == 0 {
                    self.start_pass(BARRIER_TICKS / rate_hz);
                }
                self.segments_left = self.segments_left.saturating_sub(1);
                self.extra_s -= segment.duration_s;
            }
            Item::Segment(segment) => {
                self.since_index_s = self.since_index_s.map(|time_s| time_s + segment.duration_s);
            }
            Item::Outputs { outputs, .. } if (outputs.spindle, outputs.speed) != self.turning => {
                (self.turning, self.since_index_s) = ((outputs.spindle, outputs.speed), None);
            }
            Item::Action { .. } => self.since_index_s = None,
            _ => {}
        }
    }

    /// Where the spindle's angle is not known, the wait for the index is half a turn.
    fn start_pass(&mut self, barrier_s: f64) {
        if let Some((segments, [rpm, real_s])) = self.coming.pop_front() {
            let turn_s = 60.0 / rpm;
            let wait = |since_s: f64| (-since_s - barrier_s).rem_euclid(turn_s);
            self.extra_s += barrier_s + self.since_index_s.map_or(turn_s / 2.0, wait) + real_s;
            (self.segments_left, self.since_index_s) = (segments, Some(real_s));
        }
    }
}

//! Where a shaper joins the planner: before the path is smoothed, and after it is timed.

use super::{MOST_WAITING, Planner};
use crate::geometry::Block;
use crate::output::Label;
use crate::shaping::{Allowance, Filter, Mark, Shaper};

impl Planner {
    /// Cancel the ringing of `shaper`'s modes. Limits, feeds and the tolerance all still hold, at
    /// a cost in time. Threads and taps are not shaped.
    #[must_use]
    pub fn with_shaper(mut self, shaper: Shaper) -> Self {
        self.allowance = Some(Box::new(Allowance::new(&shaper)));
        self.filter = Some(Box::new(Filter::new(shaper)));
        self
    }

    /// Puts an event at the end of the path so far.
    pub(super) fn mark(&mut self, mark: Mark) {
        match &mut self.allowance {
            Some(allowance) if allowance.waiting() > 0 => allowance.mark(mark),
            _ => self.place(mark),
        }
    }

    /// Takes a block, with the label of its move if it is the first.
    #[inline]
    pub(super) fn offer(&mut self, block: Block, label: Option<Label>) {
        let Some(allowance) = self.allowance.as_ref().filter(|_| !self.is_locked) else {
            return self.push_block(block, label);
        };
        if allowance.wants_stop(&block) {
            self.release(true);
            (self.stages).stop(&block.shape.position(0.0), None, &self.machine);
        }
        if let Some(allowance) = &mut self.allowance {
            (label.into_iter()).for_each(|label| allowance.mark(Mark::Label(label)));
            allowance.push(block);
        }
        self.release(false);
    }

    /// Whether to stop now: there is no path to wait for, or no room to wait in.
    #[inline]
    pub(super) fn must_stop(&self) -> bool {
        let kept = self.allowance.as_ref().map_or(0, |it| it.waiting());
        self.stages.smoother.length() == 0.0 && kept == 0
            || self.stages.emitter.marks() + kept >= MOST_WAITING
    }

    /// Plans the blocks that have their speeds, which is all of them if the run `has_ended`.
    pub(super) fn release(&mut self, has_ended: bool) {
        while let Some((marks, pieces)) = self.allowance.as_mut().and_then(|it| it.pop(has_ended)) {
            let mut label = None;
            for mark in marks {
                match mark {
                    Mark::Label(next) => label = Some(next),
                    mark => self.place(mark),
                }
            }
            for piece in pieces {
                self.push_block(piece, label.take());
            }
        }
    }

    fn place(&mut self, mark: Mark) {
        self.draft.note_mark(&mark, &mut self.stages);
        self.stages.place(mark);
    }
}

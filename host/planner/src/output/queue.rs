//! The items on their way out. The end of a stop at a corner waits for the start that follows it.

use std::collections::VecDeque;

use truefeed_path::{Point, Segment};

use super::overlap::{LONGEST_S, overlap};
use super::{Entry, Item};
use crate::geometry::Overlap;
use crate::limits::Machine;
use crate::vector::Vector;

#[derive(Default)]
pub struct Queue {
    ready: VecDeque<Entry>,
    /// How many of those may be taken, while the rest are a draft.
    final_count: Option<usize>,
    /// The approach to the last corner, and how it may overlap what follows.
    held: Vec<Entry>,
    corner: Option<Overlap>,
    /// What has been added since the last release.
    fresh: Vec<Entry>,
}

/// The queue as it was at a stop.
#[derive(Default)]
pub struct Bookmark {
    held: Vec<Entry>,
    corner: Option<Overlap>,
}

impl Bookmark {
    pub fn overlaps(&self) -> bool {
        self.corner.is_some()
    }

    /// The time of the approach to the stop that was waiting for an overlap.
    pub fn held_s(&self) -> f64 {
        let segments = self.held.iter().filter_map(Entry::segment);
        segments.map(|segment| segment.duration_s).sum()
    }
}

impl Queue {
    #[inline]
    pub fn push(&mut self, entry: Entry) {
        self.fresh.push(entry);
    }

    #[inline]
    pub fn pop(&mut self) -> Option<Item> {
        if let Some(count) = &mut self.final_count {
            *count = count.checked_sub(1)?;
        }
        self.ready.pop_front().map(|entry| entry.item)
    }

    /// Keep back all that follows this stop, so that it can be undone.
    pub fn withhold(&mut self, bookmark: &mut Bookmark, machine: &Machine) {
        self.release(None, machine);
        self.final_count = Some(self.ready.len());
        bookmark.held.clone_from(&self.held);
        bookmark.corner = self.corner;
    }

    #[inline]
    pub fn is_withholding(&self) -> bool {
        self.final_count.is_some()
    }

    /// The motion that has been kept back, starting with what the bookmark held.
    pub fn withheld(&self) -> impl Iterator<Item = &Segment> {
        let first = self.final_count.unwrap_or(self.ready.len());
        (self.ready.range(first..).chain(&self.held)).filter_map(Entry::segment)
    }

    /// Undo what has been kept back. Returns the overlap that is then to come.
    pub fn go_back(&mut self, bookmark: &Bookmark, may_overlap: bool) -> Option<Overlap> {
        (self.ready).truncate(self.final_count.unwrap_or(usize::MAX));
        self.held.clone_from(&bookmark.held);
        self.corner = bookmark.corner.filter(|_| may_overlap);
        if self.corner.is_none() {
            self.ready.extend(self.held.drain(..));
        }
        self.corner
    }

    pub fn hand_over(&mut self) {
        self.final_count = None;
    }

    /// Note that the motion just added ends at rest on `point`, and take out what rounding lost.
    pub fn come_to_rest(&mut self, point: &Point) {
        if let Some(last) = self.last_segment() {
            last.ends_at_rest = true;
            let misses = point.minus(&last.end());
            for (poly, miss) in last.poly.iter_mut().zip(misses) {
                poly[0] += miss;
            }
        }
    }

    /// Make everything ready, except for the approach to `corner` if the motion ends at one.
    /// Returns whether anything had been added.
    pub fn release(&mut self, corner: Option<Overlap>, machine: &Machine) -> bool {
        if self.fresh.is_empty() {
            return false;
        }
        if let Some(plan) = std::mem::replace(&mut self.corner, corner) {
            overlap(&mut self.held, &mut self.fresh, &plan, machine);
            self.ready.extend(self.held.drain(..));
        }
        if let Some(plan) = corner {
            let mut left_s = plan.longest_s.min(LONGEST_S);
            let first = self.fresh.iter().rposition(|entry| {
                if let Item::Segment(segment) = &entry.item {
                    left_s -= segment.duration_s;
                }
                left_s <= 0.0
            });
            self.held.extend(self.fresh.drain(first.unwrap_or(0)..));
        }
        self.ready.extend(self.fresh.drain(..));
        true
    }

    fn last_segment(&mut self) -> Option<&mut Segment> {
        self.fresh
            .iter_mut()
            .rev()
            .find_map(|entry| match &mut entry.item {
                Item::Segment(segment) => Some(segment),
                _ => None,
            })
    }
}

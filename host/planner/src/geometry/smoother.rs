//! Turns a stream of blocks into cells: the blocks themselves, with a blend wherever joints need
//! one. Joints whose reaches meet share a blend.

use super::blend::Blend;
use super::block::{Block, Leeway};
use super::cell::Cell;
use super::ease::easement;
use super::joint::Joint;
use super::shape::{Shape, advance};
use super::stiff::End;
use crate::limits::Machine;
use crate::vector::{Jet, Vector, ZERO, rounding_at};

/// How many blocks are kept back for a later blend to reach over.
const KEPT_BLOCKS: usize = 32;
/// The most collinear moves that become one block.
const MOST_MERGED: u32 = 64;
/// A long blend is fitted this many spans at a time. The last few are fitted again with the next
/// lot, as they depend on it.
const CHUNK_SPANS: usize = 128;
const UNSETTLED_SPANS: usize = 12;
/// Blends closer together than this become one.
const SHORTEST_GAP_S: f64 = 1e-3;

/// The stretch that a blend is to replace.
#[derive(Clone, Copy)]
struct Zone {
    start: f64,
    end: f64,
    /// Its spans so far reach to here.
    covered: f64,
    /// Its first spans have been given out, ending on this jet.
    resumes: Option<Jet>,
    has_one_joint: bool,
}

#[derive(Default)]
pub struct Smoother {
    blocks: Vec<Block>,
    /// How many moves the last block has taken in.
    merged: u32,
    /// How many blocks have come since room was last made.
    added: usize,
    /// The cells given out so far end here.
    done: f64,
    zone: Option<Zone>,
    blend: Blend,
}

impl Smoother {
    /// The length of the path since the last stop.
    pub fn length(&self) -> f64 {
        self.blocks.last().map_or(0.0, Block::end)
    }

    /// How `next` meets the path so far.
    pub fn joint(&self, next: &Block, machine: &Machine) -> Joint {
        (self.blocks.last()).map_or(Joint::Smooth, |last| Joint::between(last, next, machine))
    }

    /// Add a block, and append the cells that nothing later can change.
    pub fn push(
        &mut self,
        mut block: Block,
        joint: Joint,
        machine: &Machine,
        cells: &mut Vec<Cell>,
    ) {
        match joint {
            Joint::Ease { reaches, .. }
                if reaches
                    .iter()
                    .any(|reach| self.ease(&mut block, *reach, machine)) => {}
            Joint::Ease { blend: reach, .. } | Joint::Blend(reach) => {
                self.cover(&block, reach, machine, cells)
            }
            _ if self.merge(&block) => return,
            _ => {}
        }
        self.append(block);
        self.merged = 1;
        if self.added >= KEPT_BLOCKS.max(self.blocks.len() / 4) {
            self.make_room(machine, cells);
        }
    }

    fn append(&mut self, mut block: Block) {
        block.start = self.length();
        self.blocks.push(block);
        self.added += 1;
    }

    /// Put an easement between the last block and `next`, and shorten both, if that can be done.
    fn ease(&mut self, next: &mut Block, reach: f64, machine: &Machine) -> bool {
        let taken = self.zone.map_or(self.done, |zone| zone.end);
        let Some(last) = self
            .blocks
            .last_mut()
            .filter(|last| taken < last.end() - reach)
        else {
            return false;
        };
        let Some(blocks) = easement(last, next, reach, machine) else {
            return false;
        };
        last.length -= reach;
        next.length -= reach;
        next.shape.skip(reach);
        blocks.into_iter().for_each(|block| self.append(block));
        true
    }

    /// Append all the remaining cells, as the path ends in a stop.
    pub fn finish(&mut self, machine: &Machine, cells: &mut Vec<Cell>) {
        self.close(machine, cells);
        self.copy_to(self.length(), machine, cells);
        self.blocks.clear();
        (self.done, self.added) = (0.0, 0);
    }

    /// Lengthen the last block instead, if both are lines on the same terms.
    fn merge(&mut self, next: &Block) -> bool {
        let Some(last) = self.blocks.last_mut() else {
            return false;
        };
        let is_alike = self.merged < MOST_MERGED && last.leeway.is_like(next.leeway);
        match &mut last.shape {
            Shape::Line { start, direction } if is_alike && next.shape.is_line() => {
                last.length += next.length;
                *direction = (next.shape.jet(next.length)[0].minus(start)).times(1.0 / last.length);
                self.merged += 1;
                true
            }
            _ => false,
        }
    }

    /// Put the joint at the start of `next` into a zone.
    fn cover(&mut self, next: &Block, reach: f64, machine: &Machine, cells: &mut Vec<Cell>) {
        let joint = self.length();
        let reach = reach.max(64.0 * rounding_at(joint));
        let (start, end) = ((joint - reach).max(self.done), joint + reach);
        let gap = reach.min(next.top_speed * SHORTEST_GAP_S);
        match &mut self.zone {
            Some(zone) if start < zone.end + gap => {
                if start < zone.start && zone.covered == zone.start && zone.resumes.is_none() {
                    (zone.start, zone.covered) = (start, start);
                }
                (zone.end, zone.has_one_joint) = (zone.end.max(end), false);
            }
            _ => {
                self.close(machine, cells);
                self.zone = Some(Zone {
                    start,
                    end,
                    covered: start,
                    resumes: None,
                    has_one_joint: true,
                });
            }
        }
    }

    /// Give out what lies well behind the newest block, and forget the blocks under it.
    fn make_room(&mut self, machine: &Machine, cells: &mut Vec<Cell>) {
        let settled = self.blocks[self.blocks.len() - KEPT_BLOCKS].start;
        match self.zone {
            Some(zone) if zone.end > settled => self.advance_zone(settled, machine, cells),
            _ => {
                self.close(machine, cells);
                self.copy_to(settled, machine, cells);
            }
        }
        let passed = self.blocks.partition_point(|block| block.end() < self.done);
        self.blocks.drain(..passed);
        self.added = 0;
    }

    /// Give out the zone's cells a chunk at a time, for as long as whole chunks lie before `to`.
    fn advance_zone(&mut self, to: f64, machine: &Machine, cells: &mut Vec<Cell>) {
        let Some(mut zone) = self.zone else { return };
        let end = zone.end.min(self.length());
        while self
            .blend
            .has_chunk(&self.blocks, zone.covered, to, CHUNK_SPANS)
        {
            zone.covered = self
                .blend
                .extend(&self.blocks, zone.covered, end, CHUNK_SPANS);
            self.copy_to(zone.start, machine, cells);
            self.blend
                .settle(&self.blocks, [self.first_end(&zone), End::Free], machine);
            let count = self.blend.spans.len() - UNSETTLED_SPANS;
            let last = &self.blend.spans[count - 1];
            (zone.start, zone.resumes) = (last.end, Some(last.jet_at(last.length())));
            self.give_spans(count, machine, cells);
        }
        self.zone = Some(zone);
    }

    /// Give out everything up to the end of the zone.
    fn close(&mut self, machine: &Machine, cells: &mut Vec<Cell>) {
        let Some(zone) = self.zone else { return };
        self.copy_to(zone.start, machine, cells);
        if !self.round_lone_corner(&zone, machine, cells) {
            let end = zone.end.min(self.length());
            self.advance_zone(end, machine, cells);
            let zone = self.zone.unwrap_or(zone);
            self.blend
                .extend(&self.blocks, zone.covered, end, usize::MAX);
            let jet = self.block_before(end).jet(end);
            let last = match zone.end >= self.length() {
                true => End::Pinned(jet[0]),
                false => End::Clamped(jet),
            };
            self.blend
                .settle(&self.blocks, [self.first_end(&zone), last], machine);
            self.give_spans(self.blend.spans.len(), machine, cells);
        }
        self.zone = None;
    }

    /// The commonest blend needs no fitting. Between two lines, the curvature rises evenly to the
    /// corner and falls again, and the error is greatest there.
    fn round_lone_corner(&mut self, zone: &Zone, machine: &Machine, cells: &mut Vec<Cell>) -> bool {
        let index = self
            .blocks
            .partition_point(|block| block.end() <= zone.start);
        let (true, [before, after, ..]) = (zone.has_one_joint, &self.blocks[index..]) else {
            return false;
        };
        let (
            Shape::Line {
                direction: from, ..
            },
            Shape::Line { direction: to, .. },
        ) = (&before.shape, &after.shape)
        else {
            return false;
        };
        let (corner, reach) = (after.start, zone.end - after.start);
        let is_even = (corner - zone.start - reach).abs() <= rounding_at(zone.end);
        if !is_even || zone.end > after.end() || zone.resumes.is_some() {
            return false;
        }
        let turn = to.minus(from);
        let mut leeway = before.leeway.tighter(after.leeway);
        leeway.tolerance -= turn.norm() * reach / 6.0;
        let rate = turn.times(1.0 / (reach * reach));
        let first = [before.jet(zone.start)[0], *from, ZERO, rate];
        let mut second = advance(&first, reach);
        second[3] = rate.times(-1.0);
        cells.push(cubic_cell(first, [zone.start, corner], leeway, machine));
        cells.push(cubic_cell(second, [corner, zone.end], leeway, machine));
        self.done = zone.end;
        true
    }

    fn first_end(&self, zone: &Zone) -> End {
        let jet = zone
            .resumes
            .unwrap_or_else(|| self.block_before(zone.start).jet(zone.start));
        match zone.start > 0.0 {
            true => End::Clamped(jet),
            false => End::Pinned(jet[0]),
        }
    }

    /// The block that leads up to `u`.
    fn block_before(&self, u: f64) -> &Block {
        let index = self.blocks.partition_point(|block| block.end() < u);
        &self.blocks[index.min(self.blocks.len() - 1)]
    }

    fn give_spans(&mut self, count: usize, machine: &Machine, cells: &mut Vec<Cell>) {
        for span in self.blend.spans.drain(..count) {
            span.stretches(&self.blocks, |stretch, mut leeway| {
                leeway.tolerance = span.leeway.tolerance - span.error;
                cells.push(cubic_cell(
                    span.jet_at(stretch[0] - span.start),
                    stretch,
                    leeway,
                    machine,
                ));
            });
            self.done = span.end;
        }
    }

    /// Give out the programmed path as it is.
    fn copy_to(&mut self, to: f64, machine: &Machine, cells: &mut Vec<Cell>) {
        let first = self
            .blocks
            .partition_point(|block| block.end() <= self.done);
        for block in self.blocks[first..]
            .iter()
            .take_while(|block| block.start < to)
        {
            let span = [self.done, block.end().min(to)];
            if span[1] > span[0] {
                cells.push(Cell::new(
                    block.shape.clone(),
                    block.start,
                    span,
                    block.leeway,
                    machine,
                ));
                self.done = span[1];
            }
        }
    }
}

fn cubic_cell(jet: Jet, span: [f64; 2], leeway: Leeway, machine: &Machine) -> Cell {
    Cell::new(Shape::Cubic(jet), span[0], span, leeway, machine)
}

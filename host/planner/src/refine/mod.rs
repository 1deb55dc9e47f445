//! Makes path and speed quicker together, where dense lines are run below their feed.
//!
//! The stages before this one shape the path without knowing the speed. Here a stretch of their
//! motion is the first guess in a search for the quickest one, which may use the tolerance on both
//! sides of the path. The result replaces it only if it passes a check and saves time.

mod barrier;
mod course;
mod leg;
mod piece;

use std::ops::Range;

use truefeed_path::AXES;

use self::course::{Course, Knot, Stretch};
use crate::geometry::{Block, Cell, Shape};
use crate::limits::Machine;
use crate::output::{Emitter, true_state};
use crate::speed::Phase;
use crate::vector::rounding_at;

/// A tolerance that the machine crosses from rest in much less than this has little time to give.
/// No piece starts shorter, which bounds the work for each second of motion.
const SHORTEST_PIECE_S: f64 = 4e-3;
/// Motion at this share of the feed is left as it is, and so is a steady speed for this many pieces.
const AT_FEED: f64 = 0.99;
const STEADY_PIECES: f64 = 6.0;
/// So is that within this many pieces of a stop, which an overlap may need.
const RESTING_PIECES: f64 = 2.0;
/// A stretch of fewer lines is a corner between walls, which are better kept straight.
const FEWEST_LINES: usize = 8;
const FEWEST_PIECES: usize = 10;
/// A stretch ends with the phase that takes it past this many pieces.
const MOST_PIECES: f64 = 400.0;
/// The times of the knots at either end, in pieces. Short ones can meet what was planned there.
const FIRST_KNOTS: [f64; 4] = [0.0, 0.2, 0.4, 0.7];

#[derive(Default)]
pub struct Refiner {
    /// The lines of the path that are still to be run, if their tolerance is worth using.
    blocks: Vec<Block>,
}

impl Refiner {
    /// Takes note of a block that begins at `start` on the path.
    #[inline]
    pub fn note(&mut self, block: &Block, start: f64, machine: &Machine) {
        let Shape::Line { direction, .. } = &block.shape else {
            return;
        };
        let gentle = block.leeway.tolerance / (SHORTEST_PIECE_S * SHORTEST_PIECE_S);
        if (0..AXES).any(|axis| machine.acceleration[axis] <= gentle && direction[axis] != 0.0) {
            self.blocks.push(Block {
                start,
                ..block.clone()
            });
        }
    }

    pub fn has_work(&self) -> bool {
        self.blocks.len() >= FEWEST_LINES
    }

    /// Forgets the path up to `u`.
    pub fn pass(&mut self, u: f64) {
        let passed = self.blocks.partition_point(|block| block.end() < u);
        self.blocks.drain(..passed);
    }

    /// Emits the phases, which lie within the cells, or quicker motion in their place.
    pub fn run(&self, cells: &[Cell], phases: &[Phase], machine: &Machine, emitter: &mut Emitter) {
        let emit = |phases: &[Phase], emitter: &mut Emitter| {
            if let Some(first) = phases.first() {
                emitter.run(&cells[cell_at(cells, first.from.u)..], phases, machine);
            }
        };
        let mut done = 0;
        for (stretch, piece_s) in self.stretches(phases, machine) {
            let attempt = |range: Range<usize>| {
                let motion = self.quicker(cells, &phases[range.clone()], piece_s, machine)?;
                Some((range, motion))
            };
            // An end in the middle of a ramp at the limits may leave no way through.
            let quicker = attempt(stretch.clone()).or_else(|| attempt(calm_part(phases, stretch)?));
            if let Some((stretch, (new_cells, new_phases))) = quicker {
                emit(&phases[done..stretch.start], emitter);
                emitter.run(&new_cells, &new_phases, machine);
                done = stretch.end;
            }
        }
        emit(&phases[done..], emitter);
    }

    /// The runs of phases that might be made quicker, each with the time of a piece.
    fn stretches(&self, phases: &[Phase], machine: &Machine) -> Vec<(Range<usize>, f64)> {
        let mut stretches: Vec<(Range<usize>, f64)> = Vec::new();
        let (Some(first), Some(last), true) = (phases.first(), phases.last(), self.has_work())
        else {
            return stretches;
        };
        let unless_moving = |speed: f64| if speed > 1e-9 { f64::INFINITY } else { 0.0 };
        let whole_s: f64 = phases.iter().map(|phase| phase.duration).sum();
        let rests_s = [
            -unless_moving(first.from.v),
            whole_s + unless_moving(last.end().v),
        ];
        let (mut time, mut began_s) = (0.0, 0.0);
        for (index, phase) in phases.iter().enumerate() {
            let resting_s = (time - rests_s[0]).min(rests_s[1] - time - phase.duration);
            let piece_s = self.piece_s(phase, machine);
            if let Some(piece_s) = piece_s.filter(|piece_s| resting_s > RESTING_PIECES * piece_s) {
                match stretches.last_mut() {
                    Some((range, least_s))
                        if range.end == index && time - began_s < MOST_PIECES * *least_s =>
                    {
                        (range.end, *least_s) = (index + 1, least_s.min(piece_s));
                    }
                    _ => {
                        stretches.push((index..index + 1, piece_s));
                        began_s = time;
                    }
                }
            }
            time += phase.duration;
        }
        stretches
    }

    /// How long a piece should last in place of a phase, unless that is to be left as it is.
    fn piece_s(&self, phase: &Phase, machine: &Machine) -> Option<f64> {
        let end = phase.end();
        let blocks = self.under(phase.from.u, end.u)?;
        let leeway = (blocks.iter().map(|block| block.leeway)).reduce(|a, b| a.tighter(b))?;
        if phase.from.v.min(end.v) >= AT_FEED * leeway.speed {
            return None;
        }
        let tangent = blocks[0].shape.jet(0.0)[1];
        let crossing_s = |axis: usize| {
            let by_jerk = (leeway.tolerance / machine.jerk[axis]).cbrt();
            by_jerk.max((leeway.tolerance / machine.acceleration[axis]).sqrt())
        };
        let moving = (0..AXES).filter(|axis| tangent[*axis] != 0.0);
        let piece_s = moving.map(crossing_s).fold(SHORTEST_PIECE_S, f64::max);
        let most = if phase.is_cruise() {
            STEADY_PIECES
        } else {
            MOST_PIECES
        };
        (phase.duration < most * piece_s).then_some(piece_s)
    }

    /// The blocks between two places, if none is missing.
    fn under(&self, from: f64, to: f64) -> Option<&[Block]> {
        let blocks = &self.blocks[self.blocks.partition_point(|block| block.end() <= from)..];
        let blocks = &blocks[..blocks.partition_point(|block| block.start < to)];
        let meet = |pair: &[Block]| (pair[1].start - pair[0].end()).abs() <= rounding_at(to);
        let covers = blocks.first()?.start <= from && blocks.last()?.end() >= to;
        (covers && blocks.windows(2).all(meet)).then_some(blocks)
    }

    fn quicker(
        &self,
        cells: &[Cell],
        phases: &[Phase],
        piece_s: f64,
        machine: &Machine,
    ) -> Option<Stretch> {
        let blocks = self.under(phases.first()?.from.u, phases.last()?.end().u)?;
        let whole_s: f64 = phases.iter().map(|phase| phase.duration).sum();
        let count = (whole_s / piece_s) as usize;
        if blocks.len() < FEWEST_LINES || count < FEWEST_PIECES {
            return None;
        }
        let inner = (1..count).map(|n| n as f64);
        let last = FIRST_KNOTS.iter().rev().map(|end| count as f64 - end);
        let times =
            (FIRST_KNOTS.into_iter().chain(inner).chain(last)).map(|n| n / count as f64 * whole_s);
        let (mut index, mut began_s) = (0, 0.0);
        let knot = |time: f64| {
            while index + 1 < phases.len() && began_s + phases[index].duration <= time {
                (index, began_s) = (index + 1, began_s + phases[index].duration);
            }
            let phase = &phases[index];
            let t = if time < whole_s {
                time - began_s
            } else {
                phase.duration
            };
            let u = phase.at(t).u;
            let state = true_state(&cells[cell_at(cells, u)], phase, t);
            Knot { time, u, state }
        };
        let knots = Vec::from_iter(times.map(knot));
        let has_length = |two: &[Knot]| two[1].u - two[0].u > 1e6 * rounding_at(two[1].u);
        if !knots.windows(2).all(has_length) {
            return None;
        }
        Course::new(&knots, blocks, machine).quickest()
    }
}

/// The most of `range` that begins and ends inside it, with no acceleration along the path.
fn calm_part(phases: &[Phase], range: Range<usize>) -> Option<Range<usize>> {
    let is_calm = |index: &usize| phases[*index].from.a.abs() < 1e-6;
    let mut calm = range.skip(1).filter(is_calm);
    Some(calm.next()?..calm.next_back()?)
}

fn cell_at(cells: &[Cell], u: f64) -> usize {
    cells[1..].partition_point(|cell| cell.start <= u)
}

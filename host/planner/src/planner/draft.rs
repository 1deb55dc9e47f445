//! Holds the plan to the time that stopping after every move would take.
//!
//! Each joint's treatment rests on an estimate. So the motion from one stop to the next is a draft
//! until its time is known. If stopping would be quicker, it is planned again with stops around the
//! moves that lost time, and at last around all of them.

use std::collections::BTreeMap;

use truefeed_path::{AXES, Point};

use super::stages::Stages;
use crate::geometry::{Block, EXACT_MM, Joint, Overlap};
use crate::limits::{Machine, most_along};
use crate::output::{Bookmark, Label};
use crate::shaping::Mark;
use crate::vector::Vector;

/// A run of more blocks and events than this goes out as it is.
const MOST_INPUTS: usize = 2048;
/// So does one that fills the look-ahead's window, unless its moves are this few, or stops might
/// add less than this share to their time. Otherwise blends win by far.
const FEW_MOVES: usize = 16;
const CHEAP_STOPS: f64 = 0.25;
/// An overlap costs time before its corner and repays it after, so a draft may wait past this many.
const MOST_CORNERS: u32 = 3;
/// How often stops are added before every move gets them.
const ROUNDS: usize = 3;
const ROUNDING: f64 = 1.0 + 1e-7;

// Nearly every input is a block, so boxing those would cost time and save nothing.
#[allow(clippy::large_enum_variant)]
enum Input {
    Block(Block, Option<Label>),
    Mark(Mark),
}

/// Where a run ends, and how it may overlap the next.
pub type Stop<'a> = (&'a Point, Option<Overlap>);

#[derive(Default)]
pub struct Draft {
    /// A sender is waiting, so only a few moves may be kept back.
    pub is_hurried: bool,
    /// All that has gone into the stages since `start`. It is empty when there is no draft.
    inputs: Vec<Input>,
    start: Bookmark,
    moves: usize,
    /// The time of those at their top speeds, and the least that their ramps from rest would add.
    cruising_s: f64,
    ramps_s: f64,
    corners: u32,
    /// What the motion before it gained on stopping, which may pay for an overlap.
    credit_s: f64,
}

impl Draft {
    /// Starts a draft with the move that comes next. The stages must be at a stop.
    pub fn begin(&mut self, stages: &mut Stages, machine: &Machine) {
        if self.inputs.is_empty() {
            stages.emitter.queue.withhold(&mut self.start, machine);
            (self.moves, self.corners, self.cruising_s, self.ramps_s) = (0, 0, 0.0, 0.0);
        }
    }

    #[inline]
    pub fn note_block(
        &mut self,
        block: &Block,
        label: Option<Label>,
        stages: &mut Stages,
        machine: &Machine,
    ) {
        if stages.emitter.queue.is_withholding() {
            self.moves += usize::from(label.is_some());
            self.cruising_s += block.length / block.top_speed;
            self.ramps_s += 2.0 * (block.top_speed / machine.jerk.norm()).sqrt();
            self.note(Input::Block(block.clone(), label), stages);
        }
    }

    pub fn note_mark(&mut self, mark: &Mark, stages: &mut Stages) {
        if stages.emitter.queue.is_withholding() {
            self.note(Input::Mark(mark.clone()), stages);
        }
    }

    #[inline]
    fn note(&mut self, input: Input, stages: &mut Stages) {
        self.inputs.push(input);
        if self.inputs.len() > MOST_INPUTS {
            self.accept(0.0, stages);
        }
    }

    /// Lets the stages give out the start of a long run, which ends the draft.
    #[inline]
    pub fn advance(&mut self, stages: &mut Stages, machine: &Machine) {
        let stops_are_cheap = self.ramps_s <= CHEAP_STOPS * self.cruising_s;
        let is_kept = self.moves <= FEW_MOVES || (stops_are_cheap && !self.is_hurried);
        if (self.inputs.is_empty() || !is_kept) && stages.advance(machine) {
            self.accept(0.0, stages);
        }
    }

    /// Judges the draft, now that the stages have made `stop` at the end of a move.
    pub fn review(&mut self, stop: Stop, stages: &mut Stages, machine: &Machine) {
        let is_as_stopped = match &self.inputs[..] {
            [] => true,
            [Input::Block(..)] => stop.1.is_none() && !self.start.overlaps(),
            _ => false,
        };
        if is_as_stopped {
            return self.accept(0.0, stages);
        }
        let taken_s = self.taken_s(stages);
        let mut stopping_s: f64 = self.each_move().map(|it| least_s(it, machine)).sum();
        if taken_s > ROUNDING * stopping_s {
            if stop.1.is_some() && self.corners < MOST_CORNERS {
                self.corners += 1;
                return;
            }
            let mut alone = Vec::new();
            for inputs in self.each_move() {
                let seconds = alone_s(inputs, machine);
                alone.push(seconds);
                stopping_s += seconds - least_s(inputs, machine);
                if taken_s <= ROUNDING * stopping_s {
                    break;
                }
            }
            if taken_s > ROUNDING * stopping_s {
                self.add_stops(&alone, stop, stages, machine);
                return self.accept(0.0, stages);
            }
        }
        let most_s = stop.1.map_or(0.0, |overlap| overlap.safe_s);
        self.accept((stopping_s - taken_s).clamp(0.0, most_s), stages);
    }

    fn accept(&mut self, credit_s: f64, stages: &mut Stages) {
        self.inputs.clear();
        self.credit_s = credit_s;
        stages.emitter.queue.hand_over();
    }

    fn taken_s(&self, stages: &Stages) -> f64 {
        let segments = stages.emitter.queue.withheld();
        segments.map(|it| it.duration_s).sum::<f64>() - self.start.held_s() - self.credit_s
    }

    /// Each move's blocks, with the events after it.
    fn each_move(&self) -> impl Iterator<Item = &[Input]> {
        (self.inputs).chunk_by(|_, next| !matches!(next, Input::Block(_, Some(_))))
    }

    /// Plans again until it takes no longer than the moves do `alone`.
    fn add_stops(&self, alone: &[f64], stop: Stop, stages: &mut Stages, machine: &Machine) {
        let mut is_alone = vec![false; alone.len()];
        for round in 0..=ROUNDS {
            let mut lost_s = BTreeMap::<u32, f64>::new();
            for segment in stages.emitter.queue.withheld() {
                *lost_s.entry(segment.line).or_default() += segment.duration_s;
            }
            for (inputs, seconds) in self.each_move().zip(alone) {
                *lost_s.entry(line_of(inputs)).or_default() -= ROUNDING * seconds;
            }
            for (inputs, is_alone) in self.each_move().zip(&mut is_alone) {
                *is_alone |= round == ROUNDS || lost_s[&line_of(inputs)] > 0.0;
            }
            stages.go_back(&self.start, !is_alone[0]);
            let mut was_alone = false;
            for (inputs, &is_alone) in self.each_move().zip(&is_alone) {
                replay(inputs, is_alone, was_alone || is_alone, stages, machine);
                was_alone = is_alone;
            }
            stages.stop(stop.0, stop.1.filter(|_| !was_alone), machine);
            if self.taken_s(stages) <= ROUNDING * alone.iter().sum::<f64>() {
                return;
            }
        }
    }
}

fn blocks(inputs: &[Input]) -> impl Iterator<Item = &Block> {
    inputs.iter().filter_map(|input| match input {
        Input::Block(block, _) => Some(block),
        Input::Mark(_) => None,
    })
}

fn line_of(inputs: &[Input]) -> u32 {
    match inputs {
        [Input::Block(_, Some(label)), ..] => label.line,
        _ => 0,
    }
}

/// Puts a move into the stages: after a stop if `from_rest`, and as under G61.1 if it `is_exact`.
fn replay(
    inputs: &[Input],
    is_exact: bool,
    from_rest: bool,
    stages: &mut Stages,
    machine: &Machine,
) {
    for input in inputs {
        match input {
            Input::Mark(mark) => stages.place(mark.clone()),
            Input::Block(block, label) => {
                let mut block = block.clone();
                if is_exact {
                    block.leeway.tolerance = EXACT_MM;
                }
                let joint = match from_rest && label.is_some() {
                    true => Joint::Stop(None),
                    false => stages.smoother.joint(&block, machine),
                };
                if let Joint::Stop(overlap) = joint {
                    stages.stop(&block.shape.position(0.0), overlap, machine);
                }
                stages.push(block, *label, joint, machine);
            }
        }
    }
}

/// The time of a move under G61.1.
fn alone_s(inputs: &[Input], machine: &Machine) -> f64 {
    let mut stages = Stages::new();
    (stages.emitter.queue).withhold(&mut Bookmark::default(), machine);
    replay(inputs, true, true, &mut stages, machine);
    if let Some(last) = blocks(inputs).last() {
        stages.stop(&last.shape.position(last.length), None, machine);
    }
    let segments = stages.emitter.queue.withheld();
    segments.map(|segment| segment.duration_s).sum()
}

/// A quick lower bound on that time, which is exact for a line.
#[inline]
fn least_s(inputs: &[Input], machine: &Machine) -> f64 {
    let mut all = blocks(inputs);
    let (Some(block), None) = (all.next(), all.next()) else {
        return blocks(inputs).map(|it| it.length / it.top_speed).sum();
    };
    let [_, tangent, curvature, _] = block.shape.jet(0.5 * block.length);
    let along = |limit: &Point| match block.shape.is_line() {
        true => most_along(&tangent, limit),
        false => {
            let moving = (0..AXES).filter(|n| tangent[*n] != 0.0 || curvature[*n] != 0.0);
            moving.map(|n| limit[n] * limit[n]).sum::<f64>().sqrt()
        }
    };
    let limits = [&machine.acceleration, &machine.jerk].map(along);
    rest_to_rest_s(block.length, block.top_speed, limits)
}

fn rest_to_rest_s(length: f64, speed: f64, [acceleration, jerk]: [f64; 2]) -> f64 {
    let onset_s = acceleration / jerk;
    let ramp_s = match speed > acceleration * onset_s {
        true => speed / acceleration + onset_s,
        false => 2.0 * (speed / jerk).sqrt(),
    };
    if length >= speed * ramp_s {
        length / speed + ramp_s
    } else if length > 2.0 * acceleration * onset_s * onset_s {
        onset_s + (onset_s * onset_s + 4.0 * length / acceleration).sqrt()
    } else {
        (32.0 * length / jerk).cbrt()
    }
}

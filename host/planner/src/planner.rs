//! The planner's front: steps in, items out.

mod draft;
mod shaped;
mod stages;

use truefeed_path::{AXES, Command, Corner, Feed, Move, Point, Range, Segment, Step};

use self::draft::Draft;
use self::stages::Stages;
use crate::geometry::{Block, Joint, Shape, blocks_of};
use crate::limits::{Limits, Machine};
use crate::output::{Item, Label};
use crate::shaping::{Allowance, Filter, Mark};
use crate::vector::Vector;
use crate::{PlanError, Problem, Shortfall};

/// A move may start this far from the end of the one before, in mm, and is joined to it.
const WIDEST_GAP: f64 = 1e-6;
/// With this many steps waiting, the machine is brought to rest to make room.
const MOST_WAITING: usize = 1 << 19;
/// The machine comes to rest after this many mm, beyond which rounding would show.
const LONGEST_RUN: f64 = 1e7;

/// A streaming planner: [`push`](Self::push) each step, [`pop`](Self::pop) whatever is ready after
/// it, and [`flush`](Self::flush) at the end.
pub struct Planner {
    machine: Machine,
    /// Where the path so far ends.
    position: Point,
    /// Whether the next move may start elsewhere.
    may_jump: bool,
    /// Whether the last move was locked to the spindle.
    is_locked: bool,
    gives_paces: bool,
    /// Scratch space for one move.
    shapes: Vec<(Shape, f64)>,
    blocks: Vec<Block>,
    stages: Stages,
    draft: Draft,
    allowance: Option<Box<Allowance>>,
    filter: Option<Box<Filter>>,
}

impl Planner {
    /// A planner for a machine at rest at `start`.
    pub fn new(limits: Limits, start: Point) -> Self {
        Self {
            machine: Machine::new(&limits),
            position: start,
            may_jump: false,
            is_locked: false,
            gives_paces: false,
            shapes: Vec::new(),
            blocks: Vec::new(),
            stages: Stages::new(),
            draft: Draft::default(),
            allowance: None,
            filter: None,
        }
    }

    /// Keep blends within each axis's travel, to 2e-5 mm, wherever the programmed path is.
    ///
    /// A path that leaves the travel is planned all the same: [`Segment::ranges`] finds it.
    #[must_use]
    pub fn within(mut self, travel: [Range; AXES]) -> Self {
        self.machine.travel = [travel.map(|axis| axis.min), travel.map(|axis| axis.max)];
        self
    }

    /// Take the first two limits to be along (X + Y)/√2 and (X − Y)/√2, as on a CoreXY machine.
    #[must_use]
    pub fn with_diagonal_limits(mut self) -> Self {
        self.machine.is_diagonal = true;
        self
    }

    /// Label the segments of a [`Feed::Seconds`] move with its time for each unit of its length over
    /// all six axes, in place of its whole time. They then tell how fast they were meant to be.
    #[must_use]
    pub fn with_paces(mut self) -> Self {
        self.gives_paces = true;
        self
    }

    /// From now on, give motion out as soon as the look-ahead allows, for lines that are streamed.
    /// Long runs of slow moves are then not held back to be compared with stopping.
    pub fn hurry(&mut self) {
        self.draft.is_hurried = true;
    }

    /// Take the next step of the program.
    ///
    /// A dwell, an action and a probing move all come to rest, so everything up to and including
    /// them is ready at once. A run of moves locked to the spindle starts and ends at rest.
    pub fn push(&mut self, Step { line, command }: Step) -> Result<(), PlanError> {
        let refuse = |problem| PlanError { line, problem };
        match command {
            Command::Move(motion) => self.push_move(line, &motion).map_err(refuse)?,
            Command::Dwell(seconds) if (0.0..f64::INFINITY).contains(&seconds) => {
                self.stop();
                if seconds > 0.0 {
                    let rest = Segment::rest(self.machine.turned(&self.position), seconds, line);
                    self.stages.emitter.push(Item::Segment(rest));
                }
            }
            Command::Dwell(_) => return Err(refuse(Problem::Dwell)),
            Command::Outputs(outputs) => self.mark(Mark::Outputs(line, outputs)),
            Command::Message(text) => self.mark(Mark::Message(line, text)),
            Command::Action(action) => {
                self.stop();
                self.stages.emitter.push(Item::Action { line, action });
            }
        }
        if self.must_stop() {
            self.stop();
        }
        Ok(())
    }

    /// Come to rest at the end of the last move, and make everything ready.
    ///
    /// More steps may follow. As after a probing move, the next move may start anywhere.
    pub fn flush(&mut self) {
        self.stop();
        self.may_jump = true;
    }

    /// Come to rest, and go on from `position`: for example, where a probe stopped the machine.
    ///
    /// Without this, a dwell straight after a probing move rests at that move's programmed end.
    pub fn resume_at(&mut self, position: Point) {
        self.stop();
        self.position = position;
    }

    /// Come to rest, and leave the way from `from` to `to` to the card.
    pub fn jump(&mut self, line: u32, from: Point, to: Point) {
        self.resume_at(to);
        self.stages.emitter.push(Item::Jump { line, from, to });
    }

    /// Come to rest, and hand out `item` next. A segment's motion is taken as it is, and the path
    /// goes on from its end.
    pub fn insert(&mut self, mut item: Item) {
        self.stop();
        if let Item::Segment(segment) = &item {
            self.position = segment.end();
        }
        self.machine.turn(&mut item);
        self.stages.emitter.push(item);
        self.stop();
    }

    /// Where the path so far ends.
    pub fn position(&self) -> Point {
        self.position
    }

    /// How far the axes' velocity limits would hold this move below its feed, if they would.
    #[inline]
    pub fn shortfall(&mut self, motion: &Move) -> Option<Shortfall> {
        Shortfall::of(motion, &self.machine, &mut self.shapes)
    }

    /// The next item that is ready, if any.
    #[inline]
    pub fn pop(&mut self) -> Option<Item> {
        let mut item = match &mut self.filter {
            Some(filter) => filter.pop(|| self.stages.emitter.queue.pop()),
            None => self.stages.emitter.queue.pop(),
        };
        item.iter_mut().for_each(|item| self.machine.turn(item));
        item
    }

    fn push_move(&mut self, line: u32, motion: &Move) -> Result<(), Problem> {
        let start = match motion.start.minus(&self.position).norm() {
            _ if self.may_jump => motion.start,
            gap if gap <= WIDEST_GAP => self.position,
            _ => return Err(Problem::Gap),
        };
        let mut blocks = std::mem::take(&mut self.blocks);
        blocks.extend(blocks_of(&start, motion, &self.machine, &mut self.shapes)?);
        self.position = start;
        let Move { feed, probe, .. } = *motion;
        let feed = match feed {
            Feed::Seconds(seconds) if self.gives_paces => {
                Feed::Seconds(seconds / blocks.iter().map(|block| block.length).sum::<f64>())
            }
            other => other,
        };
        let is_locked = feed.is_locked();
        let was_locked = std::mem::replace(&mut self.is_locked, is_locked);
        if probe.is_some() || is_locked != was_locked || self.stages.smoother.length() > LONGEST_RUN
        {
            self.stop();
        }
        let mut label = Some(Label { line, feed, probe });
        for block in blocks.drain(..) {
            self.offer(block, label.take());
        }
        self.blocks = blocks;
        if label.is_none() {
            self.position = motion.end;
        }
        if probe.is_some() || motion.corner == Corner::ExactStop {
            self.stop();
        }
        self.may_jump = probe.is_some();
        Ok(())
    }

    /// The label comes with a move's first block.
    fn push_block(&mut self, block: Block, label: Option<Label>) {
        let (stages, machine) = (&mut self.stages, &self.machine);
        let joint = stages.smoother.joint(&block, machine);
        if let Joint::Stop(overlap) = joint {
            let point = block.shape.position(0.0);
            stages.stop(&point, overlap, machine);
            if label.is_some() {
                self.draft.review((&point, overlap), stages, machine);
            }
        }
        // A thread must keep its pace, and a shaper has chosen its own speeds and stops.
        stages.is_free = !self.is_locked && self.allowance.is_none();
        if stages.is_free && label.is_some() && stages.smoother.length() == 0.0 {
            self.draft.begin(stages, machine);
        }
        self.draft.note_block(&block, label, stages, machine);
        stages.push(block, label, joint, machine);
        self.draft.advance(stages, machine);
    }

    fn stop(&mut self) {
        self.release(true);
        let (stages, machine) = (&mut self.stages, &self.machine);
        let point = machine.turned(&self.position);
        stages.stop(&point, None, machine);
        self.draft.review((&point, None), stages, machine);
    }
}

//! The quickest motion through a stretch, as a cubic B-spline in time.
//!
//! Each piece has a fixed part of the programmed path, along which its mark moves steadily. The
//! unknowns are the pieces' durations and the control points. The loads are each axis's velocity,
//! acceleration and jerk, the feed, and the distance from the mark.

mod loads;

use std::array::from_fn;

use truefeed_path::{AXES, Point, State};

use self::loads::Loads;
use super::barrier::Barrier;
use super::leg::Leg;
use super::piece::{Piece, Timing};
use crate::geometry::{Block, Cell};
use crate::limits::Machine;
use crate::speed::Phase;
use crate::vector::{Vector, ZERO};

/// The state at either end fixes this many control points and durations, two of those outside it.
const FIXED_CONTROLS: usize = 3;
const FIXED_DURATIONS: usize = 4;
/// The barrier's softness at first, at each step as a share of its gap, and in the end. Each piece
/// is left longer than it need be by a few times the last, as a share of its time.
const FIRST_SOFTNESS: f64 = 0.02;
const HARDENING: f64 = 0.3;
const LAST_SOFTNESS: f64 = 4e-4;
/// Prices grow without bound when the ends leave no way through.
const HOPELESS_GAP: f64 = 1.0;
/// The motion is worth checking once no load is further past its bound than this.
const NEARLY_WITHIN: f64 = 0.01;
/// The loads are far from linear in a duration, so a step changes none by more than this share.
const LARGEST_CHANGE: f64 = 0.3;
/// These bound the work for each piece. Ten steps are usual, and three marks.
const MOST_STEPS: usize = 36;
const MOST_MARKS: usize = 12;

/// An instant of the motion that is to be bettered.
pub struct Knot {
    pub time: f64,
    /// Its place on the path.
    pub u: f64,
    pub state: State,
}

/// Motion as the emitter takes it.
pub type Stretch = (Vec<Cell>, Vec<Phase>);

pub struct Course<'a> {
    legs: Vec<Leg>,
    blocks: &'a [Block],
    machine: &'a Machine,
    /// Those that move.
    axes: Vec<usize>,
    /// Piece `n` depends on five durations and four control points from `n` on.
    durations: Vec<f64>,
    /// As offsets from `origin`.
    controls: Vec<Point>,
    origin: Point,
    /// About how long a piece lasts.
    usual_s: f64,
}

impl<'a> Course<'a> {
    /// One near the motion through `knots`. The first two pieces must last alike, and the last two.
    pub fn new(knots: &[Knot], blocks: &'a [Block], machine: &'a Machine) -> Self {
        let mut durations = Vec::from_iter(knots.windows(2).map(|two| two[1].time - two[0].time));
        let (first_s, last_s) = (durations[0], durations[durations.len() - 1]);
        let origin = knots[0].state.position;
        let around = |Knot { state, .. }: &Knot, h: f64| {
            [(-1.0, 2.0), (0.0, -1.0), (1.0, 2.0)].map(|(along, bend)| {
                (state
                    .position
                    .minus(&origin)
                    .plus(along * h, &state.velocity))
                .plus(bend * h * h / 6.0, &state.acceleration)
            })
        };
        // The control point that the parabola through three knots would have.
        let inner = knots[1..knots.len() - 1].windows(3).map(|three| {
            let [before, at, after] = from_fn(|k| three[k].state.position.minus(&origin));
            let [left, right] = from_fn(|k| three[k + 1].time - three[k].time);
            let scale = 1.0 / (3.0 * (left + right));
            at.plus(scale * right * right / left, &at.minus(&before))
                .plus(scale * left * left / right, &at.minus(&after))
        });
        let (head, tail) = (
            around(&knots[0], first_s),
            around(&knots[knots.len() - 1], last_s),
        );
        let controls = Vec::from_iter(head.into_iter().chain(inner).chain(tail));
        let usual_s = durations[durations.len() / 2];
        durations.splice(..0, [first_s; 2]);
        durations.extend([last_s; 2]);
        let leg = |two: &[Knot]| Leg::new([two[0].u, two[1].u], blocks, &origin);
        let moves = |axis: &usize| controls.iter().any(|control| control[*axis] != 0.0);
        Self {
            legs: knots.windows(2).map(leg).collect(),
            blocks,
            machine,
            axes: (0..AXES).filter(moves).collect(),
            durations,
            controls,
            origin,
            usual_s,
        }
    }

    /// The quickest motion that it finds, if that keeps to every limit and saves time.
    pub fn quickest(mut self) -> Option<Stretch> {
        let (stride, before_s) = (self.stride(), self.seconds());
        let marks: usize = self.legs.iter().map(|leg| leg.marks.len()).sum();
        if marks > MOST_MARKS * self.legs.len() {
            return None;
        }
        let unknowns = self.controls.len() * stride + 1;
        let mut barrier = Barrier::new(unknowns, 4 * stride + 1, FIRST_SOFTNESS);
        for _ in 0..MOST_STEPS {
            self.linearise(&mut barrier);
            let gap = barrier.gap();
            if gap > HOPELESS_GAP {
                break;
            } else if gap < 2.0 * LAST_SOFTNESS
                && barrier.excess() < NEARLY_WITHIN
                && let Some(motion) = self.checked()
            {
                return (self.seconds() < before_s).then_some(motion);
            }
            barrier.solve();
            let changes = barrier.step.iter().step_by(stride).zip(&self.durations);
            let largest = (changes.map(|(change, of)| change.abs() / of)).fold(0.0, f64::max);
            let share = barrier.advance((LARGEST_CHANGE / largest).min(1.0));
            self.shift(&barrier.step, share);
            barrier.softness = (HARDENING * barrier.gap()).max(LAST_SOFTNESS);
        }
        None
    }

    /// The unknowns are in groups of this many: a duration, then a control point's moving axes.
    fn stride(&self) -> usize {
        self.axes.len() + 1
    }

    fn seconds(&self) -> f64 {
        self.durations[2..self.durations.len() - 2].iter().sum()
    }

    fn is_free(&self, unknown: usize) -> bool {
        let (fixed, count) = match unknown % self.stride() {
            0 => (FIXED_DURATIONS, self.durations.len()),
            _ => (FIXED_CONTROLS, self.controls.len()),
        };
        (fixed..count - fixed).contains(&(unknown / self.stride()))
    }

    fn shift(&mut self, step: &[f64], share: f64) {
        let groups = step.chunks_exact(self.stride());
        for ((changes, duration), control) in
            groups.zip(&mut self.durations).zip(&mut self.controls)
        {
            *duration += share * changes[0];
            (self.axes.iter().zip(&changes[1..])).for_each(|(n, by)| control[*n] += share * by);
        }
    }

    #[inline]
    fn piece(&self, timing: &Timing, index: usize, axis: usize) -> Piece {
        timing.piece(from_fn(|k| self.controls[index + k][axis]))
    }

    fn linearise(&self, barrier: &mut Barrier) {
        barrier.clear();
        let cost = 1.0 / self.usual_s;
        for index in FIXED_DURATIONS..self.durations.len() - FIXED_DURATIONS {
            // This stands in for the curvature of the loads, which the barrier is not told.
            let stiffness = cost / self.durations[index];
            barrier.add_cost(index * self.stride(), cost, stiffness);
        }
        let mut pieces = [Piece::default(); AXES];
        for index in 0..self.legs.len() {
            let timing = Timing::new(&self.durations[index..]);
            for (piece, axis) in pieces.iter_mut().zip(&self.axes) {
                *piece = self.piece(&timing, index, *axis);
            }
            Loads::new(self, barrier, index).add_all(&pieces, &timing);
        }
    }

    /// The motion, if every piece passes its check.
    fn checked(&mut self) -> Option<Stretch> {
        let (mut motion, mut passes) = ((Vec::new(), Vec::new()), true);
        for index in 0..self.legs.len() {
            let timing = Timing::new(&self.durations[index..]);
            let mut terms = [ZERO; 4];
            for &axis in &self.axes {
                let piece = self.piece(&timing, index, axis);
                (terms.iter_mut().zip(piece.terms)).for_each(|(to, term)| to[axis] = term.value());
            }
            terms[0] = terms[0].plus(1.0, &self.origin);
            let duration = timing.duration.value();
            match self.legs[index].check(&terms, duration, self.blocks, self.machine) {
                Some(part) => motion.extend([part]),
                None => passes = false,
            }
        }
        passes.then_some(motion)
    }
}

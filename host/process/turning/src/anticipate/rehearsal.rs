//! Makes a correction agree with the motion that the planner will make of it.
//!
//! The force follows the feed, and the feed follows the planner's view of the corrected path. So
//! the run is planned, the correction is worked out again from that plan, and so on. What is left
//! between the planned X and the deflection is the error to expect.

use std::f64::consts::TAU;

use truefeed_path::Segment;

use super::chip::Chip;
use super::easing::ease;
use super::lathe::Lathe;
use super::run::{Cell, Corrected, Fidelity, Run};
use crate::{Cutting, X, Z};

/// The share of the greatest deflection that a run aims to leave.
const AIM: f64 = 0.02;
/// Less than this on the radius is not worth slowing for, in mm.
const FINEST_AIM: f64 = 0.0003;
/// The share of that by which the planner may round a joint.
const JOINT_SHARE: f64 = 0.8;
/// A result within this many aims ends the search.
const GOOD_ENOUGH: f64 = 1.5;
/// The shares of the fastest change that are tried in turn, and the plans made at each.
const PACES: [f64; 3] = [1.0, 0.6, 0.35];
const ROUNDS: usize = 3;
/// The tool's nose shapes the work this near to a corner, so no error is judged there.
const CORNER_MM: f64 = 0.05;
/// A change of slope by more than this is a corner.
const CORNER_SLOPE: f64 = 0.1;

/// The worst error to expect of a run, on the radius.
#[derive(Clone, Copy, Debug, Default)]
pub struct Residual {
    pub error_mm: f64,
    /// The index of the cell that has it.
    pub cell: usize,
    /// The worst with no correction.
    pub uncorrected_mm: f64,
}

pub struct Rehearsal<'a> {
    pub lathe: &'a Lathe,
    pub run: &'a Run,
    pub cutting: &'a Cutting,
    /// The chip at the run's start.
    pub chip: &'a Chip,
    pub cell_mm: f64,
}

/// How the planned motion crosses a cell.
#[derive(Clone, Copy)]
struct Passage {
    turns: f64,
    /// The program's X at the far edge.
    x: f64,
}

/// What the cut does at a cell's far edge, with the deflection made up.
#[derive(Clone, Copy, Default)]
struct Load {
    depth: f64,
    force_n: f64,
    /// Up to the cap.
    deflection: f64,
}

impl Rehearsal<'_> {
    /// The best cells found, their steps and their error. There are none if the run cuts nothing,
    /// is an arc that turns back along Z, or cannot be planned.
    pub fn best(&self) -> Option<(Vec<Cell>, Corrected, Residual)> {
        let cells = &self.run.cells;
        let deepest = (cells.iter()).max_by(|a, b| a.correction.total_cmp(&b.correction))?;
        let is_forward = |cell: &Cell| cell.edge[1] > cell.middle[1];
        let turns_back = cells
            .iter()
            .any(|cell| is_forward(cell) != is_forward(deepest));
        if deepest.correction == 0.0 || turns_back {
            return None;
        }
        let aim = (AIM * deepest.correction).max(FINEST_AIM);
        let fidelity = Fidelity {
            lines: (aim / 8.0).min(Fidelity::FINE.lines),
            joints: aim * JOINT_SHARE,
        };
        let fastest = self.lathe.fastest_change(aim, deepest.compliance_mm_n);
        let uncorrected = |cells: &[Cell]| {
            let plain = cells.iter().map(|&cell| Cell {
                correction: 0.0,
                ..cell
            });
            self.passages(cells, &self.run.corrected(&Vec::from_iter(plain), fidelity))
        };
        let programmed = Vec::from_iter(uncorrected(cells)?.iter().map(|passage| passage.turns));

        let mut best: Option<(Vec<Cell>, Corrected, Residual)> = None;
        for pace in PACES {
            let mut cells = cells.clone();
            ease(
                &mut cells,
                &programmed,
                self.cell_mm,
                self.cutting,
                pace * fastest,
            );
            let mut loads = self.loads(&cells, &uncorrected(&cells)?);
            for _ in 0..ROUNDS {
                self.adopt(&mut cells, &loads);
                let corrected = self.run.corrected(&cells, fidelity);
                let passages = self.passages(&cells, &corrected)?;
                loads = self.loads(&cells, &passages);
                let residual = self.residual(&cells, &passages, &loads);
                if best
                    .as_ref()
                    .is_none_or(|(.., best)| residual.error_mm < 0.95 * best.error_mm)
                {
                    best = Some((cells.clone(), corrected, residual));
                }
                if residual.error_mm <= GOOD_ENOUGH * aim {
                    return best;
                }
            }
        }
        best
    }

    fn corner_cells(&self) -> usize {
        (CORNER_MM / self.cell_mm).round().max(1.0) as usize
    }

    fn passages(&self, cells: &[Cell], corrected: &Corrected) -> Option<Vec<Passage>> {
        let segments = (self.lathe).plan(self.run.lead_in.as_ref(), corrected.moves())?;
        let (origin, first) = (self.run.origin, cells.first()?);
        let way = (first.edge[1] - first.middle[1]).signum();
        let mut walk = Walk::new(&segments, way)?;
        let (mut before_s, _) = walk.reach(origin[Z] + first.edge[1] - way * self.cell_mm);
        let passage = |cell: &Cell| {
            let (now_s, x) = walk.reach(origin[Z] + cell.edge[1]);
            let planned = (now_s - std::mem::replace(&mut before_s, now_s)) * cell.rpm / 60.0;
            let asked = (self.cell_mm / (cell.feed * cell.feed_ratio)).max(1e-9);
            Passage {
                turns: if planned > asked * (1.0 + 1e-4) {
                    planned
                } else {
                    asked
                },
                x: x - origin[X],
            }
        };
        Some(cells.iter().map(passage).collect())
    }

    fn loads(&self, cells: &[Cell], passages: &[Passage]) -> Vec<Load> {
        let mut chip = self.chip.clone();
        let load = |(cell, passage): (&Cell, &Passage)| {
            let (depth, crossed) =
                chip.cross(cell.stock_radius, passage.turns, cell.middle[0].abs());
            if depth == 0.0 {
                return Load::default();
            }
            let feed = crossed * self.cell_mm;
            let (deflection, left) = self.cutting.made_up(cell.compliance_mm_n, depth, feed);
            Load {
                depth,
                force_n: self.cutting.force.radial_n(depth - left, feed),
                deflection,
            }
        };
        cells.iter().zip(passages).map(load).collect()
    }

    /// As Z stops the force falls away in no distance, so the last cells keep their correction
    /// for the release to take off.
    fn adopt(&self, cells: &mut [Cell], loads: &[Load]) {
        let last = cells.len().saturating_sub(self.corner_cells() + 1);
        for (index, cell) in cells.iter_mut().enumerate() {
            let held = loads[index.min(last)]
                .deflection
                .max(loads[index].deflection);
            let is_cutting = cell.depth() > 0.0;
            cell.correction = if is_cutting {
                held
            } else {
                loads[index].deflection
            };
            cell.force_n = loads[index].force_n;
        }
    }

    fn residual(&self, cells: &[Cell], passages: &[Passage], loads: &[Load]) -> Residual {
        let (lathe, law) = (self.lathe, self.cutting.force);
        let (omega, damping) = (TAU * lathe.mode.natural_hz(), lathe.mode.damping());
        let (mut worst, mut before) = (Residual::default(), loads[0]);
        let (mut give, mut ringing, mut speed) = (0.0, [0.0; 2], 0.0);
        for (index, ((cell, passage), load)) in cells.iter().zip(passages).zip(loads).enumerate() {
            if cell.rpm == 0.0 {
                continue;
            }
            let span_s = passage.turns * 60.0 / cell.rpm;
            let decay = (-lathe.recovery * span_s / 2.0).exp();
            give = (give * decay + (load.force_n - before.force_n) * lathe.give_mm_n) * decay;
            // Each change in the deflection's speed strikes the mode.
            let now = (load.deflection - before.deflection) / span_s;
            ringing[0] += (now - std::mem::replace(&mut speed, now)) / omega;
            let (sin, cos) = (omega * span_s).sin_cos();
            ringing = [
                ringing[0] * cos - ringing[1] * sin,
                ringing[0] * sin + ringing[1] * cos,
            ]
            .map(|part| part * (-damping * omega * span_s).exp());
            before = *load;
            if load.depth == 0.0 || !self.is_judged(cells, index) {
                continue;
            }
            // An error changes the depth, and so the force, against itself.
            let easing = 1.0 + law.depth_exponent * load.deflection / load.depth;
            let off = passage.x.abs() - cell.edge[0].abs() + load.deflection + give - ringing[1];
            if off.abs() / easing > worst.error_mm {
                (worst.error_mm, worst.cell) = (off.abs() / easing, index);
            }
            let programmed = &self.run.cells[index];
            let uncorrected = programmed.compliance_mm_n * programmed.force_n;
            let easing = 1.0 + law.depth_exponent * uncorrected / cell.depth();
            worst.uncorrected_mm = worst.uncorrected_mm.max(uncorrected / easing);
        }
        worst
    }

    /// Whether a cell is turned to a diameter: it is no corner, and no steeper than 45°.
    fn is_judged(&self, cells: &[Cell], index: usize) -> bool {
        let reach = self.corner_cells();
        let around = (index.checked_sub(reach)).and_then(|first| cells.get(first..=index + reach));
        around.is_some_and(|around| {
            let [before, here, after] = [0, reach, 2 * reach].map(|at| around[at].middle[0]);
            let span = reach as f64 * self.cell_mm;
            cells[index].depth() > 0.0
                && (before + after - 2.0 * here).abs() < CORNER_SLOPE * span
                && (after - before).abs() < 2.0 * span
        })
    }
}

/// Follows segments that go one way along Z.
struct Walk<'a> {
    ahead: &'a [Segment],
    way: f64,
    /// When the first of them starts, and the time reached in it.
    start_s: f64,
    within_s: f64,
}

impl<'a> Walk<'a> {
    fn new(segments: &'a [Segment], way: f64) -> Option<Self> {
        (!segments.is_empty()).then_some(Self {
            ahead: segments,
            way,
            start_s: 0.0,
            within_s: 0.0,
        })
    }

    /// When the motion reaches `z`, or else ends, and X then.
    fn reach(&mut self, z: f64) -> (f64, f64) {
        let way = self.way;
        let short = |segment: &Segment, t: f64| way * (z - segment.position(t)[Z]);
        while let [segment, _, ..] = self.ahead
            && short(segment, segment.duration_s) > 1e-9
        {
            (self.start_s, self.within_s) = (self.start_s + segment.duration_s, 0.0);
            self.ahead = &self.ahead[1..];
        }
        let segment = &self.ahead[0];
        // False position, which is exact at a steady feed, in turn with bisection.
        let mut ends = [self.within_s, segment.duration_s].map(|t| (t, short(segment, t)));
        for round in 0..60 {
            let [(early, left), (late, past)] = ends;
            if left <= 1e-9 || past >= -1e-9 {
                break;
            }
            let share = if round % 3 == 2 {
                0.5
            } else {
                left / (left - past)
            };
            let t = early + share * (late - early);
            let there = short(segment, t);
            ends[usize::from(there < 0.0)] = (t, there);
        }
        self.within_s = ends[usize::from(ends[0].1 > 1e-9)].0;
        (
            self.start_s + self.within_s,
            segment.position(self.within_s)[X],
        )
    }
}

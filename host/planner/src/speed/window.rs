//! Look-ahead in bounded memory.
//!
//! The cells so far are planned to rest at their end. The plan is released up to a steady stretch
//! well before that braking, and the remainder is kept as a proven way to stop until the next plan
//! replaces it.

use super::flank::Flank;
use super::phase::{Motion, Phase};
use super::profile::{Profile, plan};
use super::track::{Heading, Track};
use crate::geometry::Cell;
use crate::limits::Machine;
use crate::output::Emitter;
use crate::refine::Refiner;

/// Cells and marks to gather before planning. The window doubles while that is too short.
const USUAL_LOAD: usize = 512;
const MOST_LOAD: usize = 1 << 17;

#[derive(Default)]
pub struct Window {
    pub cells: Vec<Cell>,
    pub refiner: Refiner,
    /// Where the released motion ends. It has no acceleration there.
    from: Motion,
    /// The rest of the last plan.
    way_to_stop: Vec<Phase>,
    /// The load that was left over from the last plan.
    kept: usize,
    /// The share of the jerk limit to leave rest with, if not all.
    pub first_jerk: Option<f64>,
}

impl Window {
    /// Release what later cells cannot change, if enough has gathered.
    pub fn advance(&mut self, machine: &Machine, emitter: &mut Emitter) {
        let load = |cells: &[Cell], emitter: &Emitter| {
            cells.len()
                + cells
                    .last()
                    .map_or(0, |last| emitter.marks_before(last.end))
        };
        let before = load(&self.cells, emitter);
        if before < USUAL_LOAD.max(2 * self.kept) {
            return;
        }
        let Profile {
            mut phases,
            braking_from,
        } = self.plan(machine, 1.0, emitter);
        let end = self.cells.last().map_or(0.0, |last| last.end);
        let settled = braking_from - 2.0 * (end - braking_from);
        let is_cut = |phase: &Phase| phase.is_cruise() && phase.from.u < settled;
        // Should the next plan fail from the cut, it is tried again from a later cruise.
        let last = phases.iter().rposition(Phase::is_cruise);
        let usable = last
            .filter(|last| phases[*last].end().u <= settled)
            .unwrap_or(phases.len());
        let mut cut = phases[..usable].iter().rposition(is_cut);
        if let Some(last) = cut.filter(|_| self.refiner.has_work()) {
            // Nothing is refined across a cut, so it is best made in a long, quick cruise.
            let length = |index: &usize| phases[*index].distance(phases[*index].duration);
            let cuts = (last / 2..=last).filter(|index| is_cut(&phases[*index]));
            cut = cuts.max_by(|a, b| length(a).total_cmp(&length(b)));
        }
        match cut {
            Some(index) => {
                let cruise = phases[index];
                let t = cruise.time_at(self.edge_near(cruise.from.u, cruise.end().u.min(settled)));
                self.way_to_stop = phases.split_off(index);
                self.way_to_stop[0] = cruise.part(t, cruise.duration);
                phases.push(cruise.part(0.0, t));
                self.release(&phases, cruise.at(t), machine, emitter);
            }
            None if before >= MOST_LOAD => self.stop(&phases, machine, emitter),
            None => {}
        }
        self.kept = load(&self.cells, emitter);
    }

    /// Release everything, ending at rest with this share of the jerk limit.
    pub fn finish(&mut self, last_jerk: f64, machine: &Machine, emitter: &mut Emitter) {
        if !self.cells.is_empty() {
            let profile = self.plan(machine, last_jerk, emitter);
            self.stop(&profile.phases, machine, emitter);
        }
        self.refiner.pass(f64::INFINITY);
        (self.from, self.kept) = (Motion::default(), 0);
    }

    fn plan(&mut self, machine: &Machine, last_jerk: f64, emitter: &mut Emitter) -> Profile {
        loop {
            let Some(last) = self.cells.last() else {
                return Profile::default();
            };
            let rising = match self.from.v > 0.0 {
                true => Flank::steady(Heading::Forward, self.from.u, self.from.v),
                false => Flank::at_rest(
                    Heading::Forward,
                    self.from.u,
                    self.first_jerk.unwrap_or(1.0),
                ),
            };
            let falling = Flank::at_rest(Heading::Backward, last.end, last_jerk);
            if let Some(profile) = plan(&Track::new(&self.cells, machine), rising, falling) {
                return profile;
            }
            // Follow the last plan a little further. It ends at rest, from where no plan can fail.
            let mut phases = std::mem::take(&mut self.way_to_stop);
            match (1..phases.len()).find(|index| phases[*index].is_cruise()) {
                Some(index) => {
                    self.way_to_stop = phases.split_off(index);
                    self.release(&phases, self.way_to_stop[0].from, machine, emitter);
                }
                None => self.stop(&phases, machine, emitter),
            }
        }
    }

    /// The last cell boundary between two places, or failing that the middle, so that a cut adds
    /// no sliver.
    fn edge_near(&self, from: f64, to: f64) -> f64 {
        let before = self.cells.partition_point(|cell| cell.end <= to);
        let edge = self.cells[..before].last().map(|cell| cell.end);
        edge.filter(|edge| *edge > from)
            .unwrap_or(0.5 * (from + to))
    }

    /// Release phases that end at rest, which is always at the end of a cell.
    fn stop(&mut self, phases: &[Phase], machine: &Machine, emitter: &mut Emitter) {
        let near = phases.last().map_or(self.from.u, |last| last.end().u);
        let distance = |cell: &&Cell| (cell.end - near).abs();
        let nearest = (self.cells.iter()).min_by(|a, b| distance(a).total_cmp(&distance(b)));
        let Some((u, point)) = nearest.map(|cell| (cell.end, cell.jet(cell.end)[0])) else {
            return;
        };
        self.release(phases, Motion { u, v: 0.0, a: 0.0 }, machine, emitter);
        emitter.queue.come_to_rest(&point);
        self.first_jerk = None;
    }

    fn release(&mut self, phases: &[Phase], to: Motion, machine: &Machine, emitter: &mut Emitter) {
        let done = self.cells.partition_point(|cell| cell.end <= to.u);
        let used = self.cells.partition_point(|cell| cell.start < to.u);
        (self.refiner).run(&self.cells[..used.max(1)], phases, machine, emitter);
        self.refiner.pass(to.u);
        self.cells.drain(..done);
        self.from = to;
    }
}

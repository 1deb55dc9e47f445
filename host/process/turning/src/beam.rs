//! The work as a beam whose cross-section changes along it, and as it is cut.
//!
//! By the unit-load method, the compliance at the tool is `∫m²/EI ds`, where `m` is the bending
//! moment under one newton there.

use std::f64::consts::{PI, TAU};

use crate::moments::{self, MomentTree, Moments, weighted};
use crate::{Support, Work};

const CELL_MM: f64 = 0.01;
/// A longer shaft has wider cells, and a shorter one narrower.
const CELLS: [f64; 2] = [1000.0, 100_000.0];

/// The work, in short cells of one cross-section each.
#[derive(Clone, Debug)]
pub struct Beam {
    work: Work,
    head_z: f64,
    cell_mm: f64,
    /// The outer and inner radius of each cell, from the headstock outwards.
    radii: Vec<[f64; 2]>,
    tree: MomentTree,
}

impl Beam {
    /// The stock before any cut.
    pub fn new(work: &Work) -> Self {
        let (head_z, length) = (work.head_z(), work.length());
        let cells = (length / CELL_MM).round().clamp(CELLS[0], CELLS[1]);
        let cell_mm = length / cells;
        let shoulders: Vec<f64> = work.shoulders_z().collect();
        let radii = (0..cells as usize).map(|cell| {
            let z = head_z + (cell as f64 + 0.5) * cell_mm;
            let step = work.steps[shoulders.partition_point(|&shoulder| shoulder < z)];
            [step.diameter / 2.0, step.bore / 2.0]
        });
        let mut beam = Self {
            work: work.clone(),
            head_z,
            cell_mm,
            radii: radii.collect(),
            tree: MomentTree::new(Vec::new()),
        };
        beam.tree = MomentTree::new((0..beam.cells()).map(|cell| beam.moments(cell)).collect());
        beam
    }

    /// How far one newton at the program's `z` parts the tool and the work.
    pub fn compliance_mm_n(&self, z: f64) -> f64 {
        match &self.work.table {
            Some(table) => table.at(z),
            None => self.supported_compliance(z) + self.work.stiffness.carriage.recip(),
        }
    }

    /// The outer diameter at the program's `z`, or at the nearer end.
    pub fn diameter(&self, z: f64) -> f64 {
        2.0 * self.radii[(self.cell_at(z) as usize).min(self.cells() - 1)][0]
    }

    /// The lowest natural frequency by Dunkerley's sum, which is a few percent low.
    pub(crate) fn estimate_natural_hz(work: &Work) -> f64 {
        const SLICES: u32 = 50;
        let beam = Self::new(work);
        let (mut start, mut sum) = (beam.head_z, 0.0);
        for step in &work.steps {
            let slice_mm = step.length / f64::from(SLICES);
            let slice_kg = work.density_kg_m3 * 1e-9 * step.area_mm2() * slice_mm;
            for z in (0..SLICES).map(|slice| start + (f64::from(slice) + 0.5) * slice_mm) {
                let measured = work.table.as_ref().map(|table| table.at(z));
                sum += slice_kg * 1e-3 * measured.unwrap_or_else(|| beam.supported_compliance(z));
            }
            start += step.length;
        }
        sum.sqrt().recip() / TAU
    }

    pub(crate) fn work(&self) -> &Work {
        &self.work
    }

    pub(crate) fn cells(&self) -> usize {
        self.radii.len()
    }

    pub(crate) fn cell_mm(&self) -> f64 {
        self.cell_mm
    }

    /// In cells from the headstock, so that cell `n` runs from `n` to `n + 1`.
    pub(crate) fn cell_at(&self, z: f64) -> f64 {
        (z - self.head_z) / self.cell_mm
    }

    pub(crate) fn z_at(&self, cell: f64) -> f64 {
        self.head_z + cell * self.cell_mm
    }

    /// The outer and inner radius, or zeros beyond the ends.
    pub(crate) fn radii(&self, cell: i64) -> [f64; 2] {
        self.radii.get(cell as usize).copied().unwrap_or_default()
    }

    /// Takes off whatever lies outside `radius`.
    pub(crate) fn cut(&mut self, cell: i64, radius: f64) {
        if radius < self.radii(cell)[0] {
            let cell = cell as usize;
            self.radii[cell][0] = if radius > self.radii[cell][1] {
                radius
            } else {
                0.0
            };
            self.tree.set(cell, self.moments(cell));
        }
    }

    fn moments(&self, cell: usize) -> Moments {
        let [outer, inner] = self.radii[cell];
        // What has been faced away bends no more.
        if outer <= inner {
            return [0.0; 3];
        }
        let rigidity = self.work.modulus_gpa * 1e3 * PI / 4.0 * (outer.powi(4) - inner.powi(4));
        let (area, middle) = (self.cell_mm / rigidity, (cell as f64 + 0.5) * self.cell_mm);
        [
            area,
            area * middle,
            area * (middle * middle + self.cell_mm * self.cell_mm / 12.0),
        ]
    }

    /// The work on its headstock and tailstock.
    fn supported_compliance(&self, z: f64) -> f64 {
        let length = self.cells() as f64 * self.cell_mm;
        let at = (z - self.head_z).clamp(0.0, length);
        let split = (at / self.cell_mm).round() as usize;
        let (inner, outer) = (self.tree.sum(0..split), || {
            self.tree.sum(split..self.cells())
        });
        let (head, tail) = (
            self.work.stiffness.headstock.recip(),
            self.work.stiffness.tailstock.recip(),
        );
        let overhung = weighted(inner, at, at) + head;
        let compliance = match self.work.support {
            Support::Chuck => overhung,
            Support::Centres => {
                let on_tail = at / length;
                (1.0 - on_tail).powi(2) * (weighted(inner, 0.0, 0.0) + head)
                    + on_tail.powi(2) * (weighted(outer(), length, length) + tail)
            }
            // The centre pushes back with just the force that returns the end to it.
            Support::ChuckCentre => {
                let at_end = weighted(moments::add(inner, outer()), length, length) + head + tail;
                overhung - (weighted(inner, at, length) + head).powi(2) / at_end
            }
        };
        compliance.max(0.0)
    }
}

//! A measured table of deflections.

use std::path::Path;

use truefeed_files::{Columns, Problem};

use super::Work;

const POSITION: &[&str] = &["z", "position"];
const COMPLIANCE: &[&str] = &["compliance"];
const LENGTH_UNITS: &[(&str, f64)] = &[("mm", 1.0), ("um", 1e-3), ("in", 25.4)];
/// A measurement may lie this far beyond an end of the stock.
const OVERHANG_MM: f64 = 5.0;

/// The compliance between tool and work, measured along the work.
#[derive(Clone, Debug, PartialEq)]
pub struct Table(Vec<[f64; 2]>);

impl Table {
    /// The program's Z and the compliance there in mm/N, by rising Z.
    pub fn points(&self) -> &[[f64; 2]] {
        &self.0
    }

    /// The first and last Z.
    pub fn span_z(&self) -> [f64; 2] {
        [self.0[0][0], self.0[self.0.len() - 1][0]]
    }

    /// On the line between the two nearest measurements. Beyond the ends it is level.
    pub(crate) fn at(&self, z: f64) -> f64 {
        let above = self
            .0
            .partition_point(|point| point[0] < z)
            .clamp(1, self.0.len() - 1);
        let ([z0, low], [z1, high]) = (self.0[above - 1], self.0[above]);
        low + (high - low) * ((z - z0) / (z1 - z0)).clamp(0.0, 1.0)
    }

    pub(super) fn read(path: &Path, work: &Work) -> Result<Self, Problem> {
        let table = Columns::read(path, POSITION)?;
        let positions = table.numbers(POSITION, &[LENGTH_UNITS, &[("", 1.0)]].concat())?;
        let compliances = if table.has(COMPLIANCE) {
            table.numbers(COMPLIANCE, &[("um_n", 1e-3), ("mm_n", 1.0)])?
        } else {
            let deflections = table.numbers(&["deflection"], LENGTH_UNITS)?;
            let forces =
                table.numbers(&["force"], &[("n", 1.0), ("kn", 1e3), ("lbf", 4.448_222)])?;
            deflections
                .iter()
                .zip(forces)
                .map(|(mm, n)| mm / n)
                .collect()
        };
        let (head_z, face_z) = (work.head_z(), work.face_z);
        let mut rows = Vec::new();
        for (row, (z, compliance)) in positions.into_iter().zip(compliances).enumerate() {
            if !(0.0..=1.0).contains(&compliance) {
                let problem = table.row_problem(
                    row,
                    "the `deflection` over the `force` is not from 0 to 1 mm/N",
                );
                return Err(problem.with_cure("give both as positive sizes, and check their units"));
            }
            if !(head_z - OVERHANG_MM..=face_z + OVERHANG_MM).contains(&z) {
                let problem =
                    table.row_problem(row, format!("`z` is {z}, which is outside the stock"));
                return Err(
                    problem.with_cure(format!("give the program's Z, from {head_z} to {face_z}"))
                );
            }
            rows.push((row, [z, compliance]));
        }
        rows.sort_by(|a, b| a.1[0].total_cmp(&b.1[0]));
        if let Some(pair) = rows.windows(2).find(|pair| pair[0].1[0] == pair[1].1[0]) {
            let problem =
                table.row_problem(pair[1].0, format!("`z` is {} a second time", pair[1].1[0]));
            return Err(
                problem.with_cure("keep one row for each place, with the mean of its readings")
            );
        }
        Ok(Self(rows.into_iter().map(|(_, point)| point).collect()))
    }
}

//! The voltages that carry a mirror furthest in a given time, and leave it at rest.
//!
//! That is a linear program with three constraints, which the simplex method solves. All but three
//! of its voltages are then at a limit.

use nalgebra::{Matrix3, Vector3};

/// Every sweep keeps the mirror at rest at the end, so stopping early only costs distance.
const MOST_SWEEPS: usize = 200;
/// A gain or a slope below this share of its scale is rounding.
const NEGLIGIBLE: f64 = 1e-9;

/// What full voltage during one cell of time has done by the end.
pub struct Cell {
    /// How far it has moved the mirror.
    pub travel: f64,
    /// The motion that it has left: the motor's speed, and both states of the resonance.
    pub unrest: Vector3<f64>,
    /// The lowest and highest voltage, which hold zero between them.
    pub limits: [f64; 2],
}

/// The voltage in each cell. There is none if the cells cannot bring the mirror to rest.
pub fn furthest(cells: &[Cell]) -> Option<Vec<f64>> {
    let mut voltages = vec![0.0; cells.len()];
    // These three take whatever voltages keep the mirror at rest at the end.
    let mut basis = [cells.len() - 3, cells.len() - 2, cells.len() - 1];
    let invert =
        |basis: [usize; 3]| Matrix3::from_columns(&basis.map(|n| cells[n].unrest)).try_inverse();
    let mut inverse = invert(basis)?;
    let least_gain = NEGLIGIBLE * cells[0].travel.abs();
    for _ in 0..MOST_SWEEPS {
        let mut has_gained = false;
        for (free, cell) in cells.iter().enumerate() {
            let answer = -inverse * cell.unrest;
            let gain = cell.travel + answer.dot(&Vector3::from(basis.map(|n| cells[n].travel)));
            let room = |n: usize, slope: f64| {
                (cells[n].limits[usize::from(slope > 0.0)] - voltages[n]) / slope
            };
            let sense = gain.signum();
            if gain.abs() < least_gain || basis.contains(&free) || room(free, sense) <= 0.0 {
                continue;
            }
            let (mut step, mut leaving) = (room(free, sense), None);
            for (place, &n) in basis.iter().enumerate() {
                let slope = sense * answer[place];
                if slope.abs() > NEGLIGIBLE && room(n, slope) < step {
                    (step, leaving) = (room(n, slope).max(0.0), Some(place));
                }
            }
            voltages[free] += sense * step;
            for (place, &n) in basis.iter().enumerate() {
                voltages[n] += sense * step * answer[place];
            }
            if let Some(place) = leaving {
                basis[place] = free;
                inverse = invert(basis)?;
            }
            has_gained = true;
        }
        if !has_gained {
            break;
        }
    }
    let moved = cells.iter().zip(&voltages);
    let unrest: Vector3<f64> = moved.map(|(cell, voltage)| cell.unrest * *voltage).sum();
    (unrest.norm() < 1e-6 * cells[cells.len() - 1].unrest.norm()).then_some(voltages)
}

//! Products on five states, as plain arrays, since a jump takes thousands of them.

use std::array::from_fn;

pub const STATES: usize = 5;

/// A value for each state.
pub type Vector = [f64; STATES];
/// By rows.
pub type Matrix = [Vector; STATES];

pub fn dot(a: &Vector, b: &Vector) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub fn apply(matrix: &Matrix, vector: &Vector) -> Vector {
    matrix.map(|row| dot(&row, vector))
}

pub fn transpose(matrix: &Matrix) -> Matrix {
    from_fn(|row| matrix.map(|old_row| old_row[row]))
}

//! The discrete algebraic Riccati equation, for one input.

use nalgebra::{DMatrix, DVector};

use crate::NotConverged;

/// Each round doubles the horizon, so this many reach beyond any loop that settles at all.
const MOST_DOUBLINGS: usize = 48;
const SETTLED: f64 = 1e-12;

/// `P·b / (1 + bᵀ·P·b)`, where `P = Q + Aᵀ·(P − P·b·bᵀ·P / (1 + bᵀ·P·b))·A`.
///
/// `Q` is the sum of `w·wᵀ` over the `weights`. For a regulator the gain is `Aᵀ` times the result.
/// For an estimator, given `Aᵀ` and the sensor's row, the result is the gain itself.
///
/// The method is structure-preserving doubling.
pub fn riccati<const N: usize>(
    a: &[[f64; N]; N],
    b: &[f64; N],
    weights: &[[f64; N]],
) -> Result<[f64; N], NotConverged> {
    let squares =
        |of: &[[f64; N]]| DMatrix::from_fn(N, N, |i, j| of.iter().map(|w| w[i] * w[j]).sum());
    let step = DMatrix::from_row_slice(N, N, a.as_flattened());
    let cost = solve(step, squares(&[*b]), squares(weights)).ok_or(NotConverged {
        what: "the Riccati equation",
    })?;
    let b = DVector::from_column_slice(b);
    let pb = cost * &b;
    let scale = 1.0 + b.dot(&pb);
    Ok(std::array::from_fn(|i| pb[i] / scale))
}

fn solve(
    mut step: DMatrix<f64>,
    mut reach: DMatrix<f64>,
    mut cost: DMatrix<f64>,
) -> Option<DMatrix<f64>> {
    let size = step.nrows();
    // Rounding must not make these unsymmetric, or the iteration drifts.
    let symmetric = |matrix: DMatrix<f64>| (matrix.transpose() + matrix) / 2.0;
    for _ in 0..MOST_DOUBLINGS {
        let closed = (DMatrix::identity(size, size) + &reach * &cost).lu();
        let (damped, back) = (closed.solve(&step)?, step.transpose());
        let added = symmetric(&back * &cost * &damped);
        reach += symmetric(&step * closed.solve(&reach)? * &back);
        cost += &added;
        step *= damped;
        let has_settled =
            |i| cost[(i, i)].is_finite() && added[(i, i)].abs() <= SETTLED * cost[(i, i)];
        if (0..size).all(has_settled) {
            return Some(cost);
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_random_walk_gets_its_closed_form_however_slow() {
        for weight in [1.0, 1e-3, 1e-8] {
            let q: f64 = weight * weight;
            let p = (q + (q * q + 4.0 * q).sqrt()) / 2.0;
            let [gain] = riccati(&[[1.0]], &[1.0], &[[weight]]).unwrap();
            assert!((gain / (p / (1.0 + p)) - 1.0).abs() < 1e-6, "{weight}");
        }
    }

    #[test]
    fn a_slow_double_integrator_gets_the_gains_of_continuous_time() {
        // With a weight of ω² on position, those are ω² and √2·ω.
        let omega = 1e-4;
        let step = [[1.0, 1.0], [0.0, 1.0]];
        let [position, speed] = riccati(&step, &[0.0, 1.0], &[[omega * omega, 0.0]]).unwrap();
        assert!((position / (omega * omega) - 1.0).abs() < 1e-3);
        assert!((speed / (2f64.sqrt() * omega) - 1.0).abs() < 1e-3);
    }

    #[test]
    fn a_state_that_the_input_cannot_settle_is_reported() {
        for growth in [1.0, 1.01] {
            let step = [[0.5, 0.0], [0.0, growth]];
            assert!(riccati(&step, &[1.0, 0.0], &[[1.0, 0.0], [0.0, 1.0]]).is_err());
        }
    }
}

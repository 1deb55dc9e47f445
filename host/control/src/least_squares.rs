//! Least squares in a few unknowns.

use levenberg_marquardt::{LeastSquaresProblem, LevenbergMarquardt};
use nalgebra::{DMatrix, DVector, Dyn, Matrix4, Owned, Vector4};

use crate::{Complex64, NotConverged};

/// Added to a diagonal of ones, it picks the smallest of solutions that fit equally well.
const RIDGE: f64 = 1e-12;
/// The step of a numerical slope.
const NUDGE: f64 = 1e-6;
/// A search has settled when it lowers the sum of squares by less than this share.
const SETTLED: f64 = 1e-4;
/// How often the unknowns that press on an end of their range are chosen afresh.
const MOST_ROUNDS: usize = 12;
/// The steps allowed in a round, for each unknown.
const PATIENCE: usize = 4;

/// The normal equations of the rows that have been added.
#[derive(Clone, Debug)]
pub struct Normal {
    matrix: DMatrix<f64>,
    sides: DVector<f64>,
}

impl Normal {
    /// With no rows yet.
    pub fn new(unknowns: usize) -> Self {
        Self {
            matrix: DMatrix::zeros(unknowns, unknowns),
            sides: DVector::zeros(unknowns),
        }
    }

    /// Asks that the unknowns times `factors` add up to `target`.
    pub fn add(&mut self, factors: &[f64], target: f64) {
        let columns = self.matrix.as_mut_slice().chunks_mut(factors.len());
        for ((column, side), factor) in columns.zip(self.sides.as_mut_slice()).zip(factors) {
            (column.iter_mut().zip(factors)).for_each(|(sum, other)| *sum += factor * other);
            *side += factor * target;
        }
    }

    /// The best unknowns. One that no row holds is zero, and all are NaN if a row was not finite.
    pub fn solve(&self) -> Vec<f64> {
        let (scales, scaled) = self.scaled();
        match scaled.cholesky() {
            Some(factors) => {
                let solved = factors.solve(&self.sides.component_mul(&scales));
                solved.component_mul(&scales).data.into()
            }
            None => vec![f64::NAN; self.sides.len()],
        }
    }

    /// The variance of each unknown, where that of each row's target is one.
    pub(crate) fn variances(&self) -> Vec<f64> {
        let (scales, scaled) = self.scaled();
        let inverse = scaled.cholesky().map(|factors| factors.inverse());
        let variance = |n: usize| match &inverse {
            Some(inverse) if scales[n] > 0.0 => inverse[(n, n)] * scales[n].powi(2),
            _ => f64::INFINITY,
        };
        (0..self.sides.len()).map(variance).collect()
    }

    /// What each unknown is scaled by, and the matrix that then has ones on its diagonal.
    fn scaled(&self) -> (DVector<f64>, DMatrix<f64>) {
        let size = self.sides.len();
        let scales =
            (self.matrix.diagonal()).map(|sum| if sum > 0.0 { sum.sqrt().recip() } else { 0.0 });
        let scaled = DMatrix::from_fn(size, size, |row, column| {
            self.matrix[(row, column)] * scales[row] * scales[column]
                + RIDGE * f64::from(row == column)
        });
        (scales, scaled)
    }

    /// How much `solution` lowers the sum of squares.
    pub fn gain(&self, solution: &[f64]) -> f64 {
        (self.sides.iter().zip(solution))
            .map(|(side, value)| side * value)
            .sum()
    }
}

/// Solves four complex equations, each of which ends in its right-hand side. There is no solution
/// if they are singular.
pub fn solve_complex(equations: &[[Complex64; 5]; 4]) -> Option<[Complex64; 4]> {
    let matrix = Matrix4::from_fn(|row, column| equations[row][column]);
    let sides = Vector4::from_fn(|row, _| equations[row][4]);
    matrix.lu().solve(&sides).map(Into::into)
}

pub(crate) fn sum_of_squares(values: &[f64]) -> f64 {
    values.iter().map(|value| value * value).sum()
}

/// Where a search for the least sum of squares ended.
pub(crate) struct Search {
    pub unknowns: Vec<f64>,
    /// Whether that is a minimum, and not only the best point so far.
    pub outcome: Result<(), NotConverged>,
}

/// Levenberg and Marquardt's method, for unknowns of about unit scale that each have a range.
///
/// The method itself knows no ranges. So it is run in rounds, each without the unknowns that press
/// on an end of theirs.
pub(crate) fn minimise(
    unknowns: Vec<f64>,
    ranges: &[[f64; 2]],
    residuals: &dyn Fn(&[f64]) -> Vec<f64>,
) -> Search {
    let mut problem = Bounded {
        ranges,
        residuals,
        free: Vec::new(),
        now: Vec::new(),
        unknowns,
    };
    problem.enter_ranges();
    let method = LevenbergMarquardt::new()
        .with_ftol(SETTLED / 10.0)
        .with_stepbound(1.0)
        .with_patience(PATIENCE);
    for _ in 0..MOST_ROUNDS {
        let (start, before) = (problem.unknowns.clone(), sum_of_squares(&problem.now));
        problem.free = (0..start.len())
            .filter(|&n| !problem.is_pinned(n))
            .collect();
        (problem, _) = method.minimize(problem);
        problem.enter_ranges();
        let after = sum_of_squares(&problem.now);
        // The method may end on a trial step that it did not take.
        if after > before || after.is_nan() {
            problem.unknowns = start;
        }
        if !after.is_finite() {
            break;
        } else if after >= before * (1.0 - SETTLED) {
            return Search {
                unknowns: problem.unknowns,
                outcome: Ok(()),
            };
        }
    }
    Search {
        unknowns: problem.unknowns,
        outcome: Err(NotConverged { what: "the fit" }),
    }
}

/// Beyond its range, an unknown acts as at the end of it.
struct Bounded<'a> {
    ranges: &'a [[f64; 2]],
    residuals: &'a dyn Fn(&[f64]) -> Vec<f64>,
    unknowns: Vec<f64>,
    /// The indices of those that the method may move.
    free: Vec<usize>,
    /// The residuals at `unknowns`.
    now: Vec<f64>,
}

impl Bounded<'_> {
    fn within_ranges(&self) -> Vec<f64> {
        let pairs = self.unknowns.iter().zip(self.ranges);
        pairs
            .map(|(value, &[low, high])| value.clamp(low, high))
            .collect()
    }

    fn enter_ranges(&mut self) {
        self.unknowns = self.within_ranges();
        self.now = (self.residuals)(&self.unknowns);
    }

    /// The slope of each residual against unknown `n`.
    fn slopes(&self, n: usize) -> Vec<f64> {
        let mut nudged = self.within_ranges();
        if nudged[n] != self.unknowns[n] {
            return vec![0.0; self.now.len()];
        }
        nudged[n] += NUDGE;
        let changes = (self.residuals)(&nudged).into_iter().zip(&self.now);
        changes
            .map(|(after, before)| (after - before) / NUDGE)
            .collect()
    }

    fn is_pinned(&self, n: usize) -> bool {
        self.ranges[n].contains(&self.unknowns[n]) && {
            let uphill: f64 = self
                .slopes(n)
                .iter()
                .zip(&self.now)
                .map(|(a, b)| a * b)
                .sum();
            self.unknowns[n] == self.ranges[n][usize::from(uphill < 0.0)]
        }
    }
}

impl LeastSquaresProblem<f64, Dyn, Dyn> for Bounded<'_> {
    type ResidualStorage = Owned<f64, Dyn>;
    type JacobianStorage = Owned<f64, Dyn, Dyn>;
    type ParameterStorage = Owned<f64, Dyn>;

    fn set_params(&mut self, values: &DVector<f64>) {
        for (&n, &value) in self.free.iter().zip(values) {
            self.unknowns[n] = value;
        }
        self.now = (self.residuals)(&self.within_ranges());
    }

    fn params(&self) -> DVector<f64> {
        Vec::from_iter(self.free.iter().map(|&n| self.unknowns[n])).into()
    }

    fn residuals(&self) -> Option<DVector<f64>> {
        Some(self.now.clone().into())
    }

    fn jacobian(&self) -> Option<DMatrix<f64>> {
        let columns = self.free.iter().flat_map(|&n| self.slopes(n)).collect();
        Some(DMatrix::from_vec(self.now.len(), self.free.len(), columns))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn valley(at: &[f64]) -> Vec<f64> {
        vec![10.0 * (at[1] - at[0] * at[0]), 1.0 - at[0], 0.01]
    }

    #[test]
    fn rosenbrocks_valley_is_followed_to_its_floor_or_to_a_wall() {
        for (wall, expected) in [(5.0, [1.0, 1.0]), (0.5, [0.5, 0.25])] {
            let found = minimise(vec![-1.2, 1.0], &[[-1.2, wall], [-5.0, 5.0]], &valley);
            assert_eq!(found.outcome, Ok(()));
            for (found, expected) in found.unknowns.iter().zip(expected) {
                assert!((found - expected).abs() < 2e-3, "{found} for {expected}");
            }
        }
    }

    #[test]
    fn a_search_with_no_floor_or_no_numbers_says_so() {
        let falling = |at: &[f64]| vec![(-at[0]).exp()];
        assert!(
            minimise(vec![0.0], &[[0.0, 1e6]], &falling)
                .outcome
                .is_err()
        );
        assert!(
            minimise(vec![0.0], &[[0.0, 1.0]], &|_| vec![f64::NAN])
                .outcome
                .is_err()
        );
    }

    #[test]
    fn a_line_is_fitted_at_any_scale_and_an_idle_unknown_is_zero() {
        let mut normal = Normal::new(3);
        for x in [0.0, 1e6, 2e6, 5e6] {
            normal.add(&[1.0, 0.0, x], 3.0 + 2e-6 * x);
        }
        let found = normal.solve();
        assert!((found[0] - 3.0).abs() < 1e-9 && (found[2] - 2e-6).abs() < 1e-15);
        assert_eq!(found[1], 0.0);
    }

    #[test]
    fn complex_equations_are_pivoted_and_singular_ones_refused() {
        let mut equations = [[Complex64::ZERO; 5]; 4];
        assert_eq!(solve_complex(&equations), None);
        for (row, equation) in equations.iter_mut().enumerate() {
            (equation[3 - row], equation[4]) = (Complex64::I, (row as f64).into());
        }
        let expected = [3.0, 2.0, 1.0, 0.0].map(|size| -size * Complex64::I);
        assert_eq!(solve_complex(&equations), Some(expected));
    }
}

//! A smooth map of the square from −1 to 1, fitted to measured points.
//!
//! It is a Chebyshev series whose terms are expected to shrink with their degree. How fast they do,
//! and how much of the data is noise, are chosen as what makes the data most likely. So exact
//! points are all but interpolated, and rough ones are averaged.

use nalgebra::{DMatrix, DVector};

/// The highest degree in each coordinate, and in both together.
const DEGREE: usize = 10;
const TOTAL_DEGREE: usize = 13;
/// The ratios tried between a term and one of the next degree.
const DECAYS: [f64; 5] = [0.08, 0.15, 0.25, 0.4, 0.6];
/// Terms up to this degree are expected to be alike, as a lens's main faults are cubic.
const LEADING_DEGREE: usize = 3;
/// Rounding to a micrometre, rms, in mm.
const LEAST_NOISE: f64 = 3e-4;

/// `slopes[i][j]` is the derivative of both outputs, `i` times by x and `j` times by y.
pub type Slopes<const N: usize> = [[[f64; 2]; N]; N];

/// Two outputs of two inputs.
#[derive(Clone, Debug, PartialEq)]
pub struct Surface([[[f64; 2]; DEGREE + 1]; DEGREE + 1]);

/// A surface, and how its points bear it out.
pub struct Fit {
    pub surface: Surface,
    /// The rms noise of a measurement.
    pub noise: f64,
    rows: DMatrix<f64>,
    inverse: DMatrix<f64>,
}

fn degrees() -> impl Iterator<Item = [usize; 2]> {
    let all = (0..=DEGREE).flat_map(|i| (0..=DEGREE).map(move |j| [i, j]));
    all.filter(|[i, j]| i + j <= TOTAL_DEGREE)
}

/// Each Chebyshev polynomial at `x`, with its derivatives.
fn basis<const N: usize>(x: f64) -> [[f64; N]; DEGREE + 1] {
    let mut terms = [[0.0; N]; DEGREE + 1];
    terms[0][0] = 1.0;
    terms[1] = std::array::from_fn(|order| [x, 1.0].get(order).copied().unwrap_or(0.0));
    for n in 2..=DEGREE {
        for order in 0..N {
            let lower = order as f64 * terms[n - 1][order.saturating_sub(1)];
            terms[n][order] = 2.0 * (x * terms[n - 1][order] + lower) - terms[n - 2][order];
        }
    }
    terms
}

fn row(at: [f64; 2]) -> DVector<f64> {
    let [x, y] = at.map(basis::<1>);
    Vec::from_iter(degrees().map(|[i, j]| x[i][0] * y[j][0])).into()
}

impl Surface {
    /// Its value and its derivatives below order `N`.
    pub fn slopes<const N: usize>(&self, at: [f64; 2]) -> Slopes<N> {
        let [xs, ys] = at.map(basis::<N>);
        let mut slopes = [[[0.0; 2]; N]; N];
        for (terms, x) in self.0.iter().zip(&xs) {
            for j in 0..N {
                let mut sum = [0.0; 2];
                for (term, y) in terms.iter().zip(&ys) {
                    sum = [sum[0] + term[0] * y[j], sum[1] + term[1] * y[j]];
                }
                for i in 0..N - j {
                    slopes[i][j][0] += sum[0] * x[i];
                    slopes[i][j][1] += sum[1] * x[i];
                }
            }
        }
        slopes
    }
}

impl Fit {
    /// Each point is an input and its output. There must be more than three.
    pub fn new(points: &[[[f64; 2]; 2]]) -> Option<Self> {
        let rows = DMatrix::from_columns(&Vec::from_iter(points.iter().map(|it| row(it[0]))));
        let targets = DMatrix::from_fn(points.len(), 2, |n, axis| points[n][1][axis]);
        let (products, sides) = (&rows * rows.transpose(), &rows * &targets);
        let freedom = 2.0 * (points.len() as f64 - 3.0);
        let mut best = None;
        let mut least_cost = f64::INFINITY;
        for (decay, power) in DECAYS
            .iter()
            .flat_map(|it| (-12..=1).map(move |n| (*it, n)))
        {
            let (mut matrix, mut penalties, mut cost) = (products.clone(), Vec::new(), 0.0);
            for (n, [i, j]) in degrees().enumerate() {
                // Offset, scale and rotation cost nothing.
                let mut penalty = 1e-13;
                if i + j > 1 {
                    let beyond = (i + j).saturating_sub(LEADING_DEGREE) as i32;
                    penalty = 10f64.powi(power) / decay.powi(2 * beyond);
                    cost -= 2.0 * penalty.ln();
                }
                matrix[(n, n)] += penalty;
                penalties.push(penalty);
            }
            let Some(factors) = matrix.cholesky() else {
                continue;
            };
            let terms = factors.solve(&sides);
            let sizes = terms.row_iter().zip(penalties);
            let squares = (rows.tr_mul(&terms) - &targets).norm_squared()
                + sizes
                    .map(|(term, it)| it * term.norm_squared())
                    .sum::<f64>();
            let variance = (squares / freedom).max(LEAST_NOISE.powi(2));
            cost += squares / variance + freedom * variance.ln() + 2.0 * factors.ln_determinant();
            if cost < least_cost {
                (least_cost, best) = (cost, Some((terms, variance, factors)));
            }
        }
        let (terms, variance, factors) = best?;
        let mut surface = Surface([[[0.0; 2]; DEGREE + 1]; DEGREE + 1]);
        for (n, [i, j]) in degrees().enumerate() {
            surface.0[i][j] = [terms[(n, 0)], terms[(n, 1)]];
        }
        Some(Self {
            surface,
            noise: variance.sqrt(),
            rows,
            inverse: factors.inverse(),
        })
    }

    /// For each of its points: the share of its own error that the surface follows.
    pub fn leverages(&self) -> Vec<f64> {
        let weighted = (&self.inverse * &self.rows).component_mul(&self.rows);
        Vec::from_iter(weighted.column_iter().map(|column| column.sum()))
    }

    /// The rms by which a new measurement here should differ from the surface.
    pub fn doubt(&self, at: [f64; 2]) -> f64 {
        let row = row(at);
        self.noise * (1.0 + row.dot(&(&self.inverse * &row)).max(0.0)).sqrt()
    }
}

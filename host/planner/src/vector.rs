//! Arithmetic on six-axis points.

use std::array::from_fn;

use truefeed_path::{AXES, Point};

pub const ZERO: Point = [0.0; AXES];

/// Position and its first three derivatives.
pub type Jet = [Point; 4];

pub trait Vector: Sized {
    fn minus(&self, other: &Self) -> Self;
    fn times(&self, factor: f64) -> Self;
    /// `self + factor·other`.
    fn plus(&self, factor: f64, other: &Self) -> Self;
    fn dot(&self, other: &Self) -> f64;
    /// The dot product over X, Y and Z alone.
    fn dot_xyz(&self, other: &Self) -> f64;
    fn norm(&self) -> f64 {
        self.dot(self).sqrt()
    }
}

impl Vector for Point {
    #[inline]
    fn minus(&self, other: &Self) -> Self {
        from_fn(|axis| self[axis] - other[axis])
    }

    #[inline]
    fn times(&self, factor: f64) -> Self {
        from_fn(|axis| self[axis] * factor)
    }

    #[inline]
    fn plus(&self, factor: f64, other: &Self) -> Self {
        from_fn(|axis| self[axis] + factor * other[axis])
    }

    #[inline]
    fn dot(&self, other: &Self) -> f64 {
        self.dot_xyz(other) + self[3] * other[3] + self[4] * other[4] + self[5] * other[5]
    }

    #[inline]
    fn dot_xyz(&self, other: &Self) -> f64 {
        self[0] * other[0] + self[1] * other[1] + self[2] * other[2]
    }
}

/// A point along the diagonals of X and Y. It keeps all distances, and is its own inverse.
#[inline]
pub fn diagonal(&[x, y, z, a, b, c]: &Point) -> Point {
    let [sum, difference] = [x + y, x - y].map(|it| it * std::f64::consts::FRAC_1_SQRT_2);
    [sum, difference, z, a, b, c]
}

/// Like `f64::max`, without the cost of its care for NaN.
#[inline]
pub fn greater(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// The greatest magnitude of the parabola through three evenly spaced values.
#[inline]
pub fn parabola_peak(first: f64, middle: f64, last: f64) -> f64 {
    let (slope, bend) = (0.5 * (last - first), first + last - 2.0 * middle);
    let ends = greater(first.abs(), last.abs());
    if slope.abs() < bend.abs() {
        ends.max((middle - 0.5 * slope * slope / bend).abs())
    } else {
        ends
    }
}

/// Places along the path that are this close to `u` differ only by rounding.
#[inline]
pub fn rounding_at(u: f64) -> f64 {
    8.0 * f64::EPSILON * u.abs()
}

/// The nodes and weights of five-point Gauss-Legendre quadrature on 0 to 1.
pub const GAUSS: [(f64, f64); 5] = [
    (0.046_910_077_030_668_004, 0.118_463_442_528_094_54),
    (0.230_765_344_947_158_45, 0.239_314_335_249_683_23),
    (0.5, 0.284_444_444_444_444_44),
    (0.769_234_655_052_841_5, 0.239_314_335_249_683_23),
    (0.953_089_922_969_332, 0.118_463_442_528_094_54),
];

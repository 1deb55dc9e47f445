//! One axis over one piece of a cubic B-spline in time, and how it depends on what shapes it: the
//! durations of the five pieces around it, and four control points.

use std::array::from_fn;
use std::ops::{Add, Mul, Sub};

/// A value, then its derivatives by the five durations, then by the four control points.
#[derive(Clone, Copy, Default)]
pub struct Dual([f64; 10]);

impl Dual {
    fn unknown(value: f64, place: usize) -> Self {
        let mut terms = [0.0; 10];
        (terms[0], terms[place]) = (value, 1.0);
        Self(terms)
    }

    pub fn value(&self) -> f64 {
        self.0[0]
    }

    pub fn by_durations(&self) -> &[f64] {
        &self.0[1..6]
    }

    pub fn by_controls(&self) -> &[f64] {
        &self.0[6..]
    }

    /// `numerator / self`.
    #[inline]
    fn under(self, numerator: f64) -> Self {
        let inverse = 1.0 / self.value();
        let mut result = self * (-numerator * inverse * inverse);
        result.0[0] = numerator * inverse;
        result
    }
}

impl Add for Dual {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self(from_fn(|k| self.0[k] + other.0[k]))
    }
}

impl Sub for Dual {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        Self(from_fn(|k| self.0[k] - other.0[k]))
    }
}

impl Mul<f64> for Dual {
    type Output = Self;

    #[inline]
    fn mul(self, factor: f64) -> Self {
        Self(from_fn(|k| self.0[k] * factor))
    }
}

impl Mul for Dual {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        let mut product = self * other.value() + other * self.value();
        product.0[0] *= 0.5;
        product
    }
}

/// What the axes of a piece have in common.
pub struct Timing {
    pub duration: Dual,
    /// The factors from differences of control points to those of velocity, and so on down.
    to_velocity: [Dual; 3],
    to_acceleration: [Dual; 2],
    pub rate: Dual,
    /// How long after the piece's start its second control point belongs.
    lag: Dual,
}

#[derive(Clone, Copy, Default)]
pub struct Piece {
    /// The middle control point of the velocity. Those of all the pieces bound it.
    pub velocity: Dual,
    /// At its start. It is linear from there to the next piece's.
    pub acceleration: Dual,
    pub jerk: Dual,
    /// The position's coefficients, by powers of the share of the piece that has passed.
    pub terms: [Dual; 4],
}

impl Timing {
    #[inline]
    pub fn new(durations: &[f64]) -> Self {
        let h: [Dual; 5] = from_fn(|k| Dual::unknown(durations[k], 1 + k));
        Self {
            duration: h[2],
            to_velocity: from_fn(|k| (h[k] + h[k + 1] + h[k + 2]).under(3.0)),
            to_acceleration: from_fn(|k| (h[k + 1] + h[k + 2]).under(2.0)),
            rate: h[2].under(1.0),
            lag: (h[2] - h[1]) * (1.0 / 3.0),
        }
    }

    #[inline]
    pub fn piece(&self, controls: [f64; 4]) -> Piece {
        let c: [Dual; 4] = from_fn(|k| Dual::unknown(controls[k], 6 + k));
        let v: [Dual; 3] = from_fn(|k| (c[k + 1] - c[k]) * self.to_velocity[k]);
        let a: [Dual; 2] = from_fn(|k| (v[k + 1] - v[k]) * self.to_acceleration[k]);
        let (squared, rise) = (self.duration * self.duration, a[1] - a[0]);
        let bend = a[0] * squared * 0.5;
        Piece {
            velocity: v[1],
            acceleration: a[0],
            jerk: rise * self.rate,
            terms: [
                c[1] - v[1] * self.lag + bend * (1.0 / 3.0),
                v[1] * self.duration - bend,
                bend,
                rise * squared * (1.0 / 6.0),
            ],
        }
    }
}

impl Piece {
    #[inline]
    pub fn position(&self, share: f64) -> Dual {
        let [t0, t1, t2, t3] = self.terms;
        t0 + (t1 + (t2 + t3 * share) * share) * share
    }
}

//! The forms that a stretch of path can take, as functions of the distance `s` along it.

use truefeed_path::Point;

use super::helix::Helix;
use crate::vector::{Jet, Vector, ZERO, diagonal};

#[derive(Clone, Debug)]
pub enum Shape {
    Line {
        start: Point,
        direction: Point,
    },
    /// A span of a blend, by its jet at the start.
    Cubic(Jet),
    /// A piece of a spline, by the coefficients of `s^k`.
    Quintic(Box<[Point; 6]>),
    Helix(Box<Helix>),
}

impl Shape {
    pub fn is_line(&self) -> bool {
        matches!(self, Self::Line { .. })
    }

    #[inline]
    pub fn position(&self, s: f64) -> Point {
        match self {
            Self::Line { start, direction } => start.plus(s, direction),
            _ => self.jet(s)[0],
        }
    }

    #[inline(always)]
    pub fn jet(&self, s: f64) -> Jet {
        match self {
            Self::Line { start, direction } => [start.plus(s, direction), *direction, ZERO, ZERO],
            Self::Cubic(jet) => advance(jet, s),
            Self::Quintic(coefficients) => quintic_jet(coefficients, s),
            Self::Helix(helix) => helix.jet(s),
        }
    }

    /// Gives it along the diagonals of X and Y.
    pub fn make_diagonal(&mut self) {
        let turn = |point: &mut Point| *point = diagonal(point);
        match self {
            Self::Line { start, direction } => [start, direction].into_iter().for_each(turn),
            Self::Cubic(jet) => jet.iter_mut().for_each(turn),
            Self::Quintic(coefficients) => coefficients.iter_mut().for_each(turn),
            Self::Helix(helix) => helix.make_diagonal(),
        }
    }

    /// Cut `s` off its start.
    pub fn skip(&mut self, s: f64) {
        match self {
            Self::Line { start, direction } => *start = start.plus(s, direction),
            Self::Cubic(jet) => *jet = advance(jet, s),
            Self::Quintic(coefficients) => **coefficients = shifted(coefficients, s),
            Self::Helix(helix) => helix.skipped += s,
        }
    }

    /// The coefficients of `(x − s)^k`, for the shapes that are polynomials.
    pub fn taylor(&self, s: f64) -> Option<[Point; 6]> {
        match self {
            Self::Helix(_) => None,
            Self::Quintic(coefficients) => Some(shifted(coefficients, s)),
            _ => {
                let [p, d1, d2, d3] = self.jet(s);
                Some([p, d1, d2.times(0.5), d3.times(1.0 / 6.0), ZERO, ZERO])
            }
        }
    }

    /// Into how many parts to cut `length`, for a parabola to follow the derivatives over each.
    pub fn parts(&self, length: f64) -> usize {
        match self {
            Self::Line { .. } | Self::Cubic(_) => 1,
            Self::Quintic(_) => 2,
            Self::Helix(helix) => (helix.rad_per_mm().abs() * length / 0.3) as usize + 1,
        }
    }
}

/// The jet of a cubic, `s` further on.
#[inline]
pub fn advance([p, d1, d2, d3]: &Jet, s: f64) -> Jet {
    [
        p.plus(s, &d1.plus(0.5 * s, &d2.plus(s / 3.0, d3))),
        d1.plus(s, &d2.plus(0.5 * s, d3)),
        d2.plus(s, d3),
        *d3,
    ]
}

fn quintic_jet(coefficients: &[Point; 6], s: f64) -> Jet {
    let [p, d1, d2, d3, ..] = shifted(coefficients, s);
    [p, d1, d2.times(2.0), d3.times(6.0)]
}

fn shifted(coefficients: &[Point; 6], by: f64) -> [Point; 6] {
    let mut terms = *coefficients;
    for done in 0..5 {
        for k in (done..5).rev() {
            terms[k] = terms[k].plus(by, &terms[k + 1]);
        }
    }
    terms
}

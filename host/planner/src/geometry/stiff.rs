//! The smoothing spline over a row of spans.
//!
//! It is the cubic spline `q` that minimises `∫ |q − p|²/ℓ⁶ + |q‴|²`, for the programmed path `p`
//! and each span's smoothing length `ℓ`. The third derivative is what costs jerk, and it spares
//! lines and parabolas, so a curve that is smooth already stays where it is. In B-splines this is a
//! banded system of equations.

use std::array::from_fn;

use truefeed_path::Point;

use super::span::Span;
use crate::vector::{Jet, Vector, ZERO};

/// The integrals of the products of the cubic Bernstein polynomials, times 140.
const GRAM: [[f64; 4]; 4] = [
    [20.0, 10.0, 4.0, 1.0],
    [10.0, 12.0, 9.0, 4.0],
    [4.0, 9.0, 12.0, 10.0],
    [1.0, 4.0, 10.0, 20.0],
];

/// What holds one end of the spline.
#[derive(Clone, Copy, Debug)]
pub enum End {
    /// Nothing: more path is to come.
    Free,
    /// A stop at this point.
    Pinned(Point),
    /// It runs on into a curve with this position, tangent and curvature.
    Clamped(Jet),
}

impl End {
    /// The control points that it fixes, from the end inwards, given the two outer spans' signed
    /// lengths.
    fn controls(&self, origin: &Point, outer: f64, inner: f64) -> ([Point; 3], usize) {
        match self {
            Self::Free => ([ZERO; 3], 0),
            Self::Pinned(point) => ([point.minus(origin); 3], 1),
            Self::Clamped([point, d1, d2, _]) => {
                let first = point.minus(origin);
                let third = first.plus((2.0 * outer + inner) / 3.0, d1);
                let third = third.plus(outer * (outer + inner) / 6.0, d2);
                ([first, first.plus(outer / 3.0, d1), third], 3)
            }
        }
    }
}

/// One equation, whose right side becomes its control point.
#[derive(Clone, Copy, Default)]
struct Row {
    /// From the diagonal rightwards.
    band: [f64; 4],
    value: Point,
}

/// Scratch space for fitting.
#[derive(Default)]
pub struct Solver {
    rows: Vec<Row>,
    /// For each span, the weights of its four control points in each of its Bézier points.
    bases: Vec<[[f64; 4]; 4]>,
}

impl Solver {
    /// Set the jet of every span. There must be at least three, or two between lines.
    pub fn fit(&mut self, spans: &mut [Span], ends: [End; 2]) {
        let (count, origin) = (spans.len(), spans[0].origin);
        let length = |index: usize| spans.get(index).map_or(0.0, Span::length);
        self.bases.clear();
        (self.bases)
            .extend((0..count).map(|n| basis(from_fn(|k| length((n + k).wrapping_sub(2))))));
        self.rows.clear();
        self.rows.resize(count + 3, Row::default());
        let (head, fixed_head) = ends[0].controls(&origin, length(0), length(1));
        let (tail, fixed_tail) = ends[1].controls(&origin, -length(count - 1), -length(count - 2));
        let free = fixed_head..count + 3 - fixed_tail;
        if !free.is_empty() {
            for (index, span) in spans.iter().enumerate() {
                add_span(
                    &mut self.rows[index..index + 4],
                    span,
                    &self.bases[index],
                    &origin,
                );
            }
        }
        for (index, control) in head.iter().enumerate().take(fixed_head) {
            self.fix(index, control);
        }
        for (index, control) in tail.iter().enumerate().take(fixed_tail) {
            self.fix(count + 2 - index, control);
        }
        solve(&mut self.rows[free]);
        for (index, span) in spans.iter_mut().enumerate() {
            let shift = span.origin.minus(&origin);
            let controls: [Point; 4] = from_fn(|k| self.rows[index + k].value.minus(&shift));
            let bezier = self.bases[index].map(|weights| combine(&weights, &controls));
            span.jet = jet_of(&bezier, span.length());
        }
    }

    /// Give a control point its value, and move its terms to the right side of the other rows.
    fn fix(&mut self, index: usize, control: &Point) {
        for apart in 1..4 {
            if let Some(row) = index.checked_sub(apart).map(|above| &mut self.rows[above]) {
                row.value = row
                    .value
                    .plus(-std::mem::take(&mut row.band[apart]), control);
            }
            let weight = std::mem::take(&mut self.rows[index].band[apart]);
            if let Some(row) = self.rows.get_mut(index + apart) {
                row.value = row.value.plus(-weight, control);
            }
        }
        self.rows[index].value = *control;
    }
}

/// The Bézier points of the middle one of five spans, by their lengths.
fn basis([h0, h1, h2, h3, h4]: [f64; 5]) -> [[f64; 4]; 4] {
    let (before, after) = (h2 / (h0 + h1 + h2), h2 / (h2 + h3 + h4));
    let across = 1.0 / (h1 + h2 + h3);
    let second = [0.0, (h2 + h3) * across, h1 * across, 0.0];
    let third = [0.0, h3 * across, (h1 + h2) * across, 0.0];
    let between = |outer: [f64; 4], inner: &[f64; 4], share: f64| {
        from_fn(|k| share * outer[k] + (1.0 - share) * inner[k])
    };
    [
        between([before, 1.0 - before, 0.0, 0.0], &second, h2 / (h1 + h2)),
        second,
        third,
        between([0.0, 0.0, 1.0 - after, after], &third, h2 / (h2 + h3)),
    ]
}

#[inline]
fn combine(weights: &[f64; 4], points: &[Point; 4]) -> Point {
    (1..4).fold(points[0].times(weights[0]), |sum, k| {
        sum.plus(weights[k], &points[k])
    })
}

fn add_span(rows: &mut [Row], span: &Span, basis: &[[f64; 4]; 4], origin: &Point) {
    let scale = 1.0 / span.length().powi(5);
    let pull = scale / span.stiffness;
    let shift = span.origin.minus(origin);
    let moments = span.moments.map(|moment| moment.plus(0.25, &shift));
    let columns: [[f64; 4]; 4] = from_fn(|k| from_fn(|point| basis[point][k]));
    let dot = |a: &[f64; 4], b: &[f64; 4]| a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3];
    let third = columns.map(|column| dot(&column, &[-6.0, 18.0, -18.0, 6.0]));
    for (k, row) in rows.iter_mut().enumerate() {
        let overlap = GRAM.map(|line| dot(&line, &columns[k]));
        for other in k..4 {
            row.band[other - k] +=
                pull / 140.0 * dot(&overlap, &columns[other]) + scale * third[k] * third[other];
        }
        row.value = row.value.plus(pull, &combine(&columns[k], &moments));
    }
}

/// Gaussian elimination, which needs no pivoting as the matrix is positive definite.
fn solve(rows: &mut [Row]) {
    for index in 0..rows.len() {
        let Row { band, value } = rows[index];
        let inverse = 1.0 / band[0];
        for (row, apart) in rows[index + 1..].iter_mut().zip(1..4) {
            let factor = band[apart] * inverse;
            for (entry, above) in row.band.iter_mut().zip(&band[apart..]) {
                *entry -= factor * above;
            }
            row.value = row.value.plus(-factor, &value);
        }
        rows[index].band[0] = inverse;
    }
    for index in (0..rows.len()).rev() {
        let Row { band, mut value } = rows[index];
        for (row, weight) in rows[index + 1..].iter().zip(&band[1..]) {
            value = value.plus(-weight, &row.value);
        }
        rows[index].value = value.times(band[0]);
    }
}

fn jet_of([a, b, c, d]: &[Point; 4], length: f64) -> Jet {
    let (ab, bc, cd) = (b.minus(a), c.minus(b), d.minus(c));
    let (bend, scale) = (bc.minus(&ab), 1.0 / length);
    [
        *a,
        ab.times(3.0 * scale),
        bend.times(6.0 * scale * scale),
        cd.minus(&bc)
            .minus(&bend)
            .times(6.0 * scale * scale * scale),
    ]
}

//! Recasts any curve as quintics in its arc length, so that a steady parameter is a steady feed.

use truefeed_path::Point;

use super::shape::Shape;
use crate::Problem;
use crate::vector::{GAUSS, Jet, Vector, ZERO};

/// The relative error of the feed along a programmed curve.
pub const CURVE_SPEED_ERROR: f64 = 3e-8;
const POSITION_ERROR_MM: f64 = 5e-7;
/// A piece this short that no quintic fits lies at a cusp, and becomes a line.
const CUSP_MM: f64 = 1e-5;
const MOST_HALVINGS: u32 = 40;
/// Bounds the work on a curve so large or so ill-conditioned that rounding hides the fit.
const MOST_PIECES: usize = 20_000;
/// Beyond that bound a chord may stand in for a piece, if it is this near to it.
const CHORD_ERROR_MM: f64 = 1e-3;

/// Append the shapes, with their lengths, for `origin + curve(x)` over the span of `x`.
///
/// Only the first two derivatives of the curve are used.
pub fn fit(
    origin: &Point,
    curve: &dyn Fn(f64) -> Jet,
    span: [f64; 2],
    speed_error: f64,
    shapes: &mut Vec<(Shape, f64)>,
) -> Result<(), Problem> {
    let most = shapes.len() + MOST_PIECES;
    let mut spans = vec![(span, 0)];
    while let Some(([from, to], depth)) = spans.pop() {
        let middle = 0.5 * (from + to);
        let head = length_of(curve, from, middle);
        let length = head + length_of(curve, middle, to);
        let (first, last) = (curve(from), curve(to));
        let mut terms = hermite(&first, &last, length);
        let quintic = Shape::Quintic(Box::new(terms));
        let noise = 16.0 * f64::EPSILON * last[0].norm();
        let is_steady = [0.1, 0.28, 0.5, 0.72, 0.9].iter().all(|x| {
            (quintic.jet(x * length)[1].norm() - 1.0).abs() <= speed_error + noise / length
        });
        let is_close =
            || quintic.jet(head)[0].minus(&curve(middle)[0]).norm() <= POSITION_ERROR_MM + noise;
        let start = origin.plus(1.0, &first[0]);
        if length > 0.1 * CUSP_MM && is_steady && is_close() {
            terms[0] = start;
            shapes.push((Shape::Quintic(Box::new(terms)), length));
        } else if length > CUSP_MM && depth < MOST_HALVINGS && shapes.len() < most {
            spans.extend([([middle, to], depth + 1), ([from, middle], depth + 1)]);
        } else {
            let chord = last[0].minus(&first[0]);
            let direction = chord.times(1.0 / chord.norm());
            let bulge = curve(middle)[0].minus(&first[0]);
            if bulge.plus(-bulge.dot(&direction), &direction).norm() > CHORD_ERROR_MM {
                return Err(Problem::Curve("it is too intricate for its size; split it"));
            }
            shapes.push((Shape::Line { start, direction }, chord.norm()));
        }
    }
    Ok(())
}

fn length_of(curve: &dyn Fn(f64) -> Jet, from: f64, to: f64) -> f64 {
    let speed = |(x, weight): &(f64, f64)| weight * curve(from + x * (to - from))[1].norm();
    (to - from) * GAUSS.iter().map(speed).sum::<f64>()
}

/// The unit tangent and the curvature vector.
fn frame([_, d1, d2, _]: &Jet) -> (Point, Point) {
    let speed = d1.norm();
    if speed == 0.0 {
        return (ZERO, ZERO);
    }
    let tangent = d1.times(1.0 / speed);
    let normal = d2.plus(-d2.dot(&tangent), &tangent);
    (tangent, normal.times(1.0 / (speed * speed)))
}

/// The quintic with the curve's position, tangent and curvature at both ends.
pub fn hermite(first: &Jet, last: &Jet, h: f64) -> [Point; 6] {
    let ((t0, k0), (t1, k1)) = (frame(first), frame(last));
    let position = (last[0].minus(&first[0]).times(1.0 / h).minus(&t0)).plus(-0.5 * h, &k0);
    let slope = t1.minus(&t0).plus(-h, &k0);
    let bend = k1.minus(&k0).times(h);
    let term = |p: f64, s: f64, b: f64, power: i32| {
        (position.times(p).plus(s, &slope).plus(b, &bend)).times(h.powi(-power))
    };
    [
        first[0],
        t0,
        k0.times(0.5),
        term(10.0, -4.0, 0.5, 2),
        term(-15.0, 7.0, -1.0, 3),
        term(6.0, -3.0, 0.5, 4),
    ]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_curve_with_too_many_pieces_is_refused_and_not_cut_short() {
        let ripple = |x: f64| {
            let mut jet = [ZERO; 4];
            (jet[0][0], jet[1][0]) = (x, 1.0);
            (jet[0][1], jet[1][1], jet[2][1]) = (x.sin(), x.cos(), -x.sin());
            jet
        };
        let fits = |to| {
            fit(
                &ZERO,
                &ripple,
                [0.0, to],
                CURVE_SPEED_ERROR,
                &mut Vec::new(),
            )
        };
        assert_eq!(fits(100.0), Ok(()));
        assert!(matches!(fits(1e5), Err(Problem::Curve(_))));
    }
}

//! Bézier curves and rational B-splines in XY.

use truefeed_path::{Nurbs, Point};

use super::fit::{CURVE_SPEED_ERROR, fit};
use super::shape::Shape;
use crate::Problem;
use crate::vector::{Jet, Vector, ZERO};

pub const HIGHEST_ORDER: usize = 16;

/// A cubic Bézier curve is a B-spline with one span.
pub fn bezier(start: &Point, end: &Point, [first, second]: &[[f64; 2]; 2]) -> Nurbs {
    let points = [[start[0], start[1]], *first, *second, [end[0], end[1]]];
    Nurbs {
        order: 4,
        points: points.iter().map(|[x, y]| [*x, *y, 1.0]).collect(),
    }
}

/// The shapes, with their lengths, that make up a spline.
pub fn spline_shapes(
    start: &Point,
    end: &Point,
    nurbs: &Nurbs,
    shapes: &mut Vec<(Shape, f64)>,
) -> Result<(), Problem> {
    let count = nurbs.points.len();
    let degree = nurbs.order.min(count) - 1;
    let spans = count - degree;
    let mut travel = end.minus(start);
    let weighted = |index: usize| {
        let [x, y, weight] = nurbs.points[index];
        let [x, y] = match index {
            0 => [0.0, 0.0],
            _ if index == count - 1 => [end[0] - start[0], end[1] - start[1]],
            _ => [x - start[0], y - start[1]],
        };
        [x * weight, y * weight, weight]
    };
    travel[..2].fill(0.0);
    let travel = travel.times(1.0 / spans as f64);
    for span in 0..spans {
        let knot = |index: usize| (span + index).saturating_sub(degree).min(spans) as f64;
        let controls: Vec<_> = (span..=span + degree).map(weighted).collect();
        let curve = |x: f64| {
            let mut jet = projected(de_boor(&controls, &knot, x));
            jet[0] = jet[0].plus(x, &travel);
            jet[1] = jet[1].plus(1.0, &travel);
            jet
        };
        // Halves, since the checks of a fit could all agree by symmetry over a whole span.
        for from in [span as f64, span as f64 + 0.5] {
            fit(start, &curve, [from, from + 0.5], CURVE_SPEED_ERROR, shapes)?;
        }
    }
    Ok(())
}

/// One span's value and first two derivatives, carried through each of de Boor's interpolations.
fn de_boor(controls: &[[f64; 3]], knot: &impl Fn(usize) -> f64, x: f64) -> [[f64; 3]; 3] {
    let degree = controls.len() - 1;
    let mut work = [[[0.0; 3]; 3]; HIGHEST_ORDER];
    for (slot, control) in work.iter_mut().zip(controls) {
        slot[0] = *control;
    }
    for level in 1..=degree {
        for index in (level..=degree).rev() {
            let rate = 1.0 / (knot(index + 1 + degree - level) - knot(index));
            let share = (x - knot(index)) * rate;
            let (low, high) = (work[index - 1], work[index]);
            for (order, values) in work[index].iter_mut().enumerate() {
                for (c, value) in values.iter_mut().enumerate() {
                    *value = (1.0 - share) * low[order][c] + share * high[order][c];
                    if order > 0 {
                        *value += order as f64 * rate * (high[order - 1][c] - low[order - 1][c]);
                    }
                }
            }
        }
    }
    work[degree]
}

/// Divide a homogeneous point and its derivatives by the weight.
fn projected([value, first, second]: [[f64; 3]; 3]) -> Jet {
    let mut jet = [ZERO; 4];
    for axis in 0..2 {
        let p = value[axis] / value[2];
        let d1 = (first[axis] - p * first[2]) / value[2];
        let d2 = (second[axis] - 2.0 * d1 * first[2] - p * second[2]) / value[2];
        (jet[0][axis], jet[1][axis], jet[2][axis]) = (p, d1, d2);
    }
    jet
}

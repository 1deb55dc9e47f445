//! Eases one block into the next where they are tangent, at an exactly steady feed.
//!
//! A blend keeps the programmed path's parameter but not quite its length, so on a curve its feed
//! is off by some parts in 100,000. An easement instead takes the place of the two blocks' ends
//! before they are given a parameter, and is measured along its own arc.

use super::block::{Block, EXACT_MM, Leeway};
use super::fit::{fit, hermite};
use super::shape::Shape;
use crate::limits::Machine;
use crate::vector::{Vector, ZERO};

/// The share of the tolerance that an easement may use.
pub const EASING_SHARE: f64 = 0.9;
/// The relative error of the feed that calls for an easement, and that one may leave.
pub const EASED_SPEED_ERROR: f64 = 3e-7;
/// The error is sampled this many times on either side. Its peak is at most this much higher.
const SAMPLES: u32 = 8;
const BETWEEN_SAMPLES: f64 = 1.05;

/// The blocks to replace `reach` on either side of a joint, if they keep to tolerance and travel.
pub fn easement(
    before: &Block,
    after: &Block,
    reach: f64,
    machine: &Machine,
) -> Option<Vec<Block>> {
    let (first, last) = (
        before.shape.jet(before.length - reach),
        after.shape.jet(reach),
    );
    let (origin, length) = (first[0], 2.0 * reach);
    let mut terms = hermite(&first, &last, length);
    terms[0] = ZERO;
    let curve = Shape::Quintic(Box::new(terms));

    let stray = |n: u32| {
        let s = reach * f64::from(n) / f64::from(SAMPLES);
        let path = match n <= SAMPLES {
            true => before.shape.jet(before.length - reach + s),
            false => after.shape.jet(s - reach),
        };
        curve.jet(s)[0].minus(&path[0].minus(&origin)).norm()
    };
    let error = BETWEEN_SAMPLES * (1..2 * SAMPLES).map(stray).fold(0.0, f64::max);
    let leeway = before.leeway.tighter(after.leeway);
    let mut hull =
        [(first, length), (last, -length)]
            .into_iter()
            .flat_map(|([p, d1, d2, _], h)| {
                [
                    p.plus(0.2 * h, &d1),
                    p.plus(0.4 * h, &d1).plus(0.05 * h * h, &d2),
                ]
            });
    if error > EASING_SHARE * leeway.tolerance
        || hull.any(|point| machine.overtravel(&point) > 0.5 * EXACT_MM)
    {
        return None;
    }

    let mut shapes = Vec::new();
    fit(
        &origin,
        &|s| curve.jet(s),
        [0.0, length],
        EASED_SPEED_ERROR,
        &mut shapes,
    )
    .ok()?;
    let leeway = Leeway {
        tolerance: leeway.tolerance - error,
        ..leeway
    };
    let top_speed = before.top_speed.min(after.top_speed);
    let block = |(shape, length): (Shape, f64)| {
        (!shape.is_line()).then_some(Block {
            shape,
            start: 0.0,
            length,
            leeway,
            top_speed,
        })
    };
    shapes.into_iter().map(block).collect()
}

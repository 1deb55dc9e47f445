//! Arcs, helices and spirals.

use truefeed_path::{Arc, Point};

use super::fit::{CURVE_SPEED_ERROR, fit};
use super::helix::Helix;
use super::shape::Shape;
use crate::Problem;

/// The shapes, with their lengths, that make up an arc.
pub fn arc_shapes(
    start: &Point,
    end: &Point,
    arc: &Arc,
    shapes: &mut Vec<(Shape, f64)>,
) -> Result<(), Problem> {
    let mut helix = Helix::new(start, end, arc);
    if let Some(length) = helix.paced() {
        shapes.push((Shape::Helix(Box::new(helix)), length));
        return Ok(());
    }
    let parts = (arc.sweep_rad.abs() * 4.0) as usize + 1;
    for part in 0..parts {
        let span = [part, part + 1].map(|edge| edge as f64 / parts as f64);
        fit(start, &|f| helix.offset(f), span, CURVE_SPEED_ERROR, shapes)?;
    }
    Ok(())
}

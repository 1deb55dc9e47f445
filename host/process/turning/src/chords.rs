//! A lathe's moves as straight pieces.

use truefeed_path::{Curve, Move, Plane, Point};

use crate::{X, Z};

/// How far a chord strays from its arc, in mm.
const SAGITTA: f64 = 0.0005;
const MOST_CHORDS: f64 = 100_000.0;

/// Whether it is a line or an arc in X and Z alone.
pub fn is_in_lathe_plane(motion: &Move) -> bool {
    let is_still = |axis: usize| axis == X || axis == Z || motion.start[axis] == motion.end[axis];
    (0..motion.end.len()).all(is_still)
        && match motion.curve {
            Curve::Line => true,
            Curve::Arc(arc) => arc.plane == Plane::Zx,
            _ => false,
        }
}

/// The ends of the chords of such a move, from its start to its end.
pub fn corners(motion: &Move) -> Vec<Point> {
    let mut corners = vec![motion.start];
    if let Curve::Arc(arc) = motion.curve {
        let [centre_z, centre_x] = arc.centre;
        let [from, to] =
            [motion.start, motion.end].map(|at| (at[Z] - centre_z).hypot(at[X] - centre_x));
        let start_rad = (motion.start[X] - centre_x).atan2(motion.start[Z] - centre_z);
        let chords = (arc.sweep_rad.abs() * (from.max(to) / (8.0 * SAGITTA)).sqrt())
            .ceil()
            .min(MOST_CHORDS);
        corners.extend((1..chords as u32).map(|chord| {
            let share = f64::from(chord) / chords;
            let (radius, (sin, cos)) = (
                from + (to - from) * share,
                (start_rad + arc.sweep_rad * share).sin_cos(),
            );
            let mut corner = motion.start;
            (corner[Z], corner[X]) = (centre_z + radius * cos, centre_x + radius * sin);
            corner
        }));
    }
    corners.push(motion.end);
    corners
}

/// The distance between two points in X and Z.
pub fn distance(from: &Point, to: &Point) -> f64 {
    (to[X] - from[X]).hypot(to[Z] - from[Z])
}

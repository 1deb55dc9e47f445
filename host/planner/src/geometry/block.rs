//! The programmed path: a move as one or more smooth blocks.

use truefeed_path::{AXES, AXIS_NAMES, Corner, Curve, Feed, Move, Nurbs, Point};

use super::arc::arc_shapes;
use super::shape::Shape;
use super::spline::{HIGHEST_ORDER, bezier, spline_shapes};
use crate::Problem;
use crate::limits::{Machine, most_along};
use crate::vector::{Jet, Vector};

/// How far even an exact path may stray, in mm, to ease a step in curvature.
pub const EXACT_MM: f64 = 2e-5;
/// Shorter moves vanish.
const SHORTEST_MM: f64 = 1e-9;
const FARTHEST: f64 = 1e9;
const MOST_TURNS: f64 = 1e5;

/// What the program allows on a stretch of path.
#[derive(Clone, Copy, Debug)]
pub struct Leeway {
    /// The rate of the path's parameter.
    pub speed: f64,
    /// The speed along X, Y and Z, or infinity where the feed does not bind it.
    pub xyz_speed: f64,
    /// How far the motion may stray.
    pub tolerance: f64,
}

impl Leeway {
    pub fn tighter(self, other: Self) -> Self {
        Self {
            speed: self.speed.min(other.speed),
            xyz_speed: self.xyz_speed.min(other.xyz_speed),
            tolerance: self.tolerance.min(other.tolerance),
        }
    }

    pub fn is_like(self, other: Self) -> bool {
        (self.speed - other.speed).abs() <= 1e-11 * self.speed
            && self.xyz_speed == other.xyz_speed
            && self.tolerance == other.tolerance
    }
}

#[derive(Clone, Debug)]
pub struct Block {
    pub shape: Shape,
    /// The path's parameter at its start.
    pub start: f64,
    pub length: f64,
    pub leeway: Leeway,
    /// About the highest speed that the feed and the axes allow on it.
    pub top_speed: f64,
}

impl Block {
    pub fn end(&self) -> f64 {
        self.start + self.length
    }

    #[inline]
    pub fn jet(&self, u: f64) -> Jet {
        self.shape.jet(u - self.start)
    }
}

/// The blocks of a move that begins at `start`; none if it has no length.
///
/// `shapes` is scratch space.
pub fn blocks_of<'a>(
    start: &Point,
    motion: &Move,
    machine: &'a Machine,
    shapes: &'a mut Vec<(Shape, f64)>,
) -> Result<impl Iterator<Item = Block> + use<'a>, Problem> {
    let (speed, xyz_speed) = shapes_of(start, motion, machine, shapes)?;
    let speed = speed.min(machine.velocity.norm());
    let tolerance = match motion.corner {
        Corner::Blend(tolerance) if tolerance > EXACT_MM => tolerance.min(FARTHEST),
        _ => EXACT_MM,
    };
    let leeway = Leeway {
        speed,
        xyz_speed,
        tolerance,
    };
    Ok(shapes.drain(..).map(move |(shape, length)| {
        let [_, tangent, curvature, _] = shape.jet(0.5 * length);
        let mut top_speed = speed.min(most_along(&tangent, &machine.velocity));
        if !shape.is_line() {
            top_speed = top_speed.min(most_along(&curvature, &machine.acceleration).sqrt());
        }
        Block {
            shape,
            start: 0.0,
            length,
            leeway,
            top_speed,
        }
    }))
}

/// Fills `shapes` with a move's shapes and their lengths, and gives the speeds that it asks for.
pub fn shapes_of(
    start: &Point,
    motion: &Move,
    machine: &Machine,
    shapes: &mut Vec<(Shape, f64)>,
) -> Result<(f64, f64), Problem> {
    check(start, motion, machine)?;
    shapes.clear();
    let end = &motion.end;
    match &motion.curve {
        Curve::Line => {
            let (start, chord) = (*start, end.minus(start));
            let length = chord.norm();
            let direction = chord.times(1.0 / length);
            shapes.push((Shape::Line { start, direction }, length));
        }
        Curve::Arc(arc) => arc_shapes(start, end, arc, shapes)?,
        Curve::Cubic(inner) => spline_shapes(start, end, &bezier(start, end, inner), shapes)?,
        Curve::Nurbs(nurbs) => spline_shapes(start, end, nurbs, shapes)?,
    }
    shapes.retain(|(_, length)| *length >= SHORTEST_MM);
    if machine.is_diagonal {
        (shapes.iter_mut()).for_each(|(shape, _)| shape.make_diagonal());
    }
    speeds_of(motion.feed, shapes)
}

/// The rate of the path's parameter, and the speed along X, Y and Z.
fn speeds_of(feed: Feed, shapes: &[(Shape, f64)]) -> Result<(f64, f64), Problem> {
    let (mut length, mut xyz_length) = (0.0, 0.0);
    for (shape, part) in shapes {
        let tangent = shape.jet(0.5 * part)[1];
        length += part;
        xyz_length += part * (tangent.dot_xyz(&tangent) / tangent.dot(&tangent)).sqrt();
    }
    let along_xyz = |feed: f64| match xyz_length >= SHORTEST_MM {
        true => (feed * (length / xyz_length), feed),
        false => (feed, f64::INFINITY),
    };
    let (speed, xyz_speed) = match feed {
        Feed::Rapid => (f64::INFINITY, f64::INFINITY),
        Feed::PerSecond(feed) => along_xyz(feed),
        Feed::PerRevolution { mm, rpm, .. } if feed.is_tap() => along_xyz(mm * rpm / 60.0),
        Feed::PerRevolution { mm, rpm, .. } => along_xyz(mm * rpm.abs() / 60.0),
        Feed::Seconds(seconds) if seconds < 1e9 => (length / seconds, f64::INFINITY),
        Feed::Seconds(_) => return Err(Problem::Feed),
    };
    let slowest = match feed {
        Feed::Seconds(_) => f64::MIN_POSITIVE,
        _ => 1e-9,
    };
    if shapes.is_empty() || speed >= slowest {
        Ok((speed, xyz_speed))
    } else {
        Err(Problem::Feed)
    }
}

fn within(values: &[f64], most: f64) -> bool {
    values.iter().all(|value| value.abs() <= most)
}

fn check(start: &Point, motion: &Move, machine: &Machine) -> Result<(), Problem> {
    if !within(start, FARTHEST) || !within(&motion.end, FARTHEST) {
        return Err(Problem::Position);
    }
    let plane = match &motion.curve {
        Curve::Line => [AXES; 2],
        Curve::Arc(arc) if !within(&arc.centre, 1e3 * FARTHEST) => return Err(Problem::Position),
        Curve::Arc(arc) if !within(&[arc.sweep_rad], MOST_TURNS * std::f64::consts::TAU) => {
            return Err(Problem::Curve("an arc may have at most 100,000 turns"));
        }
        Curve::Arc(arc) => [arc.plane.axes()[0], arc.plane.axes()[1]],
        Curve::Cubic(inner) if within(inner.as_flattened(), FARTHEST) => [0, 1],
        Curve::Cubic(_) => return Err(Problem::Position),
        Curve::Nurbs(nurbs) => check_nurbs(nurbs).map(|()| [0, 1])?,
    };
    let moves = |axis: usize| start[axis] != motion.end[axis] || plane.contains(&axis);
    match (0..AXES).find(|axis| !machine.present[*axis] && moves(*axis)) {
        Some(axis) => Err(Problem::AbsentAxis(AXIS_NAMES[axis].to_ascii_uppercase())),
        None => Ok(()),
    }
}

fn check_nurbs(nurbs: &Nurbs) -> Result<(), Problem> {
    let weighs = |point: &[f64; 3]| (1e-6..=1e6).contains(&point[2]);
    if !(2..=HIGHEST_ORDER).contains(&nurbs.order) || nurbs.points.len() < 2 {
        Err(Problem::Curve(
            "a spline needs an order from 2 to 16 and at least two points",
        ))
    } else if !nurbs.points.iter().all(weighs) {
        Err(Problem::Curve("weights must be between 1e-6 and 1e6"))
    } else if !within(nurbs.points.as_flattened(), FARTHEST) {
        Err(Problem::Position)
    } else {
        Ok(())
    }
}

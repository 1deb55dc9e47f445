//! One phase along one cell, as segments.
//!
//! Lines, round helices and any polynomial at a steady speed are exact. Otherwise the segment's
//! jerk is the best quadratic through the true jerk. That lands on the true position, velocity and
//! acceleration just as a Hermite quintic would, but loses no digits on a short segment.

use std::array::from_fn;

use truefeed_path::{AXES, Point, Segment, State, Turn};

use crate::geometry::{Cell, Shape};
use crate::limits::Machine;
use crate::speed::Phase;
use crate::vector::{GAUSS, Vector, ZERO};

/// What fitting may add: shares of the limits, of the speed, and a distance.
const JERK_ERROR: f64 = 0.01;
const ACCELERATION_ERROR: f64 = 0.005;
const STEADY_SPEED_ERROR: f64 = 3e-8;
const CHANGING_SPEED_ERROR: f64 = 1e-5;
const POSITION_ERROR_MM: f64 = 1e-6;
/// The most that a spiral turns in one segment.
const SPIRAL_RAD: f64 = 1.0;
const MOST_HALVINGS: u32 = 12;

/// Give `take` each segment in turn, with the part of the phase that it covers.
pub fn compose(
    cell: &Cell,
    phase: &Phase,
    machine: &Machine,
    take: &mut impl FnMut(Segment, &Phase),
) {
    if let Some(segment) = exact(cell, phase) {
        return take(segment, phase);
    }
    let parts = match &cell.shape {
        Shape::Helix(helix) => {
            let rad = helix.rad_per_mm().abs() * phase.distance(phase.duration);
            (rad / SPIRAL_RAD) as u32 + 1
        }
        _ => 1,
    };
    for part in 0..parts {
        let [from, to] = [part, part + 1].map(|n| phase.duration * f64::from(n) / f64::from(parts));
        fit_halving(cell, &phase.part(from, to), machine, 0, take);
    }
}

fn fit_halving(
    cell: &Cell,
    phase: &Phase,
    machine: &Machine,
    depth: u32,
    take: &mut impl FnMut(Segment, &Phase),
) {
    let (segment, error) = fitted(cell, phase);
    if depth == MOST_HALVINGS || is_close(&segment, &error, cell, phase, machine) {
        return take(segment, phase);
    }
    let middle = 0.5 * phase.duration;
    for half in [phase.part(0.0, middle), phase.part(middle, phase.duration)] {
        fit_halving(cell, &half, machine, depth + 1, take);
    }
}

#[inline]
fn segment(terms: [Point; 6], turn: Option<Turn>, duration_s: f64) -> Segment {
    Segment {
        poly: from_fn(|axis| from_fn(|k| terms[k][axis])),
        turn,
        ends_at_rest: false,
        ..Segment::rest(ZERO, duration_s, 0)
    }
}

/// The coefficients of the distance that a phase covers, times `scale`.
fn distance_terms(phase: &Phase, scale: f64) -> [f64; 4] {
    [0.0, phase.from.v, phase.from.a / 2.0, phase.jerk / 6.0].map(|term| term * scale)
}

fn turn(cell: &Cell, phase: &Phase) -> Option<Turn> {
    let Shape::Helix(helix) = &cell.shape else {
        return None;
    };
    let (cos, sin, rad_per_mm) = helix.circle_at(phase.from.u - cell.origin);
    let phase = distance_terms(phase, rad_per_mm);
    Some(Turn { phase, cos, sin })
}

#[inline]
fn exact(cell: &Cell, phase: &Phase) -> Option<Segment> {
    let along = |start: Point, direction: &Point| {
        let [_, v, a, j] = distance_terms(phase, 1.0).map(|term| direction.times(term));
        [start, v, a, j, ZERO, ZERO]
    };
    match &cell.shape {
        Shape::Line { direction, .. } => {
            let terms = along(cell.jet(phase.from.u)[0], direction);
            Some(segment(terms, None, phase.duration))
        }
        Shape::Helix(helix) if helix.is_round() => {
            let turn = turn(cell, phase)?;
            let centre = cell.jet(phase.from.u)[0].minus(&turn.cos);
            Some(segment(
                along(centre, &helix.drift()),
                Some(turn),
                phase.duration,
            ))
        }
        shape if phase.is_cruise() => {
            let mut terms = shape.taylor(phase.from.u - cell.origin)?;
            let mut power = 1.0;
            for term in &mut terms {
                *term = term.times(power);
                power *= phase.from.v;
            }
            Some(segment(terms, None, phase.duration))
        }
        _ => None,
    }
}

pub fn true_state(cell: &Cell, phase: &Phase, t: f64) -> State {
    let at = phase.at(t);
    let s = (phase.from.u - cell.origin) + phase.distance(t);
    let [position, d1, d2, d3] = cell.shape.jet(s);
    State {
        position,
        velocity: d1.times(at.v),
        acceleration: d1.times(at.a).plus(at.v * at.v, &d2),
        jerk: (d1.times(phase.jerk).plus(3.0 * at.v * at.a, &d2)).plus(at.v * at.v * at.v, &d3),
    }
}

/// The segment, and each axis's greatest error in jerk at the quadrature's nodes.
fn fitted(cell: &Cell, phase: &Phase) -> (Segment, Point) {
    let turn = turn(cell, phase);
    let circle = turn.map(|turn| segment([ZERO; 6], Some(turn), phase.duration));
    let remainder = |t: f64| {
        let state = true_state(cell, phase, t);
        let Some(circle) = circle.as_ref().map(|circle| circle.state(t)) else {
            return state;
        };
        State {
            position: state.position.minus(&circle.position),
            velocity: state.velocity.minus(&circle.velocity),
            acceleration: state.acceleration.minus(&circle.acceleration),
            jerk: state.jerk.minus(&circle.jerk),
        }
    };
    let (segment, error) = quintic_through(&remainder, phase.duration);
    (Segment { turn, ..segment }, error)
}

/// The quintic that follows a motion, and each axis's greatest error in jerk at the nodes.
pub fn quintic_through(motion: &impl Fn(f64) -> State, t: f64) -> (Segment, Point) {
    let legendre = |x: f64| [1.0, 2.0 * x - 1.0, 6.0 * x * (x - 1.0) + 1.0];
    let jerks = GAUSS.map(|(x, _)| motion(x * t).jerk);
    let [mean, slope, bend]: [Point; 3] = from_fn(|k| {
        (GAUSS.iter().zip(&jerks)).fold(ZERO, |sum, ((x, weight), jerk)| {
            sum.plus((2 * k + 1) as f64 * weight * legendre(*x)[k], jerk)
        })
    });
    let mut error = ZERO;
    for ((x, _), jerk) in GAUSS.iter().zip(&jerks) {
        let [_, p1, p2] = legendre(*x);
        let miss = mean.plus(p1, &slope).plus(p2, &bend).minus(jerk);
        error = from_fn(|axis| error[axis].max(miss[axis].abs()));
    }
    let start = motion(0.0);
    let terms = [
        start.position,
        start.velocity,
        start.acceleration.times(0.5),
        mean.minus(&slope).plus(1.0, &bend).times(1.0 / 6.0),
        slope.plus(-3.0, &bend).times(1.0 / (12.0 * t)),
        bend.times(1.0 / (10.0 * t * t)),
    ];
    (segment(terms, None, t), error)
}

/// The error in jerk is nearly the third Legendre polynomial, which gives the factors here: its
/// peak and those of its three integrals, over its value at the outer nodes.
fn is_close(fit: &Segment, error: &Point, cell: &Cell, phase: &Phase, machine: &Machine) -> bool {
    let (t, size) = (phase.duration, error.norm());
    let speed = phase.from.v.max(phase.end().v);
    let speed_error = match phase.is_cruise() {
        true => STEADY_SPEED_ERROR,
        false => CHANGING_SPEED_ERROR,
    };
    let axis_is_close = |axis: usize| {
        2.5 * error[axis] <= JERK_ERROR * machine.jerk[axis]
            && error[axis] * t / 7.0 <= ACCELERATION_ERROR * machine.acceleration[axis]
    };
    // The quadrature is exact on a cubic. On other shapes, see that the segment lands.
    let lands = || {
        let (got, wanted) = (fit.state(t), true_state(cell, phase, t));
        let noise = 1e-11 + 1e-14 * (wanted.position.norm() + speed * t);
        got.position.minus(&wanted.position).norm() <= noise
            && got.velocity.minus(&wanted.velocity).norm() <= 1e-10 * speed
    };
    (0..AXES).all(axis_is_close)
        && size * t * t / 50.0 <= speed_error * speed
        && size * t * t * t / 180.0 <= POSITION_ERROR_MM
        && (matches!(cell.shape, Shape::Cubic(_)) || lands())
}

//! Paths as chains of close points, for checks that share no geometry with the interpreter.

use std::f64::consts::TAU;

use truefeed_path::{Curve, Move, Plane, Point};

pub type Spot = [f64; 3];

/// How far the chords of a trail are from its arcs.
pub const SAGITTA: f64 = 1e-4;

/// The corners of chords along a line or arc, both ends included.
pub fn trail(motion: &Move) -> Vec<Spot> {
    match motion.curve {
        Curve::Arc(arc) => arc_trail(
            motion.start,
            motion.end,
            arc.plane,
            arc.centre,
            arc.sweep_rad,
        ),
        _ => vec![spot(motion.start), spot(motion.end)],
    }
}

pub fn spot(point: Point) -> Spot {
    [point[0], point[1], point[2]]
}

pub fn arc_trail(
    start: Point,
    end: Point,
    plane: Plane,
    centre: [f64; 2],
    sweep: f64,
) -> Vec<Spot> {
    let [u, v, _] = plane.axes();
    let [from, to] = [start, end].map(|at| (at[u] - centre[0]).hypot(at[v] - centre[1]));
    let first = (start[v] - centre[1]).atan2(start[u] - centre[0]);
    let count = (sweep.abs() / (8.0 * SAGITTA / from).sqrt()).ceil() as usize + 1;
    let at = |share: f64| {
        let mut at = between(spot(start), spot(end), share);
        let (radius, angle) = (from + share * (to - from), first + share * sweep);
        (at[u], at[v]) = (
            centre[0] + radius * angle.cos(),
            centre[1] + radius * angle.sin(),
        );
        at
    };
    let trail: Vec<_> = (0..=count).map(|n| at(n as f64 / count as f64)).collect();
    assert!(
        apart(trail[count], spot(end)) < 1e-5 * (1.0 + from),
        "an arc misses {end:?}"
    );
    trail
}

/// The angle from `start` to `end` that takes this signed count of turns begun.
pub fn sweep(start: Point, end: Point, plane: Plane, centre: [f64; 2], turns: f64) -> f64 {
    let [u, v, _] = plane.axes();
    let [from, to] = [start, end].map(|at| (at[v] - centre[1]).atan2(at[u] - centre[0]));
    let last = TAU - (turns.signum() * (from - to)).rem_euclid(TAU);
    turns.signum() * (last + (turns.abs() - 1.0) * TAU)
}

fn between(from: Spot, to: Spot, share: f64) -> Spot {
    [0, 1, 2].map(|axis| from[axis] + share * (to[axis] - from[axis]))
}

pub fn apart(a: Spot, b: Spot) -> f64 {
    (0..3)
        .map(|axis| (a[axis] - b[axis]).powi(2))
        .sum::<f64>()
        .sqrt()
}

/// Points along a trail that are at most `step` apart.
pub fn samples(trail: &[Spot], step: f64) -> impl Iterator<Item = Spot> {
    let along = move |ends: &[Spot]| {
        let (from, to) = (ends[0], ends[1]);
        let count = (apart(from, to) / step).ceil().max(1.0);
        (1..=count as usize).map(move |n| between(from, to, n as f64 / count))
    };
    trail
        .first()
        .copied()
        .into_iter()
        .chain(trail.windows(2).flat_map(along))
}

pub fn distance(point: Spot, trails: &[Vec<Spot>]) -> f64 {
    let to_chord = |ends: &[Spot]| {
        let (from, to) = (ends[0], ends[1]);
        let dot = |a: Spot| {
            (0..3)
                .map(|n| (a[n] - from[n]) * (to[n] - from[n]))
                .sum::<f64>()
        };
        apart(
            point,
            between(from, to, (dot(point) / dot(to).max(1e-30)).clamp(0.0, 1.0)),
        )
    };
    let chords = trails.iter().flat_map(|trail| trail.windows(2));
    chords.map(to_chord).fold(f64::INFINITY, f64::min)
}

//! Machines, programs and an audit.

use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};
use truefeed_files::Problem;
use truefeed_machine::Machine;
use truefeed_motors::{Motors, Stand};
use truefeed_path::{Arc, Command, Corner, Curve, Feed, Move, Plane, Point, Segment, Step};
use truefeed_planner::Item;

pub const LIMITS: [f64; 3] = [100.0, 1000.0, 100_000.0];

/// X, Y and Z, with `x_keys` added to X. `x.map` holds `map`.
pub fn load(head: &str, x_keys: &str, map: &[u8]) -> Result<Machine, Vec<Problem>> {
    let [v, a, j] = LIMITS;
    let keys = format!(
        "counts_per_unit = 10000\nmax_velocity = {v}\nmax_acceleration = {a}\nmax_jerk = {j}"
    );
    let text = format!("{head}\n[axis.x]\n{keys}\n{x_keys}\n[axis.y]\n{keys}\n[axis.z]\n{keys}");
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("x.map"), map).unwrap();
    Machine::parse(&text, folder.path().join("machine.toml"))
}

pub fn line(start: Point, [x, y, z]: [f64; 3], feed: Feed) -> Move {
    Move {
        start,
        end: [x, y, z, 0.0, 0.0, 0.0],
        curve: Curve::Line,
        feed,
        corner: Corner::Blend(0.02),
        probe: None,
    }
}

/// Lines and arcs in every plane, from micrometres to centimetres, with stops and blends.
pub fn random_moves(seed: u64, count: usize) -> Vec<Move> {
    let (mut rng, mut at) = (SmallRng::seed_from_u64(seed), [0.0; 6]);
    let next = |_| {
        let size = 10f64.powf(rng.random_range(-2.5..1.3));
        let feed = Feed::PerSecond(10f64.powf(rng.random_range(1.0..2.3)));
        let mut step = |n: usize| at[n] + size * f64::from(rng.random_range(-3..=3)) / 3.0;
        let mut motion = line(at, [step(0), step(1), step(2)], feed);
        if rng.random_bool(0.3) {
            let plane = [Plane::Xy, Plane::Zx, Plane::Yz][rng.random_range(0..3)];
            let ([i, j, _], sweep_rad) = (plane.axes(), rng.random_range(0.2..7.0f64));
            let centre = [at[i] - size, at[j]];
            motion.end[i] = centre[0] + size * sweep_rad.cos();
            motion.end[j] = centre[1] + size * sweep_rad.sin();
            motion.curve = Curve::Arc(Arc {
                plane,
                centre,
                sweep_rad,
            });
        }
        if rng.random_bool(0.2) {
            motion.corner = Corner::ExactStop;
        }
        at = motion.end;
        motion
    };
    (0..count).map(next).collect()
}

/// The planner's segments, and the motors'.
pub fn plan(motors: &Motors, moves: &[Move]) -> [Vec<Segment>; 2] {
    let mut planner = motors.planner([0.0; 6]);
    for (line, motion) in (1..).zip(moves) {
        let command = Command::Move(motion.clone());
        planner.push(Step { line, command }).unwrap();
    }
    planner.flush();
    let planned = Vec::from_iter(std::iter::from_fn(|| planner.pop()));
    let (mut stream, mut driven) = (motors.start(&Stand::default()), planned.clone());
    stream.pass(&mut driven).unwrap();
    stream.rest(&mut driven).unwrap();
    [planned, driven].map(|items| {
        Vec::from_iter(items.into_iter().filter_map(|item| match item {
            Item::Segment(segment) => Some(segment),
            _ => None,
        }))
    })
}

pub fn seconds(segments: &[Segment]) -> f64 {
    segments.iter().map(|segment| segment.duration_s).sum()
}

/// Holds the motors to their limits and to smoothness, and gives the largest share of each limit.
pub fn audit(segments: &[Segment]) -> [f64; 3] {
    let mut shares = [0.0f64; 3];
    for (n, segment) in segments.iter().enumerate() {
        for share in [0.0, 0.2, 0.5, 0.8, 1.0] {
            let state = segment.state(share * segment.duration_s);
            let rates = [state.velocity, state.acceleration, state.jerk];
            for k in 0..if segment.duration_s > 1e-6 { 3 } else { 2 } {
                let peak = rates[k].iter().fold(0.0, |most, it| it.abs().max(most));
                shares[k] = shares[k].max(peak / LIMITS[k]);
            }
        }
        let end = segment.state(segment.duration_s);
        let rest = Segment::rest(end.position, 0.0, 0);
        let next = segments.get(n + 1).unwrap_or(&rest).state(0.0);
        for axis in 0..3 {
            assert!((end.position[axis] - next.position[axis]).abs() < 2e-6);
            assert!((end.velocity[axis] - next.velocity[axis]).abs() < 1e-3);
            assert!((end.acceleration[axis] - next.acceleration[axis]).abs() < 0.1);
        }
    }
    assert!(shares.iter().all(|share| *share < 1.0 + 1e-6), "{shares:?}");
    assert!(segments.last().unwrap().ends_at_rest);
    shares
}

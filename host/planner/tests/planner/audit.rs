//! Checks a plan against everything that the planner promises.

use truefeed_path::{Command, Corner, Feed, Move, Point, Segment, State, Step};
use truefeed_planner::{Item, Limits, Planner};

use crate::polyline::{Polyline, SAGITTA, distance, flatten, point_on};

/// What an exact path may stray.
const EXACT_MM: f64 = 2e-5;

macro_rules! ensure {
    ($holds:expr, $($message:tt)+) => {
        let holds: bool = $holds;
        if !holds {
            return Err(format!($($message)+));
        }
    };
}

pub fn plan(limits: &Limits, steps: &[Step]) -> Vec<Item> {
    let start = moves(steps)
        .next()
        .map_or([0.0; 6], |(_, motion)| motion.start);
    plan_with(Planner::new(*limits, start), steps)
}

pub fn plan_with(mut planner: Planner, steps: &[Step]) -> Vec<Item> {
    let mut items = Vec::new();
    for step in steps {
        planner.push(step.clone()).expect("a sound step");
        items.extend(std::iter::from_fn(|| planner.pop()));
    }
    planner.flush();
    items.extend(std::iter::from_fn(|| planner.pop()));
    items
}

pub fn moves(steps: &[Step]) -> impl Iterator<Item = (u32, &Move)> {
    steps.iter().filter_map(|step| match &step.command {
        Command::Move(motion) => Some((step.line, motion)),
        _ => None,
    })
}

pub fn segments(items: &[Item]) -> impl Iterator<Item = &Segment> {
    items.iter().filter_map(|item| match item {
        Item::Segment(segment) => Some(segment),
        _ => None,
    })
}

pub fn seconds(items: &[Item]) -> f64 {
    segments(items).map(|segment| segment.duration_s).sum()
}

pub fn xyz_speed(state: &State) -> f64 {
    let [x, y, z, ..] = state.velocity;
    (x * x + y * y + z * z).sqrt()
}

/// The first broken promise, if any.
pub fn audit(limits: &Limits, steps: &[Step], items: &[Item]) -> Result<(), String> {
    let Some((_, first)) = moves(steps).next() else {
        return Ok(());
    };
    let mut last = State {
        position: first.start,
        ..State::default()
    };
    for (index, segment) in segments(items).enumerate() {
        follows(&last, segment)
            .and_then(|()| within_limits(limits, segment))
            .map_err(|fault| format!("segment {index}, line {}: {fault}", segment.line))?;
        last = segment.state(segment.duration_s);
    }
    let end = moves(steps)
        .last()
        .map_or(first.end, |(_, motion)| motion.end);
    ensure!(
        distance(&last.position, &end) <= 1e-8,
        "ends at {:?}",
        last.position
    );
    ensure!(
        segments(items).last().is_none_or(|last| last.ends_at_rest),
        "does not end at rest"
    );
    keeps_order(steps, items)?;
    keeps_to_path(steps, items)
}

fn follows(last: &State, segment: &Segment) -> Result<(), String> {
    ensure!(segment.duration_s > 0.0, "lasts {} s", segment.duration_s);
    let (start, end) = (segment.state(0.0), segment.state(segment.duration_s));
    let steps = [
        distance(&start.position, &last.position),
        distance(&start.velocity, &last.velocity),
        distance(&start.acceleration, &last.acceleration),
    ];
    ensure!(
        steps[0] <= 1e-7 && steps[1] <= 1e-5 && steps[2] <= 1e-2,
        "steps by {steps:?}"
    );
    let left = [end.velocity, end.acceleration].map(|value| distance(&value, &[0.0; 6]));
    ensure!(
        !segment.ends_at_rest || left[0] <= 1e-6 && left[1] <= 1e-3,
        "rests with {left:?}"
    );
    Ok(())
}

fn within_limits(limits: &Limits, segment: &Segment) -> Result<(), String> {
    let ranges = segment.ranges();
    for (axis, limit) in limits.iter().enumerate() {
        let shares = [
            ranges.velocity[axis].peak() / limit.velocity,
            ranges.acceleration[axis].peak() / limit.acceleration,
            ranges.jerk[axis].peak() / limit.jerk,
        ];
        ensure!(
            shares[0] <= 1.0 + 2e-5 && shares[1].max(shares[2]) <= 1.0 + 1e-6,
            "axis {axis} uses {shares:?} of its limits"
        );
    }
    if let Feed::PerSecond(feed) = segment.feed {
        for n in 0..=8 {
            let speed = xyz_speed(&segment.state(segment.duration_s * f64::from(n) / 8.0));
            ensure!(
                speed <= 1.0011 * feed,
                "runs at {speed} under a feed of {feed}"
            );
        }
    }
    Ok(())
}

/// Events come out in their order, and motion never belongs to a line before the last event's.
fn keeps_order(steps: &[Step], items: &[Item]) -> Result<(), String> {
    let is_event = |step: &&Step| !matches!(step.command, Command::Move(_) | Command::Dwell(_));
    let mut expected = steps.iter().filter(is_event).map(|step| step.line);
    let mut is_at_rest = true;
    for item in items {
        match item {
            Item::Segment(segment) => is_at_rest = segment.ends_at_rest,
            Item::Jump { line, .. } => {
                ensure!(is_at_rest, "jumps in motion at line {line}");
            }
            Item::Outputs { line, .. } | Item::Message { line, .. } | Item::Action { line, .. } => {
                ensure!(
                    expected.next() == Some(*line),
                    "line {line} is out of order"
                );
                ensure!(
                    is_at_rest || !matches!(item, Item::Action { .. }),
                    "moves at line {line}"
                );
            }
        }
    }
    ensure!(expected.next().is_none(), "an event is lost");
    Ok(())
}

/// The motion is near the path, and each move is near the motion.
fn keeps_to_path(steps: &[Step], items: &[Item]) -> Result<(), String> {
    let reach = |motion: &Move| match motion.corner {
        Corner::Blend(tolerance) => tolerance.max(EXACT_MM) + 2.0 * SAGITTA,
        _ => EXACT_MM + 2.0 * SAGITTA,
    };
    let Some(first) = segments(items).next() else {
        return Ok(());
    };
    let (mut run, mut path): (Vec<Point>, _) = (vec![first.start()], vec![first.start(); 2]);
    for segment in segments(items) {
        flatten(&|t| segment.position(t), 0.0, segment.duration_s, &mut run);
    }
    let (track, mut hint) = (Polyline::new(&run), 0);
    let goes = |motion: &Move| {
        [0.37, 1.0]
            .iter()
            .any(|share| distance(&motion.start, &point_on(motion, *share)) > 2e-9)
    };
    for (line, motion) in moves(steps).filter(|(_, motion)| goes(motion)) {
        let before = path.len();
        for eighth in 0..8 {
            let [from, to] = [eighth, eighth + 1].map(|n| f64::from(n) / 8.0);
            flatten(&|share| point_on(motion, share), from, to, &mut path);
        }
        for point in &path[before..] {
            ensure!(
                track.is_near(point, reach(motion), &mut hint),
                "misses line {line} by {} at {point:?}",
                track.distance(point)
            );
        }
    }
    let loosest = moves(steps)
        .map(|(_, motion)| reach(motion))
        .fold(0.0, f64::max);
    let (path, mut hint) = (Polyline::new(&path), 0);
    for point in &run {
        ensure!(
            path.is_near(point, loosest, &mut hint),
            "strays {} at {point:?}, past {loosest}",
            path.distance(point)
        );
    }
    Ok(())
}

//! Seeded random programs never break a limit, the feed or the tolerance.

use std::array::from_fn;

use rsruckig::prelude::{InputParameter, Ruckig, ThrowErrorHandler, Trajectory};
use truefeed_path::{Command, Corner, Curve, Feed, Range, Step};
use truefeed_planner::{AxisLimits, Limits, Planner};

use crate::audit::{audit, moves, plan, plan_with, seconds, segments};
use crate::polyline::{flatten, point_on};
use crate::program::Program;
use crate::random::Dice;

fn audit_seeds(seeds: impl IntoIterator<Item = u64>, features: usize) {
    for seed in seeds {
        let mut dice = Dice::new(seed);
        let (limits, steps) = (dice.machine(), dice.program(features));
        if let Err(fault) = audit(&limits, &steps, &plan(&limits, &steps)) {
            panic!("seed {seed}: {fault}");
        }
    }
}

#[test]
fn short_programs_keep_every_promise() {
    audit_seeds(0..500, 3);
}

#[test]
fn odd_machines_keep_every_promise() {
    for seed in 0..150 {
        let mut dice = Dice::new(seed);
        let (limits, steps) = (dice.odd_machine(), dice.program(5));
        assert_eq!(
            audit(&limits, &steps, &plan(&limits, &steps)),
            Ok(()),
            "seed {seed}"
        );
    }
}

#[test]
fn long_programs_keep_every_promise() {
    audit_seeds(0..30, 25);
    audit_seeds([19, 30], 400);
}

/// Microscopic slow moves inside wide blends, blends that reverse, and ramps redrawn over a slow
/// stretch of a spline. One program only dwells.
#[test]
fn rare_programs_keep_every_promise() {
    audit_seeds([5908], 4);
    audit_seeds([10076, 10183, 10743, 10926, 11243, 11460], 25);
}

#[test]
#[ignore = "slow"]
fn slow_many_programs_keep_every_promise() {
    audit_seeds(0..20_000, 4);
    audit_seeds(0..3000, 25);
    audit_seeds(0..200, 400);
}

/// A plan that crawls keeps every promise too, so its time needs a bound of its own.
fn assert_no_slower_than_stopping(seeds: impl IntoIterator<Item = u64>, features: usize) {
    for seed in seeds {
        let mut dice = Dice::new(seed);
        let (limits, mut steps) = (dice.machine(), dice.program(features));
        let blended_s = seconds(&plan(&limits, &steps));
        for step in &mut steps {
            if let Command::Move(motion) = &mut step.command {
                motion.corner = Corner::ExactStop;
            }
        }
        let stopping_s = seconds(&plan(&limits, &steps));
        assert!(
            blended_s <= (1.0 + 1e-6) * stopping_s,
            "seed {seed} of {features}: {blended_s} s, not {stopping_s} s"
        );
    }
}

#[test]
fn no_plan_is_slower_than_stopping_after_each_move() {
    assert_no_slower_than_stopping(
        (0..1500).chain([2876, 2983, 3323, 4796, 5194, 5481, 6644, 6799]),
        3,
    );
}

#[test]
#[ignore = "slow"]
fn slow_no_plan_of_many_is_slower_than_stopping_after_each_move() {
    assert_no_slower_than_stopping(0..5000, 2);
    assert_no_slower_than_stopping(0..10_000, 3);
    assert_no_slower_than_stopping(0..2000, 6);
    assert_no_slower_than_stopping(0..300, 25);
}

/// Plans and audits a program on a machine whose travel it just fills.
pub fn assert_sound_within_its_own_travel(limits: &Limits, steps: &[Step], seed: u64) {
    let mut points = vec![[0.0; 6]];
    for (_, motion) in moves(steps) {
        for eighth in 0..8 {
            let [from, to] = [eighth, eighth + 1].map(|n| f64::from(n) / 8.0);
            flatten(&|share| point_on(motion, share), from, to, &mut points);
        }
    }
    let travel = from_fn(|axis| Range {
        min: points.iter().map(|p| p[axis]).fold(0.0, f64::min),
        max: points.iter().map(|p| p[axis]).fold(0.0, f64::max),
    });
    let items = plan_with(Planner::new(*limits, [0.0; 6]).within(travel), steps);
    assert_eq!(audit(limits, steps, &items), Ok(()), "seed {seed}");
    for segment in segments(&items) {
        for (reach, travel) in segment.ranges().position.iter().zip(travel) {
            let excess = (reach.max - travel.max).max(travel.min - reach.min);
            assert!(
                excess <= 2.2e-5,
                "seed {seed}, line {}: {excess}",
                segment.line
            );
        }
    }
}

#[test]
fn blends_stay_within_a_travel_that_the_path_touches() {
    for seed in 0..300 {
        let mut dice = Dice::new(seed);
        let (limits, steps) = (dice.machine(), dice.program(5));
        assert_sound_within_its_own_travel(&limits, &steps, seed);
    }
}

#[test]
fn a_single_move_takes_as_long_as_ruckig() {
    let mut ruckig = Ruckig::<1, ThrowErrorHandler>::new(None, 1e-3);
    for seed in 0..2000 {
        let mut dice = Dice::new(seed);
        let (limits, size) = (dice.machine(), dice.size(1e-4, 2000.0));
        let end = from_fn(|_| dice.signed(size));
        let mut program = Program::new(0.0, Corner::Blend(0.01));
        let least_s = dice.size(1e-4, 10.0);
        program.feed = Feed::Seconds(least_s);
        program.go(end, Curve::Line);

        // A straight move is one axis, scaled here to run from 0 to `size`.
        let mut input = InputParameter::new(None);
        let tightest = |limit: fn(&AxisLimits) -> f64| {
            (0..6)
                .map(|n| size * limit(&limits[n]) / end[n].abs())
                .fold(f64::MAX, f64::min)
        };
        input.target_position[0] = size;
        input.max_velocity[0] = tightest(|axis| axis.velocity).min(size / least_s);
        input.max_acceleration[0] = tightest(|axis| axis.acceleration);
        input.max_jerk[0] = tightest(|axis| axis.jerk);
        let mut trajectory = Trajectory::new(None);
        ruckig.calculate(&input, &mut trajectory).unwrap();

        let ratio = seconds(&plan(&limits, &program.steps)) / trajectory.get_duration();
        assert!((ratio - 1.0).abs() <= 1e-6, "seed {seed}: {ratio}");
    }
}

//! Dense lines below their feed, where path and speed are refined together.

use std::f64::consts::{PI, TAU};

use truefeed_path::{Command, Corner, Curve, Feed, Outputs};
use truefeed_planner::{Item, Limits};

use crate::audit::{audit, plan, xyz_speed};
use crate::polyline::distance;
use crate::program::Program;
use crate::properties::assert_sound_within_its_own_travel;
use crate::random::Dice;

/// Six passes of 60 mm over a dome on a floor, joined by half circles. `after` follows each move.
fn dome(feed: f64, mut after: impl FnMut(&mut Program)) -> Program {
    let mut program = Program::new(feed, Corner::Blend(0.1));
    let mut go = |x: f64, y: f64| {
        let z = (400.0 - (x - 30.0).powi(2) - y * y).max(144.0).sqrt() - 12.0;
        program.go([x, y, z, 0.0, 0.0, 0.0], Curve::Line);
        after(&mut program);
    };
    for pass in 0..6 {
        let (y, way) = (2.0 * f64::from(pass), f64::from(1 - pass % 2 * 2));
        (1..=120).for_each(|n| go(30.0 + way * (0.5 * f64::from(n) - 30.0), y));
        for n in 1..=12 {
            let (sin, cos) = (PI * f64::from(n) / 12.0).sin_cos();
            go(30.0 + way * (30.0 + sin), y + 1.0 - cos);
        }
    }
    program
}

/// Blends alone take 5.54 s.
#[test]
fn a_raster_over_a_dome_is_quick() {
    let seconds = dome(1000.0, |_| ()).run().seconds();
    assert!(seconds < 5.42, "{seconds}");
}

#[test]
fn the_feed_is_steady_between_the_turns() {
    let run = dome(50.0, |_| ()).run();
    let is_on_floor = |x: f64| (4.0..10.0).contains(&x) || (50.0..56.0).contains(&x);
    let errors = (run.states().map(|(_, state)| state))
        .filter(|state| is_on_floor(state.position[0]))
        .map(|state| (xyz_speed(&state) / 50.0 - 1.0).abs());
    let error = errors.reduce(f64::max).expect("a floor");
    assert!(error < 1e-9, "{error}");
}

#[test]
fn outputs_switch_in_place() {
    let mut places = Vec::new();
    let program = dome(1000.0, |program| {
        places.push(program.at);
        program.add(Command::Outputs(Outputs::default()));
    });
    let (mut at, mut places) = ([0.0; 6], places.iter());
    for item in &program.run().0 {
        match item {
            Item::Segment(segment) => at = segment.end(),
            _ => assert!(distance(&at, places.next().unwrap()) <= 0.1, "{at:?}"),
        }
    }
    assert_eq!(places.len(), 0);
}

/// Short lines that wind through two to six axes, with kinks, noise, and changes of feed and
/// tolerance. Their sizes suit the machine, so that its acceleration sets the speed.
fn winding(dice: &mut Dice, limits: &Limits) -> Program {
    let (speed, acceleration) = (limits[0].velocity, limits[0].acceleration);
    let tolerance = acceleration * dice.size(4e-3, 3e-2).powi(2);
    let step = tolerance * dice.size(0.5, 30.0);
    let (axes, noise) = (dice.size(2.0, 7.0) as usize, dice.size(1e-3, 1.0));
    let mut program = Program::new(speed * dice.size(0.2, 4.0), Corner::Blend(tolerance));
    let (mut angles, mut bends) = ([0.0; 6].map(|_| dice.signed(TAU)), [0.0; 6]);
    for n in 0..dice.size(20.0, 400.0) as u32 {
        if n == 0 || dice.one_in(15) {
            bends = bends.map(|_| dice.signed(0.4));
        }
        if dice.one_in(40) {
            angles = angles.map(|angle| angle + dice.signed(1.5));
        }
        if dice.one_in(80) {
            program.corner = Corner::Blend(tolerance * dice.size(0.3, 3.0));
        }
        if dice.one_in(80) {
            program.feed = match dice.one_in(3) {
                true => Feed::Seconds(step / speed * dice.size(0.5, 5.0)),
                false => Feed::PerSecond(speed * dice.size(0.1, 4.0)),
            };
        }
        let mut end = program.at;
        for axis in 0..axes {
            angles[axis] += bends[axis];
            end[axis] += step * angles[axis].cos() + dice.signed(noise * tolerance);
        }
        program.go(end, Curve::Line);
    }
    program
}

fn audit_windings(seeds: std::ops::Range<u64>) {
    for seed in seeds {
        let mut dice = Dice::new(seed);
        let limits = dice.machine();
        let steps = winding(&mut dice, &limits).steps;
        if seed % 3 == 0 {
            assert_sound_within_its_own_travel(&limits, &steps, seed);
        } else {
            let items = plan(&limits, &steps);
            assert_eq!(audit(&limits, &steps, &items), Ok(()), "seed {seed}");
        }
    }
}

#[test]
fn winding_lines_keep_every_promise() {
    audit_windings(0..40);
}

#[test]
#[ignore = "slow"]
fn slow_many_winding_lines_keep_every_promise() {
    audit_windings(40..1500);
}

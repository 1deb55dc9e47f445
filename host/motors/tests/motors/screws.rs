use std::f64::consts::TAU;

use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};
use truefeed_motors::{Motors, Slack};
use truefeed_path::{Arc, Curve, Feed, Move, Plane, Segment};

use crate::support::{audit, line, load, plan, random_moves, seconds};

const BACKLASH: f64 = 0.04;

/// Where a worn screw puts its nut.
fn nut(motor: f64) -> f64 {
    motor * 1.0002 + 0.006 * (TAU * motor / 5.0).sin()
}

fn mapped(pitch: f64, mut noise: impl FnMut() -> f64) -> Motors {
    let rows = (-(150.0 / pitch) as i32..=(150.0 / pitch) as i32).map(|n| {
        let nominal = f64::from(n) * pitch;
        let [forward, back] = [-0.5, 0.5].map(|way| nut(nominal) + way * BACKLASH + noise());
        format!("{nominal} {forward} {back}\n")
    });
    let map = String::from_iter(rows);
    Motors::of(&load("", "screw_map = 'x.map'", map.as_bytes()).unwrap())
}

/// The tool, which the nut pushes to and fro, at close steps through each segment.
fn tool(segments: &[Segment], nut: fn(f64) -> f64, mut see: impl FnMut(&Segment, f64, f64)) {
    let mut at = 0.0f64;
    for segment in segments {
        let steps = (segment.duration_s / 2e-4).ceil();
        for t in (1..=steps as u32).map(|n| segment.duration_s * (f64::from(n) / steps)) {
            let nut = nut(segment.position(t)[0]);
            at = at.clamp(nut - BACKLASH / 2.0, nut + BACKLASH / 2.0);
            see(segment, t, at);
        }
    }
}

fn judge(motors: &Motors, nut: fn(f64) -> f64, seeds: u64, tolerance: f64) {
    for seed in 0..seeds {
        let [planned, driven] = plan(motors, &random_moves(seed, 12));
        audit(&driven);
        let mut stops = Vec::new();
        tool(&driven, nut, |segment, t, at| {
            if segment.ends_at_rest && t == segment.duration_s {
                stops.push(at);
            }
        });
        for wanted in planned.iter().filter(|segment| segment.ends_at_rest) {
            let miss = |at: &f64| (at - wanted.end()[0]).abs();
            let least = stops.iter().map(miss).fold(f64::MAX, f64::min);
            assert!(least < tolerance, "seed {seed}: {least}");
        }
        let miss = stops.last().unwrap() - planned.last().unwrap().end()[0];
        assert!(miss.abs() < tolerance, "seed {seed}: {miss}");
    }
}

fn backlash() -> Motors {
    Motors::of(&load("", &format!("backlash = {BACKLASH}"), b"").unwrap())
}

#[test]
fn with_backlash_the_tool_stops_where_it_should_within_every_limit() {
    judge(&backlash(), |motor| motor, 60, 1e-4);
}

#[test]
fn so_it_does_with_a_map() {
    judge(&mapped(0.5, || 0.0), nut, 20, 2e-4);
}

#[test]
fn a_noisy_map_keeps_every_limit() {
    let mut rng = SmallRng::seed_from_u64(1);
    for pitch in [0.2, 1.0, 25.0] {
        let motors = mapped(pitch, || rng.random_range(-0.001..0.001));
        judge(&motors, nut, 6, if pitch < 2.0 { 0.002 } else { 0.008 });
    }
}

#[test]
fn a_circle_is_not_stopped_at_its_quadrants_and_is_nearly_round() {
    let circle = Move {
        curve: Curve::Arc(Arc {
            plane: Plane::Xy,
            centre: [0.0, 10.0],
            sweep_rad: TAU,
        }),
        ..line([0.0; 6], [0.0; 3], Feed::PerSecond(10.0))
    };
    let [planned, driven] = plan(&backlash(), &[circle]);
    assert!(seconds(&driven) - seconds(&planned) < 0.03);
    // The tool stands still for a ramp of 32 ms, in which X should go a·t²/2.
    let lag = 10.0 * 0.032f64.powi(2) / 2.0;
    tool(
        &driven,
        |motor| motor,
        |segment, t, x| {
            let radius = x.hypot(segment.position(t)[1] - 10.0);
            assert!((radius - 10.0).abs() < lag, "{radius}");
        },
    );
}

#[test]
fn the_inverse_finds_the_tool_wherever_the_motion_is_cut_off() {
    let motors = mapped(0.5, || 0.0);
    let [_, driven] = plan(&motors, &random_moves(3, 30));
    let (mut before, mut slack) = (driven[0].start(), Slack::default());
    tool(&driven, nut, |segment, t, at| {
        let now = segment.position(t);
        (slack, before) = (motors.slack_after(&before, slack, &now), now);
        assert!((motors.to_machine(now, &slack)[0] - at).abs() < 2e-4);
    });
}

#[test]
fn a_thread_keeps_its_segments_and_gets_the_mean_pitch() {
    let feed = Feed::PerRevolution {
        mm: 1.0,
        rpm: 600.0,
        locked: true,
    };
    let thread = line([0.0; 6], [-21.0, 0.0, 0.0], feed);
    let [planned, driven] = plan(&mapped(0.5, || 0.0), &[thread]);
    audit(&driven);
    assert_eq!(
        driven.iter().filter(|it| it.feed == feed).count(),
        planned.len()
    );
    assert!((nut(driven.last().unwrap().end()[0]) + BACKLASH / 2.0 + 21.0).abs() < 2e-4);
}

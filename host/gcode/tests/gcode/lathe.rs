//! Diameter mode, feed per revolution, surface speed and threads.

use std::f64::consts::PI;

use truefeed_path::{Command, Feed};

use crate::support::{assert_near, assert_refused, assert_steps, run, run_with};

#[test]
fn g7_halves_x_but_not_an_arcs_centre() {
    assert_steps(&[
        ("G7 G0 X20|G91 X2|G8 X2", "G0 X10, G0 X11, G0 X13"),
        ("G7 G18 G2 X10 Z5 I5 F9", "G1 X5 Z5"),
    ]);
    let lathe = run_with("G2 X5 Z5 K5 F9", |settings| settings.lathe = true);
    assert_eq!(lathe.good().summary(), "G1 X5 Z5");
}

#[test]
fn feeds_follow_the_spindle() {
    let outcome = run("G20 S300 M3|G95 G1 Z-1 F0.01|G33 Z-2 K0.1");
    let feeds: Vec<_> = outcome.moves().iter().map(|motion| motion.feed).collect();
    let feed = |mm, locked| Feed::PerRevolution {
        mm,
        rpm: 300.0,
        locked,
    };
    assert_eq!(feeds, [feed(0.254, false), feed(2.54, true)]);
}

#[test]
fn facing_holds_the_surface_speed_up_to_the_limit() {
    let outcome = run("G0 X50|G96 S100 D2500 M3|G95 G1 X-1 F0.1|M2");
    let (mut rpm, mut at) = (0.0, 50.0);
    for step in &outcome.steps[1..] {
        match &step.command {
            Command::Outputs(outputs) => rpm = outputs.speed,
            Command::Move(motion) => {
                assert_eq!(std::mem::replace(&mut at, motion.end[0]), motion.start[0]);
                assert_eq!(
                    motion.feed,
                    Feed::PerRevolution {
                        mm: 0.1,
                        rpm,
                        locked: false
                    }
                );
                for x in [motion.start[0], motion.end[0]] {
                    let right = (100_000.0 / (2.0 * PI * x.abs())).min(2500.0);
                    assert_near(&[rpm / right], &[1.0], 0.02);
                }
                assert!(rpm <= 2500.0);
            }
            other => panic!("{other:?}"),
        }
    }
    assert_eq!((at, outcome.warnings), (-1.0, vec![]));
}

#[test]
fn g96_always_has_a_limit_and_g97_keeps_the_speed() {
    let outcome = run("G96 S100 M3");
    assert!(outcome.warns("held to 2000 rpm"));
    assert_eq!(outcome.summary(), "Clockwise S2000, Off S0");
    assert_steps(&[(
        "G0 X50|G96 S100 D900 M3|G97|X5",
        "G0 X50, Clockwise S318, G0 X5, Off S0",
    )]);
}

#[test]
fn g76_cuts_deeper_passes_and_then_spring_passes() {
    let summary = run("G18 S200 M3 G0 X10 Z2|G76 P1.5 Z-9 I-1 J0.4 K1 H1").summary();
    let pass = |x: &str| format!("G0 X{x}, G33 Z-9");
    let roots: Vec<_> = summary
        .match_indices(", G33")
        .map(|(at, _)| &summary[..at + 9])
        .collect();
    assert_eq!(roots.len(), 4, "{summary}");
    for (root, x) in roots.iter().zip(["8.6", "8.2", "8", "8"]) {
        assert!(root.ends_with(&pass(x)), "{summary}");
    }
    assert!(summary.ends_with("G0 X10, Off S0"), "{summary}");
}

#[test]
fn a_rigid_tap_comes_back_to_its_start() {
    assert_steps(&[(
        "S300 M4 G0 Z5|G33.1 Z-10 K1.25 I2",
        "Counterclockwise S300, G0 Z5, G33 Z-10, Clockwise S600, G33 Z5, \
         Counterclockwise S300, Off S0",
    )]);
}

#[test]
fn a_thread_under_g96_keeps_one_speed_to_its_end() {
    assert_steps(&[(
        "G0 X50|G96 S100 D900 M3|G33 X40 Z-9 K1|X25 Z-20 K1|G0 X20",
        "G0 X50, Clockwise S318, G33 X40 Z-9, G33 X25 Z-20, Clockwise S796, G0 X20, Off S0",
    )]);
}

#[test]
fn words_that_have_less_effect_than_they_seem_to_get_a_warning() {
    for ends in ["E1", "L2"] {
        assert!(run(&format!("G18 S9 M3|G76 P1 Z-9 I-1 J1 K1 {ends}")).warns("no taper"));
    }
    assert!(run("G0 X9|G96 S9 D900 M3|G5.1 X20 Y5 I5 J0 F9").warns("speed of its start"));
    assert!(run("M19 Q2").warns("not for 2 s"));
}

#[test]
fn m19_stops_the_spindle_and_asks_for_the_angle() {
    let summary = run("S9 M3|M19 R90").summary();
    assert!(summary.starts_with("Clockwise S9, Off S0, \"M19"));
    assert!(summary.ends_with("by hand to 90°\", Pause"), "{summary}");
}

#[test]
fn bad_lathe_codes_are_refused() {
    assert_refused(&[
        ("G95 G1 X1 F0.1", "spindle turning"),
        ("G33 Z-1 K1", "spindle turning"),
        ("S9 M3|G33 Z-1", "pitch K"),
        ("S9 M3|G33 Z-1 K1 F5", "not from F"),
        ("G96", "no surface speed"),
        ("S9 M3|G76 P1 Z-9 I-1 J0.1 K1", "G18"),
        ("G18 S9 M3|G76 P1 Z-9 I-1 J0.1", "no K word"),
        ("G18 S9 M3|G76 P1 Z-9 I0 J0.1 K1", "I is zero"),
        ("G18 S9 M3|G76 P1 Z-9 I-1 J0.1 K1 R0.5", "below 1"),
        ("G18 S9 M3|G76 P1 Z-1 I-1 J0.1 K1 E1 L3", "too short"),
        ("G33.1 Z-1 K1", "spindle turning"),
        ("S9 M3|G33.1 Z-1", "pitch K"),
        ("S9 M3|G33.1 Z-1 K1 I0", "not above zero"),
        ("M19 R361", "out of range"),
        ("M19 P3", "no way"),
    ]);
}

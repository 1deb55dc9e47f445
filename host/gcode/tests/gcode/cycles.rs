//! Canned cycles.

use truefeed_path::{Corner, Feed};

use crate::support::{assert_refused, assert_steps, run};

/// What a cycle does from the retract height 1, with the spindle turning.
fn hole(words: &str) -> String {
    let summary = run(&format!("S9 M3 F60 G0 Z1|{words} Z-2 R1")).summary();
    let summary = summary.strip_prefix("Clockwise S9, G0 Z1, ").unwrap();
    summary.strip_suffix(", Off S0").unwrap().to_owned()
}

#[test]
fn each_cycle_has_its_moves() {
    for (words, expected) in [
        ("G81", "G1 Z-2, G0 Z1"),
        ("G82 P3", "G1 Z-2, dwell 3, G0 Z1"),
        ("G83 Q2", "G1 Z-1, G0 Z1, G0 Z-0.746, G1 Z-2, G0 Z1"),
        ("G73 Q2", "G1 Z-1, G0 Z-0.746, G1 Z-2, G0 Z1"),
        (
            "G84 P1",
            "G1 Z-2, Counterclockwise S9, dwell 1, G1 Z1, Clockwise S9",
        ),
        ("G85", "G1 Z-2, G1 Z1"),
        ("G86 P1", "G1 Z-2, dwell 1, Off S0, G0 Z1, Clockwise S9"),
        ("G89 P1", "G1 Z-2, dwell 1, G1 Z1"),
    ] {
        assert_eq!(hole(words), expected);
    }
}

#[test]
fn the_operator_is_asked_where_the_spindle_cannot_be_oriented() {
    assert!(hole("G88 P1").ends_with("Pause, G0 Z1, Clockwise S9"));
    let summary = hole("G87 I0.5 J0 K-1");
    let steps: Vec<_> = summary
        .split(", ")
        .filter(|step| !step.starts_with('"'))
        .collect();
    let expected = "G0 X0.5, Off S0, Pause, G0 Z-2, G0 X0, Clockwise S9, G1 Z-1, G1 Z-2, \
                    Off S0, Pause, G0 X0.5, G0 Z1, G0 X0, Clockwise S9";
    assert_eq!(steps.join(", "), expected);
}

#[test]
fn m29_makes_one_run_of_taps_rigid() {
    let outcome = run("G0 Z1|M29 S300|G84 Z-2 R1 F450|X5|G80|M3 G84 Z-2 R1");
    let feeds = outcome.moves().into_iter().map(|motion| motion.feed);
    let feeds: Vec<_> = feeds.filter(|&feed| feed != Feed::Rapid).collect();
    assert_eq!(feeds[..4], [Feed::tap(1.5, 300.0, true); 4]);
    assert_eq!(feeds[4..], [Feed::PerSecond(7.5); 2]);
    let first =
        "G0 Z1, Clockwise S300, G33 Z-2, Counterclockwise S300, G33 Z1, Clockwise S300, Off";
    assert!(outcome.summary().starts_with(first));
    assert!(run("M29 S9|G74 Z-2 R1 F9 P1").warns("does not dwell"));
}

#[test]
fn retract_modes_and_repeats() {
    assert_steps(&[
        (
            "G0 Z5|G98 G81 X1 Z0 R2 F9|X2",
            "G0 Z5, G0 X1, G0 Z2, G1 Z0, G0 Z5, G0 X2, G0 Z2, G1 Z0, G0 Z5",
        ),
        ("G99 G81 X1 Z0 R2 F9", "G0 Z2, G0 X1, G1 Z0, G0 Z2"),
        (
            "G91 G81 X1 Z-3 R0 L2 F9",
            "G0 X1, G1 Z-3, G0 Z0, G0 X2, G1 Z-3, G0 Z0",
        ),
    ]);
}

#[test]
fn no_corner_of_a_hole_is_rounded() {
    let outcome = run("G64 P1|G81 X5 Z-2 R1 F9");
    assert!(
        outcome
            .moves()
            .iter()
            .all(|m| m.corner == Corner::ExactPath)
    );
}

#[test]
fn bad_cycles_are_refused() {
    assert_refused(&[
        ("G81 Z-1 F9", "no retract height R"),
        ("G81 X1 R1 F9", "no depth Z"),
        ("G81 Z2 R1 F9", "below the bottom"),
        ("G82 Z0 R1 F9", "no dwell P"),
        ("G83 Z0 R1 Q0 F9", "not above zero"),
        ("G84 Z0 R1 F9", "clockwise"),
        ("G74 Z0 R1 F9 M3 S9", "counterclockwise"),
        ("G84 Z0 R1 F9 M3", "no spindle speed"),
        ("G81 Z0 R1 A5 F9", "rotary"),
        ("G93 G81 Z0 R1 F9", "G93"),
        ("G81 Z0 R1 F9|G80|X1", "no motion code"),
    ]);
}

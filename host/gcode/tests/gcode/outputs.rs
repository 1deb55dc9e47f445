//! Spindle, laser, coolant, digital outputs and stops.

use crate::support::{assert_refused, assert_steps, run_with};

#[test]
fn outputs_change_before_the_move_of_their_line_and_end_with_the_program() {
    assert_steps(&[
        (
            "G0 X1 M8 M3 S100|M7|M9|M2",
            "Clockwise S100 flood, G0 X1, Clockwise S100 mist flood, Clockwise S100, Off S0",
        ),
        (
            "S9 M4|T2 M6|G0 X1",
            "Counterclockwise S9, Off S0, ToolChange(2), G0 X1",
        ),
        (
            "M0 G0 X1|M1|G4 P0.5",
            "G0 X1, Pause, OptionalPause, dwell 0.5",
        ),
    ]);
}

#[test]
fn m62_and_m63_wait_for_a_move_and_m64_and_m65_do_not() {
    assert_steps(&[
        (
            "M62 P1|G4 P1|G0 X1|M63 P1|G4 P1|X2",
            "dwell 1, Off S0 0b10, G0 X1, dwell 1, Off S0, G0 X2",
        ),
        ("M64 P7|G4 P1|M65 P7", "Off S0 0b10000000, dwell 1, Off S0"),
    ]);
    assert_refused(&[
        ("M62 P8", "P0 to P7"),
        ("M64", "P0 to P7"),
        ("M3 $1", "one spindle"),
        ("M6", "no tool"),
    ]);
}

#[test]
fn a_laser_is_dark_in_rapids_and_pauses() {
    let outcome = run_with("M3 S50|G0 X1|G1 X2 F9|G0 X3|G1 X4|M0|M5", |s| {
        s.laser = true
    });
    let (mut power, mut seen) = ("", Vec::new());
    let summary = outcome.good().summary();
    for step in summary.split(", ") {
        match step.strip_prefix("Clockwise ") {
            Some(speed) => power = speed,
            None => seen.push(format!("{step} {power}")),
        }
    }
    assert_eq!(
        seen[..5],
        ["G0 X1 S0", "G1 X2 S50", "G0 X3 S0", "G1 X4 S50", "Pause S0"]
    );
    assert!(!summary.contains("Pause, Clockwise S50"), "{summary}");
}

#[test]
fn a_dwell_in_which_the_laser_is_on_but_dark_gets_a_warning() {
    for (text, is_dark) in [
        ("M3 G0 X1", true),
        ("M4 G1 X1", true),
        ("M3 G1", false),
        ("M5 G0 X1", false),
    ] {
        let outcome = run_with(&format!("S9 F9 {text}|G4 P1"), |s| s.laser = true).good();
        assert_eq!(outcome.warns("dark in this dwell"), is_dark, "{text}");
    }
}

#[test]
fn saved_modes_come_back() {
    assert_steps(&[
        ("M70|G20 G91 M8|M72|G0 X1|X1", "Off S0 flood, Off S0, G0 X1"),
        (
            "o1 sub|M73|G20|G0 X1|o1 endsub|o1 call|X1",
            "G0 X25.4, G0 X1",
        ),
    ]);
    assert_refused(&[("M70|M71|M72", "no saved modes")]);
}

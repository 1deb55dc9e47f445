//! M66.

use truefeed_gcode::{Probing, Until};
use truefeed_path::Command;

use crate::support::{Outcome, assert_refused, interpreter, run};

#[test]
fn the_program_rests_and_gets_the_level_or_a_time_out() {
    for (words, until, timeout_s, level, x) in [
        ("", Until::Now, 0.0, Some(false), 0),
        ("L0 Q5", Until::Now, 0.0, Some(true), 1),
        ("L1 Q5", Until::Rise, 5.0, Some(true), 1),
        ("L2 Q.5", Until::Fall, 0.5, None, -1),
        ("L3 Q5", Until::High, 5.0, None, -1),
        ("L4 Q5", Until::Low, 5.0, Some(false), 0),
    ] {
        let text = format!("G21|M8 M66 P7 {words} G0 X9|X#5399");
        let mut program = interpreter(&text, |settings| settings.probing = Probing::Reported);
        assert!(matches!(program.next(), Some(Ok(_))) && program.awaited_input().is_none());
        assert_eq!(
            program.next().unwrap().unwrap().command,
            Command::Dwell(0.0)
        );
        let wait = program.awaited_input().unwrap();
        assert_eq!(
            (wait.line, wait.input, wait.until, wait.timeout_s),
            (2, 7, until, timeout_s)
        );
        program.report_input(level).unwrap();
        assert!(program.report_input(level).is_err());
        let rest = Outcome::of(&mut program).good();
        assert_eq!(rest.summary(), format!("G0 X9, G0 X{x}, Off S0"));
    }
}

#[test]
fn nothing_follows_an_input_that_is_not_reported() {
    let mut program = interpreter("M66 P0 G0 X1|X2", |settings| {
        settings.probing = Probing::Reported
    });
    let outcome = Outcome::of(&mut program);
    assert_eq!((outcome.error_lines(), outcome.moves().len()), (vec![1], 0));
}

#[test]
fn a_check_assumes_inputs_that_let_the_program_go_on_and_says_so() {
    let outcome = run("M66 P2 L3 Q9|G0 X#5399|M66 P2 L2 Q9|X#5399");
    assert_eq!(outcome.summary(), "dwell 0, G0 X1, dwell 0, G0 X0");
    assert!(outcome.warns("takes input 2 to be 1"));
    for level in [0, 1] {
        let polling = format!("o1 do|M66 P0|o1 while [#5399 EQ {level}]|G0 X1");
        assert_eq!(run(&polling).end()[0], 1.0);
    }
    let guarded = run("M66 P0|o1 if [#5399 EQ 0]|(ABORT, no air)|o1 endif|G0 X1");
    assert!(guarded.warns("aborts: no air") && guarded.moves().is_empty());
}

#[test]
fn bad_waits_are_refused() {
    assert_refused(&[
        ("M66", "names no input"),
        ("M66 P8", "P0 to P7"),
        ("M66 P0 L5 Q1", "no such mode"),
        ("M66 P0 L3", "no time-out"),
        ("M66 P0 L3 Q0", "no time-out"),
        ("M66 E0 L3 Q1", "no analogue inputs"),
        ("M66 E0 P0", "no analogue inputs"),
    ]);
}

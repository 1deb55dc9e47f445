//! Probing, typed lines, and starting from a line.

use truefeed_gcode::{Interpreter, Probing, Settings};
use truefeed_path::{Command, Feed, Probe};

use crate::support::{Outcome, assert_refused, interpreter, run, run_with};

/// A program that has just yielded its first step, a probing move.
fn probing(text: &str) -> Interpreter {
    let mut program = interpreter(text, |settings| settings.probing = Probing::Reported);
    program.next().unwrap().unwrap();
    assert!(program.awaits_probe());
    program
}

fn at_z(z: f64) -> [f64; 6] {
    [0.0, 0.0, z, 0.0, 0.0, 0.0]
}

#[test]
fn each_probing_code_says_what_ends_it() {
    for (code, on_contact, must_trip) in [
        (2, true, true),
        (3, true, false),
        (4, false, true),
        (5, false, false),
    ] {
        let probe = run(&format!("G38.{code} Z-5 F9")).moves()[0].probe;
        assert_eq!(
            probe,
            Some(Probe {
                on_contact,
                must_trip
            })
        );
    }
}

#[test]
fn the_program_gets_the_result_in_its_own_coordinates() {
    let mut program = probing("G20|G10 L2 P1 Z1|G38.2 Z-2 F9|G21 G0 X#5063 Y#5070");
    program.report_probe(at_z(-12.7), true).unwrap();
    program.set_position(at_z(-12.75));
    let rest = Outcome::of(&mut program).good();
    assert_eq!(rest.moves()[0].start, at_z(-12.75));
    assert_eq!(rest.summary(), "G0 X-1.5 Y1");
}

#[test]
fn a_miss_stops_only_g38_2_and_g38_4() {
    let mut program = probing("G38.2 Z-5 F9|G0 X1");
    let error = program.report_probe(at_z(-5.0), false).unwrap_err();
    assert!(
        error
            .to_string()
            .starts_with("part.nc:1: G38.2 reached its end")
    );
    assert_eq!(program.next(), None);

    let mut program = probing("G38.3 Z-5 F9|G0 X[#5070 + 2]");
    program.report_probe(at_z(-5.0), false).unwrap();
    assert_eq!(Outcome::of(&mut program).good().summary(), "G0 X2");
}

#[test]
fn a_probing_move_that_goes_nowhere_is_a_miss() {
    let outcome = run("G38.3 Z-5 F9|G0 X#5070|G38.5 Z-5|G0 X#5070");
    assert_eq!(outcome.summary(), "G38 Z-5, G0 X1, G0 X0");
    assert_refused(&[("G38.2 Z0 F9", "ends where it starts")]);
}

#[test]
fn a_probe_searches_as_far_as_the_soft_limit() {
    let limited = |text, probing| {
        interpreter(text, |settings| {
            (settings.travel[2], settings.probing) = (Some([-50.0, 0.0]), probing);
        })
    };
    let outcome = Outcome::of(&mut limited(
        "G91 G38.2 X16 Z-80 F600|G0 Z2",
        Probing::Assumed,
    ));
    assert!(outcome.warns("only to machine Z-50 mm"));
    assert_eq!(outcome.good().summary(), "G38 X10 Z-50, G0 Z-48");
    let outcome = Outcome::of(&mut limited("G38.3 Z5 F600", Probing::Assumed));
    assert!(outcome.errors[0].cause().contains("no room"));

    let mut program = limited("G38.2 Z-80 F600", Probing::Reported);
    program.next();
    let miss = program.report_probe(at_z(-50.0), false).unwrap_err();
    assert!(miss.cause().contains("reached a soft limit"));
}

#[test]
fn nothing_follows_a_probe_whose_result_is_not_reported() {
    let rest = Outcome::of(&mut probing("G38.2 Z-5 F9|G0 X1"));
    assert_eq!((rest.error_lines(), rest.steps), (vec![1], vec![]));
}

#[test]
fn typed_lines_share_their_modes_and_a_bad_one_changes_nothing() {
    let mut mdi = Interpreter::mdi(Settings::default());
    let mut typed = |text| {
        mdi.execute(text).unwrap();
        Outcome::of(&mut mdi)
    };
    assert_eq!(
        typed("G91 G1 X1 F60 S9 M3").summary(),
        "Clockwise S9, G1 X1"
    );
    assert_eq!(typed("G20 G90 #1=5 G2 X9").error_lines(), [1]);
    let next = typed("X[1 + #1]");
    assert_eq!((next.summary().as_str(), next.warnings), ("G1 X2", vec![]));
    assert_eq!(typed("G10 L20 P2 X0").steps, []);
    assert_eq!(mdi.offsets().systems[1].origin[0], 2.0);
}

fn from_line(text: &str, line: u32) -> Outcome {
    run_with(text, |settings| {
        (settings.from_line, settings.start) = (Some(line), [7.0, 7.0, -1.0, 0.0, 0.0, 0.0]);
    })
}

#[test]
fn starting_from_a_line_restores_the_modes_and_comes_down_from_above() {
    let text = "G10 L2 P2 X100|G55 T3 M6|S900 M3 M8|G0 X0 Y0 Z20|G1 Z-2 F60|X10 F600|G91|Y5|M2";
    let outcome = from_line(text, 8).good();
    let expected =
        "G0 Z20, ToolChange(3), G0 X110 Y0, Clockwise S900 flood, dwell 2, G1 Z-2, G1 Y5, Off S0";
    assert_eq!(outcome.summary(), expected);
    let feeds: Vec<_> = outcome.moves().iter().map(|motion| motion.feed).collect();
    assert_eq!(feeds[2..], [Feed::PerSecond(1.0), Feed::PerSecond(10.0)]);
    assert_eq!(outcome.warnings, []);
}

#[test]
fn starting_from_any_line_ends_as_the_whole_program_does() {
    let text = "G20|#1=2|G0 X1 Y1 Z1|S500 M4|G1 Z0 F9|G2 I1|G98 G81 X3 Z-1 R0.5|X4|G80|G0 X#1|M2";
    let whole = from_line(text, 1).good().steps;
    for line in 1..=11 {
        let cuts = |steps: &[truefeed_path::Step]| -> Vec<Command> {
            let moves = steps.iter().filter(|step| step.line > line.max(3));
            moves.map(|step| step.command.clone()).collect()
        };
        assert_eq!(
            cuts(&from_line(text, line).good().steps),
            cuts(&whole),
            "{line}"
        );
    }
}

#[test]
fn an_unsafe_start_is_refused_or_warned_of() {
    for (text, line, words) in [
        ("G38.2 Z-5 F9|G1 X5", 2, "skip this probing move"),
        ("G0 X1|M2|G0 X2", 3, "without reaching line 3"),
        ("G0 X1", 9, "without reaching line 9"),
        ("G12|G0 X1", 2, "G12"),
    ] {
        let outcome = from_line(text, line);
        assert!(outcome.errors[0].cause().contains(words), "{text}");
        assert_eq!(outcome.steps, []);
    }
    assert!(from_line("G91 G0 X1|X1", 2).warns("where the machine stands"));
    assert!(from_line("o1 repeat [2]|G0 X1|o1 endrepeat", 2).warns("first pass"));
    let boring = run_with("G0 X5 Z2|G1 Z-20 F60|X4|G0 Z2", |settings| {
        (settings.lathe, settings.from_line) = (true, Some(4));
    });
    assert!(boring.errors[0].cause().contains("inside the work"));
}

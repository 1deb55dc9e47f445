//! Starting from a line that comes after a probe or an M66.

use truefeed_gcode::{Interpreter, Probing, Settings};

use crate::support::{Outcome, interpreter, run_with};

fn from_line(text: &str, line: u32) -> Outcome {
    run_with(text, |settings| settings.from_line = Some(line))
}

const TWO_CUTS: &str = "G38.2 Z-30 F600|G10 L20 P1 Z0|G0 Z2|G1 X10|G0 Z15|\
                        G0 X20|G38.2 Z-10|G10 L20 P1 Z0|G0 Z2|G1 X30|M2";

#[test]
fn the_tool_stays_high_until_it_has_probed_again() {
    for line in [5, 6, 7] {
        let outcome = from_line(TWO_CUTS, line).good();
        let height = if line == 5 { 2 } else { 15 };
        assert!(outcome.warns(&format!("Z stays at machine {height} mm")));
        let summary = outcome.summary();
        assert!(
            summary.starts_with(&format!("G0 Z{height}, G0 X")),
            "{summary}"
        );
        assert!(
            summary.ends_with("G0 X20, G38 Z-40, G0 Z-38, G1 X30"),
            "{summary}"
        );
    }
    let limited = run_with(TWO_CUTS, |settings| {
        (settings.from_line, settings.travel[2]) = (Some(6), Some([-35.0, 1.0]));
    });
    assert_eq!(
        limited.summary(),
        "G0 Z1, G0 X10, G0 X20, G38 Z-35, G0 Z-33, G1 X30"
    );
}

#[test]
fn nothing_that_was_assumed_is_stored() {
    let start = |text| {
        let mut program = interpreter(text, |settings: &mut Settings| {
            (settings.from_line, settings.probing) = (Some(7), Probing::Reported);
            settings.offsets.systems[0].origin[2] = -7.0;
            settings.offsets.parameters.insert(100, 3.0);
        });
        while !program.awaits_probe() {
            program.next().unwrap().unwrap();
        }
        program
    };
    let stored = |program: &Interpreter| {
        let offsets = program.offsets();
        (
            offsets.systems[0].origin[2],
            offsets.g92[2],
            offsets.parameters[&100],
            program.tools().iter().len(),
        )
    };
    let text = "G38.2 Z-30 F9|G10 L20 P1 Z0|#100=#5063|G10 L1 P1 Z#100|G0 Z5|G92 Z0|G38.2 Z-10|G92.1|G10 L20 P1 Z0";
    let mut program = start(text);
    assert_eq!(stored(&program), (-7.0, 0.0, 3.0, 0));
    program
        .report_probe([0.0, 0.0, -20.0, 0.0, 0.0, 0.0], true)
        .unwrap();
    Outcome::of(&mut program).good();
    assert_eq!(stored(&program), (-20.0, 0.0, 3.0, 0));
}

#[test]
fn a_skipped_result_that_nothing_needs_is_no_hindrance() {
    for (text, line, end) in [
        ("G38.2 X9 F9|#1=#5061|G0 X2|G1 Y1", 4, "G1 Y1"),
        ("G38.2 Z-9 F9|#1=#5063|#1=2|G0 Z0|G1 X#1", 5, "G1 X2"),
        ("G38.2 Z-9 F9|G10 L20 P2 Z0|G0 Z0|G1 X1", 4, "G1 X1"),
        (
            "G38.2 Z-9 F9|o1 if [#5070 EQ 0]|M2|o1 endif|G0 Z0|G1 X1",
            6,
            "G1 X1",
        ),
        // Each tool is measured after it is fitted.
        (
            "T1 M6|G38.2 Z-9 F9|G10 L10 P1 Z0|G43|G53 G0 Z0|T2 M6 G49|G38.2 Z-8|G10 L10 P2 Z0|G43|G1 Z1",
            6,
            "G1 Z-7",
        ),
        ("M66 P0 L3 Q9|G0 X1", 2, "G0 X1"),
    ] {
        let summary = from_line(text, line).good().summary();
        assert!(summary.ends_with(end), "{text}: {summary}");
    }
    assert!(from_line("M66 P0 L3 Q9|G0 X1", 2).warns("wait for input 0 is skipped"));
}

#[test]
fn a_skipped_result_that_is_needed_refuses_the_start() {
    for (rest, line) in [
        ("G1 X1", 2),
        ("G10 L20 P1 Z0|G53 G0 Z0|G1 Z-1", 4),
        ("G92 Z0|G0 Z5|G81 X1 Z-1 R1", 4),
        ("G92 Z0|G0 Z5|G2 I1", 4),
        ("G10 L10 P1 Z0|G53 G0 Z0|G43 H1|G1 Z0", 4),
        ("G43.1 Z#5063|M70|G49|M72|G53 G0 Z0|G1 Z0", 7),
        ("#<z>=#5063|#2=[#<z> + 1]|G0 Z0|G1 Z#2", 5),
        ("#1=#5422|G0 Z0|o1 sub|G1 Z#1|o1 endsub|o1 call", 7),
        ("G0 Z0|G0 X#5063", 3),
        ("G0 Z0|F[-#5063]|G1 X1", 4),
        ("G0 Z0|o1 if [#5063 GT -5]|o1 endif|G0 X1", 5),
        ("G0 Z0|(PRINT, #5063)|G0 X1", 3),
        ("G91 G0 Z2|G38.2 X5", 3),
        ("G91 G0 Z2|G38.4 Z-5", 3),
        ("G28.1|G0 Z0|G28", 4),
        ("G91 G0 Z2|G41.1 D1 X5|Y5", 4),
    ] {
        let outcome = from_line(&format!("G38.2 Z-9 F9|{rest}"), line);
        let error = outcome.errors.first().expect(rest);
        assert!(
            error.to_string().contains("part.nc:1: starting from line"),
            "{rest}: {error}"
        );
    }
    assert!(
        from_line("G38.2 X9 F9|G91 G0 X-1|G90 Y1", 3).errors[0]
            .cause()
            .contains("line 3 needs")
    );
    assert!(
        from_line("M66 P0|G0 X#5399", 2).errors[0]
            .cause()
            .contains("skip this M66")
    );
}

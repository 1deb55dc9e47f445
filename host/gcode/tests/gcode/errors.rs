//! How errors and warnings are reported.

use crate::support::{run, run_with};

#[test]
fn each_bad_line_is_reported_once_and_good_lines_are_not() {
    let text = "G1 X10 F100|G12 X20|G2 X30 I5|M77|o1 repeat [3]|G1 X1,5|o1 endrepeat|\
                G0 X0 Y0|G2 X12 I4|G2 X22 I5|G1 Q1|M2";
    let outcome = run_with(text, |_| {});
    assert_eq!(outcome.error_lines(), [2, 4, 6, 9, 11]);
    assert_eq!(outcome.summary(), "G1 X10");
}

#[test]
fn an_error_shows_its_place_and_cure() {
    let outcome = run_with("G21|G2 X10 Y0 R4.9 F600", |_| {});
    let expected = "error: this arc cannot reach its end point
  ┌─ part.nc:2
  │ G2 X10 Y0 R4.9 F600
  │           ^^^^ radius 4.9 mm, but the end is 10.0 mm away
  = the radius must be at least 5.0 mm";
    assert_eq!(outcome.errors[0].render(false), expected);
}

#[test]
fn every_code_is_either_documented_or_refused() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/gcode.md");
    let page = std::fs::read_to_string(path).unwrap();
    let (supported, _) = page.split_once("## Refused codes").unwrap();
    let listed: Vec<_> = supported
        .lines()
        .filter_map(|row| row.strip_prefix("| ")?.split(" |").next())
        .flat_map(|cell| cell.split([',', ' ', '`']))
        .collect();
    let g_codes = (0..2000).map(|tenths| format!("G{}", f64::from(tenths) / 10.0));
    for code in g_codes.chain((0..300).map(|number| format!("M{number}"))) {
        let errors = run_with(&code, |_| {}).errors;
        let is_unknown = errors.iter().any(|error| {
            let cause = error.cause();
            cause.contains(&code) && (cause.contains("unknown") || cause.contains("not supported"))
        });
        assert_ne!(is_unknown, listed.contains(&code.as_str()), "{code}");
    }
}

#[test]
fn only_listed_m_codes_are_ignored() {
    let text = "M888 P2 G0 X1|M889";
    let outcome = run_with(text, |settings| settings.ignored_m_codes = vec![888]);
    assert_eq!(outcome.summary(), "G0 X1");
    assert_eq!(outcome.error_lines(), [2]);
    assert!(
        outcome.errors[0]
            .to_string()
            .contains("add 889 to ignored_m_codes")
    );
}

#[test]
fn a_missing_axis_cannot_move() {
    let lathe = |text| {
        run_with(text, |settings| {
            settings.axes = [true, false, true, false, false, false];
        })
    };
    assert_eq!(lathe("G0 X1 Y0 A0|G28").good().summary(), "G0 X1, G0 X0");
    assert_eq!(lathe("G0 Y1|G2 I1 F9|G18 G2 I1").error_lines(), [1, 2]);
}

#[test]
fn the_end_of_the_program_is_looked_for() {
    assert!(run("G0 X1").warns("has no end"));
    assert!(run("%|G0 X1").warns("has no end"));
    assert!(run("(nothing)").warns("is empty"));
    assert!(run("%|G0 X1|%|G0 X2").warns("after the closing %"));
    assert!(run("G0 X1|M99").warns("does not repeat"));
    for text in ["G0 X1|M2|G0 X2", "G0 X1|M30|%", "%|G0 X1|%", "G0 X1|%"] {
        let outcome = run(text);
        assert_eq!(
            (outcome.end()[0], outcome.warnings),
            (1.0, vec![]),
            "{text}"
        );
    }
}

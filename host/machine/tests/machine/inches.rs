//! Files whose lengths are in inches.

use truefeed_machine::{Machine, Units};

use crate::parse;

const SLIDE: &str = "[axis.x]
counts_per_unit = 20000
max_velocity = 3
max_acceleration = 20
max_jerk = 500
travel = [0, 18]
";

#[track_caller]
fn assert_near(got: f64, expected: f64) {
    assert!((got / expected - 1.0).abs() < 1e-12, "{got}, {expected}");
}

#[test]
fn lengths_are_converted_and_degrees_are_not() {
    let tables = "[axis.x.gains]\nkp = 254\n[axis.x.home]\nsearch_velocity = 1\npark = 18\n";
    let both = format!("{SLIDE}{tables}");
    let machine = parse(&format!(
        "units = \"INCH\"\n{both}{}",
        both.replace("axis.x", "axis.a")
    ));
    for (number, size) in [(0, 25.4), (3, 1.0)] {
        let axis = machine.axes[number].as_ref().unwrap();
        assert_near(axis.counts_per_unit, 20_000.0 / size);
        assert_near(axis.max_velocity, 3.0 * size);
        assert_near(axis.max_jerk, 500.0 * size);
        assert_near(axis.travel.unwrap()[1], 18.0 * size);
        assert_near(axis.home.unwrap().search_velocity, size);
        assert_near(axis.regulator(1000.0).kp, 254.0 / size);
    }
    assert!(machine.gcode.inches && machine.warnings.is_empty());
    assert_eq!(machine.readouts, Units::Inch);
}

#[test]
fn programs_and_readouts_may_keep_to_millimetres() {
    let head = "units = \"inch\"\nreadouts = \"mm\"\ngcode.units = \"mm\"";
    let machine = parse(&format!("{head}\n{SLIDE}"));
    assert_eq!((machine.readouts, machine.gcode.inches), (Units::Mm, false));
}

#[test]
fn an_error_speaks_in_the_files_units() {
    let text = format!("units = \"inch\"\n{SLIDE}[axis.x.home]\npark = 19");
    let problems = Machine::parse(&text, "mill.toml").unwrap_err();
    assert!(format!("{problems:?}").contains("from 0 to 18\""));
}

#[test]
fn inch_programs_beside_tiny_limits_get_a_warning_unless_the_file_says_which() {
    let text = format!("[gcode]\nunits = \"inch\"\n{SLIDE}");
    let warnings = parse(&text).warnings;
    assert_eq!((warnings.len(), warnings[0].line()), (1, Some(2)));
    assert!(format!("{warnings:?}").contains("3 mm/s"));
    for calm in [
        format!("units = \"mm\"\n{text}"),
        text.replace("[0, 18]", "[0, 457]"),
    ] {
        assert_eq!(parse(&calm).warnings, []);
    }
}

use truefeed_driver::Filter;
use truefeed_machine::{Machine, template};

use crate::{AXIS, parse};

pub fn errors(text: &str) -> Vec<String> {
    let problems = Machine::parse(text, "mill.toml").expect_err(text);
    problems.iter().map(ToString::to_string).collect()
}

#[test]
fn the_built_in_mill_has_six_axes() {
    assert_eq!(Machine::demonstration().setup().present().count(), 6);
}

#[test]
fn the_template_loads_with_and_without_its_optional_lines() {
    let text = template([false, true, true, true, false, false]);
    let numbers: Vec<_> = parse(&text).present().map(|(number, _)| number).collect();
    assert_eq!(numbers, [1, 2, 3]);
    let uncomment = |line: &str| match line.strip_prefix('#') {
        Some(rest) if !rest.starts_with(' ') => format!("{rest}\n"),
        _ => format!("{line}\n"),
    };
    let full = parse(&text.lines().map(uncomment).collect::<String>());
    assert_eq!(full.axes[1].as_ref().unwrap().regulator(1000.0).kp, 2.7);
}

#[test]
fn each_mistake_has_its_line_cause_and_cure() {
    for (line, expected) in [
        ("travle = [0, 1]", "did you mean `travel`?"),
        ("rate_hz = 2000", "it belongs at the top of the file"),
        ("kp = 3", "it belongs in [axis.x.gains]"),
        ("[axis.u]", "the keys here are x, y, z, a, b, c"),
        ("[spindel]", "did you mean `spindle`?"),
        ("travel = [5, -5]", "the lower end first"),
        ("travel = [-0,5, 100]", "not commas"),
        ("travel = [0, inf]", "from -1e9 to 1e9"),
        ("max_following_error = nan", "out of range"),
        ("max_following_error = -1", "out of range"),
        ("max_following_error = \"1\"", "a number with no quotes"),
        ("max_following_error = 0,5", "decimals with a point"),
        ("max_following_error = .5", "as in 0.5"),
        ("max_following_error = 1 mm", "no unit"),
        ("max_following_error =", "give the key a value"),
        ("invert_output = True", "lower case"),
        ("max_jerk = 5", "only once"),
        ("gains = 5", "a table, headed [axis.x.gains]"),
        ("[axis.x.filter1]", "has no `hz`"),
        ("filter1 = { kind = \"comb\", hz = 5 }", "\"notch\" or"),
        ("home.latch_velocity = 101", "to 100"),
    ] {
        let errors = errors(&format!("{AXIS}{line}\n"));
        assert_eq!(errors.len(), 1, "{errors:?}");
        assert!(errors[0].starts_with("mill.toml:6: "), "{errors:?}");
        assert!(errors[0].contains(expected), "{errors:?}");
    }
}

#[test]
fn all_errors_come_at_once_and_a_misspelt_key_is_not_also_missing() {
    let text = AXIS
        .replace("max_velocity", "max_velocty")
        .replace("max_jerk = 100000\n", "");
    let errors = errors(&format!("rate_hz = 0\n{text}"));
    assert_eq!(errors.len(), 3, "{errors:?}");
    assert!(errors[1].contains("[axis.x] has no `max_jerk`"));
    assert!(errors[2].contains("did you mean `max_velocity`"));
}

#[test]
fn an_empty_file_is_refused() {
    assert!(errors("# nothing\n")[0].contains("no axis"));
}

#[test]
fn letter_case_and_odd_spaces_do_not_matter() {
    assert_eq!(parse(&AXIS.to_uppercase()), parse(AXIS));
    assert_eq!(parse(&AXIS.replace(' ', "\u{a0}")), parse(AXIS));
    assert!(errors(&format!("{AXIS}MAX_JERK = 5"))[0].contains("twice"));
}

#[test]
fn given_gains_replace_only_their_derived_ones() {
    let regulator = |text: &str| parse(text).axes[0].as_ref().unwrap().regulator(1000.0);
    let mut expected = regulator(AXIS);
    expected.ki = 0.0;
    expected.filters[1] = Some(Filter::LowPass {
        hz: 300.0,
        damping: 0.6,
    });
    let given = "gains.ki = 0\nfilter2 = { kind = 'low-pass', hz = 300, damping = 0.6 }";
    assert_eq!(regulator(&format!("{AXIS}{given}")), expected);
}

#[test]
fn homing_parks_inside_the_travel() {
    let machine = parse(&format!("{AXIS}travel = [0, 300]\n[axis.x.home]"));
    let home = machine.axes[0].as_ref().unwrap().home.unwrap();
    assert_eq!(
        [home.direction, home.position, home.park],
        [-1.0, -2.0, 0.0]
    );
}

#[test]
fn a_key_that_does_nothing_gets_a_warning_at_its_line() {
    assert_eq!(parse(AXIS).warnings, []);
    for (lines, expected) in [
        ("output.kind = 'step'\ngains.kp = 3", "takes steps"),
        ("output.kind = 'step'\nmax_saturation_s = 1", "takes steps"),
        ("[spindle]\ntracking_s = 0.01", "no spindle encoder"),
        ("[spindle]\nspin_up_s = 2\nlaser = true", "for a laser"),
    ] {
        let warnings = parse(&format!("{AXIS}{lines}")).warnings;
        assert_eq!(warnings.len(), 1, "{warnings:?}");
        assert_eq!(warnings[0].line(), Some(7), "{warnings:?}");
        assert!(warnings[0].cause().contains(expected), "{warnings:?}");
    }
}

#[test]
fn a_simulated_input_changes_at_rising_times() {
    let text = format!("{AXIS}[simulator.inputs]\nP2 = [0, 1.5]");
    assert_eq!(parse(&text).simulated_inputs[2], [0.0, 1.5]);
    assert!(errors(&text.replace("1.5", "5, 1,5"))[0].contains("at 1 s after 5 s"));
}

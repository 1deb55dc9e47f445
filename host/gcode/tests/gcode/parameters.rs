//! The parameters that LinuxCNC's manual lists, and the tool offsets that they show.

use truefeed_gcode::{ToolTable, Units};

use crate::support::{Outcome, assert_refused, assert_steps, run_with};

fn with_tools(text: &str) -> Outcome {
    let tools = ToolTable::parse(
        "T1 P4 Z10 D6\nT2 P5 X1 Z60 D8 I95 J155 Q2",
        Units::Millimetres,
    );
    run_with(text, |settings| settings.tools = tools.ok())
}

/// A state in which no two of the parameters are alike by chance.
const STATE: &str = "G0 X1 Y2 Z3 A4 B5 C6|G28.1|G0 X11 Y12 Z13 A14 B15 C16|G30.1|\
    G10 L2 P2 X20 Y30 Z-40 A1 B2 C3|G55|G52 X2 Z3|T2 M6|T1|G43 H1|S700 M4 M8|\
    G38.2 X9 Z7 F50|G1 Z8|M66 P0 L3 Q1";

fn value(parameter: &str) -> Option<f64> {
    let outcome = with_tools(&format!("{STATE}|G53 G0 Y[1000 + {parameter}]"));
    (outcome.errors.is_empty()).then(|| outcome.end()[1] - 1000.0)
}

#[test]
fn every_system_number_gives_its_value_or_an_error() {
    let mut expected = std::collections::BTreeMap::new();
    let mut run_from = |first: usize, count: usize, values: &[f64]| {
        expected.extend((0..count).map(|n| (first + n, values.get(n).copied().unwrap_or(0.0))));
    };
    run_from(5021, 9, &[31.0, 12.0, -19.0, 14.0, 15.0, 16.0]);
    run_from(5061, 9, &[9.0, -18.0, 7.0, 13.0, 13.0, 13.0]);
    run_from(5070, 1, &[1.0]);
    run_from(5081, 9, &[0.0, 0.0, 10.0]);
    run_from(5161, 9, &[1.0, 2.0, 3.0, 4.0, 5.0, 6.0]);
    run_from(5181, 9, &[11.0, 12.0, 13.0, 14.0, 15.0, 16.0]);
    run_from(5210, 10, &[1.0, 2.0, 0.0, 3.0]);
    run_from(5220, 1, &[2.0]);
    (0..9).for_each(|system| run_from(5221 + 20 * system, 10, &[]));
    run_from(5241, 6, &[20.0, 30.0, -40.0, 1.0, 2.0, 3.0]);
    run_from(5399, 11, &[1.0, 2.0, 1.0, 0.0, 60.0]);
    run_from(5410, 4, &[8.0, 95.0, 155.0, 2.0]);
    run_from(5420, 9, &[9.0, -18.0, 8.0, 13.0, 13.0, 13.0]);
    run_from(5599, 3, &[1.0]);
    for number in 5001..=5602 {
        assert_eq!(
            value(&format!("#{number}")),
            expected.get(&number).copied(),
            "#{number}"
        );
    }
}

#[test]
fn every_predefined_name_gives_its_value() {
    let table = "vmajor 2.9 vminor 0 line 15 motion_mode 10 plane 170 ccomp 400 metric 1 imperial 0 \
        absolute 1 incremental 0 inverse_time 0 units_per_minute 1 units_per_rev 0 coord_system 550 \
        tool_offset 1 retract_r_plane 1 retract_old_z 0 spindle_rpm_mode 1 spindle_css_mode 0 \
        ijk_absolute_mode 0 lathe_diameter_mode 0 lathe_radius_mode 1 spindle_on 1 spindle_cw 0 \
        mist 0 flood 1 speed_override 1 feed_override 1 adaptive_feed 0 feed_hold 1 feed 50 rpm 700 \
        x 9 y -18 z 8 a 13 b 13 c 13 u 0 v 0 w 0 abs_x 31 abs_y 12 abs_z -19 abs_a 14 abs_b 15 \
        abs_c 16 abs_u 0 abs_v 0 abs_w 0 current_tool 2 current_pocket 5 selected_tool 1 \
        selected_pocket 4 value 0 value_returned 0 task 1 call_level 0 remap_level 0 metric_machine 1";
    let words: Vec<_> = table.split_whitespace().collect();
    for pair in words.chunks(2) {
        let error = value(&format!("#<_{}>", pair[0])).unwrap() - pair[1].parse::<f64>().unwrap();
        assert!(error.abs() < 1e-9, "{pair:?}: {error}");
    }
}

#[test]
fn a_result_cannot_be_read_before_there_is_one() {
    assert_refused(&[
        ("G0 X#5063", "nothing has been probed"),
        ("G0 X#5399", "no digital input"),
        ("M66 P0|M66 E0 L0|G0 X#5399", "no digital input"),
        ("G0 X#5043", "none of LinuxCNC's"),
        ("#5023=1", "can only be read"),
        ("#5083=1", "can only be read"),
    ]);
    assert_steps(&[
        ("#5043=2|G0 X#5043", "G0 X2"),
        ("#5599=0|(DEBUG, a)|(PRINT, b)", "\"b\""),
        (
            "G43|G52 X0|G0 X#<_tool_offset> Y#5210|G49 G92.2|X#<_tool_offset> Y#5210",
            "G0 X1 Y1, G0 X0 Y0",
        ),
    ]);
}

#[test]
fn h0_names_the_fitted_tool_with_a_warning() {
    for (text, z) in [
        ("T2 M6|G43 H0|G0 Z5", 65.0),
        ("T2 M6|G43 H1|G43.2 H0|G0 Z5", 75.0),
    ] {
        let outcome = with_tools(text).good();
        assert_eq!(outcome.end()[2], z);
        assert!(outcome.warns("length of 60.0 mm, as in LinuxCNC; other dialects apply none"));
    }
    let empty = with_tools("G43 H0|G0 Z5|M2").good();
    assert_eq!((empty.end()[2], empty.warnings), (5.0, vec![]));
}

#[test]
fn d_and_h_beside_a_tool_change_must_name_that_tool() {
    let outcome = with_tools("T1 M6 D1 H1|G43 H1 D1 G0 Z0|T2 M6 H2|Z0|G49 G40 H0 D0|Z0").good();
    assert_eq!(
        outcome.summary(),
        "ToolChange(1), G0 Z10, ToolChange(2), G0 Z60, G0 Z0"
    );
    assert!(outcome.warns("length of 10.0 mm until G43"));
    assert_eq!(
        with_tools("T1 M6 D2|T1 M6 H2|G0 X1 H1").error_lines(),
        [1, 2, 3]
    );
}

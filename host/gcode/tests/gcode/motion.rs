//! Moves, splines, path modes and coordinate systems.

use truefeed_gcode::{ToolTable, Units};
use truefeed_path::{Corner, Curve, Feed, Nurbs};

use crate::support::{assert_near, assert_refused, assert_steps, run, run_with};

#[test]
fn offsets_add_up() {
    assert_steps(&[
        (
            "G10 L2 P2 X10|G55 G0 X1|G53 X1|G54 X2",
            "G0 X11, G0 X1, G0 X2",
        ),
        ("G0 X5|G10 L20 P1 X1|G0 X0", "G0 X5, G0 X4"),
        (
            "G0 X5|G92 X0|X1|G92.2|X1|G92.3|X2|G92.1|G92.3|X2",
            "G0 X5, G0 X6, G0 X1, G0 X7, G0 X2",
        ),
        ("G52 X3|G0 X0|G52 X0|X0", "G0 X3, G0 X0"),
        ("G10 L2 P1 X10 R90|G0 X1 Y0|G91 X1", "G0 X10 Y1, G0 Y2"),
        (
            "G0 X1 Z9|G30.1|X5 Z0|G91 G30 Z1|G28",
            "G0 X1 Z9, G0 X5 Z0, G0 Z1, G0 Z9, G0 X0 Z0",
        ),
        ("G43.1 Z5|G43.2 Z1|G0 X1|Z0|G49|Z0", "G0 X1, G0 Z6, G0 Z0"),
        ("G0 @2 ^90|G91 ^90|@1", "G0 Y2, G0 X-2 Y0, G0 X-3"),
    ]);
}

#[test]
fn a_change_of_offsets_or_units_moves_no_unnamed_axis() {
    assert_steps(&[
        ("G10 L2 P0 R30|G92 X5 Y7|G10 L2 P0 R0|G0 Z1", "G0 Z1"),
        ("G43.1 Y5|G20|G49|G0 X1", "G0 X25.4"),
    ]);
}

#[test]
fn the_tool_table_gives_lengths() {
    let with_tools = |text| {
        let tools = ToolTable::parse("T1 Z50\nT2 Z20 D6", Units::Millimetres).ok();
        run_with(text, |settings| settings.tools = tools)
    };
    let outcome = with_tools("T1 M6 G43|G41 G0 Z1|G40 G43 H2 Z1|G10 L1 P2 Z3|G43 H2 Z1");
    assert_eq!(
        outcome.good().summary(),
        "ToolChange(1), G0 Z51, G0 Z21, G0 Z4"
    );
    let outcome = with_tools("T3|G43 H4|G42 D5|G41.1 D0");
    assert_eq!(outcome.error_lines(), [1, 2, 3]);
    assert_eq!(run("T7 M6|G43 H7 G41 D7 G0 Z1").end()[2], 1.0);
}

#[test]
fn g68_turns_the_plane_about_a_point_until_g69() {
    assert_steps(&[
        (
            "G68 X10 Y0 R90|G0 X12 Y0|G91 X1|G90 Y1|G69|X0",
            "G0 X10 Y2, G0 Y3, G0 X9, G0 X0",
        ),
        ("G0 X5|G68 R180|X7|G53 X1|M2", "G0 X5, G0 X3, G0 X1"),
        (
            "G10 L2 P1 X100 R90|G52 X1|G68 X0 Y0 R90|G0 X2 Y0",
            "G0 X98 Y1",
        ),
    ]);
    assert_refused(&[
        ("G68 X0 Y0", "no angle"),
        ("G18 G68 R5", "G17"),
        ("G91 G68 X1 R5", "under G91"),
        ("G68 R5|G68 R5", "put G69 before"),
        ("G68 R5|G92 X0", "under G68"),
    ]);
}

#[test]
fn an_upright_arc_in_a_rotated_system_keeps_to_its_helix() {
    let (sin, cos) = 30_f64.to_radians().sin_cos();
    for (turn, plane, words) in [
        ("G10 L2 P1 R30", 18, "X20 Y3 I10"),
        ("G68 X0 Y0 R30", 19, "Y20 X3 J10"),
    ] {
        let outcome = run(&format!("{turn}|G{plane} G93 G3 {words} F30"));
        let (mut seconds, mut lowest) = (0.0, 0.0_f64);
        for motion in outcome.moves() {
            let [x, y, z] = [0, 1, 2].map(|axis| (motion.start[axis] + motion.end[axis]) / 2.0);
            let mut work = [x * cos + y * sin, y * cos - x * sin];
            work.rotate_left(plane - 18);
            let along = 3.0 * z.abs().atan2(10.0 - work[0]) / std::f64::consts::PI;
            assert_near(
                &[(work[0] - 10.0).hypot(z), work[1]],
                &[10.0, along],
                2.1e-4,
            );
            let Feed::Seconds(part) = motion.feed else {
                panic!("{motion:?}")
            };
            (seconds, lowest) = (seconds + part, lowest.min(z));
        }
        assert_near(
            &[seconds, lowest],
            &[2.0, if plane == 18 { 0.0 } else { -10.0 }],
            1e-3,
        );
    }
}

#[test]
fn path_modes_and_feeds_reach_the_move() {
    let outcome = run("G1 X1 F60|G61 X2|G61.1 X3|G20|G64 P0.1 X4|G64 X5 F60|G93 X6 F4");
    let got: Vec<_> = outcome.moves().iter().map(|m| (m.corner, m.feed)).collect();
    let (slow, usual) = (Feed::PerSecond(1.0), Corner::Blend(0.01));
    let expected = [
        (usual, slow),
        (Corner::ExactPath, slow),
        (Corner::ExactStop, slow),
        (Corner::Blend(2.54), slow),
        (usual, Feed::PerSecond(25.4)),
        (usual, Feed::Seconds(15.0)),
    ];
    assert_eq!(got, expected);
}

#[test]
fn a_block_in_inverse_time_keeps_its_time_when_it_holds_still() {
    assert_steps(&[(
        "G93 G1 X5 F120|X5 F120|G91 X0 F30|G0 X0|G94 G1 X0 F9",
        "G1 X5, dwell 0.5, dwell 2",
    )]);
}

#[test]
fn a_value_that_is_not_taken_as_written_gets_a_warning_with_its_figure() {
    for (text, words) in [
        (
            "o1 repeat [2.6]|o1 endrepeat",
            "count of 2.6, and makes 3 passes",
        ),
        ("o1 repeat [-1]|o1 endrepeat", "makes 0 passes"),
        ("G64 P0", "by up to 0.01 mm"),
        ("F9 G5.2 X1 Y1 L2|X2 Y0|G5.3", "has order 3"),
        ("G2 X1000.2 I500 F9", "changes by 0.2 mm"),
        ("G4 P500", "500 seconds"),
        ("G50 S900|S2000", "runs at 900 rpm"),
        ("M62 P1", "switches nothing"),
        ("% G0 X1", "follows %"),
    ] {
        let outcome = run(&format!("{text}|M2"));
        assert!(outcome.warns(words), "{text}: {:?}", outcome.warnings);
        assert_eq!(outcome.warnings.len(), 1, "{text}");
    }
}

#[test]
fn splines_have_their_control_points() {
    let outcome = run("G5 I0 J3 P-1 Q-2 X10 Y0 F60|G5 P0 Q1 X20 Y0|G5.1 I3 J6 X26 Y0");
    let expected = [
        [0.0, 3.0, 9.0, -2.0],
        [11.0, 2.0, 20.0, 1.0],
        [22.0, 4.0, 24.0, 4.0],
    ];
    assert_eq!(outcome.moves().len(), 3);
    for (motion, expected) in outcome.moves().iter().zip(expected) {
        let Curve::Cubic(points) = motion.curve else {
            panic!("{motion:?}");
        };
        assert_near(points.as_flattened(), &expected, 1e-12);
    }
    let outcome = run("F60|G5.2 X0 Y1 P2 L4|X2 Y2|X2 Y0 P3|G5.3");
    let points = vec![
        [0.0, 0.0, 1.0],
        [0.0, 1.0, 2.0],
        [2.0, 2.0, 1.0],
        [2.0, 0.0, 3.0],
    ];
    let curve = Curve::Nurbs(Box::new(Nurbs { order: 4, points }));
    assert_eq!((&outcome.moves()[0].curve, outcome.end()[0]), (&curve, 2.0));
}

#[test]
fn bad_moves_are_refused() {
    assert_refused(&[
        ("G1 X1", "no feed rate"),
        ("G1 X1 F-5", "negative"),
        ("G93 G1 X1 F9|G94 X2", "no feed rate"),
        ("G2 X1 F9", "no centre or radius"),
        ("G2 X2 I1 R1 F9", "both a centre and a radius"),
        ("G2 X2 I1 K1 F9", "no K word"),
        ("G2 X0 R1 F9", "cannot end where it starts"),
        ("G2 I0 J0 F9", "zero radius"),
        ("G2 I1 P0 F9", "turns"),
        ("G90.1 G2 X2 I1 F9", "needs both I and J"),
        ("G91 G53 G0 X1", "G53"),
        ("G53 G2 X2 I1 F9", "G53"),
        ("G1 G92 X1", "both use the axis words"),
        ("G10 L2 P10 X1", "no coordinate system 10"),
        ("G0 @1", "no angle"),
        ("G5 X1 Y1 P1 Q1 F9", "both I and J"),
        ("G5.1 X1 Z1 I1 F9", "only X and Y"),
        ("F9|G5.2 X1 Y1|G5.3", "needs 3 control points"),
        ("F9|G5.2 X1 Y1|M2", "not closed"),
    ]);
}

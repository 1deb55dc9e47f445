//! G41 and G42.

use truefeed_gcode::{Interpreter, Settings, ToolTable, Units};
use truefeed_path::{Command, Feed};

use crate::shapes::{contour, gear};
use crate::support::{
    Outcome, assert_near, assert_refused, assert_steps, interpreter, run, run_with, seeds,
};
use crate::trail::{SAGITTA, distance, samples, trail};

const SQUARE: &str = "G0 X-10 Y-10|G41.1 D6 G1 X0 Y0 F600|Y20|X20|Y0|X0|G40 X-10 Y-10|M2";

#[test]
fn outside_corners_are_rolled_round_and_inside_ones_cut_short() {
    assert_steps(&[
        (
            SQUARE,
            "G0 X-10 Y-10, G1 X-3 Y1.242641, G1 Y20, G1 X0 Y23, G1 X20, G1 X23 Y20, G1 Y0, G1 X20 Y-3, G1 X0, G1 X-10 Y-10",
        ),
        (
            "F9 G41.1 D2 G1 X10|Y10|X0|G40 Y0",
            "G1 X9 Y1, G1 Y9, G1 X0, G1 Y0",
        ),
        (
            "F9 G42.1 D-2 G91 G1 X10|Y10|X-10|G40 Y-10",
            "G1 X9 Y1, G1 Y9, G1 X0, G1 Y0",
        ),
        // Back along itself, and a fillet that the cutter fills.
        ("F9 G41.1 D2 G1 X10|X5", "G1 X10 Y1, G1 Y-1, G1 X5"),
        ("F9 G41.1 D2 G1 X10|G3 X11 Y1 J1|G1 Y5", "G1 X10 Y1, G1 Y5"),
    ]);
    let lines: Vec<_> = run(SQUARE).steps.iter().map(|step| step.line).collect();
    assert_eq!(lines, [1, 2, 3, 4, 4, 5, 5, 6, 6, 7]);
}

#[test]
fn what_comes_between_two_moves_keeps_its_place() {
    assert_steps(&[(
        "F9 G41.1 D2|G0 Z5|X10|G1 Z-1|M8|G4 P1|(MSG,a)|M0|Y10|G0 Z5|G40 X0",
        "G0 Z5, G0 X9 Y1, G1 Z-1, Off S0 flood, dwell 1, \"a\", Pause, G1 Y10, G0 Z5, G0 X0, Off S0",
    )]);
}

#[test]
fn the_tool_table_gives_the_radius_and_a_lathe_tools_orientation() {
    let tools = ToolTable::parse("T1 D6\nT2 D2 Q2", Units::Millimetres).ok();
    let with_tools = |text| run_with(text, |settings| settings.tools = tools.clone()).good();
    assert_eq!(
        with_tools("T1 M6|F9 G42 G1 X10").summary(),
        "ToolChange(1), G1 X10 Y-3"
    );
    assert!(with_tools("T1 M6|F9 G42 D0 G1 X10").warns("radius of 3.0 mm, as in LinuxCNC"));
    // The tip of a turning tool keeps to a diameter and to a face.
    let turned = with_tools("G18 G0 X5 Z5|F9 G42 D2 G1 Z0|Z-10|X9");
    assert_eq!(turned.summary(), "G0 X5 Z5, G1 Z-1, G1 Z-10, G1 X8");
    assert!(run("G41 D1").warns("no tool table"));
}

#[test]
fn a_corner_and_its_move_share_the_time_of_their_block() {
    let outcome = run("G93 G41.1 D2 G1 X10 F60|Y-10 F30|G40 X20 F60");
    let seconds = outcome.moves().into_iter().map(|motion| match motion.feed {
        Feed::Seconds(seconds) => seconds,
        feed => panic!("{feed:?}"),
    });
    let corner = 2.0 / (1.0 + 10.0 / std::f64::consts::FRAC_PI_2);
    assert_near(
        &seconds.collect::<Vec<_>>(),
        &[1.0, corner, 2.0 - corner, 1.0],
        1e-6,
    );
}

#[test]
fn the_surface_speed_follows_the_offset_path() {
    let outcome = run("G18 G0 X30 Z5|G96 S100 D9000 M3|G41.1 D4 G1 Z0 F99|X10|Z9|M5");
    let mut rpm = 0.0;
    for step in &outcome.steps[1..] {
        match &step.command {
            Command::Outputs(outputs) => rpm = outputs.speed,
            Command::Move(motion) if step.line > 3 => {
                let right = 100_000.0 / (std::f64::consts::TAU * motion.end[0]);
                assert_near(&[rpm / right], &[1.0], 0.021);
            }
            _ => {}
        }
    }
    assert_eq!(rpm, 0.0);
}

/// These contours cross themselves, so each point is measured from its own move.
#[test]
fn every_point_of_the_path_is_one_radius_from_the_contour() {
    let mut accepted = 0;
    // The last has an arc that curls back on itself.
    for seed in seeds(300).chain([1004]) {
        let (is_lathe, radius) = (seed % 2 == 0, [0.01, 0.4, 1.0][seed as usize % 3]);
        let (plane, side) = (17 + u8::from(is_lathe), 41 + seed / 2 % 2);
        let moves = contour(seed, is_lathe).join("|");
        let edges: Vec<_> = run(&format!("G{plane} F9|{moves}"))
            .moves()
            .into_iter()
            .map(trail)
            .collect();
        let outcome = run_with(
            &format!("G{plane} F9 G{side}.1 D{}|{moves}", 2.0 * radius),
            |_| {},
        );
        if let Some(error) = outcome.errors.first() {
            assert!(radius > 0.1, "seed {seed}: {error}");
            continue;
        }
        accepted += 1;
        for step in outcome.steps.iter().filter(|step| step.line > 2) {
            let (Command::Move(motion), own) = (&step.command, step.line as usize - 2) else {
                panic!("{step:?}");
            };
            let is_told = (outcome.warnings.iter())
                .any(|it| it.line() == Some(step.line) && it.cause().contains("gouges"));
            for point in samples(&trail(motion), 0.5).step_by(3) {
                let error = distance(point, &edges[own..=own]) - radius;
                assert!(
                    error.abs() < 3.0 * SAGITTA || error < 0.0 && is_told,
                    "seed {seed}, line {}: {error} in {moves}",
                    step.line
                );
            }
        }
    }
    assert!(accepted > 3 * seeds(300).end / 4, "{accepted}");
}

#[test]
fn no_point_of_the_path_is_nearer_to_any_part_of_a_closed_contour() {
    for seed in seeds(40) {
        let moves = gear(seed);
        let edges: Vec<_> = run(&format!("F9|{moves}")).moves()[1..]
            .iter()
            .map(|&m| trail(m))
            .collect();
        let outcome = run(&format!(
            "F9 G0 X{} G{}.1 D0|G{1}.1 D3|{moves}|M2",
            seed % 2 * 90,
            41 + seed % 2
        ));
        assert_eq!(outcome.warnings, [], "seed {seed}");
        // The gear starts and ends in the middle of a side.
        for step in outcome.steps.iter().filter(|step| step.line > 4) {
            let Command::Move(motion) = &step.command else {
                panic!("{step:?}")
            };
            for point in samples(&trail(motion), 1.0).step_by(5) {
                assert_near(&[distance(point, &edges)], &[1.5], 3.0 * SAGITTA);
            }
        }
    }
}

#[test]
fn a_curve_of_short_rounded_moves_is_followed_without_going_back() {
    let flower = (1..1000).map(|n| {
        let angle = f64::from(n) * std::f64::consts::TAU / 1000.0;
        let radius = 57.0 + 3.0 * (5.0 * angle).cos();
        format!("|X{:.3} Y{:.3}", radius * angle.cos(), radius * angle.sin())
    });
    let moves = format!("G1 X60 Y0{}|M2", flower.collect::<String>());
    let edges: Vec<_> = run(&format!("F9|{moves}")).moves()[1..]
        .iter()
        .map(|&m| trail(m))
        .collect();
    let outcome = run(&format!("F9 G0 X60 Y-9|G42.1 D6|{moves}"));
    assert!(
        outcome.warnings.is_empty() && outcome.steps.len() < 1200,
        "{}",
        outcome.steps.len()
    );
    for motion in &outcome.moves()[2..] {
        let ([x, y, ..], end) = (motion.start, crate::trail::spot(motion.end));
        assert!(x * end[1] > y * end[0]);
        assert_near(&[distance(end, &edges)], &[3.0], 2e-4);
    }
}

#[test]
fn a_neck_that_is_narrower_than_the_cutter_gets_a_warning_with_the_depth() {
    let keyhole = |neck: f64| {
        run(&format!(
            "F9 G0 X-20|G41.1 D6 G1 X-10|X0|Y-5|X-9|Y-20|X19|Y-5|X{neck}|Y0|X30|X40|M2"
        ))
    };
    assert!(keyhole(5.0).warns("line 4, and gouges 1.0 mm"));
    assert_eq!(keyhole(6.0).warnings, []);
    let pocket = "F9 G0 X10 Y9|G41.1 D6 G1 X6 Y4|G3 X10 Y0 I4|G1 X20|Y20|X0|Y0|X10|G3 X14 Y4 J4|G1 Y9|G40 X10|M2";
    assert_eq!(run(pocket).warnings, []);
}

#[test]
fn a_gouge_is_refused_with_its_line() {
    let fine_curve: String = (1..=157)
        .map(|n| (f64::from(n) / 100.0).sin_cos())
        .map(|(sin, cos)| format!("|X{:.6} Y{:.6}", 10.0 + 2.0 * sin, 2.0 - 2.0 * cos))
        .collect();
    for (contour, lines) in [
        ("|Y5|X0|G40 Y-9", 2..=2),
        ("|Y2|X20|X30", 2..=2),
        ("|G3 X12 Y2 J2|G1 Y9", 2..=2),
        ("|G3 X2 Y0 I-4 J1|G1 Y-9", 2..=3),
        (&fine_curve, 2..=20),
    ] {
        let outcome = run_with(&format!("F9 G41.1 D6 G1 X10{contour}"), |_| {});
        let error = outcome.errors.first().expect(contour);
        assert!(
            error.cause().contains("goug") && error.cause().contains("3.0 mm"),
            "{error}"
        );
        assert!(lines.contains(&error.line().unwrap()), "{error}");
    }
    let error = &run_with("F9 G41.1 D6 G1 X10|Y5 (short)|X0", |_| {}).errors[0];
    assert_eq!(error.source_text(), Some("Y5 (short)"));
}

#[test]
fn what_has_no_meaning_beside_a_contour_is_refused() {
    assert_refused(&[
        ("F9 G41.1 D6 G1 X3", "is 3.0 mm long"),
        ("F9 G41.1 D2 G1 X9|G40 G2 I1", "must be straight"),
        ("G41.1 D2|G42.1 D2", "on already"),
        ("G19 G41.1 D2", "G19"),
        ("G41.1 D2 L2", "lathe tool"),
        ("G18 G41.1 D2 L10", "no tool orientation 10"),
        ("G41.1", "no diameter"),
        ("G41.1 D2|G18", "change of plane"),
        ("G41.1 D2|T1 M6", "M6 cannot"),
        ("G41.1 D2|M66 P0", "M66 cannot"),
        ("G41.1 D2|G28", "G28 cannot"),
        ("G41.1 D2|G53 G0 X9", "G53 cannot"),
        ("G41.1 D2|G81 X9 Z-1 R0 F9", "G81 cannot"),
        ("G41.1 D2|G38.2 Z-9 F9", "G38.2 cannot"),
    ]);
    assert!(run("F9 G41.1 D2 G1 X9|G40 G0 Z5").warns("1.0 mm sideways"));
}

#[test]
fn only_one_move_is_held_back() {
    let text = format!("G91 F9 G41.1 D1 G1{}", "|X2 Y1|X2 Y-1".repeat(1000));
    let mut program = interpreter(&text, |_| {});
    assert_eq!(program.next().unwrap().unwrap().line, 2);
    assert!(program.progress() < 0.01);
    let text = format!("F9 G41.1 D1 G1 X2{}", "|G4 P1".repeat(10_001));
    assert!(
        run_with(&text, |_| {}).errors[0]
            .cause()
            .contains("over 10000 steps")
    );
}

#[test]
fn a_step_that_was_held_back_keeps_its_work_coordinates() {
    let mut program = interpreter("G10 L2 P2 X100|G55 F9 G41.1 D1 G1 X2|G40 G54 X0", |_| {});
    let mut origins = Vec::new();
    while program.next().is_some() {
        origins.push(program.to_work([0.0; 6])[0]);
    }
    assert_eq!(origins, [-100.0, 0.0]);
}

#[test]
fn typed_lines_must_hold_the_whole_contour() {
    let mut mdi = Interpreter::mdi(Settings::default());
    mdi.execute("F9 G41.1 D2 G1 X9").unwrap();
    assert!(Outcome::of(&mut mdi).errors[0].cause().contains("still on"));
    mdi.execute("G0 X0\nG41.1 D2 G1 X9\nG40").unwrap();
    Outcome::of(&mut mdi).good();
    assert_eq!(mdi.position()[..2], [9.0, 1.0]);
}

#[test]
fn a_job_starts_from_any_line_on_the_path_that_the_whole_program_takes() {
    let text = "G0 X-10 Y-10 Z5|S9 M3|G41.1 D6|G1 X0 Y0 F600|Z-1|Y20|M8|G2 X20 R15|G1 Y0|X30|G40|X40 Y9|G0 Z5|M2";
    let whole = run(text).steps;
    for line in 2..=13 {
        let steps = run_with(text, |settings| settings.from_line = Some(line))
            .good()
            .steps;
        let moves = |steps: &[truefeed_path::Step]| -> Vec<_> {
            let rest = steps.iter().filter(|step| step.line >= line);
            rest.filter(|step| matches!(step.command, Command::Move(_)))
                .cloned()
                .collect()
        };
        let (ours, expected) = (moves(&steps), moves(&whole));
        assert!(
            ours.ends_with(&expected) && ours.len() <= expected.len() + 3,
            "{line}: {ours:#?}"
        );
        let ends = ours.iter().filter_map(|step| match &step.command {
            Command::Move(motion) => Some([motion.start, motion.end]),
            _ => None,
        });
        let last = ends.fold(
            [0.0; 6],
            |at, [start, end]| if start == at { end } else { panic!("{line}") },
        );
        assert_eq!(last[..3], [40.0, 9.0, 5.0]);
    }
}

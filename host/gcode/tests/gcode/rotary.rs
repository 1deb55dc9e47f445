//! M428 and M429, and axes that wrap.

use truefeed_gcode::{Interpreter, Probing, RotaryTable, Session, Settings};
use truefeed_path::Feed;

use crate::support::{Outcome, assert_near, assert_refused, interpreter, run_with, settings};

fn table(settings: &mut Settings) {
    settings.rotary_table = Some(RotaryTable::new(false, [0.0, 0.0, -10.0]));
}

fn wrapping(settings: &mut Settings) {
    settings.wraps[3] = true;
}

#[test]
fn the_axes_go_where_the_table_has_put_the_point() {
    for (text, end) in [
        ("M428|G0 X5 C90", [0.0, 5.0, 0.0]),
        ("M428|G0 A90", [0.0, -10.0, -10.0]),
        ("M428|G0 X5 A90 C90", [0.0, -10.0, -5.0]),
        ("M428|G43.1 Z30|G0 Z0 A90", [0.0, -10.0, 20.0]),
        ("M428|G0 A90|G43.1 Z30|G0 X0 Y0 Z0", [0.0, -10.0, 20.0]),
        ("G10 L2 P1 X5|M428|G0 X0 C90", [0.0, 5.0, 0.0]),
        ("G0 X5 C90|M428|G0 C0", [0.0, -5.0, 0.0]),
        ("M428|G0 A90|G91 G0 Z2", [0.0, -12.0, -10.0]),
        ("M428|G0 A90|G53 G0 Z7", [0.0, -10.0, 7.0]),
        ("M428|G0 A90|G91 G28 Z0", [0.0, -10.0, 0.0]),
        ("M428|G0 A90|M429|G0 X#<_abs_y> A0", [-10.0, -10.0, -10.0]),
    ] {
        let outcome = run_with(text, table).good();
        assert_near(&outcome.end()[..3], &end, 1e-9);
        for pair in outcome.moves().windows(2) {
            assert_near(&pair[0].end, &pair[1].start, 1e-9);
        }
    }
    let xyzbc = |it: &mut Settings| it.rotary_table = Some(RotaryTable::new(true, [0.0; 3]));
    assert_near(
        &run_with("M428|G0 Z4 B90", xyzbc).end()[..3],
        &[4.0, 0.0, 0.0],
        1e-9,
    );
}

#[test]
fn a_feed_is_that_of_the_tip_over_the_work() {
    for (text, wanted_s) in [
        ("G1 X30 Y0 C90 F600", 1.0),
        ("G1 C90 F1800", 3.0),
        ("G93 G1 X9 A40 F12", 5.0),
    ] {
        let outcome = run_with(&format!("M428|G0 X20|{text}"), table).good();
        let seconds = outcome.moves().into_iter().map(|motion| match motion.feed {
            Feed::Seconds(seconds) => seconds,
            _ => 0.0,
        });
        assert_near(&[seconds.sum()], &[wanted_s], 1e-9);
    }
}

#[test]
fn a_probe_and_a_readout_give_the_point_of_the_work() {
    let mut program = interpreter("M428|G0 A90|G38.2 Z-5 F60|G0 X#5063", |settings| {
        table(settings);
        settings.probing = Probing::Reported;
    });
    while !program.awaits_probe() {
        program.next().unwrap().unwrap();
    }
    let trip = [0.0, -8.0, -10.0, 90.0, 0.0, 0.0];
    program.report_probe(trip, true).unwrap();
    assert_near(&program.position(), &trip, 1e-9);
    assert_near(
        &program.session().to_work(trip)[..3],
        &[0.0, 0.0, -2.0],
        1e-9,
    );
    assert_near(
        &Outcome::of(&mut program).end()[..3],
        &[-2.0, -8.0, -10.0],
        1e-9,
    );
}

#[test]
fn a_restart_turns_the_table_with_the_tool_clear_of_it() {
    let text = "M428|G0 X30 Z0|G1 A60 C45 F600|G1 X20|M2";
    let whole = run_with(text, table).good();
    let restarted = run_with(text, |settings| {
        table(settings);
        settings.from_line = Some(4);
    });
    assert_near(&restarted.end(), &whole.end(), 1e-9);
    let [rise, traverse, plunge, cut] = restarted.moves()[..] else {
        panic!("{}", restarted.summary());
    };
    assert_near(&[rise.end[2]], &[30f64.hypot(10.0) - 10.0], 1e-9);
    assert_eq!(traverse.end[3..], [60.0, 0.0, 45.0]);
    assert_eq!(plunge.start[..2], plunge.end[..2]);
    assert_near(&cut.start, &whole.moves().last().unwrap().start, 1e-9);
}

#[test]
fn what_a_turned_table_makes_wrong_is_refused() {
    assert_refused(&[("M428", "five-axis table")]);
    for (text, words) in [
        ("G0 A30|G81 Z-2 R1 F60", "G81 needs the tool square"),
        ("G0 A30|G41.1 D2|G1 X9 F60", "cutter compensation needs"),
        ("G41.1 D2|G1 X9 F60|M429", "under cutter compensation"),
        ("G38.2 Z-5 C9 F60", "cannot probe while"),
        ("M3 S100|G95 G1 X1 C9 F1", "per revolution"),
    ] {
        let outcome = run_with(&format!("M428|{text}"), table);
        assert!(outcome.errors[0].cause().contains(words), "{text}");
    }
    run_with(
        "M428|G0 C30|G81 X3 Z-2 R1 F60|G80|G41.1 D2|G1 X19 C40|G40",
        table,
    )
    .good();
    let skips_probe = run_with("M428|G0 A30|G38.2 Z-5 F60|G0 Z9|G1 X5", |settings| {
        table(settings);
        settings.from_line = Some(5);
    });
    assert!(
        skips_probe.errors[0]
            .cause()
            .contains("would skip this probing move")
    );
}

#[test]
fn a_rapid_goes_the_short_way_and_a_feed_as_written() {
    for (text, steps) in [
        ("G1 A7200 F600|G0 A0|G1 A90", "G1 A7200, G1 A7290"),
        ("G0 A350|G1 A360 F600|G1 A0", "G0 A-10, G1 A0, G1 A-360"),
        ("G0 A180|G0 A0|G0 A-180", "G0 A180, G0 A0, G0 A-180"),
        (
            "G91 G0 A720|G90 G53 G0 A10|G28 A20",
            "G0 A720, G0 A730, G0 A740, G0 A720",
        ),
        (
            "G10 L2 P1 A30|G0 A340|G0 X#<_a> B350",
            "G0 A10, G0 X340 B350",
        ),
    ] {
        assert_eq!(run_with(text, wrapping).good().summary(), steps, "{text}");
    }
}

#[test]
fn a_wrapping_axis_is_found_within_one_turn() {
    let wound = |settings: &mut Settings| {
        wrapping(settings);
        settings.start[3] = 7200.0 - 1e-7;
    };
    assert_eq!(run_with("G1 A90 F600", wound).summary(), "G1 A7290");
    let session = Session::new(settings(wrapping));
    assert_eq!(session.to_work([0.0, 0.0, 0.0, -370.0, 0.0, 0.0])[3], 350.0);
    let typed = Interpreter::from_text("MDI", "G1 A90 F600", settings(wound)).unwrap();
    assert_eq!(
        Outcome::of(&mut typed.continuing(&session)).summary(),
        "G1 A7290"
    );
    let restarted = run_with("G1 A3610 F600|G1 A3700", |settings| {
        wrapping(settings);
        settings.from_line = Some(2);
    });
    assert_eq!(restarted.summary(), "G0 A10, G1 A100");
}

use truefeed_files::Problem;
use truefeed_gcode::{Interpreter, Settings};
use truefeed_path::{Command, Feed, Move, Step};
use truefeed_turning::{Anticipator, Forecast, ResonanceWatch};

use crate::{SHAFT, assert_near, rigidity, setup};

const START: &str = "G18 G7 G95 F0.2 S1000 M3\nG0 Z2\n";
const STEPPED: &str = "[force]\ncoefficient = 1000\nfeed_exponent = 1\n[stock]\nsupport = 'chuck'
    [[stock.step]]\nlength = 50\ndiameter = 22\n[[stock.step]]\nlength = 50\ndiameter = 20\n";

pub fn steps(program: &str) -> Vec<Step> {
    Interpreter::from_text("part.ngc", program, Settings::default())
        .unwrap()
        .map(Result::unwrap)
        .collect()
}

pub fn moves(steps: Vec<Step>) -> Vec<Move> {
    let motion = |step: Step| match step.command {
        Command::Move(motion) => Some(motion),
        _ => None,
    };
    steps.into_iter().filter_map(motion).collect()
}

fn correct(setup_text: &str, program: &str) -> Result<(Vec<Move>, Forecast), Problem> {
    let (work, cutting) = setup(setup_text).turning.unwrap();
    let (mut anticipator, mut corrected) = (Anticipator::new(&work, &cutting), Vec::new());
    for step in steps(&format!("{START}{program}")) {
        anticipator.push(step, [0.0; 6], &mut corrected)?;
    }
    let forecast = anticipator.finish(&mut corrected)?;
    let moves = moves(corrected);
    assert!(
        moves.windows(2).all(|pair| pair[0].end == pair[1].start),
        "the path has a gap"
    );
    Ok((moves, forecast))
}

/// X and the feed per revolution of each feed move that passes `z` towards the headstock.
pub fn passing(moves: &[Move], z: f64) -> Vec<[f64; 2]> {
    let crossing = moves
        .iter()
        .filter(|piece| piece.start[2] > z && piece.end[2] <= z);
    let at = |piece: &Move| {
        let share = (z - piece.start[2]) / (piece.end[2] - piece.start[2]);
        let x = piece.start[0] + share * (piece.end[0] - piece.start[0]);
        match piece.feed {
            Feed::PerRevolution { mm, .. } => Some([x, mm]),
            Feed::PerSecond(speed) => Some([x, speed * 0.06]),
            _ => None,
        }
    };
    crossing.filter_map(at).collect()
}

#[test]
fn each_pass_bends_the_stock_that_the_last_one_left() {
    let (moves, forecast) =
        correct(SHAFT, "X18\nG1 Z-300\nG0 X22\nZ2\nX16\nG1 Z-300\nG0 X22").unwrap();
    // At mid-span one half has been cut and the other not.
    let middle = |before, after| {
        200.0 * 300f64.powi(3) / 96.0 * (1.0 / rigidity(before) + 1.0 / rigidity(after))
    };
    let [[first, _], [second, _]] = passing(&moves, -150.0)[..] else {
        panic!("two passes")
    };
    assert_near(first, 9.0 - middle(20.0, 18.0), 3e-4);
    assert_near(second, 8.0 - middle(18.0, 16.0), 3e-4);
    assert_eq!(
        (forecast.passes.len(), forecast.finished.diameter(-10.0)),
        (2, 16.0)
    );
    assert!(moves.len() < 100 && forecast.warnings.is_empty());
}

#[test]
fn a_feed_per_minute_and_a_rear_tool_are_corrected_alike() {
    let x = |program| passing(&correct(SHAFT, program).unwrap().0, -100.0)[0][0];
    let front = x("X18\nG1 Z-200");
    assert_near(x("X18\nG94 G1 Z-200 F200"), front, 1e-9);
    assert_near(x("X-18\nG1 Z-200"), -front, 1e-9);
}

#[test]
fn the_tool_is_back_on_its_path_before_anything_but_a_cut() {
    for after in ["G0 Z2", "G4 P1", "M5", "G1 X22", "M0", "G33 Z-160 K1", ""] {
        let (moves, _) = correct(SHAFT, &format!("X18\nG1 Z-150\n{after}")).unwrap();
        let release = moves
            .iter()
            .find(|piece| piece.end == [9.0, 0.0, -150.0, 0.0, 0.0, 0.0])
            .unwrap();
        assert!(
            release.start[0] < 8.95 && release.start[2] == -150.0,
            "{after}"
        );
    }
}

#[test]
fn many_short_blocks_are_corrected_as_one() {
    let blocks: String = (0..3000)
        .map(|n| format!("G1 Z{}\n", -149.0 - f64::from(n / 2) * 0.003))
        .collect();
    let whole = correct(SHAFT, "X18\nG1 Z-160").unwrap().0;
    let parts = correct(SHAFT, &format!("X18\n{blocks}")).unwrap().0;
    assert_near(
        passing(&parts, -152.0)[0][0],
        passing(&whole, -152.0)[0][0],
        3e-4,
    );
}

#[test]
fn a_step_is_met_in_one_revolution() {
    let (moves, _) = correct(STEPPED, "X18\nG1 Z-60").unwrap();
    let per_newton = 50f64.powi(3) / (3.0 * rigidity(22.0));
    for (z, force) in [(-49.99, 200.0), (-50.1, 300.0), (-50.21, 400.0)] {
        assert_near(passing(&moves, z)[0][0], 9.0 - force * per_newton, 3e-4);
    }
}

#[test]
fn the_feed_can_hold_the_force() {
    let (moves, forecast) = correct(
        &format!("{STEPPED}[correction]\nhold_force_n = 150"),
        "X18\nG1 Z-60",
    )
    .unwrap();
    for (z, feed) in [(1.0, 0.2), (-25.0, 0.15), (-55.0, 0.075)] {
        assert_near(passing(&moves, z)[0][1], feed, 0.01 * feed);
    }
    assert_near(forecast.max_force_n, 149.0, 1.0);
}

#[test]
fn the_cap_holds_and_is_warned_of() {
    let (moves, forecast) = correct(
        &format!("{SHAFT}[correction]\nmax_mm = 0.03"),
        "X18\nG1 Z-300",
    )
    .unwrap();
    assert_near(
        moves
            .iter()
            .skip(1)
            .map(|piece| piece.end[0])
            .fold(9.0, f64::min),
        8.97,
        1e-12,
    );
    assert_eq!(forecast.warnings.len(), 1);
    assert_eq!(forecast.warnings[0].line(), Some(4));
    // About 0.086 mm at mid-span, less the cap and what the thinner chip gives back.
    assert!(
        forecast.warnings[0].cause().contains("diameter 10"),
        "{}",
        forecast.warnings[0]
    );
}

#[test]
fn a_force_that_cannot_be_held_and_a_move_that_is_not_modelled_are_warned_of() {
    let held = format!("{STEPPED}[correction]\nhold_force_n = 60");
    for (setup, program, words) in [
        (held.as_str(), "X18\nG1 Z-60", "gives 100 N at Z-50"),
        (STEPPED, "X18\nG1 Z-9\nZ-20 C90", "not corrected"),
    ] {
        let warnings = correct(setup, program).unwrap().1.warnings;
        assert!(
            warnings.len() == 1 && warnings[0].cause().contains(words),
            "{warnings:?}"
        );
    }
}

#[test]
fn faced_stock_is_not_expected_again() {
    let (moves, _) = correct(STEPPED, "X24\nZ-2\nG1 X-1\nG0 Z2\nX18\nG1 Z-20").unwrap();
    assert_eq!(passing(&moves, -1.5)[0][0], 9.0);
    assert!(passing(&moves, -2.5)[0][0] < 8.98);
}

#[test]
fn the_correction_fades_round_a_fillet() {
    let (moves, _) = correct(STEPPED, "X16\nG1 Z-10\nG2 X20 Z-12 R2\nG1 X22").unwrap();
    let on_arc = moves
        .iter()
        .filter(|piece| piece.end[2] < -10.0 && piece.end[0] < 10.0);
    let errors: Vec<f64> = on_arc
        .map(|piece| (piece.end[0] - 10.0).hypot(piece.end[2] + 10.0) - 2.0)
        .collect();
    assert!(errors[0] > 0.04 && errors[errors.len() - 1].abs() < 0.001);
    assert!(
        errors
            .windows(2)
            .all(|pair| (pair[0] - pair[1]).abs() < 0.005)
    );
}

#[test]
fn only_the_listed_tools_are_corrected() {
    let tube = format!("{SHAFT}bore = 14\n[correction]\ntools = [1]");
    let (moves, forecast) = correct(
        &tube,
        "T2 M6\nM3 X15\nG1 Z-90\nG0 X13\nZ2\nT1 M6\nM3 X19\nG1 Z-90",
    )
    .unwrap();
    let [[bored, _], [turned, _]] = passing(&moves, -80.0)[..] else {
        panic!("two passes")
    };
    assert!(bored == 7.5 && turned < 9.49 && forecast.plain_origin.is_none());
}

#[test]
fn a_pass_that_cannot_be_is_refused() {
    for (setup, program, line, words) in [
        (STEPPED.into(), "X18\nG1 Z-101", Some(4), "`length`"),
        (SHAFT.into(), "X18\nG1 Z-320", Some(4), "`length`"),
        (SHAFT.into(), "X30\nG1 Z-100", None, "`diameter`"),
        (
            SHAFT.into(),
            "X18 M5\nG94 G1 Z-9 F100",
            Some(4),
            "spindle stopped",
        ),
        (
            format!("{SHAFT}bore = 14"),
            "X15\nG1 Z-9",
            Some(4),
            "`tools`",
        ),
        (
            SHAFT.into(),
            "X0\nG1 Z-20\nG0 Z2\nX9\nG1 Z-9",
            Some(7),
            "boring",
        ),
    ] {
        let problem = correct(&setup, program).unwrap_err();
        assert!(
            problem.line() == line && problem.to_string().contains(words),
            "{problem}"
        );
    }
}

#[test]
fn a_rapid_through_the_stock_is_warned_of() {
    let (_, forecast) = correct(SHAFT, "X18\nG1 Z-20\nG0 Z2\nZ-30").unwrap();
    assert_eq!(
        Vec::from_iter(forecast.warnings.iter().map(Problem::line)),
        [Some(6)]
    );
}

#[test]
fn resonant_speeds_are_warned_of_by_line() {
    let mut watch = ResonanceWatch::new(
        setup("[vibration]\nnatural_hz = 100\nslots = 4\nland_share = 0.7").vibration,
    );
    // 1500 and 750 rpm are the slots' first two orders, and 6000 is once a revolution.
    let program =
        "S1500 M3\nG1 X1 F100\nX2\nS1000\nX3\nS750\nX4\nS1500\nG0 X5\nS6000\nG1 X6\nS12000\nX7";
    steps(program).iter().for_each(|step| watch.push(step));
    assert_eq!(
        Vec::from_iter(
            watch
                .warnings()
                .iter()
                .map(|warning| warning.line().unwrap())
        ),
        [1, 6, 10]
    );
    assert!(watch.warnings()[2].cause().contains("unbalance"));
    assert!(
        watch.warnings()[0]
            .cure()
            .unwrap()
            .contains("nearest safe speeds")
    );
}

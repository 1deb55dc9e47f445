//! What is refused or warned of, and that the figure which is given does pass.

use truefeed_files::{Problem, Severity};

use super::rig::{self, X, Z, check, figure, lathe, spread_mm};

const ENCODER: &str = "counts_per_rev = 16384\ntracking_s = 0.005";

fn refusal(program: &str, machine: &str) -> Problem {
    let problems = check(program, machine).err();
    let mut problems = problems.unwrap_or_else(|| panic!("{program} passes"));
    problems.retain(|problem| problem.severity() == Severity::Error);
    assert_eq!(problems.len(), 1, "{problems:?}");
    problems.remove(0)
}

#[test]
fn a_refused_speed_comes_with_the_nearest_that_passes() {
    let slow = "counts_per_rev = 64\nmin_speed = 2";
    for (cut, spindle, rpm, words) in [
        ("G33 Z-90 K3", ENCODER, 3000.0, "172.5 mm/s of Z"),
        ("G33 Z-1 K2", ENCODER, 1500.0, "too short"),
        ("G33 Z-9 K0.5", slow, 5.0, "too slow"),
        (
            "G76 P3 Z-50 I-1 J0.2 K2 E1 L2",
            ENCODER,
            1000.0,
            "mm/s of X",
        ),
        ("G17 G84 Z-60 R0 F[#1*3]", "", 3500.0, "175.0 mm/s of Z"),
        ("G17 G95 G84 Z-60 R0 F0.5", "", 4500.0, "has 0 to 4000"),
        (
            "G17 G84 Z-9 R0 F#1",
            "min_speed = 300",
            200.0,
            "has 300 to 4000",
        ),
        ("G33.1 Z-4 K2", ENCODER, 1500.0, "too shallow"),
        ("G33.1 Z-90 K0.5 I3", ENCODER, 1500.0, "needs 4500 rpm"),
        ("G95 G1 X50 F4", ENCODER, 2000.0, "only 3.0000 mm a turn"),
    ] {
        let program = |rpm: f64| format!("#1={rpm}\nM3 S#1\n{cut}\nM2");
        let machine = lathe(10_000, spindle);
        let error = refusal(&program(rpm), &machine);
        assert!(
            error.cause().contains(words) && error.line() == Some(3),
            "{error}"
        );
        let better = figure(&error, " at ").unwrap();
        assert!(check(&program(better), &machine).is_ok(), "{error}");
        refusal(&program(better + (rpm - better).signum()), &machine);
    }
}

#[test]
fn tracking_that_would_shake_an_axis_is_refused_with_one_that_does_not() {
    let program = "M3 S600\nG33 Z-20 K1.5\nM2";
    let machine = |seconds| {
        lathe(
            10_000,
            &format!("counts_per_rev = 256\ntracking_s = {seconds}"),
        )
    };
    let error = refusal(program, &machine(0.005));
    assert!(error.cause().contains("would shake Z"), "{error}");
    assert!(check(program, &machine(figure(&error, "tracking_s = ").unwrap())).is_ok());
}

#[test]
fn a_coarse_encoder_keeps_the_limits_even_where_its_counts_beat_with_the_ticks() {
    let machine = lathe(4000, "counts_per_rev = 400")
        .replace("max_acceleration = 1000", "max_acceleration = 600")
        .replace("max_jerk = 100000", "max_jerk = 30000");
    let record = rig::run("S601 M3\nG33 Z-12 K1.953\nM2", &machine);
    let cutting = record
        .truths
        .iter()
        .filter(|t| (-11.0..-1.0).contains(&t.at[Z]));
    assert!(spread_mm(cutting, 1.953) < 0.01);
    let coarse = check("S100 M3\nG33 Z-20 K4.5\nM2", &machine).unwrap();
    assert_eq!(figure(&coarse.warnings[0], "at least "), Some(450.0));
}

#[test]
fn a_chain_keeps_its_lead_round_a_corner_and_says_how_far_it_rounds_it() {
    let program =
        |rpm| format!("M3 S{rpm} G0 X10 Z8\nG33 Z-10 K1.5\nM8\nG33 X15 Z-20 K1.677051\nG0 X20\nM2");
    let machine = lathe(4000, "counts_per_rev = 16384");
    let record = rig::run(&program(1200.0), &machine);
    let pass = record.during(&[2, 4]).map(|(_, truth)| truth);
    let cutting = pass.filter(|t| (-18.0..6.0).contains(&t.at[Z]));
    assert!(spread_mm(cutting, 1.5) < 0.005);
    let (frame, _) = record.during(&[4]).next().unwrap();
    let [warning] = &record.summary.warnings[..] else {
        panic!("{:?}", record.summary.warnings);
    };
    let (_, said) = warning.cause().split_once("corner by ").unwrap();
    let rounding = frame.axes[X].command - 10.0;
    assert!(
        (said[..6].parse::<f64>().unwrap() - rounding).abs() < 0.003,
        "{rounding} {warning}"
    );
    let gentle = check(&program(figure(warning, " at ").unwrap()), &machine);
    assert_eq!(gentle.unwrap().warnings, []);
}

#[test]
fn the_spindle_may_not_change_within_a_thread() {
    for (change, words) in [("S400", "from 300 to 400 rpm"), ("M4", "stops or reverses")] {
        let program = format!("M3 S300\nG33 Z-9 K1\n{change}\nG33 Z-19 K1\nM2");
        for spindle in [ENCODER, "spin_up_s = 1"] {
            let error = refusal(&program, &lathe(1000, spindle));
            assert!(error.cause().contains(words), "{error}");
        }
    }
}

#[test]
fn a_taps_overshoot_counts_against_the_soft_limits() {
    let program = |depth| format!("M3 S300 G0 Z-480\nG33.1 Z{depth} K1.25\nM2");
    let machine = lathe(10_000, ENCODER);
    assert!(
        refusal(&program(-499.5), &machine)
            .cause()
            .contains("past its limit of -500")
    );
    assert!(check(&program(-498.0), &machine).is_ok());
}

#[test]
fn a_feed_or_time_beyond_an_axis_gets_one_warning_with_the_figure() {
    for (moves, words) in [
        (
            "G1 X9 F7000\nX19 F9000\nZ9",
            "feed 6000.0 a minute, not 9000.0, and one other",
        ),
        ("G93 G1 X50 F600", "take 0.5000 s, not 0.1000 s"),
        ("G0 X50\nG2 X50 Z0 K30 F6600", "X's limit of 100 mm/s"),
    ] {
        let warnings = check(&format!("{moves}\nM2"), &lathe(1000, ""))
            .unwrap()
            .warnings;
        assert!(
            warnings.len() == 1 && warnings[0].cause().contains(words),
            "{warnings:?}"
        );
    }
    let diagonal = check("G1 X9 Z9 F8400\nM2", &lathe(1000, ""));
    assert_eq!(diagonal.unwrap().warnings, []);
}

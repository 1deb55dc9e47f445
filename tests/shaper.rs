//! `[axis.x.shaper]`, judged on where the tool truly is.

use std::f64::consts::TAU;

use crate::support::{Scratch, assert_near, assert_refused, json, number};
use crate::traces::{Trace, peak, run};

/// A mill that rings at 38 Hz on X and 55 Hz on Y, with shapers for these frequencies.
fn mill(shapers_hz: [f64; 2]) -> String {
    let axis = |(name, ring_hz, hz): (char, f64, f64)| {
        let shaper = match hz {
            0.0 => String::new(),
            _ => format!("shaper = {{ hz = {hz}, damping = 0.03 }}"),
        };
        format!(
            "[axis.{name}]\ncounts_per_unit = 10000\nmax_velocity = 100\nmax_acceleration = 1000\n\
             max_jerk = 100000\n{shaper}\n\
             [simulator.{name}]\nring_hz = {ring_hz}\nring_damping = 0.03\n"
        )
    };
    let axes = [('x', 38.0, shapers_hz[0]), ('y', 55.0, shapers_hz[1])];
    "rate_hz = 4000\n".to_owned() + &axes.map(axis).concat()
}

/// The most that the tool swings about its encoder once the command is at rest.
fn ringing(trace: &Trace, axis: char) -> f64 {
    let [truth, motor] = ["true", "pos"].map(|column| &trace[&format!("{axis}_{column}")]);
    peak((trace.rows_of(2).into_iter()).map(|row| truth[row] - motor[row]))
}

#[test]
fn the_tool_rings_a_twentieth_as_much_and_a_fifth_with_the_frequency_off() {
    let after_move = |shapers_hz| {
        let (_, trace) = run(
            "G0 X12 Y12\nG4 P0.1\nM2",
            &mill(shapers_hz),
            &["--trace-true"],
        );
        ['x', 'y'].map(|axis| ringing(&trace, axis))
    };
    let plain = after_move([0.0; 2]);
    for (share, fold) in [(1.0, 20.0), (0.9, 5.0), (1.1, 5.0)] {
        let shaped = after_move([38.0 * share, 55.0 * share]);
        let folds = [0, 1].map(|axis| plain[axis] / shaped[axis]);
        println!("told {share} of the frequency: {plain:?} mm falls {folds:?} fold");
        assert!(folds[0].min(folds[1]) > fold, "{share}: {folds:?}");
    }
}

#[test]
fn a_slant_a_corner_and_an_arc_keep_their_tolerance_and_the_cost_is_told() {
    let program = "G64 P0.02\nG1 X4 Y3 F3000\nG1 X8\nG2 X8 Y-3 J-3\nM2";
    let (result, trace) = run(program, &mill([38.0, 55.0]), &["--trace-true"]);
    let off_path = |x: f64, y: f64| {
        let along = (0.8 * x + 0.6 * y).clamp(0.0, 5.0);
        let slant = (x - 0.8 * along).hypot(y - 0.6 * along);
        let level = (x - x.clamp(4.0, 8.0)).hypot(y - 3.0);
        slant.min(level).min(((x - 8.0).hypot(y) - 3.0).abs())
    };
    for [x, y] in [["x_cmd", "y_cmd"], ["x_true", "y_true"]] {
        let worst = peak(
            trace
                .rows()
                .map(|row| off_path(trace[x][row], trace[y][row])),
        );
        assert!(worst < 0.02, "{x}: {worst}");
    }
    assert!(trace.peak_rate("x_vel", 1) <= 1000.0 && trace.peak_rate("x_vel", 2) <= 1e5);
    assert_near(&result["duration_s"], trace.last("t"), 0.02);
    let (plain, _) = run(program, &mill([0.0; 2]), &[]);
    let cost_s = number(&result["duration_s"]) - number(&plain["duration_s"]);
    assert!(cost_s > 0.09);
    assert_near(&result["shaper_s"], cost_s, 1e-3);
}

#[test]
fn a_probe_trips_where_it_would_with_no_shaper() {
    let z = "[axis.z]\ncounts_per_unit = 1000\nmax_velocity = 50\nmax_acceleration = 500\n\
             max_jerk = 50000\n";
    let program = "G0 X1\nG38.2 Z-3 F600\nG0 Z[#5063 + 2]\nM2";
    let (result, _) = run(program, &(mill([38.0, 55.0]) + z), &[]);
    assert_near(&result["end"]["z"], 1.0, 0.0011);
}

#[test]
fn a_laser_burns_evenly_along_the_shaped_motion() {
    let laser = mill([38.0, 0.0]) + "[spindle]\nlaser = true\nmax_speed = 1000\n";
    let (_, trace) = run("M4 S1000\nG1 X5 F1800\nM5\nM2", &laser, &[]);
    let off = |row: usize| trace["power"][row] - trace.speed(row) / 30.0;
    assert!(peak(trace.rows().map(off)) < 0.04);
}

#[test]
fn the_ringing_is_found_from_an_accelerometer_and_from_a_trace() {
    let scratch = Scratch::new();
    let mut csv = String::from("#time,accel_x,accel_y,accel_z\n");
    for sample in 0..4000 {
        let t = f64::from(sample) / 3200.0;
        let swing = |hz: f64| 900.0 * (-0.04 * TAU * hz * t).exp() * (TAU * hz * t).sin();
        let pushed = if t < 0.1 { 3000.0 } else { 0.0 };
        csv += &format!(
            "{:.6},{},{},9806\n",
            812.0 + t,
            swing(41.0) + pushed,
            swing(63.0)
        );
    }
    let recording = scratch.write("accelerometer.csv", csv);
    let (machine, trace) = (
        scratch.write("m.toml", mill([0.0; 2])),
        scratch.path("t.csv"),
    );
    let program = scratch.write("part.nc", "G0 X3\nG4 P0.8\nM2");
    json(&[
        "run",
        &program,
        "--machine",
        &machine,
        "--trace",
        &trace,
        "--trace-true",
    ]);
    for (file, axis, hz, damping) in [
        (&recording, "x", 41.0, 0.04),
        (&recording, "Y", 63.0, 0.04),
        (&trace, "x", 38.0, 0.03),
    ] {
        let found = json(&["dynamics", "shaper", file, "--axis", axis]);
        assert_near(&found["hz"], hz, 0.01 * hz);
        assert_near(&found["damping"], damping, 0.005);
    }
}

#[test]
fn a_tap_file_with_only_a_header_is_said_to_have_no_rows() {
    let scratch = Scratch::new();
    for text in [
        "time_s,accel_g\n",
        "Tap 1\ntime_s;accel_g\n",
        "Time (s),Force (N)\ns,-\n",
    ] {
        let file = scratch.write("tap.csv", text);
        assert_refused(&["dynamics", "shaper", &file, "--axis", "x"], &["no rows"]);
    }
}

#[test]
fn a_shaper_that_cannot_work_is_refused() {
    let scratch = Scratch::new();
    let program = scratch.write("part.nc", "M2");
    for (text, words) in [
        (mill([1500.0, 0.0]), "raise `rate_hz`"),
        (mill([38.0, 0.0]).replace("hz = 38,", ""), "has no `hz`"),
    ] {
        let machine = scratch.write("m.toml", text);
        assert_refused(&["check", &program, "--machine", &machine], &[words]);
    }
}

#[test]
fn a_worn_axis_rings_as_little_once_its_drive_and_backlash_are_known() {
    let flaws = "coulomb_friction = 0.05\nstatic_friction = 0.07\npeak_acceleration = 3000\n\
                 backlash = 0.04\nring_hz = 38";
    let known = "[axis.x]\nbacklash = 0.04\n\
                 drive = { peak_acceleration = 3000, coulomb_friction = 0.05 }";
    let [plain, shaped] = [0.0, 38.0].map(|hz| {
        let machine = mill([hz, 0.0]).replace("ring_hz = 38", flaws);
        let machine = machine.replace("[axis.x]", known);
        let (_, trace) = run("G0 X20\nG4 P0.1\nM2", &machine, &["--trace-true"]);
        let end = trace.last("x_true");
        peak((trace.rows_of(2).into_iter()).map(|row| trace["x_true"][row] - end))
    });
    assert!(plain > 20.0 * shaped, "{plain} to {shaped}");
}

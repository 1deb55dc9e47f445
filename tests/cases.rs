//! Kinds of fault that users of other controllers have reported, each run through the RTL.

use serde_json::{Value, json};

use crate::machines::{axis, mill};
use crate::support::{Scratch, assert_near, assert_refused, json};
use crate::traces::{Trace, peak, run};

const COUNT: f64 = 0.001;

/// A run on the reference mill that must end at this X and Y.
#[track_caller]
fn run_to(program: &str, [x, y]: [f64; 2], options: &[&str]) -> (Value, Trace) {
    let (result, trace) = run(program, &mill(""), options);
    for (name, end) in [("x", x), ("y", y)] {
        assert_near(&result["end"][name], end, 1e-7);
        assert!((trace.last(&format!("{name}_cmd")) - end).abs() < 1e-7);
        assert!((trace.last(&format!("{name}_pos")) - end).abs() < 3.0 * COUNT);
    }
    (result, trace)
}

/// Expects `check` and `run` to refuse, and no trace to be left.
#[track_caller]
fn assert_never_starts(program: &str, machine: &str, words: &[&str]) {
    let scratch = Scratch::new();
    let (program, trace) = (scratch.write("part.nc", program), scratch.path("t.csv"));
    let machine = scratch.write("machine.toml", machine);
    assert_refused(&["check", &program, "--machine", &machine], words);
    let args = ["run", &program, "--machine", &machine, "--trace", &trace];
    assert_refused(&args, words);
    assert!(!scratch.has("t.csv"));
}

#[test]
fn case_01_a_tiny_arc_is_not_a_circle() {
    let program = "G61.1 G0 X25 Y10\nG3 X25 Y10.001 I-5 J0 F600\n\
                   G0 X45 Y10\nG2 X45 Y10.001 I-5 J0\nM2";
    for program in [program, &program.replace("G61.1", "G64")] {
        let (_, trace) = run_to(program, [45.0, 10.001], &[]);
        assert!(trace.length(trace.rows_of(2)) < 0.05);
        assert!((trace.length(trace.rows_of(4)) - 31.415).abs() < 0.05);
    }
}

#[test]
fn case_02_an_arc_of_25_km_radius_is_all_but_straight() {
    let program = "G0 X100 Y50\nG2 X110 Y50 I5 J-25000000 F600\nM2";
    let (_, trace) = run_to(program, [110.0, 50.0], &[]);
    let rows = trace.rows_of(2);
    assert!(trace.span("x_cmd")[1] < 110.0 + 1e-7);
    let beyond_blend = rows.iter().filter(|&&row| trace["x_cmd"][row] > 101.0);
    assert!(peak(beyond_blend.map(|&row| trace["y_cmd"][row] - 50.0)) < 2e-5);
    assert!((trace.moving_s(rows) - 1.0).abs() < 0.03);
}

#[test]
fn case_06_a_radius_too_small_is_refused_with_both_figures() {
    let program = "G0 X0\nG2 X10 Y0 R4.9 F600\nM2";
    assert_never_starts(program, &mill(""), &["part.nc:2", "4.9 mm", "5.0 mm"]);
}

#[test]
fn case_07_radii_that_differ_a_little_give_no_step() {
    let (_, trace) = run_to("G3 X6.35 Y6.35 I0 J6.34 F600\nM2", [6.35, 6.35], &[]);
    assert!((trace.length(trace.rows()) - 9.9767).abs() < 0.001);
    let sweep = 90.09023f64.to_radians();
    for row in trace.rows() {
        let (x, y) = (trace["x_cmd"][row], 6.34 - trace["y_cmd"][row]);
        let radius = 6.34 + (6.35f64.hypot(0.01) - 6.34) * x.atan2(y) / sweep;
        assert!((x.hypot(y) - radius).abs() < 0.1 * COUNT, "row {row}");
    }
    assert!(peak((100..900).map(|row| trace.speed(row) / 10.0 - 1.0)) < 1e-6);
    for name in ["x_vel", "y_vel"] {
        assert!(trace.peak_rate(name, 2) <= 100_000.0);
    }
}

#[test]
fn case_08_an_end_off_the_circle_is_refused_with_both_radii() {
    let program = "G0 X0\nG2 X12 Y0 I4 J0 F600\nM2";
    assert_never_starts(program, &mill(""), &["part.nc:2", "4.0 mm", "8.0 mm"]);
}

#[test]
fn case_11_the_feed_is_the_same_at_every_angle_and_both_ways() {
    let program = "G0 X3\nG4 P0\nG2 X3 Y0 I-3 J0 P2 F900\nG4 P0\nG3 X3 Y0 I-3 J0 P2\nM2";
    let (_, trace) = run_to(program, [3.0, 0.0], &[]);
    let times = [3, 5].map(|line| {
        let rows = trace.rows_of(line);
        let cruise = &rows[60..rows.len() - 60];
        assert!(peak(cruise.iter().map(|&row| trace.speed(row) / 15.0 - 1.0)) < 1e-6);
        assert!((trace.length(rows.clone()) - 75.3982 / 2.0).abs() < 0.001);
        trace.moving_s(rows)
    });
    assert!((times[0] - times[1]).abs() < 0.0015, "{times:?}");
}

#[test]
fn case_16_moves_of_no_length_do_not_slow_a_line() {
    let program = "G1 X0 Y0 F600\nX10\nX10\nX10 Y-0.000\nG91 X0\nG90 X20\nX20\nM2";
    let (_, trace) = run_to(program, [20.0, 0.0], &[]);
    assert_eq!([trace.span("y_cmd"), trace.span("z_cmd")], [[0.0; 2]; 2]);
    assert!(peak((100..1900).map(|row| trace.speed(row) / 10.0 - 1.0)) < 1e-6);
}

#[test]
fn case_18_two_thousand_moves_of_less_than_a_count_add_up() {
    let program = format!("G0 X900\nG91 G1 F300\n{}M2", "X0.0007\n".repeat(2000));
    let (_, trace) = run_to(&program, [901.4, 0.0], &[]);
    let feeding = trace.rows().filter(|&row| trace["line"][row] > 2.0);
    assert!((trace.moving_s(feeding) - 0.28).abs() < 0.02);
}

#[test]
fn case_19_a_very_slow_feed_is_even() {
    let (result, trace) = run_to("G1 X0.03 Y0.04 F0.1\nM2", [0.03, 0.04], &[]);
    assert_near(&result["duration_s"], 30.0, 0.001);
    let feed_error = |row| trace.speed(row) * 600.0 - 1.0;
    assert!(peak((100..29_900).map(feed_error)) < 1e-6);
    for (name, interval_s) in [("x_cmd", 1.0), ("y_cmd", 0.75)] {
        let count = |row: usize| (trace[name][row] / COUNT).round();
        let steps = trace
            .rows()
            .skip(1)
            .filter(|&row| count(row) != count(row - 1));
        let times: Vec<_> = steps.map(|row| trace["t"][row]).collect();
        assert_eq!(times.len() as f64, 30.0 / interval_s);
        assert!(peak(times.windows(2).map(|t| t[1] - t[0] - interval_s)) < 0.0015);
    }
}

#[test]
#[ignore = "slow"]
fn slow_case_20_a_move_of_four_hours_runs_evenly_to_its_end() {
    let machine = format!("rate_hz = 100\n{}", mill(""));
    let (result, trace) = run("G1 X500 F2\nM2", &machine, &["--trace-every", "100"]);
    assert_eq!(result["end"]["x"], 500.0);
    // The move starts a few ticks after the first or second row.
    let start_s = 2.0 - 30.0 * trace["x_cmd"][2];
    let cruise = 2..15_000;
    let late_mm = |row| trace["x_cmd"][row] - (trace["t"][row] - start_s) / 30.0;
    assert!((trace["t"][7500] - 7500.0).abs() < 1e-6 && (0.0..2.0).contains(&start_s));
    assert!(peak(cruise.clone().map(late_mm)) < 1e-4);
    assert!(peak(cruise.map(|row| trace.speed(row) * 30.0 - 1.0)) < 1e-6);
}

/// `steady` runs the start of this move at 1 MHz.
#[test]
fn case_20_a_move_of_four_hours_is_planned() {
    let scratch = Scratch::new();
    let program = scratch.write("part.nc", "G1 X500 F2\nM2");
    let result = json(&["check", &program, "--rate", "1000000"]);
    assert_near(&result["duration_s"], 15_000.0, 0.01);
    assert_eq!(result["end"]["x"], 500.0);
}

#[test]
fn case_24_an_arc_that_bulges_past_a_limit_never_starts() {
    let program = "G0 X90 Y20\nG3 X90 Y60 I0 J20 F3000\nM2";
    let words = ["part.nc:2", "X to 110 mm", "100 mm"];
    assert_never_starts(program, &mill("travel = [0, 100]"), &words);
    let (_, trace) = run_to(program, [90.0, 60.0], &[]);
    assert!((trace.span("x_cmd")[1] - 110.0).abs() < COUNT);
}

fn laser() -> String {
    let axes = axis('x', "") + &axis('y', "");
    let axes = axes.replace("max_acceleration = 1000", "max_acceleration = 500");
    format!("rate_hz = 10000\n[spindle]\nlaser = true\n{axes}")
}

#[test]
fn case_30_the_beam_switches_at_its_place_without_slowing() {
    let program = "M4 S0\nG1 X12 F6000\nX12.1 S800\nX12.2 S0\nX12.3 S800\nX24.3 S0\nY0.1\n\
                   X12.3\nX12.2 S800\nX12.1 S0\nX12 S800\nX0 S0\nM5\nM2";
    let (result, trace) = run(program, &laser(), &[]);
    assert_eq!(result["end"], json!({"x": 0.0, "y": 0.1}));
    let lit = |row: usize| trace["power"][row] > 0.0;
    for row in trace.rows() {
        let x = trace["x_cmd"][row];
        let off_centre = (x - 12.05).abs().min((x - 12.25).abs());
        if (off_centre - 0.05).abs() > 1e-4 {
            assert_eq!(lit(row), off_centre < 0.05, "at X{x}");
        }
        if lit(row) {
            assert!((trace["power"][row] - 0.8).abs() < 1e-4);
            assert!((trace.speed(row) - 100.0).abs() < 1e-4);
        }
    }
    let pulses = trace
        .rows()
        .skip(1)
        .filter(|&row| lit(row) && !lit(row - 1));
    assert_eq!(pulses.count(), 4);
}

#[test]
fn case_30_under_m4_a_corner_burns_no_deeper() {
    let program = "M4 S800\nG1 X5 F3000\nY5\nG4 P0.02\nG0 X0\nM5\nM2";
    let (_, trace) = run(program, &laser(), &[]);
    let cuts = [trace.rows_of(2), trace.rows_of(3)].concat();
    let excess = |&row: &usize| trace["power"][row] - 0.8 * trace.speed(row) / 50.0;
    assert!(peak(cuts.iter().map(excess)) < 0.02);
    let dark = [trace.rows_of(4), trace.rows_of(5)].concat();
    assert_eq!(peak(dark.iter().map(|&row| trace["power"][row])), 0.0);

    let (_, trace) = run(&program.replace("M4", "M3"), &laser(), &[]);
    let moving = trace
        .rows_of(2)
        .into_iter()
        .filter(|&r| trace.speed(r) > 0.0);
    assert!(peak(moving.map(|row| trace["power"][row] - 0.8)) < 1e-4);
}

#[test]
fn case_31_targets_half_way_between_counts_lose_none() {
    let program = format!(
        "G1 F600\n{}M2",
        "X0.005\nX0\nX-0.005\nX0.015\nX0\n".repeat(4)
    );
    let machine = axis('x', "").replace("unit = 1000", "unit = 100");
    let (_, trace) = run(&format!("G61 {program}"), &machine, &[]);
    assert_eq!(trace.last("x_cmd"), 0.0);
    let [low, high] = trace.span("x_cmd");
    assert!((low + 0.005).abs() < 1e-4 && (high - 0.015).abs() < 1e-4);
    let error = |row| trace["x_cmd"][row] - trace["x_pos"][row];
    assert!(peak(trace.rows().map(error)) <= 0.015);
}

//! Sky writing, judged by the simulated spot.

use super::{RIGID, ROUGH, apart, burns, spot};
use crate::support::{Scratch, assert_refused, json, number};
use crate::traces::{Trace, peak, run};

const SKY: &str = "sky_writing = true\n";

/// The ends of each burn must fall within 5 µm of these, and all of it must be at `speed`.
#[track_caller]
fn assert_marks(trace: &Trace, speed: f64, ends: &[[[f64; 2]; 2]]) {
    let burns = burns(trace);
    assert_eq!(burns.len(), ends.len());
    for (burn, [start, end]) in burns.into_iter().zip(ends) {
        let misses = [
            apart(spot(trace, burn.start), *start),
            apart(spot(trace, burn.end), *end),
        ];
        let over = |row: usize| apart(spot(trace, row), spot(trace, row + 20)) / 20e-6;
        let uneven = peak((burn.start..burn.end - 20).map(|row| over(row) / speed - 1.0));
        println!("{start:?}: ends {misses:.4?}, speed {uneven:.4}");
        assert!(peak(misses) <= 0.005, "{start:?}: {misses:?}");
        assert!(uneven <= 0.03, "{start:?}: {uneven}");
    }
}

#[test]
fn every_side_of_a_shape_is_at_full_speed_and_ends_in_its_place() {
    let program = "M4 S800 F120000\nG0 X1 Y1\nG1 X1.4\nX1.7 Y1.4\nG2 X3.2 Y2.9 I1.5\nM2";
    let ends = [
        [[1.0, 1.0], [1.4, 1.0]],
        [[1.4, 1.0], [1.7, 1.4]],
        [[1.7, 1.4], [3.2, 2.9]],
    ];
    for scanner in ["", ROUGH] {
        let (result, trace) = run(
            program,
            &format!("{RIGID}{SKY}{scanner}"),
            &["--trace-true"],
        );
        assert_marks(&trace, 2000.0, &ends);
        assert_eq!(result["warnings"].as_array().unwrap().len(), 0, "{result}");
        let lit = trace["power"].iter().filter(|&&power| power > 0.0);
        assert!(peak(lit.map(|power| power - 0.8)) < 0.005);
        assert!(apart(spot(&trace, trace.rows().end - 1), [3.2, 2.9]) <= 0.01);
        let ratio = number(&result["ticks"]) * 1e-6 / number(&result["duration_s"]);
        assert!((ratio - 1.0).abs() <= 0.05, "{ratio}");
    }
}

#[test]
fn a_raster_line_is_one_stroke_and_a_dot_stays_in_its_place() {
    let program = "M3 F300000\nG1 X0.5 S500\nX0.8 S0\nX1.3 S900\nG0 Y0.2\nG1\nG4 P0.0001\nM2";
    let (_, trace) = run(program, &format!("{RIGID}{SKY}"), &["--trace-true"]);
    let [first, second, dot] = burns(&trace).try_into().unwrap();
    assert!((second.start - first.end).abs_diff(60) <= 1);
    let edges = [first.start, first.end, second.start, second.end];
    for (row, x) in edges.into_iter().zip([0.0, 0.5, 0.8, 1.3]) {
        assert!(apart(spot(&trace, row), [x, 0.0]) <= 0.005, "{x}");
    }
    assert!(peak(dot.map(|row| apart(spot(&trace, row), [1.3, 0.2]))) <= 0.01);
}

/// A circle of short chords, with one corner that is too slight to be sure of without a trial.
#[test]
fn chords_flow_on_until_a_corner_would_slow_them() {
    let chord = |n: i32| {
        let (sin, cos) = (f64::from(n) * 0.02).sin_cos();
        format!("G1 X{:.5} Y{:.5}\n", 5.0 * sin, 5.0 - 5.0 * cos)
    };
    let chords: String = (1..=15).map(chord).collect();
    let program = format!("M3 S500 F120000\n{chords}G91 X0.6 Y0.5\nM2");
    let (_, trace) = run(&program, &format!("{RIGID}{SKY}"), &["--trace-true"]);
    let corner = [5.0 * 0.3f64.sin(), 5.0 - 5.0 * 0.3f64.cos()];
    let end = [corner[0] + 0.6, corner[1] + 0.5];
    assert_marks(&trace, 2000.0, &[[[0.0; 2], corner], [corner, end]]);
}

#[test]
fn what_cannot_be_had_is_said() {
    let scratch = Scratch::new();
    let machine = scratch.write("sky.toml", format!("{RIGID}{SKY}"));
    let tight = scratch.write("tight.nc", "M3 S500 F120000\nG2 I0.2\nM2");
    let said = json(&["check", &tight, "--machine", &machine])["warnings"].to_string();
    assert!(said.contains("too tight for its feed"), "{said}");
    let edge = scratch.write("edge.nc", "M3 S500 F120000\nG0 X59\nG1 X59.9\nM2");
    assert_refused(
        &["check", &edge, "--machine", &machine],
        &["run-out", ":3", "60 mm"],
    );
}

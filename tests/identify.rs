//! `truefeed identify`, on traces of exact mathematics and of the simulator.

use std::f64::consts::TAU;

use serde_json::Value;

use crate::machines::axis;
use crate::support::{Scratch, assert_near, assert_refused, json, number};

const KEYS: [&str; 4] = ["inertia", "viscous_friction", "coulomb_friction", "load"];
const DRIVE: [f64; 4] = [1.0 / 2500.0, 8e-4, 0.06, -0.11];

/// Time, position to the nearest micrometre and output of a mass that drifts at `speed` and swings
/// by `size`. As in a controller, each output acts until the next row.
fn rows(speed: f64, size: f64) -> Vec<[f64; 3]> {
    let motion = |t: f64| {
        let mut state = [speed * t, speed, 0.0];
        for (amplitude, omega) in [(size, TAU * 0.7), (size / 8.0, TAU * 2.3)] {
            let (sin, cos) = (omega * t).sin_cos();
            state[0] += amplitude * sin;
            state[1] += amplitude * omega * cos;
            state[2] -= amplitude * omega * omega * sin;
        }
        state
    };
    let row = |n: u32| {
        let t = f64::from(n) / 1000.0;
        let [_, v, a] = motion(t + 0.0005);
        let output = DRIVE[0] * a + DRIVE[1] * v + DRIVE[2] * v.signum() + DRIVE[3];
        let ripple = 1e-3 * f64::from(n * n % 17) / 8.0 - 1e-3;
        [t, (motion(t)[0] * 1e3).round() / 1e3, output + ripple]
    };
    (0..4000).map(row).collect()
}

fn csv(header: &str, rows: impl IntoIterator<Item = [f64; 3]>) -> String {
    let lines = rows
        .into_iter()
        .map(|[t, x, out]| format!("{t},{x},{out}\n"));
    format!("{header}\n{}", String::from_iter(lines))
}

fn identified(text: String, options: &[&str]) -> Value {
    let scratch = Scratch::new();
    json(&[&["identify", &scratch.write("trace.csv", text)], options].concat())
}

#[track_caller]
fn assert_drive(found: &Value, expected: [f64; 4], share: f64) {
    for (key, value) in KEYS.into_iter().zip(expected) {
        assert_near(&found["drive"][key], value, share * value.abs());
    }
}

#[test]
fn another_controllers_trace_gives_its_drive_however_it_is_saved() {
    let rows = rows(0.0, 15.0);
    let clean = identified(csv("t,x_pos,x_out", rows.clone()), &[]);
    assert_drive(&clean, DRIVE, 0.01);
    assert_eq!(clean["warnings"], serde_json::json!([]));

    let scaled = rows
        .iter()
        .map(|&[t, x, out]| [1e3 * t, 1e3 * x, 10.0 * out]);
    let european = csv("Time (ms),Z_POS (µm),z_out (V)", scaled).replace(',', ";");
    let european = format!("\u{feff}Drive log\r\n\r\n{}", european.replace('.', ","));
    assert_drive(
        &identified(european, &["--axis", "Z", "--full-output", "10"]),
        DRIVE,
        0.01,
    );

    let kept = |&(n, _): &(usize, _)| n % 97 != 5 && !(2000..2300).contains(&n);
    let patchy = rows
        .into_iter()
        .enumerate()
        .filter(kept)
        .map(|(_, row)| row);
    let patchy = identified(csv("t,x_pos,x_out", patchy), &[]);
    assert_drive(&patchy, DRIVE, 0.01);
    assert!(patchy["warnings"][0].as_str().unwrap().contains("gaps"));
}

#[test]
fn it_says_what_a_recording_cannot_tell_apart() {
    let both_ways = |n: usize, [t, x, out]: [f64; 3]| match n < 2000 {
        true => [t, x, out],
        false => [t, 80.0 - x, 2.0 * DRIVE[3] - out],
    };
    let steady = rows(20.0, 0.0);
    let to_and_fro = steady.iter().enumerate().map(|(n, &row)| both_ways(n, row));
    for (rows, known, words) in [
        (
            rows(120.0, 15.0),
            [true, true, false, false],
            "only one way",
        ),
        (
            to_and_fro.collect(),
            [false, false, false, true],
            "one speed",
        ),
        (steady, [false; 4], "one way at one speed"),
    ] {
        let found = identified(csv("t,x_pos,x_out", rows), &[]);
        let warning = found["warnings"][0].as_str().unwrap();
        assert!(
            warning.contains("cannot tell") && warning.contains(words),
            "{warning}"
        );
        for ((key, is_known), value) in KEYS.into_iter().zip(known).zip(DRIVE) {
            match is_known {
                true => assert_near(&found["drive"][key], value, 0.02 * value.abs()),
                false => assert!(found["drive"][key].is_null(), "{key} {found}"),
            }
        }
    }
}

#[test]
fn the_trace_of_a_run_gives_the_true_drive() {
    let scratch = Scratch::new();
    let truth = "[simulator.x]\npeak_acceleration = 3000\nviscous_friction = 0.0007\n\
                 coulomb_friction = 0.05\nstatic_friction = 0.07\nload = 0.1\nnoise_counts = 1";
    let machine = scratch.write("mill.toml", axis('x', truth));
    let program = scratch.write("part.nc", "G61 G0 X40\nG1 X30 F1200\nG0 X-5\nG1 X0\nM2");
    let (trace, report) = (scratch.path("run.csv"), scratch.path("x.html"));
    json(&["run", &program, "--machine", &machine, "--trace", &trace]);
    let found = json(&["identify", &trace, "--axis", "x", "--report", &report]);
    assert_drive(&found, [1.0 / 3000.0, 7e-4, 0.05, 0.1], 0.02);
    assert!(number(&found["unexplained"]) < 0.05);
    assert_eq!(scratch.read("x.html").matches("<svg").count(), 2);
    assert_refused(&["identify", &trace, "--report", &trace], &["already"]);
}

#[test]
fn a_trace_that_cannot_be_fitted_is_refused_with_the_reason() {
    let scratch = Scratch::new();
    type Change = fn([f64; 3]) -> [f64; 3];
    let changes: [(Change, &str); 5] = [
        (|[t, x, out]| [t, x, 10.0 * out], "--full-output"),
        (|[t, x, out]| [t, x, -out], "against its output"),
        (|[t, x, _]| [t, x, 0.0], "never changes"),
        (|[t, _, out]| [t, 5.0, out], "hardly moves"),
        (|[t, x, out]| [t % 2.0, x, out], "the time goes from"),
    ];
    for (change, word) in changes {
        let text = csv("t,x_pos,x_out", rows(0.0, 15.0).into_iter().map(change));
        assert_refused(&["identify", &scratch.write("bad.csv", text)], &[word]);
    }
    assert_refused(
        &["identify", &scratch.path("bad.csv"), "--axis", "y"],
        &["y_pos"],
    );
}

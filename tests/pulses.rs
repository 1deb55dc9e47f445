//! Pulses by distance, a slow interface beside a galvo, and a wired stage, through the binary.

use crate::machines::axis;
use crate::support::{Scratch, assert_refused, json, repository};
use crate::traces::{peak, run};

const GALVO: &str = "rate_hz = 1000000\n[galvo]\ncounts_per_unit = 10000\nfield = [-3, 3]\n\
                     max_voltage = 20\ngain = 2000\ntime_constant = 0.002\n";
const PULSES: &str = "[pulses]\nspacing = 0.05\nwidth_s = 1e-6\nmax_hz = 20000\noutput = 7\n";

#[test]
fn pulses_fall_evenly_on_the_work_under_m4_too() {
    let scratch = Scratch::new();
    let machine = scratch.write("marker.toml", format!("{GALVO}{PULSES}"));
    let program = scratch.write("mark.ngc", "G0 X0.1\nM4 S500\nG1 X1.31 Y1.61 F48000\nM2");
    let list = scratch.path("pulses.csv");
    let result = json(&["run", &program, "--machine", &machine, "--pulses", &list]);
    assert_eq!(result["warnings"].to_string(), "[]");

    let text = scratch.read("pulses.csv");
    let mut lines = text.lines();
    assert_eq!(lines.next(), Some("t,x_true,y_true"));
    let cells = |line: &str| Vec::from_iter(line.split(',').map(|it| it.parse::<f64>().unwrap()));
    let rows = Vec::from_iter(lines.map(cells));
    assert_eq!(rows.len(), 41);
    let gaps = |measure: fn(&[f64], &[f64]) -> f64| {
        let gaps = rows.windows(2).map(|pair| measure(&pair[0], &pair[1]));
        gaps.fold([f64::MAX, 0.0], |[least, most], it| {
            [it.min(least), it.max(most)]
        })
    };
    let [closest, farthest] = gaps(|a, b| (b[1] - a[1]).hypot(b[2] - a[2]));
    assert!(
        closest > 0.0495 && farthest < 0.0505,
        "{closest} {farthest}"
    );
    let [soonest, latest] = gaps(|a, b| b[0] - a[0]);
    assert!(latest > 2.0 * soonest, "the speed was never even");
}

#[test]
fn what_the_pulses_cannot_do_is_said_before_anything_moves() {
    let scratch = Scratch::new();
    let machine = scratch.write("marker.toml", format!("{GALVO}{PULSES}"));
    let fast = scratch.write("fast.ngc", "G0 X-2\nM3 S500\nG1 X0 F30000\nX3 F90000\nM2");
    let warnings = json(&["check", &fast, "--machine", &machine])["warnings"].to_string();
    for words in [
        "fast.ngc:4",
        "30000 pulses",
        "0.0750 mm apart",
        "60000 mm/min",
    ] {
        assert!(warnings.contains(words), "{warnings}");
    }
    let list = scratch.path("pulses.csv");
    assert_refused(&["run", &fast, "--pulses", &list], &["[pulses] table"]);
    assert!(!scratch.has("pulses.csv"));
}

#[test]
fn a_pwm_axis_runs_at_20_khz_beside_a_galvo_at_a_megahertz() {
    let machine = format!("{GALVO}{}", axis('z', "output.kind = 'pwm'"));
    let (result, trace) = run("G0 Z0.02\nM2", &machine, &[]);
    assert!(result["fault"].is_null() && trace["t"][1] == 1e-6);
    let out = &trace["z_out"];
    let changes = Vec::from_iter((1..out.len()).filter(|&row| out[row] != out[row - 1]));
    assert!(changes.len() > 100 && changes.iter().all(|row| row % 50 == changes[0] % 50));
    let errors = (0..out.len()).map(|row| trace["z_cmd"][row] - trace["z_pos"][row]);
    assert!(peak(errors) < 0.005);
}

#[test]
fn the_example_stage_is_wired_for_a_megahertz_and_only_a_real_one_can_be_calibrated() {
    let (stage, scratch) = (repository("examples/stage.toml"), Scratch::new());
    let program = scratch.write("dash.ngc", "G0 X20 Y20\nM2");
    json(&["check", &program, "--machine", &stage, "--rate", "1000000"]);
    assert_refused(&["calibrate", "--machine", &stage], &["--device"]);
    assert_refused(&["calibrate"], &["X has no sin/cos encoder"]);
}

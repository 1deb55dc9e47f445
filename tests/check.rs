//! `truefeed check`.

use std::io::Write;
use std::process::Stdio;

use serde_json::json;

use crate::machines::{axis, mill};
use crate::support::{Scratch, assert_near, assert_refused, command, json, json_with_status};

/// Checks `program` on `machine`, and expects this exit status.
#[track_caller]
fn check(program: &str, machine: &str, status: i32) -> serde_json::Value {
    let scratch = Scratch::new();
    let program = scratch.write("part.nc", program);
    let machine = scratch.write("machine.toml", machine);
    json_with_status(&["check", &program, "--machine", &machine], status)
}

#[test]
fn it_gives_the_time_and_the_end_in_mm() {
    let result = check("G20\nG1 X1 F60\nG4 P2\nM2", &mill(""), 0);
    // A second at feed, v/a + a/j for the two ramps, and the dwell.
    assert_near(&result["duration_s"], 1.0 + 0.0254 + 0.01 + 2.0, 1e-4);
    assert_eq!(result["end"], json!({"x": 25.4, "y": 0.0, "z": 0.0}));
    assert_eq!(result["warnings"], json!([]));
}

#[test]
fn every_example_is_sound() {
    for name in ["bracket", "small-circle", "touch-off"] {
        let result = json(&["check", &format!("examples/{name}.ngc")]);
        assert_eq!(result["warnings"], json!([]), "{name}");
    }
    let (program, machine) = ("examples/laser-tag.ngc", "examples/laser.toml");
    json(&["check", program, "--machine", machine]);
}

#[test]
fn errors_of_syntax_and_of_travel_come_together_in_order() {
    let result = check("G0 X-1\nG0 X5\nG77\nG1 X6\nM2", &mill("travel = [0, 9]"), 2);
    let errors = result["errors"].as_array().unwrap();
    let lines: Vec<_> = errors.iter().map(|error| &error["line"]).collect();
    assert_eq!(lines, [1, 3, 4]);
}

#[test]
fn a_path_may_touch_its_limits_but_not_pass_them_by_a_count() {
    let machine = mill("travel = [0, 20]");
    let circle = "G0 X10\nG3 X10 J10 F6000\nG0 X20 Y20\nM2";
    let extents = &check(circle, &machine, 0)["extents"];
    assert_near(&extents["y"][1], 20.0, 1e-6);
    let error = &check(&circle.replace("J10", "J10.001"), &machine, 2)["error"];
    assert!(error.as_str().unwrap().contains("part.nc:2"), "{error}");
}

#[test]
fn tiny_moves_cannot_creep_past_a_limit() {
    let program = format!("G61.1 G91 G1 F60\n{}M2", "X-0.0002\n".repeat(10));
    assert_eq!(
        check(&program, &mill("travel = [0, 9]"), 2)["errors"][0]["line"],
        4
    );
}

#[test]
fn an_axis_outside_its_travel_may_only_come_back() {
    let machine = axis('x', "travel = [10, 20]");
    check("G0 X15\nM2", &machine, 0);
    check("G0 X-1\nM2", &machine, 2);
    check("G0 X15\nG0 X5\nM2", &machine, 2);
}

#[test]
fn a_limit_that_depends_on_a_probe_is_only_a_warning() {
    let machine = mill("travel = [-10, 10]");
    let probe = "G38.2 Z-10 F600\nG10 L20 P1 Z0\n";
    let result = check(&format!("{probe}G1 Z-1\nM2"), &machine, 0);
    assert!(result["warnings"][0].to_string().contains("Z to -11 mm"));
    check(&format!("{probe}G1 X11\nM2"), &machine, 2);
}

#[test]
fn the_spindle_has_its_range_and_its_time_to_spin_up() {
    let machine = format!("[spindle]\nmax_speed = 9000\nspin_up_s = 3\n{}", mill(""));
    let result = check("M3 S10000\nG1 X1 F600\nM4\nX2\nM5\nM2", &machine, 0);
    assert_near(&result["duration_s"], 6.15, 0.15);
    assert!(result["warnings"][0].to_string().contains("runs at 9000"));
}

#[test]
fn the_machine_sets_units_ignored_codes_tools_and_offsets() {
    let scratch = Scratch::new();
    scratch.write("tools.tbl", "T2 P1 Z0.5\n");
    scratch.write("mill.offsets", "truefeed-offsets 1\nG54 X7\n");
    let gcode = "[gcode]\nunits = 'inch'\nignored_m_codes = [428]\ntool_table = 'tools.tbl'\n";
    let machine = scratch.write("mill.toml", format!("{gcode}{}", mill("")));
    let program = scratch.write("part.nc", "M428\nT2 M6 G43\nG0 X0 Y1 Z0\nM2");
    let result = json(&["check", &program, "--machine", &machine]);
    assert_eq!(result["end"], json!({"x": 7.0, "y": 25.4, "z": 12.7}));
    assert_eq!(result["tools"], json!([2]));
}

#[test]
fn a_program_may_come_through_a_pipe() {
    let mut check = command(&["check", "/dev/stdin", "--report", "/dev/null"]);
    let check = check.stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut child = check.spawn().unwrap();
    let mut pipe = child.stdin.take().unwrap();
    pipe.write_all(b"G0 X4\nM2\n").unwrap();
    drop(pipe);
    let output = child.wait_with_output().unwrap();
    assert!(String::from_utf8_lossy(&output.stdout).contains("X4 Y0"));
}

#[test]
fn a_report_is_whole_or_absent_and_replaces_no_input() {
    let scratch = Scratch::new();
    let (good, page) = (scratch.write("<b>.nc", "G1 X5 F60"), scratch.path("p.html"));
    let bad = scratch.write("bad.nc", "G1 X5");
    assert_refused(&["check", &bad, "--report", &page], &["bad.nc"]);
    assert!(!scratch.has("p.html"));
    assert_refused(&["check", &good, "--report", &good], &["name of its own"]);
    json(&["check", &good, "--report", &page]);
    let html = scratch.read("p.html");
    assert!(html.contains("planned feed") && html.contains("&lt;b&gt;.nc"));
}

#[test]
fn a_missing_program_and_a_missing_machine_are_both_named() {
    let args = ["check", "no-part.nc", "--machine", "no-mill.toml"];
    assert_refused(&args, &["no-part.nc", "no-mill.toml"]);
}

#[test]
fn a_move_too_fast_for_a_record_is_refused_before_anything_moves() {
    let scratch = Scratch::new();
    let machine = "[axis.x]\ncounts_per_unit = 1000000\nmax_velocity = 500\n\
                   max_acceleration = 10000\nmax_jerk = 2000000\n";
    let machine = scratch.write("stage.toml", machine);
    let program = |name, feed| scratch.write(name, format!("G1 X1 F600\nG1 X60 F{feed}\nM2\n"));
    let (fast, slow) = (program("fast.ngc", 24000), program("slow.ngc", 3000));
    let at = |program, rate| ["check", program, "--machine", &machine, "--rate", rate];
    assert_refused(&at(&fast, "1000"), &["fast.ngc", "raise the rate"]);
    json(&at(&slow, "1000"));
    json(&at(&fast, "10000"));
}

//! `truefeed turn`, and `--setup`.

use serde_json::Value;

use crate::support::{Scratch, assert_near, assert_refused, json, number};

const LATHE: &str = "examples/turning/lathe.toml";
const SHAFT: [&str; 3] = [
    "examples/turning/shaft.ngc",
    "--setup",
    "examples/turning/shaft.toml",
];

fn words(line: &str) -> Vec<&str> {
    line.split(' ').collect()
}

#[test]
fn deflection_gives_the_reference_values() {
    for (shaft, expected) in [
        ("300 --support centres", 0.06821),
        ("100 --support chuck", 0.04042),
        ("300 --support chuck-centre", 0.03213),
    ] {
        let result = json(&words(&format!(
            "turn deflection --diameter 20 --force 200 --length {shaft}"
        )));
        assert_near(&result["max_deflection_mm"], expected, 5e-6);
    }
}

#[test]
fn impossible_values_are_named() {
    for (options, name) in [
        (
            "--diameter -20 --length 300 --support chuck --force 1",
            "--diameter",
        ),
        (
            "--diameter 20 --length 300 --support glue --force 1",
            "--support",
        ),
        ("--diameter 20 --length 300 --support chuck", "--force"),
        (
            "--diameter 20 --length 300 --support chuck --depth 1 --feed 0.1",
            "--depth",
        ),
    ] {
        assert_refused(&words(&format!("turn deflection {options}")), &[name]);
    }
    let too_long = [
        "check",
        SHAFT[0],
        "--setup",
        "examples/turning/stepped.toml",
    ];
    assert_refused(&too_long, &["shaft.ngc:6", "outside the stock", "`length`"]);
    assert_refused(
        &[&["check", "--from-line", "6"], &SHAFT[..]].concat(),
        &["--from-line"],
    );
}

#[test]
fn a_compensated_program_goes_where_the_setup_would_take_it() {
    let scratch = Scratch::new();
    let output = scratch.path("corrected.ngc");
    let written = json(&[&["turn", "compensate", "-o", &output], &SHAFT[..]].concat());
    let planned = json(&[&["check", "--machine", LATHE], &SHAFT[..]].concat());
    let reread = json(&["check", &output, "--machine", LATHE]);
    assert_eq!(written["max_correction_mm"], planned["max_correction_mm"]);
    assert_near(&reread["duration_s"], number(&planned["duration_s"]), 0.02);
    let diameters = scratch.read("corrected.ngc");
    let diameters = diameters
        .lines()
        .filter_map(|line| line.strip_prefix("G1 X")?.split(' ').next()?.parse().ok());
    let least = diameters.fold(f64::MAX, f64::min);
    assert_near(&written["max_correction_mm"], (18.0 - least) / 2.0, 3e-4);
}

#[test]
fn check_warns_by_line_of_a_speed_that_resonates() {
    let scratch = Scratch::new();
    let setup = scratch.write(
        "job.toml",
        "[vibration]\nnatural_hz = 100\nslots = 4\nland_share = 0.7",
    );
    let program = scratch.write("job.ngc", "S1000 M3\nG1 X1 F100\nS1500\nX2\nM2");
    let warnings = json(&["check", &program, "--setup", &setup])["warnings"].to_string();
    assert!(
        warnings.contains("job.ngc:3: near 1500 rpm") && !warnings.contains("ngc:1"),
        "{warnings}"
    );
}

#[test]
fn a_thread_that_the_axis_cannot_keep_up_with_is_refused() {
    let scratch = Scratch::new();
    let program = scratch.write("coarse.ngc", "S3000 M3\nG33 Z-50 K3\nM2");
    assert_refused(
        &["check", &program, "--machine", LATHE],
        &["coarse.ngc:2", "2608 rpm or less"],
    );
}

/// Anticipation's share of the uncorrected error, and all the figures.
fn compare(program: &str, setup: &str, options: &[&str]) -> (f64, Value) {
    let args = [
        "turn",
        "compare",
        program,
        "--setup",
        setup,
        "--machine",
        LATHE,
    ];
    let result = json(&[&args, options].concat());
    (number(&result["anticipation"]["share"]), result)
}

/// The first 40 mm of the example, which hold its free end and its step.
#[test]
fn anticipation_beats_feedback_across_a_step() {
    let scratch = Scratch::new();
    let program = include_str!("../examples/turning/stepped.ngc").replace("Z-75", "Z-38");
    let (program, page) = (
        scratch.write("part.ngc", program),
        scratch.path("cuts.html"),
    );
    let (share, result) = compare(
        &program,
        "examples/turning/stepped.toml",
        &["--report", &page],
    );
    let at_step = |method: &str| number(&result[method]["step_error_mm"]);
    assert!(
        share <= 0.05 && at_step("anticipation") < at_step("feedback") / 2.0,
        "{result}"
    );
    assert_eq!(scratch.read("cuts.html").matches("<svg").count(), 4);
}

/// A thin tube near the lathe's top speed, where the force rises in 17 ms.
#[test]
fn an_entry_at_top_speed_keeps_its_size_as_expected() {
    let scratch = Scratch::new();
    let setup = scratch.write(
        "tube.toml",
        "[stock]\nsupport = 'chuck'\nmaterial = 'aluminium'\ndiameter = 16\nbore = 8\nlength = 70
        [stiffness]\ncarriage = 30000\nheadstock = 60000
        [force]\ncoefficient = 300\ndepth_exponent = 0.9",
    );
    let program = "G18 G7 G95\nG0 Z1\nX14\nS3500 M3\nG1 Z-3 F0.25\nX17\nM2";
    let program = scratch.write("entry.ngc", program);
    let (share, result) = compare(&program, &setup, &["--stiffness-error", "0"]);
    assert!(share <= 0.05, "{result}");
    let checked = json(&["check", &program, "--setup", &setup, "--machine", LATHE]);
    let error_mm = number(&result["anticipation"]["error_mm"]);
    assert_near(&checked["expected_error_mm"], error_mm, 0.001);
}

#[test]
#[ignore = "six whole cuts take a minute; ./dev judge runs them"]
fn judge_the_examples_with_the_stiffness_right_and_wrong() {
    for (part, error, most) in [("shaft", "0.02", 0.05), ("stepped", "-0.1", 0.15)] {
        let [program, setup] =
            ["ngc", "toml"].map(|kind| format!("examples/turning/{part}.{kind}"));
        let (share, result) = compare(&program, &setup, &["--stiffness-error", error]);
        assert!(share <= most, "{part}: {result}");
    }
}

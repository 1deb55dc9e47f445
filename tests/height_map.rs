//! `probe`, and `--height-map`.

use std::f64::consts::TAU;

use crate::support::{Scratch, assert_near, assert_refused, json, json_with_status};
use crate::traces::{peak, run};

fn machine() -> String {
    let axis = |name| {
        format!(
            "[axis.{name}]\ncounts_per_unit = 10000\nmax_velocity = 100\nmax_acceleration = 1000\n\
             max_jerk = 100000\ntravel = [-50, 50]\n"
        )
    };
    String::from_iter(['x', 'y', 'z'].map(axis))
        + "[simulator]\nsurface_z = -1\nsurface_warp = [0.0004, -0.0003, 0.0005]\n\
           surface_wave = 0.05\nsurface_pitch = 50\n"
}

fn surface(x: f64, y: f64) -> f64 {
    let wave = 0.05 * (TAU * x / 50.0).sin() * (TAU * y / 50.0).cos();
    -1.0 + 0.0004 * x * x - 0.0003 * x * y + 0.0005 * y * y + wave
}

/// A plane that rises by 0.01 for each mm of X, over X0 to X20 and Y0 to Y10.
const SLOPE: &str =
    "Truefeed height map version 1\nx_mm,y_mm,z_mm\n0,0,0.1\n20,0,0.3\n0,10,0.1\n20,10,0.3\n";

fn check(program: &str, map: &str, status: i32) -> serde_json::Value {
    let scratch = Scratch::new();
    let [program, file, map] = [("p.nc", program), ("m.toml", &machine()), ("map.csv", map)]
        .map(|(name, text)| scratch.write(name, text));
    json_with_status(
        &["check", &program, "--machine", &file, "--height-map", &map],
        status,
    )
}

#[test]
fn a_cut_follows_a_warped_surface_that_was_probed() {
    let scratch = Scratch::new();
    let file = scratch.write("m.toml", machine());
    let (map, page) = (scratch.path("map.csv"), scratch.path("map.html"));
    let grid = ["probe", "--from", "X0 Y0", "--to", "X28 Y21", "--step", "7"];
    let rest = [
        "--safe-z",
        "0",
        "--machine",
        &file,
        "-o",
        &map,
        "--report",
        &page,
    ];
    assert_eq!(
        json(&[&grid[..], &rest].concat())["points"],
        serde_json::json!([5, 4])
    );
    assert!(scratch.read("map.html").contains("Height of the surface"));

    let program =
        "G0 Z2\nG0 X1 Y1\nG1 Z-0.1 F600\nG1 X27 Y3\nY20\nG2 X11 I-8\nG1 X0 Y21\nG0 Z2\nM2";
    let (result, trace) = run(program, &machine(), &["--height-map", &map, "--trace-true"]);
    assert_eq!(result["warnings"], serde_json::json!([]));
    // The first and last rows of the cut share their time with the plunge and the retract.
    let rows = Vec::from_iter((4..=7).flat_map(|line| trace.rows_of(line)));
    let depth = |&row: &usize| {
        let [x, y, z] = ["x_true", "y_true", "z_true"].map(|name| trace[name][row]);
        z - surface(x, y) + 0.1
    };
    let worst = peak(rows[20..rows.len() - 20].iter().map(depth));
    println!("the depth is within {worst} mm");
    assert!(worst <= 0.005);
}

#[test]
fn places_of_the_machine_are_not_lifted() {
    for (program, z) in [
        ("G0 X10 Y5 Z1", 1.2),
        ("G10 L2 P1 X10 Z-4\nG1 X5 Z-1 F600", -4.75),
        ("G0 X10 Z1\nG53 G0 Z50\nG0 X20", 50.0),
        ("G0 X10 Z1\nG53 G0 X-40\nG0 X-30", 1.1),
        ("G1 X10 Z-1 F600\nG28", 0.0),
    ] {
        assert_near(&check(program, SLOPE, 0)["end"]["z"], z, 1e-9);
    }
}

#[test]
fn a_restart_comes_down_on_to_the_map() {
    let scratch = Scratch::new();
    let options = [
        "--height-map",
        &scratch.write("map.csv", SLOPE),
        "--from-line",
        "4",
    ];
    let program = "G53 G0 Z2\nG0 X10 Y5\nG1 Z-0.5 F1200\nG53 G0 Z2\nM2";
    let (_, trace) = run(program, &machine(), &options);
    assert_near(&trace.span("z_cmd")[0].into(), -0.3, 1e-4);
}

#[test]
fn a_cut_outside_the_map_is_refused_and_a_feed_above_it_is_warned_of() {
    let refused = check("G1 Z-1 F600\nG1 X2\nG3 X18 I8\nM2", SLOPE, 2).to_string();
    assert!(refused.contains("cuts 8.000 mm outside"), "{refused}");
    let warned = check("G0 Z1\nG1 X22.5 F600\nG0 X40\nM2", SLOPE, 0)["warnings"].to_string();
    assert!(warned.contains("2.500 mm outside"), "{warned}");
}

#[test]
fn a_map_is_read_as_people_save_it_or_refused() {
    let saved = "\u{feff}Board 2\r\nX (mm);Y (mm);Z (mm)\r\n20;10;0,3\r\n0;0;0,1\r\n\r\n20;0;0,3\r\n0;10;0,1";
    assert_near(&check("G0 X10 Z1", saved, 0)["end"]["z"], 1.2, 1e-9);
    for (from, to, words) in [
        ("version 1", "version 2", "not of version 1"),
        ("20,10,0.3\n", "", "make no grid"),
        ("20,10,", "20,0,", "given twice"),
        ("0.3\n0,10", "high\n0,10", "not a number"),
    ] {
        let said = check("M2", &SLOPE.replace(from, to), 2).to_string();
        assert!(said.contains(words), "{said}");
    }
}

#[test]
fn probing_that_cannot_be_done_leaves_no_file() {
    let scratch = Scratch::new();
    let (file, map) = (scratch.write("m.toml", machine()), scratch.path("map.csv"));
    let args = |more: &[&'static str]| {
        [
            &["probe", "--machine", &file, "-o", &map, "--from", "X0 Y0"],
            more,
        ]
        .concat()
    };
    assert_refused(&args(&["--to", "X60 Y10"]), &["past its limit"]);
    assert_refused(&args(&["--to", "X0 Y10"]), &["differ in both"]);
    assert_refused(
        &args(&["--to", "X40 Y40", "--step", "0.1"]),
        &["160801 points"],
    );
    let missed = args(&["--to", "X9 Y9", "--safe-z", "0", "--lowest-z", "-0.5"]);
    assert!(
        json_with_status(&missed, 1)
            .to_string()
            .contains("did not trip")
    );
    assert!(!scratch.has("map.csv"));
}

//! What a program means, from its text to the card's trace.

use serde_json::{Value, json};

use crate::machines::{axis, mill};
use crate::support::{Scratch, assert_near, json_with_status, repository};
use crate::traces::{Trace, peak, run};

/// `|` stands for a line ending.
fn lines(program: &str) -> String {
    program.replace('|', "\n")
}

/// A mill with a short Z, over a surface at Z-20.
fn workshop(more: &str) -> String {
    let axes = axis('x', "") + &axis('y', "") + &axis('z', "travel = [-50, 100]");
    format!("rate_hz = 1000\n[simulator]\nsurface_z = -20\n{more}\n{axes}")
}

#[track_caller]
fn check(program: &str, machine: &str, options: &[&str], status: i32) -> Value {
    let scratch = Scratch::new();
    scratch.write("tools.tbl", "T1 P1 Z10 D6\nT2 P2 Z60 D6\n");
    let program = scratch.write("part.nc", lines(program));
    let machine = scratch.write("machine.toml", machine);
    let args = ["check", &program, "--machine", &machine];
    json_with_status(&[&args, options].concat(), status)
}

fn warns(result: &Value, words: &str) -> bool {
    result["warnings"].to_string().contains(words)
}

/// The commanded X, Y and Z of each row on these lines.
fn commands(trace: &Trace, lines: std::ops::RangeInclusive<u32>) -> Vec<[f64; 3]> {
    let rows = lines.flat_map(|line| trace.rows_of(line));
    let at = |row: usize| ["x_cmd", "y_cmd", "z_cmd"].map(|name| trace[name][row]);
    let points: Vec<_> = rows.map(at).collect();
    assert!(points.len() > 50);
    points
}

#[test]
fn g43_h0_applies_the_fitted_tool() {
    let machine = workshop("[gcode]\ntool_table = 'tools.tbl'");
    let result = check("T2 M6|G43 H0|G0 Z5|M2", &machine, &[], 0);
    assert_eq!(result["end"]["z"], 65.0);
    assert!(warns(&result, "other dialects"));
}

#[test]
fn still_blocks_in_inverse_time_count_in_the_duration() {
    let program = "G93|G1 X5 F120|X5 F120|X5 F120|X10 F120|M2";
    assert_near(&check(program, &mill(""), &[], 0)["duration_s"], 2.0, 0.05);
}

#[test]
fn a_runaway_a_gouge_and_another_language_each_get_one_error() {
    for (program, line, words) in [
        (
            "G91 F1000|o1 repeat [999999]|o2 repeat [999999]|G1 X1|X-1|o2 endrepeat|o1 endrepeat",
            2,
            "would repeat",
        ),
        ("F600 G41.1 D6 G1 X10|Y5|X0|G40 Y-9|M2", 2, "gouging"),
        (
            "0 BEGIN PGM 7 MM|1 L X+10 R0 FMAX|2 END PGM 7 MM",
            1,
            "Heidenhain",
        ),
    ] {
        let errors = &check(program, &mill(""), &[], 2)["errors"];
        assert_eq!(
            (errors.as_array().unwrap().len(), &errors[0]["line"]),
            (1, &json!(line))
        );
        assert!(errors.to_string().contains(words), "{errors}");
    }
}

#[test]
fn a_probe_aimed_past_the_limit_finds_the_surface_and_its_machine_position() {
    let program = "G10 L2 P1 Z-15|G38.2 Z-80 F1200|#1 = [#5063 + #5023 - #5422]|G53 G0 X#1 Z0|M2";
    let (result, _) = run(&lines(program), &workshop(""), &[]);
    assert_near(&result["end"]["x"], -20.0, 0.021);
    assert!(warns(&result, "only to machine Z-50 mm"));
}

#[test]
fn a_job_that_probes_for_each_cut_starts_at_its_second() {
    let cut = "G10 L20 P1 Z0|G0 Z2|G91 G1 X5 F3000|G90 G0 Z15";
    let program = format!("G0 Z0|G38.2 Z-30 F1200|{cut}|G0 X20|G38.2 Z-10 F1200|{cut}|M2");
    let (result, trace) = run(&lines(&program), &workshop(""), &["--from-line", "7"]);
    assert_eq!(result["end"]["x"], 25.0);
    assert_near(&result["end"]["z"], -5.0, 0.5);
    assert!(commands(&trace, 7..=7).iter().all(|at| at[2] >= 0.0));
    let refused = check(&program, &workshop(""), &["--from-line", "5"], 2);
    assert_eq!(refused["errors"][0]["line"], 2);
}

#[test]
fn m66_waits_for_its_input_or_its_time_out() {
    let machine = workshop("[simulator.inputs]\np1 = [0.6]");
    let program = "G0 Z1|M66 P1 L3 Q0.1|X#5399|M66 P1 L1 Q5|Y#5399|M66 P0|Z[#5399 + 2]|M2";
    let (result, trace) = run(&lines(program), &machine, &[]);
    assert_eq!(result["end"], json!({"x": -1.0, "y": 1.0, "z": 2.0}));
    let set_off = trace.rows().find(|&row| trace["y_cmd"][row] > 0.0);
    assert!((0.5..0.7).contains(&trace["t"][set_off.unwrap()]));
}

#[test]
fn the_cutter_keeps_one_radius_from_a_square_from_whichever_line_it_starts() {
    let program = "G0 X-10 Y-10|G41.1 D6 G1 X0 Y0 F3000|Y20|X20|Y0|X0|G40 X-10 Y-10|M2";
    for (options, first) in [(&[][..], 3), (&["--from-line", "4"], 5)] {
        let (result, trace) = run(&lines(program), &workshop(""), options);
        assert_eq!(result["end"], json!({"x": -10.0, "y": -10.0, "z": 0.0}));
        let outside = |value: f64| ((value - 10.0).abs() - 10.0).max(0.0);
        let points = commands(&trace, first..=6).into_iter();
        assert!(peak(points.map(|[x, y, _]| outside(x).hypot(outside(y)) - 3.0)) < 0.011);
    }
}

#[test]
fn an_upright_arc_in_a_rotated_system_keeps_its_circle_and_its_feed() {
    let program = "G10 L2 P1 R30|G18 G2 X10 I5 F1200|M2";
    let (result, trace) = run(&lines(program), &workshop(""), &[]);
    assert_near(&result["duration_s"], 0.785 + 0.03, 0.02);
    let (sin, cos) = 30_f64.to_radians().sin_cos();
    let off =
        |[x, y, z]: [f64; 3]| ((x * cos + y * sin - 5.0).hypot(z) - 5.0).hypot(y * cos - x * sin);
    assert!(peak(commands(&trace, 2..=2).into_iter().map(off)) < 0.011);
}

/// The bar bends away from the tool most at its free end, so each pass cuts deeper there.
#[test]
fn each_roughing_pass_and_a_compensated_finish_get_their_anticipation() {
    let profile = "G18 G95 F0.4|S3000 M3|o1 sub|G1 X8 Z0|Z-12|X10.5|o1 endsub|G0 X11 Z2";
    let program =
        format!("{profile}|G71 Q1 X10.4 Z2 D0.3 I0.7|G42.1 D0.8 L2|G70 Q1 X12 Z2|G40 G0 X13|M2");
    let machine = std::fs::read_to_string(repository("examples/turning/lathe.toml"));
    let options = ["--setup", "examples/turning/stepped.toml", "--rate", "2000"];
    let (_, trace) = run(&lines(&program), &machine.unwrap(), &options);
    let crosses = |&row: &usize| trace["z_cmd"][row - 1] > -6.0 && trace["z_cmd"][row] <= -6.0;
    let rows = trace.rows().skip(1).filter(crosses);
    let radii: Vec<_> = rows.map(|row| trace["x_cmd"][row]).collect();
    assert_eq!(radii.len(), 5, "{radii:?}");
    assert!((radii[0] - 10.4).abs() < 1e-3, "the first pass cuts air");
    for (radius, programmed) in radii[1..].iter().zip([9.7, 9.0, 8.3, 8.0]) {
        assert!((0.01..0.2).contains(&(programmed - radius)), "{radii:?}");
    }
}

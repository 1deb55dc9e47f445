//! Long runs, most of them held against LinuxCNC's reading of their programs. `./dev judge` runs
//! them, as they need the folder `shared` beside the repository.

use std::path::Path;
use std::process::Command;

use serde_json::Value;

use crate::machines::mill;
use crate::support::{Scratch, json, number, repository};
use crate::traces::{peak, run};

/// Codes of other controllers that some of the real programs use.
const FOREIGN_CODES: &str = "\n[gcode]\nignored_m_codes = [126, 127, 128, 888, 2000]\n";

fn shared(path: &str) -> String {
    repository(&format!("../shared/{path}"))
}

/// Runs a program on the reference mill, and expects the judge to pass its trace.
#[track_caller]
fn assert_passes(program: &str, options: &[&str], judge_options: &[&str]) -> Value {
    assert_passes_with(FOREIGN_CODES, program, options, judge_options)
}

/// The same, with `tables` added to the machine file.
#[track_caller]
fn assert_passes_with(
    tables: &str,
    program: &str,
    options: &[&str],
    judge_options: &[&str],
) -> Value {
    let mill = std::fs::read_to_string(shared("machines/mill.toml")).unwrap();
    assert_passes_on(&(mill + tables), program, options, judge_options)
}

/// The same, on the machine that this text describes.
#[track_caller]
fn assert_passes_on(
    machine: &str,
    program: &str,
    options: &[&str],
    judge_options: &[&str],
) -> Value {
    let scratch = Scratch::new();
    let path = Path::new(&shared("programs"))
        .join(program)
        .display()
        .to_string();
    let machine = scratch.write("machine.toml", machine);
    let trace = scratch.path("trace.csv");
    let result = json(
        &[
            &["run", &path, "--machine", &machine, "--trace", &trace],
            options,
        ]
        .concat(),
    );
    assert!(number(&result["clocks_per_tick"]) <= 125.0, "{result}");
    let mut judge = Command::new(shared("judge/judge.py"));
    let verdict = judge
        .args([&path, &machine, &trace])
        .args(judge_options)
        .output();
    let verdict = verdict.expect("the judge starts");
    let said = String::from_utf8_lossy(&verdict.stdout) + String::from_utf8_lossy(&verdict.stderr);
    println!("{program}: {}", said.trim());
    assert!(verdict.status.success(), "{program}: {said}");
    serde_json::from_slice(&verdict.stdout).expect("the judge prints JSON")
}

const STEADY: [&str; 4] = ["--steady", "1e-6", "--tolerance", "0"];

#[test]
#[ignore = "needs ../shared"]
fn a_board_and_a_turned_pawn_pass() {
    for name in ["flatcam-isolation.gcode", "lathe-pawn-g18-arcs.ngc"] {
        assert_passes(&format!("real/{name}"), &[], &[]);
    }
}

#[test]
#[ignore = "needs ../shared"]
fn lathe_programs_pass_while_they_follow_the_spindle() {
    let encoder = "\n[spindle]\ncounts_per_rev = 16384\nspin_up_s = 1\n";
    for name in ["lathe-g76-threading.ngc", "lathe-g7-g95-turning.ngc"] {
        assert_passes_with(encoder, &format!("real/{name}"), &[], &[]);
    }
}

#[test]
#[ignore = "needs ../shared"]
fn a_thread_passes_on_a_lathe_that_has_no_y() {
    let lathe = std::fs::read_to_string(repository("examples/turning/lathe.toml")).unwrap();
    let program = repository("examples/turning/thread.ngc");
    assert_passes_on(&lathe, &program, &["--rate", "2000"], &[]);
}

#[test]
#[ignore = "needs ../shared"]
fn a_die_passes_on_a_grinder_that_has_a_fine_encoder_on_a_and_no_b() {
    let scratch = Scratch::new();
    let program = scratch.path("die.ngc");
    let die = "die examples/dies/groove.csv --die-radius 217 --wheel-radius 50 --corner-radius 17 \
               --axes 5 --step 45 --tolerance 0.02 --feed 12000 --wheel-rpm 6000 -o";
    json(&Vec::from_iter(die.split(' ').chain([&*program])));
    let grinder = std::fs::read_to_string(repository("examples/dies/grinder.toml")).unwrap();
    let finer = grinder.replace("counts_per_unit = 100000", "counts_per_unit = 1000000");
    assert_passes_on(&finer, &program, &[], &[]);
}

#[test]
#[ignore = "needs ../shared"]
fn compensated_contours_and_lathe_cycles_pass() {
    let scratch = Scratch::new();
    for program in [
        "G21 G17|F3000|G0 X-10 Y-10 Z2|G41.1 D4|G1 X0 Y0|Z-1|Y20|G2 X10 Y20 R6|G1 X20 Y25|\
         G3 X25 Y10 R12|G91 G1 X-3 Y-10 Z-0.5|G90 X12 Y4|X0 Y0|G40 X-10 Y-10|G0 Z2|M2",
        "G21 G18|F3000|G0 X5 Z3|G42.1 D0.8 L2|G1 X3 Z0|Z-3|X5 Z-5|G2 X5 Z-10 R3|G1 Z-12|X7|\
         G40 X9|M2",
        "G21 G18|F3000|o1 sub|G1 X3 Z0|Z-3|X5 Z-5 A1|G2 X5 Z-10 R3|G1 Z-12|X7|o1 endsub|\
         G71 Q1 X7 Z1 D0.2 I1 R0.3|G70 Q1 X7 Z1 D0.2 P2|G0 X9 Z2|M2",
        "G21 G18|F3000|o1 sub|G1 X8 Z-4|X5|X4 Z-1|X0|o1 endsub|G72 Q1 X9 Z1 D0.2 I1 R0.3|G0 Z2|M2",
    ] {
        let program = scratch.write("part.ngc", program.replace('|', "\n"));
        assert_passes(&program, &["--rate", "2000"], &[]);
    }
}

#[test]
#[ignore = "needs ../shared"]
fn machining_takes_less_time_than_under_linuxcnc() {
    for (program, linuxcnc_s) in [
        ("/usr/share/linuxcnc/ncfiles/3D_Chips.ngc", 79.7),
        ("real/vectric-rotary-raster.gcode", 293.4),
        ("real/fusion-linuxcnc-drill-inch.ngc", 64.5),
        ("real/jscut-outline.gcode", 36.7),
    ] {
        let seconds = number(&assert_passes(program, &[], &[])["moving_time_s"]);
        println!("{seconds:.1} s, {:.3} of LinuxCNC's", seconds / linuxcnc_s);
        assert!(seconds < linuxcnc_s, "{program}: {seconds} s");
    }
}

#[test]
#[ignore = "needs ../shared"]
fn the_other_real_programs_of_under_ten_minutes_pass() {
    for name in [
        "estlcam-marlin-bracket.gcode",
        "fanuc-style-profile-inch.nc",
        "fengrave-vcarve-inch.tap",
        "gcodetools-plotter-spaced.gcode",
        "lightburn-grbl-power-scale.nc",
        "mach3-wizard-pocket-r-arcs.nc",
        "pcb2gcode-drill-g81.ngc",
        "svg2gcode-r-arcs.gcode",
        "t2laser-raster-fragment.nc",
        "thread-mill-helical-r-arcs.nc",
        "truetype-tracer-g5.1.ngc",
    ] {
        assert_passes(&format!("real/{name}"), &[], &[]);
    }
}

#[test]
#[ignore = "needs ../shared"]
fn a_spline_a_chain_of_arcs_and_short_blocks_are_steady() {
    for name in ["spline", "arc-chain", "short-blocks"] {
        assert_passes(&format!("steady/{name}.ngc"), &[], &STEADY);
    }
}

#[test]
#[ignore = "needs ../shared"]
fn a_helical_bore_passes() {
    assert_passes("real/fusion-grbl-helical-bore.nc", &[], &[]);
}

#[test]
#[ignore = "needs ../shared"]
fn lines_circles_and_a_helix_are_steady() {
    for name in [
        "line-f1",
        "line-f10",
        "circle-f10",
        "circle-f5000",
        "helix-xz",
    ] {
        assert_passes(&format!("steady/{name}.ngc"), &[], &STEADY);
    }
}

#[test]
#[ignore = "needs ../shared"]
fn a_circle_is_steady_at_a_million_ticks_a_second() {
    assert_passes(
        "steady/megahertz-circle.ngc",
        &["--rate", "1000000"],
        &STEADY,
    );
}

#[test]
#[ignore = "needs ../shared"]
fn an_autolevelled_board_is_cut_to_an_even_depth_on_a_tilted_surface() {
    let program = std::fs::read_to_string(shared("programs/real/pcb2gcode-autolevel-subs.ngc"));
    let surface = "[simulator]\nsurface_z = -1\nsurface_slope = [0.002, -0.004]\n";
    let machine = format!("rate_hz = 500\n{surface}{}", mill(""));
    let (_, trace) = run(&program.unwrap(), &machine, &["--trace-every", "50"]);
    let depth = |row: usize| {
        let [x, y, z] = ["x_cmd", "y_cmd", "z_cmd"].map(|name| trace[name][row]);
        z - (-1.0 + 0.002 * x - 0.004 * y)
    };
    let is_level = |row: usize| trace["z_vel"][row].abs() < 0.01 * trace.speed(row);
    let cuts = trace
        .rows()
        .filter(|&row| trace["power"][row] > 0.0 && is_level(row));
    // The program takes its first point from where the axis came to rest, and not from where the
    // probe tripped. So the first cell of its grid is deeper by up to the braking distance.
    let in_first_cell = |&row: &usize| {
        trace["x_cmd"][row] < -8.37279 * 25.4 && trace["y_cmd"][row] < -3.07702 * 25.4
    };
    let cuts = cuts.filter(|&row| depth(row) < 0.0);
    let (first_cell, others): (Vec<_>, Vec<_>) = cuts.partition(in_first_cell);
    assert!(others.len() > 1000);
    let errors = [first_cell, others].map(|rows| peak(rows.iter().map(|&row| depth(row) + 1.016)));
    println!("the depth is within {errors:.4?} mm, in the first cell and elsewhere");
    assert!(errors[0] < 0.012 && errors[1] < 0.001);
}

//! `[simulator.x]` and `--trace-true`.

use std::f64::consts::TAU;

use crate::support::{Scratch, assert_near, assert_refused, json, number};
use crate::traces::{Trace, peak, run};

fn machine(name: char, more: &str) -> String {
    format!(
        "[axis.{name}]\ncounts_per_unit = 10000\nmax_velocity = 100\nmax_acceleration = 1000\n\
         max_jerk = 100000\ntravel = [-20, 20]\n{more}\n"
    )
}

fn truly(program: &str, machine: &str) -> Trace {
    run(program, machine, &["--trace-true"]).1
}

#[test]
fn a_flawless_tool_is_where_the_encoder_of_the_same_row_says() {
    for every in ["1", "7"] {
        let options = ["--trace-true", "--trace-every", every];
        let (_, trace) = run("G0 X10\nM2", &machine('x', ""), &options);
        let off = |row: usize| trace["x_true"][row] - trace["x_pos"][row];
        assert!(peak(trace.rows().map(off)) <= 0.5e-4);
        assert!(peak(trace.rows().map(off)) > 0.0);
    }
}

#[test]
fn the_tool_has_the_errors_of_its_screw_and_trails_by_half_the_backlash() {
    let flaws = "[simulator.x]\nscale_error = 0.002\ncyclic_error = 0.006\ncyclic_pitch = 5\n\
                 backlash = 0.04";
    let trace = truly("G1 X6 F1200\nX-2\nM2", &machine('x', flaws));
    assert_eq!(trace["x_true"][0], 0.0);
    for (line, trailing) in [(1, -0.02), (2, 0.02)] {
        let off = |&row: &usize| {
            let p = trace["x_pos"][row];
            trace["x_true"][row] - (p * 1.002 + 0.006 * (TAU * p / 5.0).sin() + trailing)
        };
        assert!(peak(trace.rows_of(line)[50..250].iter().map(off)) < 1e-4);
    }
}

#[test]
fn the_drive_bears_weight_friction_and_cogging() {
    let flaws = "[simulator.z]\nload = 0.25\ncoulomb_friction = 0.04\nviscous_friction = 0\n\
                 cogging = 0.03\ncogging_pitch = 4";
    let trace = truly("G1 Z4 F240\nM2", &machine('z', flaws));
    let off = |row: usize| {
        let cogging = 0.03 * (TAU * trace["z_pos"][row] / 4.0).sin();
        trace["z_out"][row] - (0.25 + 0.04 - cogging)
    };
    assert!(peak((300..900).map(off)) < 0.01);
}

#[test]
fn a_stalled_stepper_is_not_where_the_card_counts_it() {
    let stepper = |more: &str| machine('x', more).replace("10000\n", "200\noutput.kind = 'step'\n");
    assert_eq!(truly("G0 X15\nM2", &stepper("")).last("x_true"), 15.0);
    let trace = truly(
        "G0 X15\nM2",
        &stepper("[simulator.x]\ncorner_velocity = 20"),
    );
    assert_eq!(trace.last("x_pos"), 15.0);
    assert!(trace.last("x_true") < 5.0);
}

#[test]
fn the_probe_meets_a_warped_surface_with_the_true_tool() {
    let flaws = "[simulator]\nsurface_warp = [0.01, 0, 0]\nsurface_wave = 0.1\nsurface_pitch = 8\n\
                 [simulator.z]\nbacklash = 0.1";
    let machine = machine('x', "") + &machine('z', flaws);
    let (result, _) = run("G0 X2\nG38.2 Z-3 F300\nG0 Z#5063\nM2", &machine, &[]);
    assert_near(&result["end"]["z"], -1.0 + 0.04 + 0.1 - 0.05, 0.001);
}

#[test]
fn a_kept_machine_keeps_its_slack_and_falls_once_it_is_let_go() {
    let scratch = Scratch::new();
    let flaws = "[simulator.z]\nbacklash = 0.1\nload = 0.25";
    let file = scratch.write("m.toml", machine('z', flaws));
    let device = format!("sim:{}", scratch.path("m.sim"));
    let on = |args: &[&str]| json(&[args, &["--machine", &file, "--device", &device]].concat());
    on(&["home", "--at", "Z0"]);
    on(&["run", &scratch.write("a.nc", "G0 Z1\nG4 P0.2\nM2")]);
    let (program, csv) = (scratch.write("b.nc", "G4 P0.01\nM2"), scratch.path("t.csv"));
    let kept: serde_json::Value = serde_json::from_str(&scratch.read("m.sim")).unwrap();
    on(&["run", &program, "--trace", &csv, "--trace-true"]);
    let trace = Trace::parse(&scratch.read("t.csv"));
    let slack = number(&kept["axes"]["z"]["slack"]);
    assert!(slack < -0.03 && (trace["z_true"][0] - 1.0 - slack).abs() < 1e-3);
    on(&["reset", "--off"]);
    assert!(number(&on(&["info"])["position"]["z"]) < -20.0);
}

#[test]
fn what_cannot_be_simulated_is_refused() {
    let scratch = Scratch::new();
    let program = scratch.write("part.nc", "M2");
    for (more, words) in [
        ("[simulator.y]\nload = 0.1", "add [axis.y]"),
        ("[simulator.x]\ncogging = 0.1", "cogging_pitch"),
        ("[simulator.x]\nbaklash = 0.1", "`backlash`"),
    ] {
        let file = scratch.write("m.toml", machine('x', more));
        assert_refused(&["check", &program, "--machine", &file], &[words]);
    }
    let csv = scratch.path("t.csv");
    let args = ["run", &program, "--trace", &csv, "--trace-true"];
    let real = ["--device", "127.0.0.1"];
    assert_refused(&[&args[..], &real].concat(), &["only the simulator"]);
}

#[test]
fn a_brake_holds_the_weight_unless_it_is_slower_than_the_card_is_told() {
    let fall = |more: &str| {
        let scratch = Scratch::new();
        let flaws = format!("brake = {{ output = 2 }}\n[simulator.z]\nload = 0.25\n{more}");
        let file = scratch.write("m.toml", machine('z', &flaws));
        let device = format!("sim:{}", scratch.path("m.sim"));
        let on = |args: &[&str]| json(&[args, &["--machine", &file, "--device", &device]].concat());
        on(&["home", "--at", "Z0"]);
        on(&["run", &scratch.write("a.nc", "G0 Z1\nM2")]);
        on(&["reset", "--off"]);
        1.0 - number(&on(&["info"])["measured"]["z"])
    };
    let (held, late) = (fall(""), fall("brake_close_s = 0.15"));
    assert!(held.abs() < 0.02 && late > 0.5, "{held} and {late}");
}

//! Axes that take step and direction, as the simulator has them.

use crate::support::{Scratch, json};
use crate::traces::{peak, run};

const STEPS_PER_MM: f64 = 53.333;

fn machine(more: &str) -> String {
    format!(
        "[axis.x]\ncounts_per_unit = {STEPS_PER_MM}\nmax_velocity = 150\nmax_acceleration = 500\n\
         max_jerk = 20000\n[axis.x.output]\nkind = \"step\"\n{more}"
    )
}

#[test]
fn a_stepper_takes_each_step_in_the_tick_after_its_command_and_has_no_loop() {
    let (_, trace) = run("G0 X20\nG1 X-1.003 F3000\nM2", &machine(""), &[]);
    let steps = |name: &str, row: usize| trace[name][row] * STEPS_PER_MM;
    let behind = |row: usize| steps("x_pos", row) - steps("x_cmd", row - 1).round();
    assert!(peak(trace.rows().skip(1).map(behind)) < 1e-6);
    assert_eq!((trace.last("x_pos") * STEPS_PER_MM).round(), -53.0);
    assert_eq!(trace.span("x_out"), [0.0; 2]);
}

#[test]
fn an_encoder_sees_steps_that_are_coarser_than_its_counts() {
    let machine = machine("steps_per_unit = 20\n[axis.x.encoder]").replace("53.333", "1000");
    let (_, trace) = run("G1 X1.02 F120\nM2", &machine, &[]);
    let off_step = |row: usize| (trace["x_pos"][row] * 20.0 + 0.5).rem_euclid(1.0) - 0.5;
    assert!(peak(trace.rows().map(off_step)) < 1e-9);
    assert_eq!(trace.last("x_pos"), 1.0);
}

#[test]
fn gains_for_a_stepper_get_a_warning() {
    let scratch = Scratch::new();
    let machine = scratch.write("m.toml", machine("[axis.x.gains]\nkp = 3"));
    let program = scratch.write("part.nc", "G0 X1\nM2");
    let said = json(&["check", &program, "--machine", &machine])["warnings"].to_string();
    assert!(
        said.contains("m.toml:8") && said.contains("takes steps"),
        "{said}"
    );
}

//! The laser's rule, on a gantry and on a galvo alike.

use serde_json::Value;

use crate::machines::axis;
use crate::support::{Scratch, json};
use crate::traces::{Trace, peak, run};

const GALVO: &str = "rate_hz = 200000\n[galvo]\ncounts_per_unit = 1000\nfield = [-60, 60]\n\
                     max_voltage = 20\ngain = 2000\ntime_constant = 0.002\n";

fn gantry(rate_hz: u32) -> String {
    let axes = ['x', 'y', 'a'].map(|name| axis(name, "")).concat();
    format!("rate_hz = {rate_hz}\n[spindle]\nlaser = true\n{axes}")
}

fn warnings(result: &Value) -> String {
    result["warnings"].to_string()
}

/// The energy that each millimetre or degree of a stroke gets, in seconds at full power.
fn doses(trace: &Trace, line: u32, column: &str, length: usize) -> Vec<f64> {
    let mut doses = vec![0.0; length];
    for row in trace.rows_of(line) {
        doses[(trace[column][row] as usize).min(length - 1)] += trace["power"][row] * trace["t"][1];
    }
    doses
}

#[test]
fn case_39_under_m4_a_stroke_burns_evenly_in_g93_as_in_g94() {
    for (stroke, column) in [
        ("G94 G1 X20 F6000", "x_cmd"),
        ("G93 G1 X20 F300", "x_cmd"),
        ("G93 G1 X0.01 A20 F300", "a_cmd"),
    ] {
        let program = format!("G61.1 M4 S1000\n{stroke}\nM2");
        let (result, trace) = run(&program, &gantry(10_000), &[]);
        assert_eq!(warnings(&result), "[]");
        let doses = doses(&trace, 2, column, 20);
        let unevenness = peak(doses.iter().map(|dose| dose * 100.0 - 1.0));
        assert!(unevenness < 0.03, "{stroke}: {doses:?}");
    }
}

#[test]
fn a_dwell_burns_only_under_m3_in_a_cutting_mode_and_says_when_it_does_not() {
    for (machine, tick_s) in [(gantry(10_000), 1e-4), (GALVO.into(), 5e-6)] {
        for (before, burns, warns) in [
            ("M3 S500 G0 X0.1\nG1 F600", true, false),
            ("M3 S500\nG1 X0.01 F6000", true, false),
            ("M3 S500\nG0 X0.1", false, true),
            ("M4 S500 G0 X0.1\nG1 F600", false, true),
            ("M3 S0\nG0 X0.1", false, false),
            ("M5 S500 G0 X0.1\nG1 F600", false, false),
        ] {
            let (result, trace) = run(&format!("{before}\nG4 P0.002\nM5\nM2"), &machine, &[]);
            let lit = trace.rows_of(3).into_iter();
            let lit_s = lit.filter(|&row| trace["power"][row] > 0.49).count() as f64 * tick_s;
            let meant_s = 0.002 * f64::from(burns);
            assert!((lit_s - meant_s).abs() < 2.5 * tick_s, "{before}: {lit_s}");
            let said = warnings(&result);
            assert_eq!(
                said.contains("dark in this dwell"),
                warns,
                "{before}: {said}"
            );
            assert_eq!(said.contains("part.nc:3"), warns, "{before}: {said}");
        }
    }
}

#[test]
fn a_burn_that_the_card_may_miss_gets_a_warning_with_the_figures() {
    let late = format!("{GALVO}on_delay_s = 0.0007\noff_delay_s = 0.0001");
    for (machine, needs) in [(gantry(1000), "under 1"), (late, "under 0.605")] {
        let scratch = Scratch::new();
        let machine = scratch.write("machine.toml", machine);
        let said = |seconds: f64| {
            let dot = |x| format!("G0 X{x}\nG1 F600\nG4 P{seconds}\n");
            let program = scratch.write("part.nc", format!("M3 S500\n{}{}M2", dot(1), dot(2)));
            warnings(&json(&["check", &program, "--machine", &machine]))
        };
        assert_eq!(said(0.001), "[]");
        let said = said(0.0005);
        for words in ["part.nc:4", "burn of 0.5", needs, "1 more"] {
            assert!(said.contains(words), "{said}");
        }
    }
}

//! `truefeed galvo`, and `run` on a galvo.

mod jumps;
mod lens;
mod marking;
mod sky;
mod throughput;
mod tuning;

use std::ops::Range;

use crate::traces::Trace;

/// The example is the reference scanner.
const MACHINE: &str = "examples/galvo.toml";

fn machine_text() -> String {
    std::fs::read_to_string(crate::support::repository(MACHINE)).unwrap()
}

/// The reference scanner with no deflector. Keys that follow it are of `[galvo]`.
const RIGID: &str = "[galvo]\ncounts_per_unit = 1000\nfield = [-60, 60]\nmax_voltage = 20\n\
                     gain = 2000\ntime_constant = 0.002\n";
const ROUGH: &str = "resonance_hz = 5000\namplifier_lag_s = 5e-6\nnoise_counts = 1\n";

/// Where the simulated spot truly was.
fn spot(trace: &Trace, row: usize) -> [f64; 2] {
    [trace["x_true"][row], trace["y_true"][row]]
}

fn apart(a: [f64; 2], b: [f64; 2]) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}

/// The rows of each burn.
fn burns(trace: &Trace) -> Vec<Range<usize>> {
    let is_lit = |row: usize| trace["power"][row] > 0.0;
    let edges = trace
        .rows()
        .skip(1)
        .filter(|&row| is_lit(row) != is_lit(row - 1));
    Vec::from_iter(Vec::from_iter(edges).chunks(2).map(|pair| pair[0]..pair[1]))
}

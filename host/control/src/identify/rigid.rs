//! Inertia and friction from ordinary moves.
//!
//! While the axis slides, `output = inertia·a + viscous·v + coulomb·sign(v) + load`. Each term is
//! averaged under a smooth window, which takes the encoder's steps and the resonance out of `a`.

use std::f64::consts::PI;

use super::{Record, Sample};
use crate::least_squares::Normal;

const WINDOW_S: f64 = 0.064;
/// The axis counts as sliding if it moves on in each of this many parts of a window.
const PARTS: usize = 8;

/// What resists an axis, as shares of full output.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Friction {
    /// Per unit per second.
    pub viscous: f64,
    /// Against the direction of travel.
    pub coulomb: f64,
    /// The output that holds a steady load, such as the axis's weight.
    pub load: f64,
}

impl Friction {
    /// The most output that a steady `speed` takes.
    pub fn at(&self, speed: f64) -> f64 {
        self.coulomb + self.load.abs() + self.viscous * speed
    }
}

/// The inertia, in output per unit per second squared, and the friction. The records must hold
/// moves both ways. The force follows the output by `delay_s`.
pub fn fit(records: impl IntoIterator<Item = Record>, delay_s: f64) -> (f64, Friction) {
    let rows = Vec::from_iter(records.into_iter().flat_map(|r| windows(&r, delay_s)));
    let solve = |used: [f64; 4]| {
        let mut normal = Normal::new(4);
        for (terms, effort) in &rows {
            normal.add(&[0, 1, 2, 3].map(|n| terms[n] * used[n]), *effort);
        }
        normal.solve()
    };
    let mut found = solve([1.0; 4]);
    if found[1] < 0.0 {
        found = solve([1.0, 0.0, 1.0, 1.0]);
    }
    let friction = Friction {
        viscous: found[1],
        coulomb: found[2].max(0.0),
        load: found[3],
    };
    (found[0], friction)
}

/// The four terms and the output, for each window in which the axis slides one way.
fn windows(record: &Record, delay_s: f64) -> Vec<([f64; 4], f64)> {
    let Record { sample_s, samples } = record;
    let part = ((WINDOW_S / PARTS as f64 / sample_s).round() as usize).max(1);
    let length = part * PARTS;
    let weight = |n: usize| (PI * n as f64 / length as f64).sin().powi(4);
    let weights = Vec::from_iter((0..length).map(|n| weight(n) / (0.375 * length as f64)));
    // The output is held for a sample, which delays it by another half.
    let late = delay_s / sample_s + 0.5;
    let (whole, fraction) = (late as usize, late.fract());

    let row = |start: usize| {
        let way = direction(&samples[start..=start + length], part)?;
        let (mut terms, mut effort) = ([0.0, 0.0, way, 1.0], 0.0);
        for (n, weight) in (start..).zip(&weights) {
            let [before, now, after] = [n - 1, n, n + 1].map(|n| samples[n].position);
            terms[0] += weight * (after - 2.0 * now + before) / (sample_s * sample_s);
            terms[1] += weight * (after - before) / (2.0 * sample_s);
            let [newer, older] = [n - whole, n - whole - 1].map(|n| samples[n].effort);
            effort += weight * (newer + fraction * (older - newer));
        }
        Some((terms, effort))
    };
    let starts = (whole + 1..samples.len().saturating_sub(length)).step_by(part);
    starts.filter_map(row).collect()
}

/// 1 or −1, if the axis moves that way in every `part` samples.
pub fn direction(samples: &[Sample], part: usize) -> Option<f64> {
    let way = (samples.last()?.position - samples[0].position).signum();
    let marks = Vec::from_iter(samples.iter().step_by(part).map(|sample| sample.position));
    let moves_on = marks.array_windows().all(|[a, b]| (b - a) * way > 0.0);
    moves_on.then_some(way)
}

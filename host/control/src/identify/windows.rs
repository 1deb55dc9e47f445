//! Means of the motion and the output under a smooth window, which takes the encoder's steps and
//! the resonances out of the acceleration.

use std::f64::consts::PI;

use super::{Record, Sample};

/// The axis counts as sliding if it moves on in each of this many parts of a window. The next
/// window starts one part later.
pub const PARTS: usize = 8;
/// An error of one unit in the position changes the mean acceleration by up to this much, over the
/// square of the window's length.
pub const ACCELERATION_PER_ERROR: f64 = 43.0;

/// A stretch in which the axis slides one way.
#[derive(Clone, Copy, Debug, Default)]
pub struct Window {
    pub time_s: f64,
    /// 1 or −1.
    pub way: f64,
    pub velocity: f64,
    pub acceleration: f64,
    pub jerk: f64,
    pub effort: f64,
}

/// Every such window whose parts are `part` samples long.
pub fn windows(record: &Record, part: usize) -> Vec<Window> {
    let (samples, step_s) = (&record.samples, record.sample_s);
    let length = part * PARTS;
    if samples.len() < length + 4 {
        return Vec::new();
    }
    let weight = |n: usize| (PI * n as f64 / length as f64).sin().powi(4);
    let weights = Vec::from_iter((0..length).map(|n| weight(n) / (0.375 * length as f64)));
    let window = |start: usize| {
        let mut window = Window {
            time_s: record.start_s + (start + length / 2) as f64 * step_s,
            way: direction(&samples[start..=start + length], part)?,
            ..Window::default()
        };
        for (five, weight) in samples[start - 2..].array_windows::<5>().zip(&weights) {
            let [a, b, c, d, e] = five;
            let slope = d.position - b.position;
            window.velocity += weight * slope;
            window.acceleration += weight * (d.position - 2.0 * c.position + b.position);
            window.jerk += weight * (e.position - a.position - 2.0 * slope);
            // An output is held until the next sample, so these two act about this instant.
            window.effort += weight * (b.effort + c.effort) / 2.0;
        }
        window.velocity /= 2.0 * step_s;
        window.acceleration /= step_s.powi(2);
        window.jerk /= 2.0 * step_s.powi(3);
        Some(window)
    };
    let starts = (2..samples.len() - length - 1).step_by(part);
    starts.filter_map(window).collect()
}

/// 1 or −1, if the axis moves that way in every `part` samples.
pub fn direction(samples: &[Sample], part: usize) -> Option<f64> {
    let way = (samples.last()?.position - samples[0].position).signum();
    let marks = || samples.iter().step_by(part).map(|sample| sample.position);
    let moves_on = (marks().zip(marks().skip(1))).all(|(a, b)| (b - a) * way > 0.0);
    moves_on.then_some(way)
}

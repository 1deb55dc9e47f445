//! Finds the part of a motor's force that repeats with its position, from cruises either way.
//!
//! The output and the following error are each fitted with the harmonics of one pitch. The force is
//! the output's, and what it would have taken to move the inertia by the error's.

use std::f64::consts::{PI, TAU};

use crate::least_squares::Normal;

const MOST_HARMONICS: usize = 6;
/// The pitch must fit into a cruise this often.
const FEWEST_CYCLES: f64 = 2.0;
/// No harmonic has fewer points than this in a cycle.
const FEWEST_POINTS: f64 = 6.0;
/// The first search steps by this share of a cycle in the whole cruise.
const SEARCH_CYCLES: f64 = 0.25;
/// The strongest ripple is itself a harmonic, if one of this share of its size lies below it.
const FUNDAMENTAL_SHARE: f64 = 0.1;
/// Harmonics below this share of the largest are left out.
const LEAST_SHARE: f64 = 0.02;
/// Unless the harmonics explain this share of the output's variance, there is no cogging.
const LEAST_EXPLAINED: f64 = 0.3;

/// A place in a cruise.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[allow(missing_docs)]
pub struct Point {
    pub position: f64,
    pub output: f64,
    pub error: f64,
}

/// The output that cancels a motor's cogging.
#[derive(Clone, Debug, PartialEq)]
pub struct Cogging {
    /// The length after which it repeats.
    pub pitch: f64,
    /// How far either cruise alone puts the pitch from that, as a share of it.
    pub doubt: f64,
    /// The factors of `sin(2πkp/pitch)` and `cos(2πkp/pitch)`, for `k` from 1.
    pub harmonics: Vec<[f64; 2]>,
}

/// Fits cruises of evenly spaced points at this `speed`. With no `pitch`, it looks for one.
pub fn find(
    cruises: &[Vec<Point>],
    speed: f64,
    inertia: f64,
    pitch: Option<f64>,
) -> Option<Cogging> {
    let first = cruises.first()?;
    let length = (first.last()?.position - first.first()?.position).abs();
    let finest = first.len() as f64 / FEWEST_POINTS / length;
    let orders = |per_unit: f64| ((finest / per_unit) as usize).min(MOST_HARMONICS);
    let (mut per_unit, mut doubt) = (pitch.map(f64::recip), 0.0);
    if per_unit.is_none() {
        let rough = strongest(cruises, length, finest)?;
        let refine = |cruises: &[Vec<Point>]| {
            let gain = |at| fit(cruises, at, orders(rough), |point| point.output).1;
            summit(gain, rough, SEARCH_CYCLES / length / 4.0)
        };
        let fine = refine(cruises);
        let alone = cruises
            .chunks(1)
            .map(|one| (refine(one) / fine - 1.0).abs());
        (per_unit, doubt) = (Some(fine), alone.fold(0.0, f64::max));
    }
    let pitch = pitch.unwrap_or(format!("{:.6e}", per_unit?.recip()).parse().ok()?);
    let fitted = |of: fn(&Point) -> f64| fit(cruises, pitch.recip(), orders(pitch.recip()), of);
    let (outputs, explained) = fitted(|point| point.output);
    let (errors, _) = fitted(|point| point.error);
    let force = |((order, output), error): ((u32, [f64; 2]), [f64; 2])| {
        let stiffness = inertia * (TAU * f64::from(order) * speed / pitch).powi(2);
        [0, 1].map(|n| output[n] - stiffness * error[n])
    };
    let mut harmonics = Vec::from_iter((1..).zip(outputs).zip(errors).map(force));
    let size = |[sin, cos]: [f64; 2]| sin.hypot(cos);
    let least = LEAST_SHARE * harmonics.iter().copied().map(size).fold(0.0, f64::max);
    (harmonics.iter_mut().filter(|it| size(**it) < least)).for_each(|it| *it = [0.0; 2]);
    harmonics.truncate(1 + harmonics.iter().rposition(|&it| size(it) > 0.0)?);
    (explained >= LEAST_EXPLAINED).then_some(Cogging {
        pitch,
        doubt,
        harmonics,
    })
}

/// The cycles in a unit of the strongest ripple, or of the one whose harmonic that is.
fn strongest(cruises: &[Vec<Point>], length: f64, finest: f64) -> Option<f64> {
    let windowed = Vec::from_iter(cruises.iter().map(|cruise| {
        let (mean, count) = (mean(cruise, |point| point.output), cruise.len() as f64);
        let weighted = |(n, point): (usize, &Point)| {
            let window = (PI * (n as f64 + 0.5) / count).sin().powi(2);
            [point.position, window * (point.output - mean)]
        };
        Vec::from_iter(cruise.iter().enumerate().map(weighted))
    }));
    let size = |per_unit: f64| {
        let (mut sines, mut cosines) = (0.0, 0.0);
        for [position, value] in windowed.iter().flatten() {
            let (sin, cos) = (TAU * per_unit * position).sin_cos();
            (sines, cosines) = (sines + value * sin, cosines + value * cos);
        }
        f64::hypot(sines, cosines)
    };
    let (step, coarsest) = (SEARCH_CYCLES / length, FEWEST_CYCLES / length);
    let tried = (0..).map(|n| coarsest + f64::from(n) * step);
    let sizes = tried
        .take_while(|&at| at + step < finest)
        .map(|at| (at, size(at)));
    let (rough, largest) = sizes.max_by(|a, b| a.1.total_cmp(&b.1))?;
    let peak = summit(size, rough, step);
    // The window's own skirt is two cycles wide.
    let is_ripple = |&at: &f64| {
        // On the skirt of another harmonic, there is more to one side.
        let is_top = size(at) > size(at - 2.0 * step).max(size(at + 2.0 * step));
        at >= coarsest
            && peak - at > 2.0 / length
            && is_top
            && size(at) > FUNDAMENTAL_SHARE * largest
    };
    let below = (2..=MOST_HARMONICS).map(|order| peak / order as f64);
    below.rev().find(is_ripple).or(Some(peak))
}

/// The harmonics of `of`, about each cruise's own mean, and the share of its variance in them.
fn fit(
    cruises: &[Vec<Point>],
    per_unit: f64,
    orders: usize,
    of: fn(&Point) -> f64,
) -> (Vec<[f64; 2]>, f64) {
    let unknowns = 2 * orders + cruises.len();
    let (mut normal, mut variance) = (Normal::new(unknowns), 0.0);
    for (which, cruise) in cruises.iter().enumerate() {
        let (mean, mut row) = (mean(cruise, of), vec![0.0; unknowns]);
        row[2 * orders + which] = 1.0;
        for point in cruise {
            for order in 0..orders {
                let angle = TAU * (order + 1) as f64 * per_unit * point.position;
                (row[2 * order], row[2 * order + 1]) = angle.sin_cos();
            }
            normal.add(&row, of(point) - mean);
            variance += (of(point) - mean).powi(2);
        }
    }
    let solution = normal.solve();
    let harmonics = solution[..2 * orders].as_chunks().0.to_vec();
    (harmonics, normal.gain(&solution) / variance)
}

fn mean(cruise: &[Point], of: impl Fn(&Point) -> f64) -> f64 {
    cruise.iter().map(of).sum::<f64>() / cruise.len() as f64
}

/// The top of a smooth hill that is about `width` or less from `near`, by parabolas.
fn summit(height: impl Fn(f64) -> f64, mut near: f64, mut width: f64) -> f64 {
    for _ in 0..4 {
        let [below, here, above] = [-width, 0.0, width].map(|by| height(near + by));
        let bend = 2.0 * here - below - above;
        if bend > 0.0 {
            near += width * ((above - below) / (2.0 * bend)).clamp(-1.0, 1.0);
        }
        width /= 2.0;
    }
    near
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cruises(force: impl Fn(f64) -> f64) -> [Vec<Point>; 2] {
        [1.0, -1.0].map(|way: f64| {
            let point = |n: i32| {
                let position = 70.0 + way * f64::from(n) * 0.04;
                let noise = 0.002 * (f64::from(n * n) * 0.71 + way).sin();
                Point {
                    position,
                    output: 0.1 + 0.03 * way + force(position) + noise,
                    error: 0.0,
                }
            };
            (-500..500).map(point).collect()
        })
    }

    #[test]
    fn the_pitch_is_found_when_its_third_harmonic_is_the_strongest() {
        let force = |p: f64| 0.004 * (TAU * p / 7.3).cos() - 0.01 * (3.0 * TAU * p / 7.3).sin();
        let found = find(&cruises(force), 10.0, 0.0, None).unwrap();
        assert!((found.pitch - 7.3).abs() < 0.002, "{found:?}");
        let wanted = [0.0, 0.004, 0.0, 0.0, -0.01, 0.0];
        let mut both = found.harmonics.as_flattened().iter().zip(wanted);
        assert!(both.all(|(a, b)| (a - b).abs() < 5e-4), "{found:?}");
    }

    #[test]
    fn noise_is_not_cogging() {
        assert_eq!(find(&cruises(|_| 0.0), 10.0, 0.0, None), None);
        assert_eq!(find(&cruises(|_| 0.0), 10.0, 0.0, Some(4.0)), None);
    }
}

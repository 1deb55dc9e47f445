//! A stretch of the finished path, with the speed that it allows.
//!
//! With the path `p(u)` run at `v`, `a` and `j`, the axes' velocity is `p′v`, their acceleration
//! `p′a + p″v²` and their jerk `p′j + 3p″va + p‴v³`.

use std::array::from_fn;
use std::f64::consts::TAU;

use truefeed_path::{AXES, Point};

use super::block::Leeway;
use super::shape::{Shape, advance};
use crate::limits::{Machine, most_along};
use crate::vector::{Jet, Vector, ZERO, parabola_peak};

/// The share of the acceleration and jerk limits that is planned for on curves. The rest covers
/// what sampling misses and what fitting adds.
pub const CURVE_SHARE: f64 = 0.98;
/// What turning at a steady speed may use, so that the speed can still change.
pub const TURNING_ACCELERATION: f64 = 0.96;
pub const TURNING_JERK: f64 = 0.85;
/// A blend may pass the feed by this share. Beyond it, it slows in steps of the same size, so that
/// neighbours agree.
pub const FEED_STEP: f64 = 1e-3;

#[derive(Clone, Debug)]
pub struct Cell {
    pub shape: Shape,
    /// The path's parameter where the shape's own is zero.
    pub origin: f64,
    pub start: f64,
    pub end: f64,
    /// Any steady speed up to this is within the feed and every limit.
    pub cap: f64,
    /// The steady speed at which turning alone would reach a limit.
    pub turning_cap: f64,
    /// The limits along the path, were there no turning.
    pub acceleration: f64,
    pub jerk: f64,
    /// The tolerance that it leaves unused.
    pub room: f64,
    pub xyz_speed: f64,
}

/// The greatest magnitudes of the path's derivatives over a cell.
pub struct Peaks {
    pub axes: [Point; 3],
    pub xyz_speed: f64,
}

impl Cell {
    pub fn new(
        shape: Shape,
        origin: f64,
        span: [f64; 2],
        leeway: Leeway,
        machine: &Machine,
    ) -> Self {
        let [start, end] = span;
        let peaks = match &shape {
            Shape::Line { direction, .. } => Peaks {
                axes: [*direction, ZERO, ZERO],
                xyz_speed: direction.dot_xyz(direction).sqrt(),
            },
            Shape::Cubic(jet) => cubic_peaks(&advance(jet, start - origin), end - start),
            _ => sampled_peaks(&shape, start - origin, end - origin),
        };
        let [d1, d2, d3] = &peaks.axes;
        let excess = peaks.xyz_speed * leeway.speed / leeway.xyz_speed - 1.0;
        let feed = match excess > FEED_STEP {
            true => leeway.speed / (1.0 + (excess / FEED_STEP).floor() * FEED_STEP),
            false => leeway.speed,
        };
        let (share, turning_cap) = if shape.is_line() {
            (1.0, f64::INFINITY)
        } else {
            let squared = TURNING_ACCELERATION * most_along(d2, &machine.acceleration);
            let cubed = TURNING_JERK * most_along(d3, &machine.jerk);
            (CURVE_SHARE, squared.sqrt().min(cubed.cbrt()))
        };
        // Where a blend reverses, the path all but stands still and would set no limit.
        let along = |limit: &Point| share * most_along(d1, limit).min(2.0 * limit.norm());
        Self {
            shape,
            origin,
            start,
            end,
            cap: feed.min(most_along(d1, &machine.velocity)).min(turning_cap),
            turning_cap,
            acceleration: along(&machine.acceleration),
            jerk: along(&machine.jerk),
            room: leeway.tolerance,
            xyz_speed: leeway.xyz_speed,
        }
    }

    #[inline]
    pub fn jet(&self, u: f64) -> Jet {
        self.shape.jet(u - self.origin)
    }
}

pub fn cubic_peaks(first: &Jet, length: f64) -> Peaks {
    let last = advance(first, length);
    let (a, c) = (&first[1], &last[1]);
    let b = &a.plus(0.5 * length, &first[2]);
    // The squared speed is a quartic, which lies under its Bernstein coefficients.
    let squared = [
        a.dot_xyz(a),
        a.dot_xyz(b),
        (a.dot_xyz(c) + 2.0 * b.dot_xyz(b)) / 3.0,
        b.dot_xyz(c),
        c.dot_xyz(c),
    ];
    Peaks {
        axes: [
            from_fn(|n| parabola_peak(a[n], 0.25 * (a[n] + c[n]) + 0.5 * b[n], c[n])),
            from_fn(|n| first[2][n].abs().max(last[2][n].abs())),
            first[3],
        ],
        xyz_speed: squared.into_iter().fold(0.0, f64::max).sqrt(),
    }
}

fn sampled_peaks(shape: &Shape, from: f64, to: f64) -> Peaks {
    let mut peaks = Peaks {
        axes: [ZERO; 3],
        xyz_speed: 0.0,
    };
    let mut scan = |from: f64, length: f64| {
        let parts = shape.parts(length);
        let at = |half: usize| shape.jet(from + length * half as f64 / (2 * parts) as f64);
        let mut first = at(0);
        for part in 0..parts {
            let (middle, last) = (at(2 * part + 1), at(2 * part + 2));
            for (peak, order) in peaks.axes.iter_mut().zip(1..) {
                for n in 0..AXES {
                    let here = parabola_peak(first[order][n], middle[order][n], last[order][n]);
                    peak[n] = peak[n].max(here * (1.0 + 2e-4));
                }
            }
            let [a, b, c] = [&first, &middle, &last].map(|jet| jet[1].dot_xyz(&jet[1]));
            peaks.xyz_speed = peaks.xyz_speed.max(parabola_peak(a, b, c).sqrt());
            first = last;
        }
    };
    let turn = match shape {
        Shape::Helix(helix) => 1.05 * TAU / helix.rad_per_mm().abs(),
        _ => f64::INFINITY,
    };
    if to - from > 2.0 * turn {
        // A spiral's extremes are in its first and last turns.
        scan(from, turn);
        scan(to - turn, turn);
    } else {
        scan(from, to - from);
    }
    peaks
}

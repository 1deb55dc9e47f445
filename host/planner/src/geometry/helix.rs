//! An arc, helix or slight spiral, as a function of the distance along it.

use truefeed_path::{Arc, Point};

use crate::vector::{GAUSS, Jet, Vector, diagonal};

/// Past this radius in mm, polynomials hold an arc more precisely than its centre does.
const LARGEST_RADIUS: f64 = 1e4;
/// Up to this relative change of radius, a cubic gives a spiral's angle to 1e-7 of its speed.
const MOST_GROWTH: f64 = 5e-3;

/// `start + radial·((1 + growth·f)·e^(i·sweep·f) − 1) + travel·f`, as `f` goes from 0 to 1.
#[derive(Clone, Debug)]
pub struct Helix {
    start: Point,
    axes: [usize; 2],
    /// Its plane is given along the diagonals.
    is_diagonal: bool,
    radial: [f64; 2],
    growth: f64,
    sweep: f64,
    travel: Point,
    /// The coefficients of `s`, `s²` and `s³` in `f`.
    progress: [f64; 3],
    /// How much has been cut off its start.
    pub skipped: f64,
}

impl Helix {
    /// The curve, of which only [`offset`](Self::offset) holds until it is [`paced`](Self::paced).
    pub fn new(start: &Point, end: &Point, arc: &Arc) -> Self {
        let [i, j, _] = arc.plane.axes();
        let radial = [start[i] - arc.centre[0], start[j] - arc.centre[1]];
        let radius = radial[0].hypot(radial[1]);
        let chord = end.minus(start);
        // r₁² − r₀², in a form that keeps its digits when the centre is far away.
        let squares =
            chord[i] * (chord[i] + 2.0 * radial[0]) + chord[j] * (chord[j] + 2.0 * radial[1]);
        let widening = squares / (radius + (radial[0] + chord[i]).hypot(radial[1] + chord[j]));
        let is_round = widening.abs() <= 1e-11 * radius * arc.sweep_rad.abs().min(1.0);
        let mut helix = Self {
            start: *start,
            axes: [i, j],
            is_diagonal: false,
            radial,
            growth: if is_round || radius < 1e-12 {
                0.0
            } else {
                widening / radius
            },
            sweep: arc.sweep_rad,
            travel: [0.0; 6],
            progress: [1.0, 0.0, 0.0],
            skipped: 0.0,
        };
        // In the plane this leaves only what rounding lost, so that the arc lands exactly.
        helix.travel = chord.minus(&helix.offset(1.0)[0]);
        helix
    }

    /// Finds `f` from the distance, and gives the length, unless that would not be exact enough.
    pub fn paced(&mut self) -> Option<f64> {
        let speed = |f: f64| self.offset(f)[1].norm();
        let length = match self.growth {
            0.0 => speed(0.0),
            _ => GAUSS.iter().map(|(f, weight)| weight * speed(*f)).sum(),
        };
        let radius = self.radial[0].hypot(self.radial[1]);
        let stray = self.travel[self.axes[0]].hypot(self.travel[self.axes[1]]);
        if radius > LARGEST_RADIUS || self.growth.abs() > MOST_GROWTH || stray >= 1e-8 * length {
            return None;
        }
        self.progress = if self.growth == 0.0 {
            [1.0 / length, 0.0, 0.0]
        } else {
            let (first, last) = (length / speed(0.0) - 1.0, length / speed(1.0) - 1.0);
            [
                (1.0 + first) / length,
                -(2.0 * first + last) / length.powi(2),
                (first + last) / length.powi(3),
            ]
        };
        Some(length)
    }

    /// Gives it along the diagonals, once it has been paced.
    pub fn make_diagonal(&mut self) {
        (self.start, self.travel) = (diagonal(&self.start), diagonal(&self.travel));
        self.is_diagonal = true;
    }

    pub fn rad_per_mm(&self) -> f64 {
        self.sweep * self.progress[0]
    }

    /// Whether the radius is constant.
    pub fn is_round(&self) -> bool {
        self.growth == 0.0
    }

    pub fn jet(&self, s: f64) -> Jet {
        let (s, [c1, c2, c3]) = (s + self.skipped, self.progress);
        let (f1, f2) = (c1 + s * (2.0 * c2 + 3.0 * s * c3), 2.0 * c2 + 6.0 * s * c3);
        let [p, d1, d2, d3] = self.offset(s * (c1 + s * (c2 + s * c3)));
        [
            self.start.plus(1.0, &p),
            d1.times(f1),
            d2.times(f1 * f1).plus(f2, &d1),
            d3.times(f1 * f1 * f1)
                .plus(3.0 * f1 * f2, &d2)
                .plus(6.0 * c3, &d1),
        ]
    }

    /// The radius vector at `s`, the same turned by a right angle, and the rate of turning there.
    pub fn circle_at(&self, s: f64) -> (Point, Point, f64) {
        let (s, [c1, c2, c3]) = (s + self.skipped, self.progress);
        let f = s * (c1 + s * (c2 + s * c3));
        let (sin, cos) = (self.sweep * f).sin_cos();
        let size = 1.0 + self.growth * f;
        (
            self.in_plane(size * cos, size * sin),
            self.in_plane(-size * sin, size * cos),
            self.sweep * (c1 + s * (2.0 * c2 + 3.0 * s * c3)),
        )
    }

    /// What a round helix travels per mm, apart from its turning.
    pub fn drift(&self) -> Point {
        self.travel.times(self.progress[0])
    }

    /// The offset from the start, and its derivatives in `f`.
    pub fn offset(&self, f: f64) -> Jet {
        let (half_sin, half_cos) = (0.5 * self.sweep * f).sin_cos();
        let (sin, versine) = (2.0 * half_sin * half_cos, 2.0 * half_sin * half_sin);
        let cos = 1.0 - versine;
        let (g, w, size) = (self.growth, self.sweep, 1.0 + self.growth * f);
        let turned = |re: f64, im: f64| self.in_plane(re * cos - im * sin, re * sin + im * cos);
        [
            self.in_plane(g * f * cos - versine, size * sin)
                .plus(f, &self.travel),
            turned(g, size * w).plus(1.0, &self.travel),
            turned(-size * w * w, 2.0 * g * w),
            turned(-3.0 * g * w * w, -size * w * w * w),
        ]
    }

    /// The starting radius vector times `re + i·im`.
    fn in_plane(&self, re: f64, im: f64) -> Point {
        let mut point = [0.0; 6];
        point[self.axes[0]] = self.radial[0] * re - self.radial[1] * im;
        point[self.axes[1]] = self.radial[0] * im + self.radial[1] * re;
        match self.is_diagonal {
            true => diagonal(&point),
            false => point,
        }
    }
}

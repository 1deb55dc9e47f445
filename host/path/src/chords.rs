//! A move's points, and chords that follow it once it has been bent.

use std::array::from_fn;

use crate::{Arc, Command, Corner, Curve, Feed, Move, Point};

/// An arc is first cut into chords of this angle.
const WIDEST_RAD: f64 = 0.5;

impl Move {
    /// The point at a share of the way: of its length, or on a spline of its parameter.
    pub fn point(&self, share: f64) -> Point {
        if share >= 1.0 {
            return self.end;
        }
        let (start, end) = (&self.start, &self.end);
        let mut point: Point = from_fn(|n| start[n] + share * (end[n] - start[n]));
        match &self.curve {
            Curve::Line => {}
            Curve::Arc(arc) => on_arc(arc, [start, end], share, &mut point),
            Curve::Cubic([first, second]) => {
                let controls = [[start[0], start[1]], *first, *second, [end[0], end[1]]];
                [point[0], point[1]] = on_spline(&controls.map(|[x, y]| [x, y, 1.0]), 4, share);
            }
            Curve::Nurbs(it) => [point[0], point[1]] = on_spline(&it.points, it.order, share),
        }
        point
    }

    /// Into how many equal shares to cut it, so that the chords between their `bent` ends keep
    /// within `tolerance` of the `bent` move on X, Y and Z. There is none beyond `most`.
    ///
    /// No bend may be so short as to fit between two of `least` shares.
    pub fn chords(
        &self,
        bent: impl Fn(Point) -> Point,
        tolerance: f64,
        [least, most]: [usize; 2],
    ) -> Option<usize> {
        let parts = match &self.curve {
            Curve::Line => 1,
            Curve::Arc(arc) => (arc.sweep_rad.abs() / WIDEST_RAD) as usize + 1,
            Curve::Cubic(_) => 2,
            Curve::Nurbs(it) => it.points.len() + 1 - it.order.min(it.points.len()),
        };
        let mut count = least.max(1).checked_next_multiple_of(parts)?;
        while count <= most {
            let at = |chords: f64| bent(self.point(chords / count as f64));
            let (mut from, mut worst) = (at(0.0), 0.0f64);
            for done in (0..count).map(|n| n as f64) {
                let to = at(done + 1.0);
                for share in [0.25, 0.5, 0.75] {
                    let wanted = at(done + share);
                    let miss = |n: usize| from[n] + share * (to[n] - from[n]) - wanted[n];
                    worst = worst.max(miss(0).hypot(miss(1)).hypot(miss(2)));
                }
                from = to;
            }
            if worst <= tolerance {
                return Some(count);
            }
            // A chord's error goes with the square of its length.
            let needed = (1.02 * count as f64 * (worst / tolerance).sqrt()).ceil();
            count = (needed as usize).checked_next_multiple_of(parts)?;
        }
        None
    }

    /// It as `count` chords between `bent` points, which are blended within `blend`. Each takes the
    /// time that the move would, or keeps its feed if no rotary axis turns.
    pub fn cut(&self, count: usize, bent: impl Fn(Point) -> Point, blend: f64) -> Vec<Command> {
        let points = Vec::from_iter((0..=count).map(|n| self.point(n as f64 / count as f64)));
        let is_linear = points.iter().any(|point| point[..3] != self.start[..3]);
        let axes = || if is_linear { 0..3 } else { 3..6 };
        let length = |ends: &[Point]| distance(&ends[0][axes()], &ends[1][axes()]);
        let whole: f64 = points.windows(2).map(length).sum();
        let is_exact = !matches!(self.corner, Corner::Blend(_));
        let chord = |ends: &[Point]| {
            Command::Move(Self {
                start: bent(ends[0]),
                end: bent(ends[1]),
                curve: Curve::Line,
                feed: match self.feed {
                    Feed::Seconds(seconds) if count > 1 => {
                        Feed::Seconds(seconds * length(ends) / whole)
                    }
                    Feed::PerSecond(speed) if self.start[3..] != self.end[3..] => {
                        Feed::Seconds(length(ends) / speed)
                    }
                    other => other,
                },
                corner: match is_exact && count == 1 {
                    true => self.corner,
                    false => Corner::Blend(blend),
                },
                probe: self.probe,
            })
        };
        // An exact last chord would stop at its start as well.
        let stop = (is_exact && count > 1).then_some(Command::Dwell(0.0));
        points.windows(2).map(chord).chain(stop).collect()
    }
}

/// Between two points of any number of axes.
pub fn distance(from: &[f64], to: &[f64]) -> f64 {
    let squares = from.iter().zip(to).map(|(a, b)| (a - b) * (a - b));
    squares.sum::<f64>().sqrt()
}

fn on_arc(arc: &Arc, ends: [&Point; 2], share: f64, point: &mut Point) {
    let [i, j, _] = arc.plane.axes();
    let [from, to] = ends.map(|end| [end[i] - arc.centre[0], end[j] - arc.centre[1]]);
    let [first, last] = [from, to].map(|spoke| spoke[0].hypot(spoke[1]));
    let size = 1.0 + share * (last - first) / first.max(f64::MIN_POSITIVE);
    let (sin, cos) = (share * arc.sweep_rad).sin_cos();
    point[i] = arc.centre[0] + size * (from[0] * cos - from[1] * sin);
    point[j] = arc.centre[1] + size * (from[0] * sin + from[1] * cos);
}

/// De Boor's rule, on clamped uniform knots.
fn on_spline(points: &[[f64; 3]], order: usize, share: f64) -> [f64; 2] {
    let degree = order.min(points.len()) - 1;
    let spans = points.len() - degree;
    let at = share * spans as f64;
    let span = (at as usize).min(spans - 1);
    let knot = |index: usize| (span + index).saturating_sub(degree).min(spans) as f64;
    let controls = points[span..=span + degree].iter();
    let mut work = Vec::from_iter(controls.map(|&[x, y, weight]| [x * weight, y * weight, weight]));
    for level in 1..=degree {
        for n in (level..=degree).rev() {
            let part = (at - knot(n)) / (knot(n + 1 + degree - level) - knot(n));
            work[n] = from_fn(|k| (1.0 - part) * work[n - 1][k] + part * work[n][k]);
        }
    }
    let [x, y, weight] = work[degree];
    [x / weight, y / weight]
}

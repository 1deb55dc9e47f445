//! A correction as a smooth function of position.
//!
//! Straight lines between a map's rows would step the motor's velocity at each. This is the natural
//! cubic spline through them, tamed where uneven rows would make it swing. Beyond the ends it
//! levels off at their values.

use crate::refit::{derivatives, hermite};

/// At a knot, the slope and the bend may alone give this many times the nearby changes of value.
const MOST_SWING: [f64; 2] = [3.0, 12.0];
const SAMPLES: u32 = 16;

#[derive(Debug)]
pub struct Curve {
    knots: Vec<f64>,
    /// The piece that begins at each knot. The last is level.
    pieces: Vec<[f64; 6]>,
}

impl Curve {
    pub fn level(value: f64) -> Self {
        Self {
            knots: vec![0.0],
            pieces: vec![[value, 0.0, 0.0, 0.0, 0.0, 0.0]],
        }
    }

    /// Through two or more points, in rising order.
    pub fn through(points: &[[f64; 2]]) -> Self {
        let steps = Vec::from_iter(
            points
                .windows(2)
                .map(|it| [0, 1].map(|k| it[1][k] - it[0][k])),
        );
        let (bends, last) = (natural_bends(&steps), steps.len());
        let jet = |n: usize| {
            let slope = match steps.get(n) {
                Some([h, rise]) => rise / h - h * (2.0 * bends[n] + bends[n + 1]) / 6.0,
                None => steps[n - 1][1] / steps[n - 1][0] + steps[n - 1][0] * bends[n - 1] / 6.0,
            };
            let near = &steps[n.saturating_sub(1)..(n + 1).min(last)];
            let [h, rise] = [0, 1].map(|k| near.iter().fold(0.0, |m, it| it[k].abs().max(m)));
            let most = [MOST_SWING[0] * rise / h, MOST_SWING[1] * rise / (h * h)];
            let tamed = |value: f64, most: f64| value.clamp(-most, most);
            let jet = [
                points[n][1],
                tamed(slope, most[0]),
                tamed(bends[n], most[1]),
            ];
            (points[n][0], jet)
        };
        let beyond = |n: usize, by: f64| (points[n][0] + by, [points[n][1], 0.0, 0.0]);
        let mut jets = vec![beyond(0, -2.0 * steps[0][0])];
        jets.extend((0..=last).map(jet));
        jets.push(beyond(last, 2.0 * steps[last - 1][0]));
        let join = |it: &[(f64, [f64; 3])]| hermite(it[0].1, it[1].1, it[1].0 - it[0].0);
        let level = [points[last][1], 0.0, 0.0, 0.0, 0.0, 0.0];
        Self {
            knots: jets.iter().map(|(knot, _)| *knot).collect(),
            pieces: jets.windows(2).map(join).chain([level]).collect(),
        }
    }

    /// Its value and first three derivatives.
    pub fn at(&self, x: f64) -> [f64; 4] {
        match self.passed(x).checked_sub(1) {
            Some(n) => derivatives(&self.pieces[n], x - self.knots[n]),
            None => [self.pieces[0][0], 0.0, 0.0, 0.0],
        }
    }

    /// How many knots lie at or below `x`.
    pub fn passed(&self, x: f64) -> usize {
        self.knots.partition_point(|knot| *knot <= x)
    }

    /// Enough places to find its extremes.
    pub fn places(&self) -> impl Iterator<Item = f64> {
        let within = self.knots.windows(2).flat_map(|ends| {
            let step = 0.999_999 * (ends[1] - ends[0]) / f64::from(SAMPLES);
            (0..=SAMPLES).map(move |n| ends[0] + step * f64::from(n))
        });
        within.chain([self.knots[0]])
    }
}

/// The second derivative at each knot, given each interval's length and rise.
fn natural_bends(steps: &[[f64; 2]]) -> Vec<f64> {
    let (mut bends, mut couplings) = (vec![0.0], vec![0.0]);
    for (n, pair) in steps.windows(2).enumerate() {
        let [[h0, rise0], [h1, rise1]] = [pair[0], pair[1]];
        let pivot = 2.0 * (h0 + h1) - h0 * couplings[n];
        bends.push((6.0 * (rise1 / h1 - rise0 / h0) - h0 * bends[n]) / pivot);
        couplings.push(h1 / pivot);
    }
    bends.push(0.0);
    for n in (0..steps.len()).rev() {
        bends[n] -= couplings[n] * bends[n + 1];
    }
    bends
}

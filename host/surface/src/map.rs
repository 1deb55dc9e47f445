//! A smooth surface through heights on a grid.
//!
//! Each cell is a bicubic, with slopes from the five nearest points of each row and column. So a
//! bow or a twist is followed exactly, right up to the edges.

use truefeed_files::Problem;
use truefeed_report::{Axis, Plot};

/// The share of a fourth difference by which a cubic misses, half way between its points.
const MISS_SHARE: f64 = 3.0 / 128.0;
/// A map that may miss by more than this is warned of.
const GOOD_MM: f64 = 0.005;
const PLOT_CELLS: usize = 80;

/// Evenly spaced points, along X and along Y.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Grid {
    /// The least and the greatest X, and the same of Y.
    pub spans: [[f64; 2]; 2],
    /// Each is two or more.
    pub counts: [usize; 2],
}

impl Grid {
    /// The most points that it may have.
    pub const MOST_POINTS: usize = 40_000;

    pub(crate) fn pitch(&self, axis: usize) -> f64 {
        (self.spans[axis][1] - self.spans[axis][0]) / (self.counts[axis] - 1) as f64
    }

    pub(crate) fn size(&self) -> usize {
        self.counts[0] * self.counts[1]
    }

    /// Points are numbered along X first.
    pub(crate) fn point(&self, number: usize) -> [f64; 2] {
        let steps = [number % self.counts[0], number / self.counts[0]];
        [0, 1].map(|axis| self.spans[axis][0] + steps[axis] as f64 * self.pitch(axis))
    }

    /// How far a point is outside it.
    pub(crate) fn excess(&self, at: [f64; 2]) -> f64 {
        let [x, y] = [0, 1].map(|n| at[n] - at[n].clamp(self.spans[n][0], self.spans[n][1]));
        x.hypot(y)
    }

    /// For each point: its place in its row or column, and the values of that.
    fn lines<'a>(
        &self,
        axis: usize,
        values: &'a [f64],
    ) -> impl Iterator<Item = (usize, impl Fn(usize) -> f64 + 'a)> {
        let (stride, count) = ([1, self.counts[0]][axis], self.counts[axis]);
        (0..values.len()).map(move |number| {
            let place = number / stride % count;
            let first = number - place * stride;
            (place, move |n: usize| values[first + n * stride])
        })
    }

    /// The change for each step, at each point.
    fn slopes(&self, axis: usize, values: &[f64]) -> Vec<f64> {
        let (count, used) = (self.counts[axis], self.counts[axis].min(5));
        let slope = |(place, value): (usize, &dyn Fn(usize) -> f64)| {
            let first = place.saturating_sub(2).min(count - used);
            let others = || (first..first + used).filter(move |&n| n != place);
            let term = |n: usize| {
                let ratio = |m: usize| (place as f64 - m as f64) / (n as f64 - m as f64);
                let weight: f64 = others().filter(|&m| m != n).map(ratio).product();
                weight * (value(n) - value(place)) / (n as f64 - place as f64)
            };
            others().map(term).sum()
        };
        (self
            .lines(axis, values)
            .map(|(place, value)| slope((place, &value))))
        .collect()
    }
}

/// A surface's height above the work's Z0, over machine X and Y.
#[derive(Clone, Debug)]
pub struct HeightMap {
    pub(crate) grid: Grid,
    /// The heights, then their slopes along X, along Y and along both.
    pub(crate) terms: [Vec<f64>; 4],
}

impl HeightMap {
    pub(crate) fn new(grid: Grid, heights: Vec<f64>) -> Self {
        let [along_x, along_y] = [0, 1].map(|axis| grid.slopes(axis, &heights));
        let along_both = grid.slopes(1, &along_x);
        Self {
            grid,
            terms: [heights, along_x, along_y, along_both],
        }
    }

    /// Where it was measured, in machine coordinates.
    pub fn grid(&self) -> Grid {
        self.grid
    }

    /// The height there or, outside the grid, at its nearest edge.
    pub fn height(&self, at: [f64; 2]) -> f64 {
        let [(column, x), (row, y)] = [0, 1].map(|axis| {
            let last = self.grid.counts[axis] - 1;
            let steps = (at[axis] - self.grid.spans[axis][0]) / self.grid.pitch(axis);
            let steps = steps.clamp(0.0, last as f64);
            let cell = (steps as usize).min(last - 1);
            let (t, s) = (steps - cell as f64, 1.0 - (steps - cell as f64));
            let of_values = [s * s * (1.0 + 2.0 * t), t * t * (1.0 + 2.0 * s)];
            (cell, [of_values, [t * s * s, -s * t * t]])
        });
        let mut height = 0.0;
        for (kind, values) in self.terms.iter().enumerate() {
            for (i, j) in [(0, 0), (1, 0), (0, 1), (1, 1)] {
                let value = values[(row + j) * self.grid.counts[0] + column + i];
                height += x[kind % 2][i] * y[kind / 2][j] * value;
            }
        }
        height
    }

    /// The least and the greatest height that was measured.
    pub fn range(&self) -> [f64; 2] {
        let widen = |[low, high]: [f64; 2], &z: &f64| [low.min(z), high.max(z)];
        self.terms[0].iter().fold([f64::MAX, f64::MIN], widen)
    }

    /// Says where the heights are too uneven for the grid, if they are.
    pub fn warning(&self) -> Option<Problem> {
        let misses = [0, 1].into_iter().flat_map(|axis| {
            let lines = self.grid.lines(axis, &self.terms[0]).enumerate();
            let count = self.grid.counts[axis];
            let inner = lines.filter(move |(_, (place, _))| *place >= 2 && place + 2 < count);
            inner.map(|(number, (n, z))| {
                let fourth = z(n - 2) + z(n + 2) - 4.0 * (z(n - 1) + z(n + 1)) + 6.0 * z(n);
                (MISS_SHARE * fourth.abs(), number)
            })
        });
        let (miss, number) = misses.max_by(|a, b| a.0.total_cmp(&b.0))?;
        let [x, y] = self.grid.point(number);
        let cause = format!(
            "near machine X{x:.1} Y{y:.1} the surface is too uneven for the map's grid, which may \
             miss it by {miss:.3} mm or more"
        );
        let cure = "look for a hole or a chip there, or probe with a smaller --step";
        (miss > GOOD_MM).then(|| Problem::warning(cause).with_cure(cure))
    }

    /// The surface in colours, with the points that were probed.
    pub fn plot(&self) -> Plot {
        let cells = Grid {
            counts: [PLOT_CELLS; 2],
            ..self.grid
        };
        let heights = Vec::from_iter((0..cells.size()).map(|n| self.height(cells.point(n))));
        let rows = heights.chunks(PLOT_CELLS).map(<[f64]>::to_vec).collect();
        let [x, y] = ["Machine X", "Machine Y"].map(|name| Axis::linear(name, "mm"));
        let [x_span, y_span] = self.grid.spans;
        let points = (0..self.grid.size()).map(|n| self.grid.point(n));
        (Plot::new("Height of the surface", x, y).equal_aspect())
            .heat_map(Axis::linear("Work Z", "mm"), x_span, y_span, rows)
            .scatter("Probed", points)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn map_of(counts: [usize; 2], surface: impl Fn([f64; 2]) -> f64) -> HeightMap {
        let spans = [[-10.0, 50.0], [5.0, 45.0]];
        let grid = Grid { spans, counts };
        HeightMap::new(
            grid,
            (0..grid.size()).map(|n| surface(grid.point(n))).collect(),
        )
    }

    fn worst_miss(map: &HeightMap, surface: impl Fn([f64; 2]) -> f64) -> f64 {
        let counts = [97, 89];
        let fine = Grid { counts, ..map.grid };
        let misses = (0..fine.size()).map(|n| map.height(fine.point(n)) - surface(fine.point(n)));
        misses.fold(0.0, |most, miss| miss.abs().max(most))
    }

    #[test]
    fn a_bow_and_a_twist_are_exact_from_three_points_a_side() {
        let bowed = |[x, y]: [f64; 2]| 0.3 + 1e-4 * x * x - 2e-4 * x * y + 3e-4 * y * y - 0.01 * x;
        for counts in [[3, 3], [4, 7], [9, 5]] {
            let map = map_of(counts, bowed);
            assert!(worst_miss(&map, bowed) < 1e-12 && map.warning().is_none());
        }
    }

    #[test]
    fn a_wave_is_followed_or_warned_of() {
        let wave = |[x, y]: [f64; 2]| 0.1 * (x / 6.0).sin() * (y / 7.0).cos();
        let fine = map_of([16, 11], wave);
        assert!(worst_miss(&fine, wave) < 0.001 && fine.warning().is_none());
        let coarse = map_of([7, 5], wave);
        assert!(worst_miss(&coarse, wave) > GOOD_MM && coarse.warning().is_some());
    }
}

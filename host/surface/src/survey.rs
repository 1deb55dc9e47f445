//! The G-code that probes a grid.

use truefeed_files::Problem;
use truefeed_gcode::Session;

use crate::{Grid, HeightMap};

/// After the first touch the probe rises this far, and then touches at this share of the feed.
const BACK_OFF_MM: f64 = 0.3;
const SLOW_SHARE: f64 = 0.1;
const LEAST_PITCH_MM: f64 = 0.1;
const PROBED_Z: usize = 5063;

/// A grid that is being probed.
#[derive(Clone, Debug)]
pub struct Survey {
    /// In work coordinates.
    grid: Grid,
    /// The machine X and Y of the work's origin.
    origin: [f64; 2],
    /// The work Z at which to travel, and to give up.
    z_span: [f64; 2],
    feed_mm_min: f64,
    heights: Vec<f64>,
}

impl Survey {
    /// Between two corners in the work coordinates of `session`, with points at most `step` apart.
    /// The probe goes down from the first Z of `z_span`, as far as the second.
    pub fn new(
        corners: [[f64; 2]; 2],
        step: f64,
        (z_span, feed_mm_min): ([f64; 2], f64),
        session: &Session,
    ) -> Result<Self, Problem> {
        let refuse = |cause: String, cure| Err(Problem::error(cause).with_cure(cure));
        let [from, to] = corners;
        let spans = [0, 1].map(|n| [from[n].min(to[n]), from[n].max(to[n])]);
        let cells = spans.map(|[low, high]| ((high - low) / step - 1e-9).ceil().max(1.0));
        let points = (cells[0] + 1.0) * (cells[1] + 1.0);
        if points > Grid::MOST_POINTS as f64 {
            let cause = format!(
                "this grid has {points} points, not {} or fewer",
                Grid::MOST_POINTS
            );
            return refuse(cause, "raise --step");
        }
        let counts = cells.map(|cells| cells as usize + 1);
        let grid = Grid { spans, counts };
        let [zero, along_x] = [0.0, 1.0].map(|x| session.to_work([x, 0.0, 0.0, 0.0, 0.0, 0.0]));
        if grid.pitch(0).min(grid.pitch(1)) < LEAST_PITCH_MM {
            let cause = format!("this grid's points are under {LEAST_PITCH_MM} mm apart");
            return refuse(
                cause,
                "give corners that differ in both X and Y, or raise --step",
            );
        } else if z_span[1] >= z_span[0] {
            let cause = format!(
                "the probe cannot go down from Z{} to Z{}",
                z_span[0], z_span[1]
            );
            return refuse(
                cause,
                "put --safe-z above the surface, and --lowest-z below it",
            );
        } else if (along_x[0] - zero[0] - 1.0).abs() + (along_x[1] - zero[1]).abs() > 1e-9 {
            let cause = "the work coordinates are rotated, and a map lies along the machine's axes";
            return refuse(
                cause.into(),
                "probe with no rotation; programs may then have any",
            );
        }
        Ok(Self {
            grid,
            origin: [-zero[0], -zero[1]],
            z_span,
            feed_mm_min,
            heights: vec![0.0; grid.size()],
        })
    }

    /// The numbers of its points, to and fro.
    pub fn order(&self) -> Vec<usize> {
        let [columns, rows] = self.grid.counts;
        let row = |row: usize| {
            let column = move |n| if row % 2 == 1 { columns - 1 - n } else { n };
            (0..columns).map(move |n| row * columns + column(n))
        };
        (0..rows).flat_map(row).collect()
    }

    /// Lines that rise to the safe height, if the tool is at work Z `from_z` below it.
    pub fn opening(&self, from_z: f64) -> String {
        let rise = format!("\nG0 Z{:.6}", self.z_span[0]);
        let rise = if from_z < self.z_span[0] { &rise } else { "" };
        format!("G21 G90 G94 G8 M5{rise}\n")
    }

    /// Lines that go round the grid, and so show a check all that a run would reach.
    pub fn outline(&self) -> String {
        [0, self.grid.size() - 1]
            .map(|n| self.lines(n, false))
            .concat()
    }

    /// Lines that go to a point and, if it `probes`, touch it twice and rise again.
    pub fn lines(&self, number: usize, probes: bool) -> String {
        let ([x, y], [safe, lowest]) = (self.grid.point(number), self.z_span);
        let (fast, slow) = (self.feed_mm_min, SLOW_SHARE * self.feed_mm_min);
        let mut lines = format!("G0 X{x:.6} Y{y:.6}\nG0 Z{safe:.6}\n");
        if probes {
            lines += &format!("G38.2 Z{lowest:.6} F{fast:.6}\nG0 Z[#{PROBED_Z} + {BACK_OFF_MM}]\n");
            lines += &format!("G38.2 Z[#{PROBED_Z} - {BACK_OFF_MM}] F{slow:.6}\nG0 Z{safe:.6}\n");
        }
        lines
    }

    /// Takes a point's height from the session that its lines have left.
    pub fn note(&mut self, number: usize, session: &Session) {
        self.heights[number] = session.parameter(PROBED_Z).expect("a probe has tripped");
    }

    /// Once every point has been noted.
    pub fn finish(mut self) -> HeightMap {
        for (span, origin) in self.grid.spans.iter_mut().zip(self.origin) {
            *span = span.map(|end| end + origin);
        }
        HeightMap::new(self.grid, self.heights)
    }
}

//! One value that stands out of line with those on both sides, as a mistyped one does.

use truefeed_files::Problem;

use super::Row;

/// Ten times what a table is usually rounded to.
const SUSPECT_MM: f64 = 0.1;
const REFUSED_MM: f64 = 1.0;
/// Across wider steps than this, a groove may really go in and out.
const WIDEST_STEP_DEG: f64 = 5.0;
const CURE: &str = "correct it, or if it is meant, take the table as it is with --smooth 0";

#[derive(Clone, Debug)]
pub(crate) struct Spike {
    height_mm: f64,
    /// An error that names the cell.
    pub(super) cell: Problem,
}

impl Spike {
    /// The highest in the table. `name` makes the error for a row's depth (0) or width (1).
    pub(super) fn find(rows: &[Row], name: impl Fn(usize, usize, &str) -> Problem) -> Option<Self> {
        let heights = (rows.windows(5).zip(2..))
            .flat_map(|(five, row)| [0, 1].map(|size| (height_mm(five, size), row, size)));
        let (height_mm, row, size) = heights.max_by(|a, b| a.0.total_cmp(&b.0))?;
        let fault = format!(
            "puts the groove {height_mm:.2} mm out of line at {}°",
            rows[row].angle_deg
        );
        (height_mm > SUSPECT_MM).then(|| Self {
            height_mm,
            cell: name(row, size, &fault).with_cure(CURE),
        })
    }

    pub fn warning(&self) -> Problem {
        let warning = Problem::warning(self.cell.cause()).with_cure(CURE);
        self.cell.file().into_iter().fold(warning, Problem::in_file)
    }

    pub fn check(&self) -> Result<(), Problem> {
        match self.height_mm > REFUSED_MM {
            true => Err(self.cell.clone()),
            false => Ok(()),
        }
    }
}

/// How far the middle row lies off the line between its neighbours. A spike makes them lie off
/// theirs the other way, by about half as much; a bend does not, and counts as zero.
fn height_mm(five: &[Row], size: usize) -> f64 {
    let [before, own, after] = [0, 1, 2].map(|first| {
        let [a, b, c] = [0, 1, 2].map(|i| five[first + i]);
        let share = (b.angle_deg - a.angle_deg) / (c.angle_deg - a.angle_deg);
        b.size_mm[size] - a.size_mm[size] - share * (c.size_mm[size] - a.size_mm[size])
    });
    let close = five[3].angle_deg - five[1].angle_deg <= 2.0 * WIDEST_STEP_DEG;
    match close && before / own < -0.25 && after / own < -0.25 {
        true => own.abs(),
        false => 0.0,
    }
}

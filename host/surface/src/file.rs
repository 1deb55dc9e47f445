//! A height map's file: a title with its version, and then a table of X, Y and Z.

use std::fmt::Write;
use std::path::Path;

use truefeed_files::{Columns, Problem, read_text};

use crate::{Grid, HeightMap};

const TITLE: &str = "Truefeed height map version";
const VERSION: u32 = 1;
const MAX_BYTES: u64 = 8 << 20;
/// A point may be this far from its place on the grid, as a spreadsheet may round it.
const ROUNDING_MM: f64 = 0.01;
const FARTHEST_MM: f64 = 1e6;

impl HeightMap {
    /// What its file holds.
    pub fn text(&self) -> String {
        let mut text = format!("{TITLE} {VERSION}\nx_mm,y_mm,z_mm\n");
        for (number, z) in self.terms[0].iter().enumerate() {
            let [x, y] = self.grid.point(number);
            writeln!(text, "{x:.6},{y:.6},{z:.6}").expect("a string takes anything");
        }
        text
    }

    /// Reads a file, whose rows may be in any order. One with no title is taken for version 1.
    pub fn read(path: &Path) -> Result<Self, Problem> {
        check_version(path)?;
        let table = Columns::read(path, &["x"])?;
        let column = |name| table.numbers(&[name], &[("", 1.0), ("mm", 1.0), ("in", 25.4)]);
        let (places, heights) = ([column("x")?, column("y")?], column("z")?);
        if heights.len() > Grid::MOST_POINTS {
            let cause = format!("this map has over {} points", Grid::MOST_POINTS);
            return Err(table.header_problem(cause).with_cure("use a coarser grid"));
        }
        let [x, y] = places.each_ref().map(|values| levels(values));
        let grid = Grid {
            spans: [x.0, y.0],
            counts: [x.1, y.1],
        };
        const WHOLE: &str = "give each point of an even grid once, as `truefeed probe` does";
        if x.1.min(y.1) < 2 || grid.size() != heights.len() {
            let (points, [x, y]) = (heights.len(), grid.counts);
            let cause = format!("{points} points with {x} values of X and {y} of Y make no grid");
            return Err(table.header_problem(cause).with_cure(WHOLE));
        }
        let mut sorted = vec![None; grid.size()];
        for (row, &z) in heights.iter().enumerate() {
            let at = [places[0][row], places[1][row]];
            let step = |n: usize| ((at[n] - grid.spans[n][0]) / grid.pitch(n)).round() as usize;
            let number = step(1) * grid.counts[0] + step(0);
            let is_near = |n: usize| (grid.point(number)[n] - at[n]).abs() <= ROUNDING_MM;
            let cause = if [at[0], at[1], z].iter().any(|it| it.abs() > FARTHEST_MM) {
                "this point is over a kilometre away"
            } else if !(is_near(0) && is_near(1)) {
                "this point is off the grid"
            } else if sorted[number].replace(z).is_some() {
                "this point is given twice"
            } else {
                continue;
            };
            return Err(table.row_problem(row, cause).with_cure(WHOLE));
        }
        Ok(Self::new(grid, sorted.into_iter().flatten().collect()))
    }
}

fn check_version(path: &Path) -> Result<(), Problem> {
    let text = read_text(path, MAX_BYTES)?.text.to_lowercase();
    let Some((before, after)) = text.split_once(&TITLE.to_lowercase()) else {
        return Ok(());
    };
    let digits = after.trim_start().chars().take_while(char::is_ascii_digit);
    if String::from_iter(digits).parse() == Ok(VERSION) {
        return Ok(());
    }
    let line = before.matches('\n').count() as u32 + 1;
    let problem = Problem::error(format!("this height map is not of version {VERSION}"));
    Err((problem.in_file(path).at_line(line)).with_cure("update Truefeed, or probe again"))
}

/// The span of the values, and how many different ones there are.
fn levels(values: &[f64]) -> ([f64; 2], usize) {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    let gaps = sorted.windows(2).filter(|it| it[1] - it[0] > ROUNDING_MM);
    ([sorted[0], sorted[sorted.len() - 1]], gaps.count() + 1)
}

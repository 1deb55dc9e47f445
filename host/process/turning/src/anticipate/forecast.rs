//! What the model expects of a program.

use std::collections::BTreeMap;

use truefeed_files::Problem;
use truefeed_path::Point;

use super::run::Cell;
use crate::Beam;

/// A pass keeps one sample in this share of the stock's length.
const SAMPLE_SPACING: f64 = 1.0 / 600.0;
/// Later passes are corrected, but not listed.
const MOST_PASSES: usize = 1000;
const MOST_WARNINGS: usize = 20;

/// What the model expects of a whole program.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Forecast {
    /// The first thousand passes that cut.
    pub passes: Vec<Pass>,
    /// The greatest correction, on the radius.
    pub max_correction_mm: f64,
    /// The greatest radial force.
    pub max_force_n: f64,
    /// The greatest error that the correction will leave on a diameter, if the model is right.
    /// There is none unless the lathe is known.
    pub expected_error_mm: Option<f64>,
    /// The work as the program means to leave it.
    pub finished: Beam,
    /// The work's zero in machine coordinates, if the program only turns and faces the outside,
    /// and all from that one zero.
    pub plain_origin: Option<Point>,
    /// Each has a line, but no file.
    pub warnings: Vec<Problem>,
}

/// Moves that cut one after the other.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Pass {
    /// The line on which it meets the stock.
    pub line: u32,
    /// Z, the correction on the radius and the radial force, along it.
    pub samples: Vec<[f64; 3]>,
}

/// A way in which a pass falls short of what the set-up asks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Shortfall {
    /// Its figure is the deflection that is not made up.
    Cap,
    /// Its figure is the force at the least feed.
    Force,
}

impl Shortfall {
    fn warning(self, [z, figure]: [f64; 2]) -> Problem {
        match self {
            Self::Cap => Problem::warning(format!(
                "the deflection passes the cap of the correction, and leaves the diameter {:.1} µm oversize at Z{z:.1}",
                2e3 * figure
            ))
            .with_cure("take a lighter cut, or raise `max_mm` in [correction]"),
            Self::Force => Problem::warning(format!(
                "the least feed of `feed_range` still gives {figure:.0} N at Z{z:.1}, which is more than `hold_force_n`"
            ))
            .with_cure("take a lighter cut, or lower `feed_range` in [correction]"),
        }
    }
}

/// Gathers a [`Forecast`].
#[derive(Clone, Debug)]
pub(super) struct Forecaster {
    pub so_far: Forecast,
    pass: Option<Pass>,
    /// Z and the figure where each line falls shortest.
    shortfalls: BTreeMap<(u32, Shortfall), [f64; 2]>,
    has_dropped_warnings: bool,
}

impl Forecaster {
    pub fn new(beam: Beam) -> Self {
        Self {
            so_far: Forecast {
                passes: Vec::new(),
                max_correction_mm: 0.0,
                max_force_n: 0.0,
                expected_error_mm: None,
                finished: beam,
                plain_origin: None,
                warnings: Vec::new(),
            },
            pass: None,
            shortfalls: BTreeMap::new(),
            has_dropped_warnings: false,
        }
    }

    /// Adds cells to the pass that is under way.
    pub fn record(&mut self, cells: &[Cell]) {
        let forecast = &mut self.so_far;
        let spacing = SAMPLE_SPACING * forecast.finished.work().length();
        for cell in cells.iter().filter(|cell| cell.force_n > 0.0) {
            forecast.max_correction_mm = forecast.max_correction_mm.max(cell.correction);
            forecast.max_force_n = forecast.max_force_n.max(cell.force_n);
            let samples = &mut self
                .pass
                .get_or_insert_with(|| Pass {
                    line: cell.line,
                    samples: Vec::new(),
                })
                .samples;
            let z = cell.middle[1];
            if samples
                .last()
                .is_none_or(|last| (last[0] - z).abs() >= spacing)
            {
                samples.push([z, cell.correction, cell.force_n]);
            }
        }
    }

    pub fn end_pass(&mut self) {
        let passes = &mut self.so_far.passes;
        passes.extend(self.pass.take().filter(|_| passes.len() < MOST_PASSES));
    }

    pub fn note(&mut self, shortfall: Shortfall, cell: &Cell, figure: f64) {
        let key = (cell.line, shortfall);
        if self.shortfalls.len() > MOST_WARNINGS && !self.shortfalls.contains_key(&key) {
            return;
        }
        let worst = self.shortfalls.entry(key).or_default();
        if figure > worst[1] {
            *worst = [cell.middle[1], figure];
        }
    }

    /// Keeps one warning of a kind for each line. A kind is told by its cure.
    pub fn warn(&mut self, line: u32, warning: Problem) {
        let warnings = &mut self.so_far.warnings;
        let is_like = |old: &Problem| old.line() == Some(line) && old.cure() == warning.cure();
        if warnings.iter().any(is_like) {
            return;
        }
        match warnings.len() < MOST_WARNINGS {
            true => warnings.push(warning.at_line(line)),
            false => self.has_dropped_warnings = true,
        }
    }

    pub fn finish(mut self) -> Forecast {
        for ((line, shortfall), worst) in std::mem::take(&mut self.shortfalls) {
            self.warn(line, shortfall.warning(worst));
        }
        let warnings = &mut self.so_far.warnings;
        warnings.sort_by_key(Problem::line);
        if self.has_dropped_warnings {
            let cause = format!("the passes have more warnings than the {MOST_WARNINGS} shown");
            let line = warnings.last().and_then(Problem::line).unwrap_or(1);
            let more = Problem::warning(cause).with_cure("mend these, and check again");
            warnings.push(more.at_line(line));
        }
        self.so_far
    }
}

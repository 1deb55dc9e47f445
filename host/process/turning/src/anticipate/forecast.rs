//! What the model expects of a program.

use truefeed_files::Problem;
use truefeed_path::Point;

use crate::Beam;

/// A pass keeps one sample in this share of the stock's length.
pub const SAMPLE_SPACING: f64 = 1.0 / 600.0;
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

impl Forecast {
    pub(super) fn new(beam: Beam) -> Self {
        Self {
            passes: Vec::new(),
            max_correction_mm: 0.0,
            max_force_n: 0.0,
            finished: beam,
            plain_origin: None,
            warnings: Vec::new(),
        }
    }

    pub(super) fn end_pass(&mut self, pass: Pass) {
        if self.passes.len() < MOST_PASSES {
            self.passes.push(pass);
        }
    }

    /// Keeps one warning for each line.
    pub(super) fn warn(&mut self, line: u32, warning: Problem) {
        if self.warnings.len() < MOST_WARNINGS
            && self.warnings.iter().all(|old| old.line() != Some(line))
        {
            self.warnings.push(warning.at_line(line));
        }
    }
}

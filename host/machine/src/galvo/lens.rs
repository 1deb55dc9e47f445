//! The keys of `[galvo]` that tell where the spot falls, and the table that they may name.

use std::path::Path;

use truefeed_control::galvo::{Lens, LensError, Sighting};
use truefeed_files::{Columns, Problem};

use crate::Units;
use crate::reader::{Bound, Section};

const ROWS: [usize; 2] = [9, 5000];
/// The points should span at least this share of the field, each way.
const COVERAGE: f64 = 0.85;
/// A scatter above this, in mm rms, cannot give marks within 15 µm.
const ROUGH: f64 = 0.01;
/// The geometry is sampled in this many steps each way.
const STEPS: u32 = 14;
/// The widest angle of the beam from the axis, for either mirror, in radians.
const WIDEST_RAD: f64 = 0.65;

/// Two mirrors and a lens, with the mirrors' scale right in the middle of the field.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Geometry {
    /// From the second mirror, which is Y's, to the work; or that of an f-theta lens.
    pub focal_length: f64,
    /// From X's mirror to Y's.
    pub mirror_spacing: f64,
    /// A lens after the mirrors makes the spot's distance from the middle follow the beam's angle.
    pub f_theta: bool,
}

impl Geometry {
    /// A key that the table leaves out comes from `known`.
    pub(super) fn read(
        section: &mut Section,
        field: [f64; 2],
        known: Option<Self>,
    ) -> Option<Self> {
        let shortest = field[1].max(-field[0]) / WIDEST_RAD;
        let focal_length = section.number("focal_length", Bound(shortest, 1e6));
        let spacing = section.number("mirror_spacing", Bound(0.0, 1e4));
        let f_theta = section.flag("f_theta");
        let Some(focal_length) = focal_length.or(known.map(|it| it.focal_length)) else {
            for key in ["mirror_spacing", "f_theta"] {
                if section.gives(key) && !section.gives("focal_length") {
                    section.refuse(key, format!("`{key}` needs `focal_length`"), "give both");
                }
            }
            return None;
        };
        Some(Self {
            focal_length,
            mirror_spacing: spacing.or(known.map(|it| it.mirror_spacing)).unwrap_or(0.0),
            f_theta: f_theta.or(known.map(|it| it.f_theta)).unwrap_or(false),
        })
    }

    fn spot(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        let (f, spacing) = (self.focal_length, self.mirror_spacing);
        if self.f_theta {
            // Such a lens sees only the beam's direction, so the spacing is of no account.
            let across = [(x / f).sin(), (x / f).cos() * (y / f).sin()];
            let sine = across[0].hypot(across[1]).max(1e-12);
            return across.map(|part| f * sine.asin() * part / sine);
        }
        let throw = f / (y / f).cos() + spacing;
        [throw * (x / (f + spacing)).tan(), f * (y / f).tan()]
    }

    fn sightings(&self, [low, high]: [f64; 2]) -> Vec<Sighting> {
        // Points that crowd towards the edges keep a polynomial true there.
        let turn = |n: u32| std::f64::consts::PI * f64::from(n) / f64::from(STEPS);
        let at = |n: u32| low + (high - low) * (1.0 - turn(n).cos()) / 2.0;
        let aims = (0..=STEPS).flat_map(|i| (0..=STEPS).map(move |j| [at(i), at(j)]));
        Vec::from_iter(aims.map(|aim| [aim, self.spot(aim)]))
    }
}

/// From the measured table if there is one, and otherwise from the geometry.
pub(super) fn read(
    section: &mut Section,
    field: Option<[f64; 2]>,
    geometry: Option<Geometry>,
) -> Option<Lens> {
    let (path, field) = (section.path("correction"), field?);
    let Some(path) = path else {
        let lens = Lens::fit(field, &geometry?.sightings(field));
        if lens.is_err() {
            let cause = "the field is too wide for this focal length";
            section.refuse("focal_length", cause, "check both, and their units");
        }
        return lens.ok();
    };
    let (lens, problems) = match measured(&path, field, section.units()) {
        Ok((lens, warnings)) => (Some(lens), warnings),
        Err(errors) => (None, errors),
    };
    for problem in problems {
        let line = problem.line().map_or(String::new(), |it| format!(":{it}"));
        let cause = format!("{}{line}: {}", path.display(), problem.cause());
        let cure = problem.cure().unwrap_or("correct that table");
        match lens {
            Some(_) => section.warn("correction", cause, cure),
            None => section.refuse("correction", cause, cure),
        }
    }
    lens
}

fn measured(
    path: &Path,
    field: [f64; 2],
    units: Units,
) -> Result<(Lens, Vec<Problem>), Vec<Problem>> {
    let (table, sightings) = read_table(path, field, units).map_err(|problem| vec![problem])?;
    let place = |at: [f64; 2]| format!("X{} Y{}", units.shown(0, at[0]), units.shown(1, at[1]));
    let mistyped = |(row, expected): (usize, [f64; 2])| {
        let rounded = expected.map(|at| (at * 1e3).round() / 1e3);
        let ([aim, fell], expected) = (sightings[row].map(place), place(rounded));
        let cause = format!(
            "the mark aimed at {aim} is given as {fell}, but the others put it at {expected}"
        );
        (table.row_problem(row, cause)).with_cure("measure it again, or remove its row")
    };
    let lens = Lens::fit(field, &sightings).map_err(|error| match error {
        LensError::Mistyped(rows) => Vec::from_iter(rows.into_iter().map(mistyped)),
        LensError::Folds(aim) => {
            let cause = format!(
                "near {} these points fold over, or are twice too large or small",
                place(aim)
            );
            let cure = "give where each mark fell, not its error, in the units of the machine file";
            vec![Problem::error(cause).with_cure(cure)]
        }
    })?;
    let mut warnings = Vec::new();
    let span = |axis: usize| {
        let aims = || sightings.iter().map(|it| it[0][axis]);
        aims().fold(f64::MIN, f64::max) - aims().fold(f64::MAX, f64::min)
    };
    let share = span(0).min(span(1)) / (field[1] - field[0]);
    if share < COVERAGE {
        let cause = format!(
            "the points span {:.0}% of the field, and beyond them the correction is a guess",
            100.0 * share
        );
        warnings
            .push(Problem::warning(cause).with_cure("measure the whole grid, or narrow `field`"));
    }
    if lens.noise > ROUGH {
        let cause = format!(
            "the points scatter by {:.0} µm rms about a smooth map",
            1e3 * lens.noise
        );
        let cure = "marks may be off by as much; measure more finely, or use more points";
        warnings.push(Problem::warning(cause).with_cure(cure));
    }
    Ok((lens, warnings))
}

fn read_table(
    path: &Path,
    field: [f64; 2],
    units: Units,
) -> Result<(Columns, Vec<Sighting>), Problem> {
    let table = Columns::read(path, &["x_true", "y_true"])?;
    let sizes = [
        ("", units.size(0)),
        ("mm", 1.0),
        ("in", 25.4),
        ("inch", 25.4),
    ];
    let fell = [
        table.numbers(&["x_true"], &sizes)?,
        table.numbers(&["y_true"], &sizes)?,
    ];
    let aims = table.clone().without(&["x_true", "y_true"]);
    let aims = [aims.numbers(&["x"], &sizes)?, aims.numbers(&["y"], &sizes)?];
    let sighting = |row: usize| [&aims, &fell].map(|[x, y]| [x[row], y[row]]);
    let sightings = Vec::from_iter((0..aims[0].len()).map(sighting));
    if !(ROWS[0]..=ROWS[1]).contains(&sightings.len()) {
        let cause = format!(
            "a correction has from {} to {} points, not {}",
            ROWS[0],
            ROWS[1],
            sightings.len()
        );
        return Err(
            Problem::error(cause).with_cure("`truefeed galvo grid` writes a table to fill in")
        );
    }
    let margin = 0.05 * (field[1] - field[0]);
    let is_outside = |at: &f64| !(field[0] - margin..=field[1] + margin).contains(at);
    if let Some(row) = sightings.iter().position(|it| it[0].iter().any(is_outside)) {
        let problem = table.row_problem(row, "this mark is aimed outside `field`");
        return Err(problem.with_cure("check its x and y, and their units"));
    }
    // Points along one line tell nothing of the rest.
    let offsets = || {
        sightings
            .iter()
            .map(|it| [0, 1].map(|n| it[0][n] - sightings[0][0][n]))
    };
    let moment = |a: usize, b: usize| offsets().map(|it| it[a] * it[b]).sum::<f64>();
    if moment(0, 1).powi(2) >= 0.999 * moment(0, 0) * moment(1, 1) {
        return Err(
            Problem::error("the points lie along one line").with_cure("measure a whole grid")
        );
    }
    Ok((table, sightings))
}

//! The design surface: half-ellipses centred on the die's outer radius.

use truefeed_files::Problem;

use crate::smooth::{Column, sizing_rows, smooth};
use crate::spline::Spline;
use crate::table::{Row, Spike};
use crate::{Table, even_steps};

const MAX_ROUNDS: u32 = 10_000;
const USUAL_ROUNDS: f64 = 5.0;
const MAX_DIE_RADIUS_MM: f64 = 2000.0;
const MAX_STEPS: f64 = 7200.0;
/// How close to its size the smoothed sizing section stays.
const SIZING_BAND_MM: f64 = 0.001;
/// No grinder resolves less than this.
const NO_CHANGE_MM: f64 = 0.0001;
/// Smoothing a table rounded to 0.01 mm changes it by much less than this.
const SUSPECT_CHANGE_MM: f64 = 0.1;

/// The stretch of constant size that gives the tube its diameter.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sizing {
    /// Its depth.
    pub depth_mm: f64,
    /// Its half-width.
    pub half_width_mm: f64,
    /// Where it starts and ends in the table.
    pub table_deg: [f64; 2],
    /// Where the smoothed groove is still within 1 µm of its size.
    pub smoothed_deg: [f64; 2],
    /// The length of that stretch along the groove's bottom.
    pub length_mm: f64,
}

/// A smoothed groove on its die.
#[derive(Clone, Debug)]
pub struct Groove {
    pub(crate) die_radius_mm: f64,
    pub(crate) span_deg: [f64; 2],
    pub(crate) rounds: u32,
    /// Depth, then half-width, at even steps of the angle.
    pub(crate) tabulated: [Vec<f64>; 2],
    pub(crate) smoothed: [Vec<f64>; 2],
    splines: [Spline; 2],
    sizing: Sizing,
    largest_change: (f64, f64),
    /// Every row has moved by no more than its last digit.
    keeps_rounding: bool,
    table_warnings: Vec<Problem>,
    spike: Option<Spike>,
}

/// The groove at one angle of the die.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Section {
    pub angle_deg: f64,
    pub die_radius_mm: f64,
    pub depth_mm: f64,
    pub half_width_mm: f64,
    pub depth_mm_per_rad: f64,
    pub half_width_mm_per_rad: f64,
}

impl Groove {
    /// Smooths `table` for so many `rounds`, however far that moves it.
    pub fn new(table: &Table, die_radius_mm: f64, rounds: u32) -> Result<Self, Problem> {
        let mut groove = Self::smoothed_by(table, die_radius_mm, rounds, |columns| {
            let plain =
                |column: &Column| smooth(&column.evened(&column.sizes), column.anchor, rounds);
            (rounds, columns.each_ref().map(plain))
        })?;
        // With no smoothing, every row is taken at its word.
        groove.spike.take_if(|_| rounds == 0);
        Ok(groove)
    }

    /// Smooths `table` as much as its own rounding allows, up to the usual rounds.
    pub fn within_rounding(table: &Table, die_radius_mm: f64) -> Result<Self, Problem> {
        let usual = Self::usual_rounds(table);
        Self::smoothed_by(table, die_radius_mm, usual, |[depth, width]| {
            let mut fewer =
                std::iter::successors(Some(usual), |&rounds| (rounds > 0).then_some(rounds / 2));
            let fitted = fewer.find_map(|rounds| {
                Some((
                    rounds,
                    [
                        depth.within_rounding(rounds)?,
                        width.within_rounding(rounds)?,
                    ],
                ))
            });
            fitted.unwrap_or_else(|| (0, [depth, width].map(|column| column.evened(&column.sizes))))
        })
    }

    /// `smoother` gives the rounds that it made, and the two columns at even steps.
    fn smoothed_by(
        table: &Table,
        die_radius_mm: f64,
        most_rounds: u32,
        smoother: impl FnOnce(&[Column; 2]) -> (u32, [Vec<f64>; 2]),
    ) -> Result<Self, Problem> {
        let rows = &table.rows;
        check(rows, die_radius_mm, most_rounds)?;
        let angles: Vec<f64> = rows.iter().map(|row| row.angle_deg).collect();
        let span_deg = [angles[0], angles[angles.len() - 1]];
        let steps = even_step_count(&angles);
        let step_deg = (span_deg[1] - span_deg[0]) / steps as f64;
        let sizing_rows = sizing_rows(rows);
        let table_deg = [angles[*sizing_rows.start()], angles[*sizing_rows.end()]];
        let anchor = (((table_deg[0] + table_deg[1]) / 2.0 - span_deg[0]) / step_deg).round();

        let columns = [0, 1].map(|column| Column {
            angles: &angles,
            sizes: rows.iter().map(|row| row.size_mm[column]).collect(),
            steps,
            anchor: anchor as usize,
            sizing_rows: sizing_rows.clone(),
            rounding_mm: table.rounding_mm[column],
        });
        let tabulated = columns
            .each_ref()
            .map(|column| column.evened(&column.sizes));
        let (rounds, smoothed) = smoother(&columns);
        let splines = [0, 1].map(|column| columns[column].spline(&smoothed[column]));
        let is_within_rounding = |row: &Row| {
            let moved = |i: usize| (splines[i].at(row.angle_deg).0 - row.size_mm[i]).abs();
            (0..2).all(|i| moved(i) <= table.rounding_mm[i].max(NO_CHANGE_MM))
        };
        let keeps_rounding = rows.iter().all(is_within_rounding);
        let change = |angle_deg: f64, size_mm: [f64; 2]| {
            let [depth, width] = [0, 1].map(|i| (splines[i].at(angle_deg).0 - size_mm[i]).abs());
            depth.max(width)
        };
        let largest_change = (rows.iter())
            .map(|row| (change(row.angle_deg, row.size_mm), row.angle_deg))
            .fold((0.0, span_deg[0]), |a, b| if b.0 > a.0 { b } else { a });

        let size_mm = rows[*sizing_rows.start()].size_mm;
        let middle = (span_deg[0] + anchor * step_deg).clamp(table_deg[0], table_deg[1]);
        let smoothed_deg = table_deg.map(|end| {
            let kept = |&angle: &f64| change(angle, size_mm) <= SIZING_BAND_MM;
            let outwards = even_steps([middle, end], 2000);
            outwards.take_while(kept).last().unwrap_or(middle)
        });
        let sizing = Sizing {
            depth_mm: size_mm[0],
            half_width_mm: size_mm[1],
            table_deg,
            smoothed_deg,
            length_mm: (smoothed_deg[1] - smoothed_deg[0]).to_radians()
                * (die_radius_mm - size_mm[0]),
        };
        let groove = Self {
            die_radius_mm,
            span_deg,
            rounds,
            tabulated,
            smoothed,
            splines,
            sizing,
            largest_change,
            keeps_rounding,
            table_warnings: table.warnings.clone(),
            spike: table.spike.clone(),
        };
        groove.check_sizes()?;
        Ok(groove)
    }

    /// A curve through a wild row swings wide, and may leave no groove or no die.
    fn check_sizes(&self) -> Result<(), Problem> {
        let is_sound = |section: &Section| {
            section.depth_mm.min(section.half_width_mm) > 0.0
                && section.depth_mm < self.die_radius_mm
        };
        if self
            .sections(4 * self.steps())
            .all(|section| is_sound(&section))
        {
            return Ok(());
        }
        let at_deg = self.largest_change_at_deg();
        let cause = format!("the table is too rough near {at_deg}° to make a groove");
        Err(Problem::error(cause).with_cure("look for a mistyped row there"))
    }

    /// Five rounds, or for rows under 1° apart as many as smooth the same length as five at 1°.
    pub fn usual_rounds(table: &Table) -> u32 {
        let angles: Vec<f64> = table.rows.iter().map(|row| row.angle_deg).collect();
        let per_deg = even_step_count(&angles) as f64 / (angles[angles.len() - 1] - angles[0]);
        ((USUAL_ROUNDS * per_deg.max(1.0).powi(2)).round() as u32).min(MAX_ROUNDS)
    }

    /// The rounds of smoothing that it had.
    pub fn rounds(&self) -> u32 {
        self.rounds
    }

    /// The depth and half-width at an angle of the table.
    #[inline]
    pub fn size_mm(&self, angle_deg: f64) -> [f64; 2] {
        let angle_deg = angle_deg.clamp(self.span_deg[0], self.span_deg[1]);
        [
            self.splines[0].at(angle_deg).0,
            self.splines[1].at(angle_deg).0,
        ]
    }

    /// The sizing section. It has no length if no two rows of the table are alike.
    pub fn sizing(&self) -> Sizing {
        self.sizing
    }

    /// The most that smoothing moved a depth or half-width of the table.
    pub fn largest_change_mm(&self) -> f64 {
        self.largest_change.0
    }

    /// The angle of the row that smoothing moved most.
    pub fn largest_change_at_deg(&self) -> f64 {
        self.largest_change.1
    }

    /// What is doubtful in the table, or in what smoothing did to it.
    pub fn warnings(&self) -> Vec<Problem> {
        let mut warnings = self.table_warnings.clone();
        let [from, to] = self.sizing.table_deg;
        let [kept_from, kept_to] = self.sizing.smoothed_deg;
        if from == to {
            warnings.push(Problem::warning(format!(
                "the table has no sizing section, so smoothing keeps its smallest size, at {from}°"
            )));
        } else if kept_to - kept_from < (to - from) / 2.0 {
            let cause = format!(
                "smoothing shortens the sizing section from {:.1}° to {:.1}°",
                to - from,
                kept_to - kept_from
            );
            let cure = format!("give --smooth fewer rounds than {}", self.rounds);
            warnings.push(Problem::warning(cause).with_cure(cure));
        }
        let (change_mm, at_deg) = self.largest_change;
        if let Some(spike) = &self.spike {
            warnings.push(spike.warning());
        } else if change_mm > SUSPECT_CHANGE_MM {
            let cause = format!("smoothing moves the groove by {change_mm:.3} mm at {at_deg}°");
            let cure = "check the table there, or use fewer rounds of --smooth";
            warnings.push(Problem::warning(cause).with_cure(cure));
        }
        warnings
    }

    /// The most that smoothing moved a row, if any moved by more than the table's rounding.
    pub(crate) fn off_table_mm(&self) -> Option<f64> {
        (!self.keeps_rounding).then_some(self.largest_change.0)
    }

    /// The warning for that, unless [`Self::warnings`] has one.
    pub(crate) fn off_table_warning(&self) -> Option<Problem> {
        let is_told = self.spike.is_none() && self.largest_change.0 > SUSPECT_CHANGE_MM;
        let cause = format!(
            "smoothing moves the groove by {:.1} µm at {}°, which is more than the table's rounding",
            1e3 * self.off_table_mm().filter(|_| !is_told)?,
            self.largest_change.1
        );
        Some(
            Problem::warning(cause)
                .with_cure("leave out --smooth, or give the table in even steps"),
        )
    }

    /// Refuses a row so far out of line that smoothing it in would spoil the die.
    pub(crate) fn check_rows(&self) -> Result<(), Problem> {
        self.spike.as_ref().map_or(Ok(()), Spike::check)
    }

    pub(crate) fn steps(&self) -> usize {
        self.smoothed[0].len() - 1
    }

    pub(crate) fn width_deg(&self) -> f64 {
        self.span_deg[1] - self.span_deg[0]
    }

    pub(crate) fn section(&self, angle_deg: f64) -> Section {
        let (depth, half_width) = (self.splines[0].at(angle_deg), self.splines[1].at(angle_deg));
        Section {
            angle_deg,
            die_radius_mm: self.die_radius_mm,
            depth_mm: depth.0,
            half_width_mm: half_width.0,
            depth_mm_per_rad: depth.1.to_degrees(),
            half_width_mm_per_rad: half_width.1.to_degrees(),
        }
    }

    /// `steps + 1` sections, from end to end.
    pub(crate) fn sections(&self, steps: usize) -> impl Iterator<Item = Section> + Clone {
        even_steps(self.span_deg, steps).map(|angle_deg| self.section(angle_deg))
    }
}

fn check(rows: &[Row], die_radius_mm: f64, rounds: u32) -> Result<(), Problem> {
    let deepest_mm = rows.iter().map(|row| row.size_mm[0]).fold(0.0, f64::max);
    if !(1.1 * deepest_mm..=MAX_DIE_RADIUS_MM).contains(&die_radius_mm) {
        let cause = format!(
            "a die of radius {die_radius_mm} mm cannot carry a groove {deepest_mm} mm deep"
        );
        return Err(Problem::error(cause).with_cure(format!(
            "--die-radius must be a tenth more than that depth or larger, and at most \
             {MAX_DIE_RADIUS_MM} mm; check the table's units too"
        )));
    }
    if rounds > MAX_ROUNDS {
        return Err(
            Problem::error(format!("{rounds} rounds of smoothing are too many")).with_cure(
                format!("--smooth takes at most {MAX_ROUNDS}, and 5 is usual"),
            ),
        );
    }
    Ok(())
}

/// Uneven rows are smoothed at the lower quartile of their steps: fine enough for the detailed
/// stretches, and not set by one stray row.
fn even_step_count(angles: &[f64]) -> usize {
    let mut steps = crate::smooth::differences(angles);
    steps.sort_by(f64::total_cmp);
    let span: f64 = steps.iter().sum();
    (span / steps[steps.len() / 4])
        .round()
        .clamp(1.0, MAX_STEPS) as usize
}

//! Takes the model's tool through the model's stock, one cell at a time.

use truefeed_files::Problem;

use super::chip::Chip;
use super::forecast::{Forecaster, Shortfall};
use super::run::Cell;
use crate::{Beam, Cutting, Support, Work};

/// The cells of air that are followed beyond each end. Between centres, a pass may run out as far.
const RUN_OUT_MM: f64 = 5.0;
/// A line whose Z changes by less than this share of its X faces or grooves.
const RADIAL_SLOPE: f64 = 0.05;
/// Less stock than this is no obstacle: a tool has a nose, and the model has cells.
const GRAZE_MM: f64 = 0.1;
/// Varied feeds come in steps of this ratio, to keep the moves few.
const FEED_STEP: f64 = 1.01;
/// A pass may leave a measured table by this much.
const TABLE_REACH_MM: f64 = 5.0;

/// A straight move of the tool's tip, as `[x, z]` in the program's coordinates.
#[derive(Clone, Copy, Debug)]
pub struct Stroke {
    pub line: u32,
    pub from: [f64; 2],
    pub to: [f64; 2],
}

impl Stroke {
    fn at(self, along: f64) -> [f64; 2] {
        [0, 1].map(|axis| self.from[axis] + (self.to[axis] - self.from[axis]) * along)
    }

    fn travel(self) -> [f64; 2] {
        [0, 1].map(|axis| (self.to[axis] - self.from[axis]).abs())
    }

    pub fn is_radial(self) -> bool {
        let [across, along] = self.travel();
        along < RADIAL_SLOPE * across
    }
}

/// A cell whose middle a stroke passes.
struct Crossing {
    cell: i64,
    /// X at its middle.
    x: f64,
    /// X and Z at the edge by which the tool leaves it.
    edge: [f64; 2],
    /// The share of the stroke that is done when the tool leaves it.
    leaves: f64,
}

#[derive(Clone, Debug)]
pub struct Cutter {
    /// The work as it will really be: thicker than meant wherever the cap was reached.
    beam: Beam,
    pub cutting: Cutting,
    pub chip: Chip,
    /// A tool has been inside the work.
    pub is_drilled: bool,
    pub forecast: Forecaster,
    pub has_cut: bool,
}

impl Cutter {
    pub fn new(work: &Work, cutting: &Cutting) -> Self {
        let beam = Beam::new(work);
        Self {
            forecast: Forecaster::new(beam.clone()),
            beam,
            cutting: cutting.clone(),
            chip: Chip::default(),
            is_drilled: false,
            has_cut: false,
        }
    }

    pub fn work(&self) -> &Work {
        self.beam.work()
    }

    pub fn cell_mm(&self) -> f64 {
        self.beam.cell_mm()
    }

    pub fn corrects(&self, tool: Option<u32>) -> bool {
        let listed = self.cutting.correction.tools.as_ref();
        listed.is_none_or(|tools| tool.is_some_and(|tool| tools.contains(&tool)))
    }

    /// Warns of a rapid that meets the stock.
    pub fn traverse(&mut self, stroke: Stroke) {
        let is_hit = |crossing: &Crossing| {
            let ([outer, inner], radius) = (self.beam.radii(crossing.cell), crossing.x.abs());
            inner + GRAZE_MM < radius && radius + GRAZE_MM < outer
        };
        if !self.is_drilled
            && let Some(hit) = self.crossings(stroke).find(is_hit)
        {
            let z = self.beam.z_at(hit.cell as f64);
            let warning = Problem::warning(format!(
                "this rapid runs into the set-up's stock at Z{z:.1}"
            ));
            self.forecast.warn(
                stroke.line,
                warning.with_cure("check the move, and `diameter` and `face_z` in [stock]"),
            );
        }
    }

    /// Faces or grooves. That force is not along X alone, so nothing is corrected.
    pub fn plunge(&mut self, stroke: Stroke) {
        let ([from, _], [to, z]) = (stroke.from, stroke.to);
        let radius = if from * to <= 0.0 { 0.0 } else { to.abs() };
        if radius < from.abs() {
            let cell = |z: f64| {
                self.beam
                    .cell_at(z)
                    .round()
                    .clamp(0.0, self.beam.cells() as f64) as i64
            };
            for cell in cell(z)..cell(z + self.cutting.correction.tool_width_mm) {
                self.has_cut |= radius < self.beam.radii(cell)[0];
                self.beam.cut(cell, radius);
                self.forecast.so_far.finished.cut(cell, radius);
            }
        }
    }

    /// Turns along the work at `feed` mm a revolution, which is infinite if the spindle is still,
    /// and adds the cells that it crosses.
    pub fn turn(
        &mut self,
        stroke: Stroke,
        [feed, rpm]: [f64; 2],
        cells: &mut Vec<Cell>,
    ) -> Result<(), Problem> {
        let [across, along] = stroke.travel();
        let axial_feed = feed * along / along.hypot(across);
        for crossing in self.crossings(stroke) {
            self.check(&crossing, feed)
                .map_err(|problem| problem.at_line(stroke.line))?;
            cells.push(self.cross(&crossing, [axial_feed, rpm], stroke.line));
        }
        self.check_headstock(stroke)
    }

    /// Whether a stroke ends beyond the air that is followed.
    pub fn runs_out(&self, stroke: Stroke) -> bool {
        !(-RUN_OUT_MM..self.work().length() + RUN_OUT_MM)
            .contains(&(stroke.to[1] - self.beam.z_at(0.0)))
    }

    fn crossings(&self, stroke: Stroke) -> impl Iterator<Item = Crossing> + use<> {
        let [from, to] = [stroke.from, stroke.to].map(|[_, z]| self.beam.cell_at(z));
        let run_out = (RUN_OUT_MM / self.beam.cell_mm()).ceil();
        let most = self.beam.cells() as f64 + run_out;
        let [first, last] = [from, to].map(|cell| cell.round().clamp(-run_out, most) as i64);
        let way = (last - first).signum();
        (0..(last - first).abs()).map(move |count| {
            let (enters, leaves) = (first + way * count, first + way * (count + 1));
            let cell = enters.min(leaves);
            let share = |cell: f64| (cell - from) / (to - from);
            // Rounding must not leave a sliver at the end of the move.
            let is_last = (to - leaves as f64).abs() <= 0.5;
            Crossing {
                cell,
                x: stroke.at(share(cell as f64 + 0.5))[0],
                edge: stroke.at(share(leaves as f64)),
                leaves: if is_last { 1.0 } else { share(leaves as f64) },
            }
        })
    }

    fn cross(&mut self, crossing: &Crossing, [feed, rpm]: [f64; 2], line: u32) -> Cell {
        let (radius, [outer, inner]) = (crossing.x.abs(), self.beam.radii(crossing.cell));
        let is_inside = outer > 0.0 && radius <= inner + 1e-3;
        self.is_drilled |= is_inside;
        let z = self.beam.z_at(crossing.cell as f64 + 0.5);
        let mut cell = Cell {
            line,
            leaves: crossing.leaves,
            middle: [crossing.x, z],
            edge: crossing.edge,
            stock_radius: if is_inside { 0.0 } else { outer },
            compliance_mm_n: 0.0,
            feed,
            rpm,
            feed_ratio: 1.0,
            correction: 0.0,
            force_n: 0.0,
        };
        cell.feed_ratio = self.holding_ratio(&cell);
        let cell_mm = self.beam.cell_mm();
        let revolutions = (cell_mm / (feed * cell.feed_ratio)).max(1e-9);
        let (depth, crossed) = self.chip.cross(cell.stock_radius, revolutions, radius);
        let mut left = 0.0;
        if depth > 0.0 {
            let feed = crossed * cell_mm;
            cell.compliance_mm_n = self.beam.compliance_mm_n(z);
            (cell.correction, left) = self.cutting.made_up(cell.compliance_mm_n, depth, feed);
            cell.force_n = self.cutting.force.radial_n(depth - left, feed);
            self.has_cut = true;
        }
        if left > 0.0 {
            self.forecast.note(Shortfall::Cap, &cell, left);
        }
        if !is_inside {
            self.beam.cut(crossing.cell, radius + left);
            self.forecast.so_far.finished.cut(crossing.cell, radius);
        }
        cell
    }

    /// What the feed is multiplied by to hold the force, if that is asked for.
    fn holding_ratio(&mut self, cell: &Cell) -> f64 {
        let (law, limits) = (self.cutting.force, &self.cutting.correction);
        let Some(force_n) = limits.hold_force_n.filter(|_| cell.depth() > 0.0) else {
            return 1.0;
        };
        let [least, most] = limits.feed_range;
        let ratio = law.feed_for(force_n, cell.depth()) / cell.feed;
        if ratio < least {
            let force_n = law.radial_n(cell.depth(), least * cell.feed);
            self.forecast.note(Shortfall::Force, cell, force_n);
        }
        (FEED_STEP.powf(ratio.log(FEED_STEP).floor())).clamp(least, most)
    }

    /// Refuses a cut that the model cannot speak for.
    fn check(&self, crossing: &Crossing, feed: f64) -> Result<(), Problem> {
        let (radius, [outer, inner]) = (crossing.x.abs(), self.beam.radii(crossing.cell));
        let refuse = |cause: String, cure: &str| Err(Problem::error(cause).with_cure(cure));
        let z = self.beam.z_at(crossing.cell as f64 + 0.5);
        if radius >= outer || radius <= inner + 1e-3 {
            return Ok(());
        }
        if feed.is_infinite() {
            return refuse(
                "this move cuts with the spindle stopped".into(),
                "start it with M3 or M4, and give S",
            );
        }
        let has_hole = inner > 0.0 || self.is_drilled;
        if has_hole && radius < outer.midpoint(inner) && self.cutting.correction.tools.is_none() {
            let cause = format!(
                "at Z{z:.1} this pass is nearer to the hole than to the outside, so it may be boring"
            );
            return refuse(
                cause,
                "list the tools that turn the outside as `tools` in [correction]",
            );
        }
        match self.work().table.as_ref().map(crate::Table::span_z) {
            Some([low, high]) if !(low - TABLE_REACH_MM..=high + TABLE_REACH_MM).contains(&z) => {
                refuse(
                    format!(
                        "this pass cuts at Z{z:.1}, but the measured `table` runs from Z{low} to Z{high}"
                    ),
                    "measure along the whole cut",
                )
            }
            _ => Ok(()),
        }
    }

    fn check_headstock(&self, stroke: Stroke) -> Result<(), Problem> {
        let (work, head_z) = (self.work(), self.beam.z_at(0.0));
        let last_z = head_z
            - if work.support == Support::Centres {
                RUN_OUT_MM
            } else {
                1e-6
            };
        let radii = work.steps[0].bore / 2.0 + 1e-3..work.steps[0].diameter / 2.0;
        match [stroke.from, stroke.to]
            .into_iter()
            .find(|[x, z]| *z < last_z && radii.contains(&x.abs()))
        {
            Some([_, z]) => Err(Problem::error(format!(
                "this pass reaches Z{z:.3}, outside the stock, which ends at Z{head_z:.3}"
            ))
            .at_line(stroke.line)
            .with_cure("check the pass, and `length` and `face_z` in [stock]")),
            None => Ok(()),
        }
    }
}

//! From the spot's place on the work to a galvo's mirrors.

use std::sync::Arc;

use truefeed_files::Problem;
use truefeed_machine::{Lens, Machine, Units};
use truefeed_path::{AXES, AXIS_NAMES, Point, Range, Segment};
use truefeed_planner::{Item, Limits};

use crate::refit::{Offset, add_offset};
use crate::{Flow, MotorStage, Slack};

/// How closely the mirrors' commands keep to the map, in mm.
const TOLERANCE: f64 = 1e-5;
/// The most that one piece of an arc turns, so that its jerk is fitted as well as its position.
const LONGEST_RAD: f64 = 0.25;
/// Of the correction's own jerk, a fit may add this share.
const FIT_JERK: f64 = 0.3;
/// For what lies between the points at which the lens was surveyed.
const MARGIN: f64 = 1.003;
/// The map's bends may take this share of the acceleration and jerk limits.
const BENDS: f64 = 0.05;

/// Aims the mirrors so that the spot follows the plan.
#[derive(Clone, Debug)]
pub struct Optics {
    lens: Arc<Lens>,
    field: [f64; 2],
    /// Half a count: a position that rounds to the field's edge is within it.
    slack: f64,
    units: Units,
}

impl Optics {
    /// Those of `machine`, if it has a correction.
    pub fn of(machine: &Machine) -> Option<Self> {
        let (galvo, lens) = (machine.galvo?, machine.marker.lens.clone()?);
        Some(Self {
            lens,
            field: galvo.field,
            slack: 0.5 / galvo.counts_per_unit,
            units: machine.readouts,
        })
    }

    fn aim(&self, point: &Point) -> Option<Point> {
        let [[x, y], ..] = self.lens.aim([[point[0], point[1]], [0.0; 2], [0.0; 2]])?;
        let mut aim = *point;
        [aim[0], aim[1]] = [x, y];
        Some(aim)
    }

    fn offset(&self, segment: &Segment, t: f64) -> Option<Offset> {
        let state = segment.state(t);
        let spot = [state.position, state.velocity, state.acceleration].map(|it| [it[0], it[1]]);
        let (aim, mut offset) = (self.lens.aim(spot)?, [[0.0; 3]; AXES]);
        for mirror in 0..2 {
            offset[mirror] = [0, 1, 2].map(|order| aim[order][mirror] - spot[order][mirror]);
        }
        Some(offset)
    }

    fn correct(&self, segment: &Segment, out: &mut Vec<Item>) -> Result<(), Problem> {
        let (line, first) = (segment.line, out.len());
        let turned = segment
            .turn
            .map_or(0.0, |it| it.angle_rad(segment.duration_s).abs());
        let parts = (turned / LONGEST_RAD).ceil().max(1.0);
        let is_lost = std::cell::Cell::new(false);
        let offset = |t: f64| {
            let offset = self.offset(segment, t).filter(|_| !is_lost.get());
            is_lost.set(offset.is_none());
            offset.unwrap_or_default()
        };
        for part in 0..parts as u64 {
            let span_s = [part, part + 1].map(|n| segment.duration_s * (n as f64 / parts));
            add_offset(segment, span_s, TOLERANCE, &offset, out);
        }
        if is_lost.get() {
            return Err(outside(line, "this move is far outside the field".into()));
        }
        for item in out[first..].iter().filter(|_| !segment.is_still()) {
            if let Item::Segment(piece) = item {
                (0..2).try_for_each(|mirror| {
                    let Range { min, max } = piece.axis_ranges(mirror)[0];
                    [min, max]
                        .into_iter()
                        .try_for_each(|at| self.check(line, mirror, at))
                })?;
            }
        }
        Ok(())
    }

    fn check(&self, line: u32, mirror: usize, at: f64) -> Result<(), Problem> {
        let limit = at.clamp(self.field[0], self.field[1]);
        if (at - limit).abs() <= self.slack {
            return Ok(());
        }
        let name = AXIS_NAMES[mirror].to_ascii_uppercase();
        let [at, limit] = [at, limit].map(|it| self.units.text(mirror, it));
        let cause = format!(
            "once corrected, this move takes the {name} mirror to {at}, past its limit of {limit}"
        );
        Err(outside(line, cause))
    }
}

fn outside(line: u32, cause: String) -> Problem {
    let cure = "move it towards the middle; `truefeed galvo lens` shows what the field reaches";
    let problem = Problem::error(cause).with_cure(cure);
    match line {
        0 => problem,
        line => problem.at_line(line),
    }
}

impl MotorStage for Optics {
    fn limits(&self, mut limits: Limits) -> Limits {
        let [first, second, third] = self.lens.strain.map(|it| it * MARGIN);
        for limit in &mut limits[..2] {
            let (a, j) = (limit.acceleration, limit.jerk);
            let v = (limit.velocity / first)
                .min((BENDS * a / second).sqrt())
                .min(BENDS * j / (3.0 * second * a / first))
                .min((BENDS * j / third).cbrt());
            limit.velocity = v;
            limit.acceleration = (a - second * v * v) / first;
            limit.jerk = (j - 3.0 * second * v * limit.acceleration - third * v.powi(3))
                / (first + FIT_JERK * self.lens.stretch);
        }
        limits
    }

    /// The flow keeps the field itself, so that a jog cannot leave it either.
    fn travel(&self, mut travel: [Range; AXES]) -> [Range; AXES] {
        let [min, max] = self.field;
        travel[..2].fill(Range { min, max });
        travel
    }

    fn forward(&self, point: Point, _: &Slack) -> Point {
        self.aim(&point).unwrap_or(point)
    }

    fn inverse(&self, mut point: Point, _: &Slack) -> Point {
        [point[0], point[1]] = self.lens.spot([point[0], point[1]]);
        point
    }

    fn start(&self, _: Point, _: &Slack) -> Box<dyn Flow> {
        Box::new(self.clone())
    }
}

impl Flow for Optics {
    fn push(&mut self, item: Item, out: &mut Vec<Item>) -> Result<(), Problem> {
        match item {
            Item::Segment(segment) => self.correct(&segment, out)?,
            Item::Jump { line, from, to } => {
                let far = || outside(line, "this jump is far outside the field".into());
                let (from, to) = (
                    self.aim(&from).unwrap_or(from),
                    self.aim(&to).ok_or_else(far)?,
                );
                (0..2).try_for_each(|mirror| self.check(line, mirror, to[mirror]))?;
                out.push(Item::Jump { line, from, to });
            }
            other => out.push(other),
        }
        Ok(())
    }
}

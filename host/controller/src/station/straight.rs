//! One straight move from rest to rest, which is all that homing and jogs are made of.

use truefeed_driver::Bus;
use truefeed_files::Problem;
use truefeed_machine::Machine;
use truefeed_path::{Command, Corner, Curve, Feed, Move, Segment, Step};
use truefeed_planner::{AxisLimits, Item, Limits, Planner};

use super::Station;
use crate::Unfinished;

/// Where one axis is to go, in machine coordinates.
#[derive(Clone, Copy)]
pub(super) struct Target {
    pub axis: usize,
    pub position: f64,
    pub speed: f64,
}

impl<B: Bus> Station<'_, B> {
    /// From where the axes stand to their targets, with none faster than its speed.
    pub(super) async fn straight(
        &mut self,
        targets: &[Target],
    ) -> Result<Vec<Segment>, Unfinished> {
        let start = self.feeder.card.position().await?;
        let (mut end, mut seconds) = (start, 0.0f64);
        for target in targets {
            end[target.axis] = target.position;
            seconds = seconds.max((target.position - start[target.axis]).abs() / target.speed);
        }
        if seconds == 0.0 {
            return Ok(Vec::new());
        }
        let command = Command::Move(Move {
            start,
            end,
            curve: Curve::Line,
            feed: Feed::Seconds(seconds),
            corner: Corner::ExactStop,
            probe: None,
        });
        let mut planner = Planner::new(limits(&self.own.machine), start);
        let pushed = planner.push(Step { line: 0, command });
        pushed.map_err(|error| Problem::error(error.problem.to_string()))?;
        planner.flush();
        let segments = std::iter::from_fn(|| planner.pop()).filter_map(|item| match item {
            Item::Segment(segment) => Some(segment),
            _ => None,
        });
        Ok(segments.collect())
    }
}

/// The machine's limits, less the share that a feed hold needs.
pub fn limits(machine: &Machine) -> Limits {
    let share = 1.0 - Machine::HOLD_RESERVE;
    machine.axes.each_ref().map(|axis| match axis {
        Some(axis) => AxisLimits {
            velocity: axis.max_velocity,
            acceleration: axis.max_acceleration * share,
            jerk: axis.max_jerk * share,
        },
        None => AxisLimits::default(),
    })
}

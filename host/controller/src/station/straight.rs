//! Where the machine stands, and one straight move from there, which is all that homing and jogs
//! are made of.

use truefeed_driver::Bus;
use truefeed_files::Problem;
use truefeed_machine::Machine;
use truefeed_motors::{Motors, Slack, Stand};
use truefeed_path::{AXES, Command, Corner, Curve, Feed, Move, Point, Segment, Step};
use truefeed_planner::{Item, Limits};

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
    /// The commanded machine position, with the slack.
    pub async fn stand(&mut self) -> Result<Stand, Unfinished> {
        let frame = self.feeder.card.snapshot().await?;
        let frame = self.feeder.card.setup().frame_of_axes(frame);
        if !self.own.whereabouts.motors.is_direct() {
            self.feeder.collect();
        }
        Ok(self.own.whereabouts.stand(&frame))
    }

    /// The commanded machine position. The card's own is that of the motors.
    pub async fn position(&mut self) -> Result<Point, Unfinished> {
        Ok(self.stand().await?.position)
    }

    /// Has the card keep the slack as it is now, unless it is only looked at.
    pub(crate) async fn keep_slack(&mut self) -> Result<(), Unfinished> {
        if !self.own.only_looks && self.own.whereabouts.motors.slack_motors().next().is_some() {
            self.stand().await?;
            self.own.whereabouts.bequeath(self.feeder.card)?;
        }
        Ok(())
    }

    /// A fault that has cost one motor its homing has cost that of every axis that it moves.
    pub(super) fn share_lost_homing(&mut self) -> Result<(), Unfinished> {
        let survey = self.feeder.card.survey()?;
        let lost = (self.own.machine.kinematics).with_partners(survey.homed.map(|homed| !homed));
        let shared = std::array::from_fn(|n| lost[n] && survey.homed[n]);
        if survey.status.fault.is_some() && shared.contains(&true) {
            self.feeder.card.forget_home(shared)?;
        }
        Ok(())
    }

    /// The motors' segments from where the axes stand to their targets, with no axis faster than
    /// its speed.
    pub(super) async fn straight(
        &mut self,
        targets: &[Target],
    ) -> Result<Vec<Segment>, Unfinished> {
        let stand = self.stand().await?;
        Ok(straight(&self.own.whereabouts.motors, &stand, targets)?)
    }

    /// The same for targets that are single motors' own positions.
    pub(super) async fn straight_motors(
        &mut self,
        targets: &[Target],
    ) -> Result<Vec<Segment>, Unfinished> {
        let stand = Stand {
            position: self.feeder.card.position().await?,
            slack: Slack::default(),
        };
        Ok(straight(
            &self.own.whereabouts.motors.bare(),
            &stand,
            targets,
        )?)
    }

    /// The machine position of `axis`, which alone has moved since its motor was at `captured`.
    pub(super) async fn captured_on(
        &mut self,
        axis: usize,
        captured: f64,
    ) -> Result<f64, Unfinished> {
        let motors = self.motors_when(axis, captured).await?;
        Ok(self.own.whereabouts.to_machine(motors)[axis])
    }

    /// Homes `axis` on a reference that the tool has just met at machine position `found`, and
    /// gives how far its zero moved.
    pub(super) async fn set_home(
        &mut self,
        axis: usize,
        found: f64,
        position: f64,
    ) -> Result<f64, Unfinished> {
        let mut then = self.stand().await?;
        then.position[axis] = found;
        let named = std::array::from_fn(|n| (n == axis).then_some(position));
        self.rename(then, named).map(|()| found - position)
    }

    /// Homes axes where they stand, so that the tool's position reads as given.
    pub(super) async fn name_position(
        &mut self,
        positions: [Option<f64>; AXES],
    ) -> Result<(), Unfinished> {
        let now = self.stand().await?;
        self.rename(now, positions)
    }

    /// Moves the motors' zeros so that `old` is called `names`. The named axes are homed by it, and
    /// the others stay as they were.
    fn rename(&mut self, old: Stand, names: [Option<f64>; AXES]) -> Result<(), Unfinished> {
        let position = std::array::from_fn(|n| names[n].unwrap_or(old.position[n]));
        let motors = &self.own.whereabouts.motors;
        let [from, to] = [old, Stand { position, ..old }].map(|stand| motors.to_motors(&stand));
        let named = names.map(|name| name.is_some());
        let moved = self.own.machine.kinematics.with_partners(named);
        self.feeder.collect();
        let homed = self.feeder.card.homed()?;
        for motor in (0..AXES).filter(|&motor| moved[motor]) {
            self.feeder.card.set_home(motor, from[motor], to[motor])?;
        }
        self.own.whereabouts.rezero();
        let unhomed = std::array::from_fn(|n| moved[n] && !named[n] && !homed[n]);
        Ok(self.feeder.card.forget_home(unhomed)?)
    }

    async fn motors_when(&mut self, axis: usize, captured: f64) -> Result<Point, Unfinished> {
        let (stand, motors) = (self.stand().await?, &self.own.whereabouts.motors);
        let (now, ratios) = (motors.to_motors(&stand), motors.gearing(axis));
        let way = (captured - now[axis]) / ratios[axis];
        Ok(std::array::from_fn(|n| match n == axis {
            true => captured,
            false => now[n] + ratios[n] * way,
        }))
    }
}

fn straight(motors: &Motors, stand: &Stand, targets: &[Target]) -> Result<Vec<Segment>, Problem> {
    straight_by(motors, motors, stand, targets)
}

/// It is planned within the limits of `planned`.
pub(super) fn straight_by(
    planned: &Motors,
    motors: &Motors,
    stand: &Stand,
    targets: &[Target],
) -> Result<Vec<Segment>, Problem> {
    let start = stand.position;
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
    let mut planner = planned.planner(start);
    let pushed = planner.push(Step { line: 0, command });
    pushed.map_err(|error| Problem::error(error.problem.to_string()))?;
    planner.flush();
    let mut items = Vec::from_iter(std::iter::from_fn(|| planner.pop()));
    let mut stream = motors.start(stand);
    stream.pass(&mut items)?;
    stream.rest(&mut items)?;
    let segments = items.into_iter().filter_map(|item| match item {
        Item::Segment(segment) => Some(segment),
        _ => None,
    });
    Ok(segments.collect())
}

/// The machine's limits, less the shares that its motor stages and a feed hold need.
pub fn limits(machine: &Machine) -> Limits {
    Motors::of(machine).limits()
}

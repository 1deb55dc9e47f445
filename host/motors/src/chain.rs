//! A machine's stages, in their order.

use std::sync::Arc;

use truefeed_machine::{Kinematics, Machine};
use truefeed_path::{AXES, Point, Range};
use truefeed_planner::{AxisLimits, Limits, Planner, Shaper};

use crate::corexy::CoreXy;
use crate::lens::Optics;
use crate::screw::Screws;
use crate::{MotorStage, Slack, Stand, Stream};

/// The way from a machine's coordinates to its motors', and back.
#[derive(Clone, Debug)]
pub struct Motors {
    stages: Vec<Arc<dyn MotorStage>>,
    /// Each motor's own.
    limits: Limits,
    is_corexy: bool,
    screws: Option<Arc<Screws>>,
    shaper: Option<Shaper>,
}

impl Motors {
    /// Those of `machine`.
    pub fn of(machine: &Machine) -> Self {
        let limits = std::array::from_fn(|channel| match machine.motor(channel) {
            Some(axis) => AxisLimits {
                velocity: axis.max_velocity,
                acceleration: axis.max_acceleration,
                jerk: axis.max_jerk,
            },
            None => AxisLimits::default(),
        });
        let is_corexy = machine.kinematics == Kinematics::CoreXy;
        let screws = Screws::of(machine, &less_reserve(limits)).map(Arc::new);
        let mut stages: Vec<Arc<dyn MotorStage>> = Vec::new();
        if is_corexy {
            stages.push(Arc::new(CoreXy));
        }
        if let Some(optics) = Optics::of(machine) {
            stages.push(Arc::new(optics));
        }
        if let Some(screws) = &screws {
            stages.push(screws.clone());
        }
        Self {
            stages,
            limits,
            is_corexy,
            screws,
            shaper: crate::shaper::of(machine),
        }
    }

    /// Whether each motor is just its axis.
    pub fn is_direct(&self) -> bool {
        self.stages.is_empty()
    }

    /// The same motors, each as an axis of its own.
    #[must_use]
    pub fn bare(&self) -> Self {
        Self {
            stages: Vec::new(),
            limits: self.limits,
            is_corexy: false,
            screws: None,
            shaper: None,
        }
    }

    /// What a plan may use: the motors' limits, less what the stages and a feed hold need.
    pub fn limits(&self) -> Limits {
        let stages = self.stages.iter().rev();
        stages.fold(less_reserve(self.limits), |after, it| it.limits(after))
    }

    /// A planner whose motion the motors can follow, from rest at `start`.
    pub fn planner(&self, start: Point) -> Planner {
        let mut planner = Planner::new(self.limits(), start);
        if let Some(shaper) = &self.shaper {
            planner = planner.with_shaper(shaper.clone());
        }
        match self.is_corexy {
            true => planner.with_diagonal_limits(),
            false => planner,
        }
    }

    /// Where the motors may go, if the axes may go as far as `axes`.
    pub fn travel(&self, axes: [Range; AXES]) -> [Range; AXES] {
        (self.stages.iter()).fold(axes, |before, stage| stage.travel(before))
    }

    /// The motors' positions.
    pub fn to_motors(&self, stand: &Stand) -> Point {
        let stages = self.stages.iter();
        stages.fold(stand.position, |at, it| it.forward(at, &stand.slack))
    }

    /// The machine position with the motors there.
    pub fn to_machine(&self, motors: Point, slack: &Slack) -> Point {
        (self.stages.iter().rev()).fold(motors, |at, stage| stage.inverse(at, slack))
    }

    /// How far each motor turns when `axis` goes one unit, with no correction.
    pub fn gearing(&self, axis: usize) -> Point {
        let unit = std::array::from_fn(|n| f64::from(n == axis));
        match self.is_corexy {
            true => CoreXy.forward(unit, &Slack::default()),
            false => unit,
        }
    }

    /// The motors that have lost motion to take up.
    pub fn slack_motors(&self) -> impl Iterator<Item = usize> {
        self.screws.iter().flat_map(|screws| screws.slack_motors())
    }

    /// The slack once the motors have gone straight from `from`, where it was `slack`, to `to`.
    pub fn slack_after(&self, from: &Point, slack: Slack, to: &Point) -> Slack {
        (self.screws.as_ref()).map_or(slack, |screws| screws.slack_after(from, slack, to))
    }

    /// Begins a stream of motion.
    pub fn start(&self, stand: &Stand) -> Stream {
        let mut at = stand.position;
        let flows = self.stages.iter().map(|stage| {
            let flow = stage.start(at, &stand.slack);
            at = stage.forward(at, &stand.slack);
            flow
        });
        Stream::new(flows.collect(), self.limits)
    }
}

fn less_reserve(limits: Limits) -> Limits {
    let share = 1.0 - Machine::HOLD_RESERVE;
    limits.map(|axis| AxisLimits {
        acceleration: axis.acceleration * share,
        jerk: axis.jerk * share,
        ..axis
    })
}

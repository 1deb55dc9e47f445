//! CoreXY: the first motor is at X + Y, and the second at X − Y.

use std::f64::consts::FRAC_1_SQRT_2;

use truefeed_files::Problem;
use truefeed_machine::Kinematics;
use truefeed_path::{AXES, Point, Range};
use truefeed_planner::{Item, Limits};

use crate::{Flow, MotorStage, Slack};

#[derive(Debug)]
pub struct CoreXy;

fn mixed(mut point: Point) -> Point {
    (point[0], point[1]) = (point[0] + point[1], point[0] - point[1]);
    point
}

impl MotorStage for CoreXy {
    /// The first two are along the diagonals, where one motor alone turns.
    fn limits(&self, mut after: Limits) -> Limits {
        for motor in &mut after[..2] {
            motor.velocity *= FRAC_1_SQRT_2;
            motor.acceleration *= FRAC_1_SQRT_2;
            motor.jerk *= FRAC_1_SQRT_2;
        }
        after
    }

    fn travel(&self, mut before: [Range; AXES]) -> [Range; AXES] {
        let [x, y, ..] = before;
        (before[0].min, before[0].max) = (x.min + y.min, x.max + y.max);
        (before[1].min, before[1].max) = (x.min - y.max, x.max - y.min);
        before
    }

    fn forward(&self, point: Point, _: &Slack) -> Point {
        mixed(point)
    }

    fn inverse(&self, point: Point, _: &Slack) -> Point {
        Kinematics::CoreXy.of_motors(point)
    }

    fn start(&self, _: Point, _: &Slack) -> Box<dyn Flow> {
        Box::new(Self)
    }
}

impl Flow for CoreXy {
    fn push(&mut self, mut item: Item, out: &mut Vec<Item>) -> Result<(), Problem> {
        if let Item::Segment(segment) = &mut item {
            let [x, y, ..] = segment.poly;
            segment.poly[0] = std::array::from_fn(|k| x[k] + y[k]);
            segment.poly[1] = std::array::from_fn(|k| x[k] - y[k]);
            if let Some(turn) = &mut segment.turn {
                (turn.cos, turn.sin) = (mixed(turn.cos), mixed(turn.sin));
            }
        }
        out.push(item);
        Ok(())
    }
}

//! What a stage between the planner and the driver must do.

use std::fmt::Debug;
use std::panic::RefUnwindSafe;

use truefeed_files::Problem;
use truefeed_path::{AXES, Point, Range};
use truefeed_planner::{Item, Limits};

/// Where each motor is in its lost motion: 1 if it pushes forward, −1 if back, and 0 in the middle.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Slack(pub Point);

/// A machine at rest.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Stand {
    /// In the machine's coordinates.
    pub position: Point,
    /// With the position, it tells where the motors are.
    pub slack: Slack,
}

/// One step from the axes towards the motors. It has no state, and knows nothing of its neighbours.
pub trait MotorStage: Debug + Send + Sync + RefUnwindSafe {
    /// The limits that its input must keep, so that its output keeps `after`.
    fn limits(&self, after: Limits) -> Limits {
        after
    }

    /// Where its output may go, if its input may go as far as `before`.
    fn travel(&self, before: [Range; AXES]) -> [Range; AXES] {
        before
    }

    /// Its output for an input at rest.
    fn forward(&self, point: Point, _slack: &Slack) -> Point {
        point
    }

    /// The input that has this output at rest.
    fn inverse(&self, point: Point, _slack: &Slack) -> Point {
        point
    }

    /// Begins one stream, with its input at rest at `at`.
    fn start(&self, at: Point, slack: &Slack) -> Box<dyn Flow>;
}

/// A stage at work on one stream.
pub trait Flow: Send {
    /// Adds to `out` what stands for `item`. It may keep items back, split them and add time.
    fn push(&mut self, item: Item, out: &mut Vec<Item>) -> Result<(), Problem>;

    /// The input is at rest: adds all that it kept back, and comes to rest too. More may follow.
    ///
    /// This comes before each action and jump, round each probing move, and at the end.
    fn finish(&mut self, _out: &mut Vec<Item>) {}
}

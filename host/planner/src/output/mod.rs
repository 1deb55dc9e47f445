//! From a path and a speed profile to segments, with everything else in its place between them.

mod compose;
mod emitter;
mod overlap;
mod queue;

use truefeed_path::{Action, Outputs, Point, Segment};

pub use compose::true_state;
pub use emitter::{Emitter, Label};
pub use queue::Bookmark;

/// An item, with what an overlap must know of it.
#[derive(Clone)]
pub struct Entry {
    item: Item,
    /// The tolerance that it leaves unused.
    room: f64,
    xyz_speed: f64,
}

impl Entry {
    fn segment(&self) -> Option<&Segment> {
        match &self.item {
            Item::Segment(segment) => Some(segment),
            _ => None,
        }
    }

    /// An item that no overlap may move.
    fn fixed(item: Item) -> Self {
        Self {
            item,
            room: 0.0,
            xyz_speed: 0.0,
        }
    }
}

/// What the planner hands out, in the order in which it is to happen.
// Nearly every item is a segment, so boxing those would cost time and save nothing.
#[allow(clippy::large_enum_variant)]
#[derive(Clone, Debug, PartialEq)]
pub enum Item {
    /// Motion, or a dwell.
    Segment(Segment),
    /// A leap from rest to rest, which only a galvo scanner makes. See [`Planner::jump`](crate::Planner::jump).
    Jump {
        /// The program line.
        line: u32,
        /// Where it starts.
        from: Point,
        /// Where it ends.
        to: Point,
    },
    /// The outputs change as the next segment begins.
    Outputs {
        /// The program line.
        line: u32,
        /// Their new state.
        outputs: Outputs,
    },
    /// A text for the operator.
    Message {
        /// The program line.
        line: u32,
        /// What to show.
        text: String,
    },
    /// The machine is at rest, and the host takes over.
    Action {
        /// The program line.
        line: u32,
        /// What to do.
        action: Action,
    },
}

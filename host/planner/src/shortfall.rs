//! Feeds that are beyond an axis's velocity limit.

use std::f64::consts::TAU;

use truefeed_path::{Feed, Move};

use crate::geometry::{Shape, shapes_of};
use crate::limits::Machine;

/// A curve's direction is looked at this often, in no more than one turn.
const SAMPLES: u32 = 64;

/// How far a move's feed is out of reach, where that is farthest.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Shortfall {
    /// The axis that is at its velocity limit.
    pub axis: usize,
    /// The share of the feed that it allows.
    pub share: f64,
}

impl Shortfall {
    /// `shapes` is scratch space.
    #[inline]
    pub(crate) fn of(
        motion: &Move,
        machine: &Machine,
        shapes: &mut Vec<(Shape, f64)>,
    ) -> Option<Self> {
        let feed = match motion.feed {
            Feed::Rapid => return None,
            Feed::PerSecond(feed) => feed,
            Feed::PerRevolution { mm, rpm, .. } => (mm * rpm / 60.0).abs(),
            Feed::Seconds(_) => f64::INFINITY,
        };
        let is_slow = |axis: usize| feed <= machine.velocity[axis] || !machine.present[axis];
        if motion.start[3..] == motion.end[3..] && (0..3).all(is_slow) {
            return None;
        }
        let (speed, _) = shapes_of(&motion.start, motion, machine, shapes).ok()?;
        let mut worst = Self {
            axis: 0,
            share: 1.0,
        };
        for (shape, length) in shapes.iter() {
            let (samples, length) = match shape {
                Shape::Line { .. } => (0, *length),
                Shape::Helix(helix) => (SAMPLES, length.min(TAU / helix.rad_per_mm().abs())),
                _ => (SAMPLES / 16, *length),
            };
            for sample in 0..=samples {
                let tangent = shape.jet(length * f64::from(sample) / f64::from(samples.max(1)))[1];
                for (axis, (most, part)) in machine.velocity.iter().zip(tangent).enumerate() {
                    let share = most / (speed * part.abs());
                    if share < worst.share {
                        worst = Self { axis, share };
                    }
                }
            }
        }
        (worst.share < 1.0 - 1e-6).then_some(worst)
    }
}

//! What the axes can do.

use truefeed_path::{AXES, Point};

use crate::Item;
use crate::vector::{diagonal, greater};

/// The limits of one axis, in mm or degrees and seconds.
///
/// The default, all zero, stands for an axis that the machine does not have.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct AxisLimits {
    /// Per second.
    pub velocity: f64,
    /// Per second squared.
    pub acceleration: f64,
    /// Per second cubed.
    pub jerk: f64,
}

/// The limits of X, Y, Z, A, B and C.
pub type Limits = [AxisLimits; AXES];

/// The limits arranged by kind.
#[derive(Clone, Debug)]
pub(crate) struct Machine {
    pub present: [bool; AXES],
    pub velocity: Point,
    pub acceleration: Point,
    pub jerk: Point,
    /// The least and the greatest position.
    pub travel: [Point; 2],
    /// The limits, the shapes and the segments are along the diagonals of X and Y. The travel is not.
    pub is_diagonal: bool,
}

impl Machine {
    pub fn new(limits: &Limits) -> Self {
        let present = limits.map(|axis| {
            [axis.velocity, axis.acceleration, axis.jerk]
                .iter()
                .all(|limit| *limit >= 1e-9)
        });
        // An absent axis never moves, so any limit that is safe to divide by will do.
        let each = |limit: fn(&AxisLimits) -> f64| {
            std::array::from_fn(|axis| match present[axis] {
                true => limit(&limits[axis]).min(1e18),
                false => 1.0,
            })
        };
        Self {
            present,
            velocity: each(|axis| axis.velocity),
            acceleration: each(|axis| axis.acceleration),
            jerk: each(|axis| axis.jerk),
            travel: [[f64::MIN; AXES], [f64::MAX; AXES]],
            is_diagonal: false,
        }
    }

    /// A point of the machine in the axes of the limits, or the other way round.
    #[inline]
    pub fn turned(&self, point: &Point) -> Point {
        match self.is_diagonal {
            true => diagonal(point),
            false => *point,
        }
    }

    /// The same for a segment.
    #[inline]
    pub fn turn(&self, item: &mut Item) {
        if let (true, Item::Segment(segment)) = (self.is_diagonal, item) {
            for k in 0..6 {
                let terms = diagonal(&segment.poly.map(|poly| poly[k]));
                (segment.poly[0][k], segment.poly[1][k]) = (terms[0], terms[1]);
            }
            if let Some(turn) = &mut segment.turn {
                (turn.cos, turn.sin) = (diagonal(&turn.cos), diagonal(&turn.sin));
            }
        }
    }

    /// How far a point lies outside the travel on its worst axis, or zero.
    pub fn overtravel(&self, point: &Point) -> f64 {
        greater(-self.clearance(point), 0.0)
    }

    /// How far a point lies inside the nearest end of travel.
    #[inline]
    pub fn clearance(&self, point: &Point) -> f64 {
        let ([min, max], point) = (&self.travel, self.turned(point));
        let excess: Point = std::array::from_fn(|n| greater(min[n] - point[n], point[n] - max[n]));
        -excess.into_iter().fold(f64::MIN, greater)
    }
}

/// The greatest share of its limit that `values` takes on any axis.
#[inline]
pub(crate) fn share_of(values: &Point, limit: &Point) -> f64 {
    let shares: Point = std::array::from_fn(|axis| values[axis].abs() / limit[axis]);
    shares.into_iter().fold(0.0, greater)
}

/// The greatest multiple of `direction` that keeps within `limit` on every axis.
#[inline]
pub(crate) fn most_along(direction: &Point, limit: &Point) -> f64 {
    1.0 / share_of(direction, limit)
}

//! An arc in G18 or G19 of a rotated system. It lies in none of the machine's planes, so it is
//! made of chords that the planner rounds.

use truefeed_files::Problem;
use truefeed_path::{Arc, Corner, Curve, Feed, Plane, Point};

use super::Machine;
use crate::geometry::{Round, Vector};
use crate::{Result, limits};

/// How far a chord may be from its arc.
const SAGITTA_MM: f64 = 0.0002;
/// How far the path may be from the arc under G61 and G61.1.
const EXACT_MM: f64 = 0.001;

impl Machine {
    fn is_tilted(&self) -> bool {
        self.frame.is_rotated() && self.modes.plane != Plane::Xy
    }

    /// A machine position in the plane of arcs: in work coordinates, where that plane is tilted.
    pub(super) fn in_plane(&self, point: Point) -> Vector {
        let point = if self.is_tilted() {
            self.frame.to_work(point)
        } else {
            point
        };
        Vector::of(point, self.modes.plane)
    }

    /// Moves along an arc whose centre is as [`in_plane`](Self::in_plane) gives it.
    pub(super) fn travel_arc(&mut self, end: Point, arc: Arc, feed: Feed) -> Result {
        if !self.is_tilted() {
            return self.travel(end, Curve::Arc(arc), feed, self.modes.corner);
        }
        let [from, to] = [self.position, end].map(|point| self.frame.to_work(point));
        let centre = Round::of(arc).centre;
        let [spoke, last_spoke] = [from, to].map(|point| Vector::of(point, arc.plane) - centre);
        let allowed = match self.modes.corner {
            Corner::Blend(tolerance) => tolerance,
            _ => EXACT_MM,
        };
        let sagitta = SAGITTA_MM.min(allowed / 2.0);
        let widest_rad = (8.0 * sagitta / spoke.length().max(last_spoke.length())).sqrt();
        let chords = (arc.sweep_rad.abs() / widest_rad.min(0.5)).ceil();
        if chords > limits::STEPS_PER_LINE as f64 {
            self.position = end;
            let cause = format!(
                "in a rotated system this arc takes over {} moves",
                limits::STEPS_PER_LINE
            );
            return Err(Problem::error(cause).with_cure("split it, or raise the tolerance of G64"));
        }
        let feed = match feed {
            Feed::Seconds(seconds) => Feed::Seconds(seconds / chords),
            feed => feed,
        };
        let growth = last_spoke.length() / spoke.length() - 1.0;
        for share in (1..chords as u32).map(|chord| f64::from(chord) / chords) {
            let others = std::array::from_fn(|axis| from[axis] + share * (to[axis] - from[axis]));
            let at = centre + spoke.turned(share * arc.sweep_rad) * (1.0 + share * growth);
            let at = self
                .frame
                .place(self.position, at.into_point(others, arc.plane).map(Some));
            self.travel(
                self.settle(at),
                Curve::Line,
                feed,
                Corner::Blend(allowed - sagitta),
            )?;
        }
        self.travel(end, Curve::Line, feed, self.modes.corner)
    }
}

//! G96: the spindle speed follows the radius, in small steps along each cut.

use std::f64::consts::TAU;

use truefeed_path::{Command, Corner, Curve, Feed, Move, Point};

use super::Machine;
use crate::syntax::{Block, GGroup};
use crate::{Result, Units};

/// A cut is halved until the right speed varies by no more than this ratio along each piece.
const SPEED_RATIO: f64 = 1.02;
const MOST_HALVINGS: u32 = 12;

impl Machine {
    pub(super) fn start_surface_speed(&mut self, block: &Block) -> Result {
        if !block.has(b'S') {
            let cure = "give it with S, in metres or feet per minute";
            return Err(block.g_error(GGroup::SpindleMode, "G96 has no surface speed", cure));
        }
        let given = block
            .positive(b'D', "speed limit")?
            .or(self.modes.speed_cap_rpm);
        let limit = given.unwrap_or(self.settings.surface_speed_limit_rpm);
        if given.is_none() {
            let cause = format!("G96 has no speed limit, so the spindle is held to {limit} rpm");
            self.warn(cause, "give the highest safe speed with D");
        }
        self.modes.surface_limit_rpm = Some(limit);
        self.spindle_notes.thread_speed = None;
        Ok(())
    }

    /// The spindle speed with the tool at this machine position.
    pub(super) fn rpm_at(&self, position: Point) -> f64 {
        let (Some(limit), true) = (self.modes.surface_limit_rpm, self.modes.speed > 0.0) else {
            return self.modes.speed;
        };
        if let Some([speed, rpm]) = self.spindle_notes.thread_speed
            && speed == self.modes.speed
        {
            return rpm;
        }
        let mm_per_minute = match self.modes.units {
            Units::Millimetres => self.modes.speed * 1000.0,
            Units::Inches => self.modes.speed * 304.8,
        };
        (mm_per_minute / (TAU * self.frame.to_work(position)[0].abs())).min(limit)
    }

    /// Adds a move with the spindle speeds along it.
    pub(super) fn follow_surface(&mut self, motion: Move) -> Result {
        let is_thread = motion.feed.is_locked();
        self.spindle_notes.thread_speed =
            is_thread.then(|| [self.modes.speed, self.rpm_at(motion.start)]);
        let is_spline = matches!(motion.curve, Curve::Cubic(_) | Curve::Nurbs(_));
        let [from, to] = [motion.start, motion.end].map(|point| self.rpm_at(point));
        if is_spline && from.max(to) > from.min(to) * SPEED_RATIO {
            let cause = "under G96 a spline keeps the spindle speed of its start";
            self.warn(
                cause,
                "write it as lines and arcs, for the speed to follow the radius",
            );
        }
        match motion.feed {
            // A rapid gives the spindle time to reach the speed of the cut that follows.
            Feed::Rapid => self.send_outputs_at(motion.end, false)?,
            _ if is_thread || is_spline => self.send_outputs_at(motion.start, true)?,
            _ => return self.follow_piece(motion, 0),
        }
        self.push(Command::Move(motion))
    }

    fn follow_piece(&mut self, mut piece: Move, halvings: u32) -> Result {
        let [first, second] = halves(&piece);
        let middle = first.end;
        let speeds = [piece.start, middle, piece.end].map(|point| self.rpm_at(point));
        let [low, high] =
            [f64::min, f64::max].map(|pick| pick(pick(speeds[0], speeds[1]), speeds[2]));
        // Three points say little about a wide arc.
        let is_wide = matches!(piece.curve, Curve::Arc(arc) if arc.sweep_rad.abs() > TAU / 4.0);
        if halvings < MOST_HALVINGS && (high > low * SPEED_RATIO || is_wide) {
            self.follow_piece(first, halvings + 1)?;
            return self.follow_piece(second, halvings + 1);
        }
        if let Feed::PerRevolution { rpm, .. } = &mut piece.feed {
            *rpm = speeds[1];
        }
        self.send_outputs_at(middle, true)?;
        self.push(Command::Move(piece))
    }
}

/// The two halves of a line or arc.
fn halves(whole: &Move) -> [Move; 2] {
    let mut half = whole.clone();
    let mut middle: Point = std::array::from_fn(|axis| (whole.start[axis] + whole.end[axis]) / 2.0);
    if let Curve::Arc(arc) = &mut half.curve {
        arc.sweep_rad /= 2.0;
        let [first, second, _] = arc.plane.axes();
        let [from, to] = [whole.start, whole.end]
            .map(|point| [point[first] - arc.centre[0], point[second] - arc.centre[1]]);
        let radius = (from[0].hypot(from[1]) + to[0].hypot(to[1])) / 2.0;
        let (sin, cos) = (from[1].atan2(from[0]) + arc.sweep_rad).sin_cos();
        (middle[first], middle[second]) =
            (arc.centre[0] + radius * cos, arc.centre[1] + radius * sin);
    }
    if let Feed::Seconds(seconds) = &mut half.feed {
        *seconds /= 2.0;
    }
    let corner = match whole.corner {
        Corner::ExactStop => Corner::ExactPath,
        other => other,
    };
    [
        Move {
            end: middle,
            corner,
            ..half.clone()
        },
        Move {
            start: middle,
            ..half
        },
    ]
}

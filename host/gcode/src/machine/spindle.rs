//! Rigid taps and M19, and what a step means for the spindle beyond what it says itself.

use truefeed_path::{Command, Corner, Curve, Feed, Point, Spindle, Step};

use super::Machine;
use super::modes::code;
use crate::Result;
use crate::syntax::{Block, GGroup, MGroup};

/// What a step has to do with the spindle.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum SpindleUse {
    /// No more than the step says.
    Plain,
    /// Under G96, the speed follows the radius.
    SurfaceSpeed,
    /// It is part of G74 or G84, whose feed is a tap's lead times its speed.
    Tapping,
    /// It is the message of M19. That and the pause after it are for a spindle that cannot stop
    /// at an angle by itself.
    Orient {
        /// From the index mark, as M3 turns.
        degrees: f64,
        /// Which way to turn there.
        sense: Spindle,
    },
}

#[derive(Clone, Copy, Default)]
pub struct SpindleNotes {
    /// M29 has made the next G74 or G84 rigid.
    pub taps_rigidly: bool,
    /// Under G96: the S with which a thread began, and the speed that it keeps to its end.
    pub thread_speed: Option<[f64; 2]>,
    /// The angle and sense of the last M19.
    orientation: Option<(f64, Spindle)>,
}

impl Machine {
    pub fn spindle_use(&self, step: &Step) -> SpindleUse {
        match (&step.command, self.spindle_notes.orientation) {
            (Command::Message(text), Some((degrees, sense))) if *text == by_hand(degrees) => {
                SpindleUse::Orient { degrees, sense }
            }
            _ if matches!(self.modes.motion, code::TAP_LEFT | code::TAP_RIGHT) => {
                SpindleUse::Tapping
            }
            _ if self.modes.surface_limit_rpm.is_some() => SpindleUse::SurfaceSpeed,
            _ => SpindleUse::Plain,
        }
    }

    /// M19 and M29.
    pub(super) fn prepare_spindle(&mut self, block: &Block) -> Result {
        self.spindle_notes.taps_rigidly |= block.m(MGroup::RigidTap).is_some();
        if block.m(MGroup::Spindle) != Some(19) {
            return Ok(());
        }
        let degrees = block.get(b'R').unwrap_or(0.0);
        if !(0.0..=360.0).contains(&degrees) {
            let cause = format!("the spindle's angle R{degrees} is out of range");
            return Err(block.error(b'R', cause, "give it in degrees, from 0 to 360"));
        }
        let sense = match block.whole(b'P')? {
            None | Some(0 | 1) => Spindle::Clockwise,
            Some(2) => Spindle::Counterclockwise,
            Some(_) => {
                let cure = "use 0 for either way, 1 for clockwise and 2 for counterclockwise";
                return Err(block.error(b'P', "P names no way for the spindle to turn", cure));
            }
        };
        if let Some(seconds) = block.not_negative(b'Q', "time-out")? {
            let cause = format!("M19 waits until the spindle is there, not for {seconds} s");
            self.warn(cause, "remove Q");
        }
        self.spindle_notes.orientation = Some((degrees, sense));
        self.hand_over(&by_hand(degrees))
    }

    /// G33.1.
    pub(super) fn rigid_tap(&mut self, block: &Block) -> Result {
        let bottom = self.target(block)?;
        let (Some(pitch), true) = (block.positive(b'K', "pitch")?, block.has_axes()) else {
            let cause = "G33.1 needs the bottom of the hole and the pitch K";
            return Err(block.g_error(GGroup::Motion, cause, "write it like G33.1 Z-10 K1.25"));
        };
        let faster_out = block.positive(b'I', "speed ratio")?.unwrap_or(1.0);
        self.threading_rpm("G33.1", block)?;
        self.tap_rigidly(bottom, pitch * self.modes.units.mm(), faster_out)
    }

    /// In to `bottom`, and back out with the spindle reversed and `faster_out` times as fast.
    pub(super) fn tap_rigidly(&mut self, bottom: Point, lead_mm: f64, faster_out: f64) -> Result {
        let (top, sense, speed) = (self.position, self.modes.spindle, self.modes.speed);
        if bottom == top {
            return Ok(());
        }
        let stroke = |machine: &mut Self, end| {
            let feed = Feed::tap(lead_mm, machine.rpm_at(machine.position), true);
            machine.travel(end, Curve::Line, feed, Corner::ExactStop)
        };
        stroke(self, bottom)?;
        (self.modes.spindle, self.modes.speed) = (reversed(sense), speed * faster_out);
        let left = stroke(self, top);
        self.modes.speed = speed;
        left.and(self.turn_spindle(sense))
    }
}

pub(super) fn reversed(sense: Spindle) -> Spindle {
    match sense {
        Spindle::Clockwise => Spindle::Counterclockwise,
        _ => Spindle::Clockwise,
    }
}

fn by_hand(degrees: f64) -> String {
    format!("M19: this spindle cannot stop at an angle, so turn it by hand to {degrees}°")
}

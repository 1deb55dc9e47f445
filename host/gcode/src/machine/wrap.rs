//! Rotary axes that wrap. Their machine position never jumps: whole turns are an offset.

use truefeed_path::{AXES, Point};

use super::Machine;
use super::frame::Frame;

const TURN: f64 = 360.0;
/// An axis found this little below zero is not taken to be at the far end of a turn.
const BELOW_ZERO: f64 = 0.5;
/// An axis found further than this from where the program left it has been moved by hand.
const DRIFT: f64 = 0.01;

impl Machine {
    /// `end`, with each wrapping axis that is `named` at the nearest turn to `from`. Half a turn
    /// goes as it is written.
    pub fn short_way(
        &mut self,
        from: Point,
        mut end: Point,
        named: impl Fn(usize) -> bool,
    ) -> Point {
        for axis in (0..AXES).filter(|&axis| self.settings.wraps[axis] && named(axis)) {
            let turns = (from[axis] - end[axis]) / TURN;
            let whole = TURN * (turns.abs() - 0.5 - 1e-12).ceil().copysign(turns);
            end[axis] += whole;
            self.frame.turns[axis] += whole;
        }
        end
    }

    /// The frame for a machine that is found at `position`. A wrapping axis that the program did
    /// not leave there reads within one turn.
    pub fn frame_at(&self, position: Point, is_fresh: bool) -> Frame {
        let mut frame = self.frame;
        for axis in (0..AXES).filter(|&axis| self.settings.wraps[axis]) {
            if is_fresh || (position[axis] - self.position[axis]).abs() > DRIFT {
                let reading = self.frame.to_work(position)[axis];
                frame.turns[axis] += TURN * ((reading + BELOW_ZERO) / TURN).floor();
            }
        }
        frame
    }
}

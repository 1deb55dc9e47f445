//! Cutter radius compensation: G40, G41, G41.1, G42 and G42.1.
//!
//! `Machine::position` stays on the contour as programmed. Where a move ends depends on the next,
//! so one move in the plane is held back, with the steps that follow it.

mod contour;
mod necks;
mod stream;

use truefeed_files::Problem;
use truefeed_path::Plane;

use super::Machine;
use super::modes::code;
use crate::Result;
use crate::geometry::Vector;
use crate::syntax::{Block, GCode, GGroup, MGroup};
pub use stream::Stream;

/// A cutter whose radius is not zero.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cutter {
    /// The radius: positive with the cutter to the left of the contour.
    offset: f64,
    /// From the centre of a lathe tool's nose to the point that its offsets measure.
    tip: Vector,
    plane: Plane,
}

/// That way for each orientation, along Z and X, in radii.
const TIPS: [[f64; 2]; 10] = [
    [0.0, 0.0],
    [1.0, -1.0],
    [-1.0, -1.0],
    [-1.0, 1.0],
    [1.0, 1.0],
    [1.0, 0.0],
    [0.0, -1.0],
    [-1.0, 0.0],
    [0.0, 1.0],
    [0.0, 0.0],
];

impl Machine {
    /// G40, which comes before all else on its line, and the codes that must wait for it.
    pub(super) fn end_compensation(&mut self, block: &Block) -> Result {
        if block.g(GGroup::CutterRadius) == Some(400) {
            self.modes.cutter_radius = 400;
            self.set_cutter(None)?;
        }
        match (
            self.modes.cutter,
            block.m(MGroup::Tool),
            block.m(MGroup::Digital),
        ) {
            (Some(_), Some(code), _) | (Some(_), _, Some(code @ 66)) => {
                Err(not_now(format!("M{code}")))
            }
            _ => Ok(()),
        }
    }

    /// G41 to G42.1.
    pub(super) fn start_compensation(&mut self, block: &Block) -> Result {
        let refuse = |cause: String, cure| Err(block.g_error(GGroup::CutterRadius, cause, cure));
        let Some(code @ 410..) = block.g(GGroup::CutterRadius) else {
            return Ok(());
        };
        let (diameter, orientation) = match (code, self.length(block, b'D')) {
            (410 | 420, _) => {
                let tool = self.named_tool(code, b'D', block)?;
                if self.settings.tools.is_none() && tool.diameter == 0.0 {
                    let cause = format!(
                        "with no tool table the cutter's radius is 0, so {} offsets nothing",
                        GCode(code)
                    );
                    self.warn(
                        cause,
                        "name a tool_table in the machine file, unless the path is offset already",
                    );
                }
                (tool.diameter, tool.orientation)
            }
            (_, Some(diameter)) => (diameter, block.whole(b'L')?.unwrap_or(0)),
            (_, None) => {
                return refuse(format!("{} has no diameter", GCode(code)), "give it with D");
            }
        };
        let Some(&[z, x]) = TIPS.get(orientation as usize) else {
            return refuse(
                format!("there is no tool orientation {orientation}"),
                "use 0 to 9",
            );
        };
        let cutter = (diameter != 0.0).then_some(Cutter {
            offset: if code < 420 { diameter } else { -diameter } / 2.0,
            tip: Vector::new(z, x) * (diameter.abs() / 2.0),
            plane: self.modes.plane,
        });
        match (cutter.map(|cutter| cutter.plane), self.modes.cutter) {
            (Some(Plane::Yz), _) => {
                return refuse(
                    "cutter compensation does not work in G19".into(),
                    "select G17 or G18",
                );
            }
            (Some(Plane::Xy), _) if [z, x] != [0.0; 2] => {
                let cause = format!(
                    "orientation {orientation} is that of a lathe tool, but the plane is G17"
                );
                return refuse(cause, "select G18, or give the tool no orientation");
            }
            (_, Some(old)) if cutter != Some(old) => {
                return refuse(
                    "cutter compensation is on already".into(),
                    "end it with G40 first",
                );
            }
            _ => {}
        }
        (self.modes.cutter_radius, self.modes.cutter) = (code, cutter);
        Ok(())
    }

    /// Refuses what the block asks that has no meaning beside a contour.
    pub(super) fn check_compensated(&self, motion: Option<u32>, block: &Block) -> Result {
        let Some(cutter) = self.modes.cutter else {
            return Ok(());
        };
        if cutter.plane != self.modes.plane {
            return Err(not_now("a change of plane"));
        }
        let home = block
            .g(GGroup::NonModal)
            .filter(|code| matches!(code, 280 | 300));
        let motion = motion.filter(|&code| code > code::COUNTERCLOCKWISE && code != code::FINISH);
        match motion.or(home).or(block.g(GGroup::MachineCoordinates)) {
            Some(code) => Err(not_now(GCode(code))),
            None => Ok(()),
        }
    }

    /// Where the cutter changes, the last move ends square with the contour.
    pub(super) fn set_cutter(&mut self, cutter: Option<Cutter>) -> Result {
        match std::mem::replace(&mut self.modes.cutter, cutter) == cutter {
            true => Ok(()),
            false => self.leave_contour(),
        }
    }
}

fn not_now(what: impl std::fmt::Display) -> Problem {
    Problem::error(format!("{what} cannot be used under cutter compensation"))
        .with_cure("end that with G40 first")
}

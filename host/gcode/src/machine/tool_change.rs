//! An M6 that runs the machine's own subroutine.
//!
//! Its line is read twice. The first reading selects the tool and calls the subroutine, in which M6
//! is the plain one. The second does the rest of the line, so that comes after the change.

use truefeed_path::Spindle;

use super::Machine;
use super::modes::Modes;
use crate::Result;
use crate::syntax::{Block, MGroup};

/// How far such a change has come.
#[derive(Clone, Default)]
pub enum Changing {
    #[default]
    No,
    /// With the modes of the program that called it, and whether M428 was in force.
    Inside(Box<Modes>, bool),
    /// The line is to be read again.
    Done,
}

impl Machine {
    /// Says whether the subroutine is to run before `block`, and if so prepares for it.
    pub(super) fn begin_tool_change(&mut self, block: &Block) -> Result<bool> {
        let calls = block.m(MGroup::Tool) == Some(6)
            && self.settings.tool_change.is_some()
            && matches!(self.changing, Changing::No);
        if !calls {
            return Ok(false);
        } else if self.is_skipping {
            self.warn(
                "a start from a line does not run the tool change's subroutine, so it measures no tool",
                "if another tool is in the spindle, change it first with a typed M6",
            );
            return Ok(false);
        }
        self.select_tool(block)?;
        self.end_compensation(block)?;
        self.next_tool(block)?;
        for comment in &block.comments {
            self.comment(comment)?;
        }
        self.modes.spindle = Spindle::Off;
        self.changing = Changing::Inside(Box::new(self.modes), self.follow_tip(false));
        self.send_outputs(false)?;
        Ok(true)
    }

    /// The subroutine has returned. The program gets its modes back, with the spindle off.
    pub fn end_tool_change(&mut self) -> Result {
        if let Changing::Inside(modes, follows_tip) =
            std::mem::replace(&mut self.changing, Changing::Done)
        {
            self.set_cutter(None)?;
            self.modes = *modes;
            self.follow_tip(follows_tip);
        }
        self.tool = self.selected_tool.unwrap_or(self.tool);
        self.revision += 1;
        Ok(())
    }

    /// Whether the line has had its comments shown and its tool changed.
    pub(super) fn has_changed_tool(&self) -> bool {
        matches!(self.changing, Changing::Done)
    }
}

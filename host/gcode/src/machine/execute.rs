//! One block, in the order of execution that RS274/NGC lays down.

use truefeed_files::Problem;
use truefeed_path::{Action, Command, Corner, Plane};

use super::Machine;
use super::modes::{FeedMode, Modes, code};
use super::system::SHOWS_DEBUG;
use super::tool_change::Changing;
use crate::syntax::{Block, Comment, GCode, GGroup, MGroup};
use crate::{Result, Units};

/// A dwell this long was most likely meant in milliseconds.
const LONG_DWELL_S: f64 = 100.0;

/// Where the program goes after a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Next {
    Line,
    /// M2 or M30.
    End,
    /// M98.
    Call {
        number: u32,
        passes: u32,
    },
    /// A lathe cycle reads the subroutine with this number.
    Profile(u32),
    /// M6 runs the machine's subroutine.
    ToolChange,
    /// M99.
    Return,
}

impl Machine {
    pub fn execute(&mut self, block: &Block) -> Result<Next> {
        if self.profile.is_some() {
            return self.trace(block).map(|()| Next::Line);
        }
        let is_off_work = block.g(GGroup::MachineCoordinates).is_some()
            || matches!(block.g(GGroup::NonModal), Some(280 | 300))
            || matches!(self.changing, Changing::Inside(..));
        self.off_work_after = is_off_work.then_some(self.steps.len());
        let motion = self.motion_of(block);
        if motion.is_ok() && self.begin_tool_change(block)? {
            return Ok(Next::ToolChange);
        }
        let set_up = self.set_up(block, *motion.as_ref().unwrap_or(&None));
        let motion = motion.and_then(|motion| set_up.map(|()| motion));
        let motion = motion.inspect_err(|_| {
            let written = block
                .g(GGroup::Motion)
                .filter(|&motion| !code::has_profile(motion));
            self.modes.motion = written.unwrap_or(self.modes.motion);
            self.lose_track();
        })?;
        match motion {
            Some(motion) if block.g(GGroup::MachineCoordinates).is_some() => {
                self.by_axes(|machine| machine.make_motion(motion, block))?;
            }
            Some(motion) => self.make_motion(motion, block)?,
            None => {
                if let Some(motion) = block.g(GGroup::Motion) {
                    self.select_motion(motion)?;
                }
            }
        }
        self.send_outputs(self.cuts())?;
        match &self.profile {
            _ if self.is_cut_short => Ok(Next::End),
            Some(profile) => Ok(Next::Profile(profile.subroutine)),
            None => self.stop(block),
        }
    }

    /// Everything that comes before the motion.
    fn set_up(&mut self, block: &Block, motion: Option<u32>) -> Result {
        self.assign_and_comment(block)?;
        self.set_feed(block)?;
        self.set_speed(block)?;
        self.select_tool(block)?;
        if !block.has_setup_codes() {
            self.doubt_block(motion, block);
            return self.check_compensated(motion, block);
        }
        self.end_compensation(block)?;
        self.change_tool(block)?;
        self.spare_tool_words(block)?;
        self.switch_outputs(block)?;
        self.prepare_spindle(block)?;
        self.read_input(block)?;
        self.save_or_restore(block)?;
        self.overrides(block);
        if block.g(GGroup::Dwell).is_some() {
            let seconds = block.not_negative(b'P', "dwell")?.unwrap_or(0.0);
            if seconds >= LONG_DWELL_S {
                let cause =
                    format!("this dwell lasts {seconds} seconds, not milliseconds as on a Fanuc");
                self.warn(cause, "check that P is in seconds");
            }
            self.warn_if_dark(seconds);
            self.dwell(seconds)?;
        }
        self.set_modes(block)?;
        self.start_compensation(block)?;
        self.check_compensated(motion, block)?;
        self.tool_length(block)?;
        self.switch_table(block)?;
        if let Some(code) = block.g(GGroup::System) {
            self.select_system(if code <= 590 {
                code / 10 - 54
            } else {
                code - 585
            } as usize);
        }
        self.rotate(block)?;
        self.doubt_block(motion, block);
        self.origins(block)
    }

    pub(super) fn assign_and_comment(&mut self, block: &Block) -> Result {
        for assignment in &block.assignments {
            let assigned = self.assign(&assignment.parameter, assignment.value);
            assigned.map_err(|problem| problem.with_label(assignment.span.clone(), ""))?;
            self.doubt_parameter(&assignment.parameter, assignment.is_doubtful);
        }
        if self.has_changed_tool() {
            return Ok(());
        }
        block
            .comments
            .iter()
            .try_for_each(|comment| self.comment(comment))
    }

    pub(super) fn comment(&mut self, comment: &Comment) -> Result {
        match comment {
            Comment::Message(text) => self.push(Command::Message(text.clone())),
            Comment::Debug(_) if self.parameters.numbered(SHOWS_DEBUG) == Some(0.0) => Ok(()),
            Comment::Debug(text) => self.push(Command::Message(text.clone())),
            Comment::Abort(text) => self.abort(text),
            Comment::OpensLog => {
                let cause = "PROBEOPEN and LOGOPEN comments write no file";
                self.warn(cause, "show values with (PRINT, #5063) instead");
                Ok(())
            }
        }
    }

    fn set_feed(&mut self, block: &Block) -> Result {
        let mode = match block.g(GGroup::FeedMode) {
            Some(930) => FeedMode::InverseTime,
            Some(940) => FeedMode::PerMinute,
            Some(_) => FeedMode::PerRevolution,
            None => self.modes.feed_mode,
        };
        if mode != self.modes.feed_mode {
            (self.modes.feed_mode, self.modes.feed) = (mode, 0.0);
        }
        if let Some(feed) = block.not_negative(b'F', "feed")? {
            (self.modes.feed, self.modes.feed_units) = (feed, self.modes.units);
        }
        Ok(())
    }

    pub(super) fn set_modes(&mut self, block: &Block) -> Result {
        if let Some(code) = block.g(GGroup::Units) {
            self.set_units(code, block);
        }
        let modes = &mut self.modes;
        match block.g(GGroup::Plane) {
            Some(170) => modes.plane = Plane::Xy,
            Some(180) => modes.plane = Plane::Zx,
            Some(_) => modes.plane = Plane::Yz,
            None => {}
        }
        for (flag, group, on) in [
            (&mut modes.diameter, GGroup::Diameter, 70),
            (&mut modes.incremental, GGroup::Distance, 910),
            (&mut modes.absolute_centres, GGroup::ArcDistance, 901),
            (&mut modes.retract_to_start, GGroup::Retract, 980),
        ] {
            *flag = block.g(group).map_or(*flag, |code| code == on);
        }
        match block.g(GGroup::PathControl) {
            Some(610) => modes.corner = Corner::ExactPath,
            Some(611) => modes.corner = Corner::ExactStop,
            Some(_) => {
                let given = block.not_negative(b'P', "tolerance")?.filter(|&p| p > 0.0);
                let tolerance =
                    given.map_or(self.settings.blend_tolerance, |p| p * modes.units.mm());
                modes.corner = Corner::Blend(tolerance);
                if block.get(b'P') == Some(0.0) {
                    let cause = format!(
                        "G64 P0 still rounds corners, by up to {}",
                        self.show(tolerance)
                    );
                    self.warn(cause, "use G61 to keep to the exact path");
                }
            }
            None => {}
        }
        Ok(())
    }

    fn set_units(&mut self, code: u32, block: &Block) {
        let (units, old) = match code {
            200 => (Units::Inches, "mm"),
            _ => (Units::Millimetres, "inches"),
        };
        let has_feed = block.has(b'F') && self.modes.feed_mode != FeedMode::InverseTime;
        if units != self.modes.units && has_feed {
            let code = GCode(code);
            let warning = Problem::warning(format!(
                "F is read in {old}, since it takes effect before the {code} on its line"
            ))
            .with_cure(format!("put {code} on an earlier line"));
            self.warnings.push(block.point_at(b'F', warning, ""));
        }
        self.modes.units = units;
    }

    /// The operator's overrides are not the program's to switch.
    fn overrides(&mut self, block: &Block) {
        let off = block.get(b'P') == Some(0.0);
        match block.m(MGroup::Override) {
            Some(52) if !off => {
                self.warn("M52 has no effect: there is no adaptive feed", "remove it")
            }
            Some(code @ (49..=51 | 53)) if off || code == 49 => {
                let cause = format!("M{code} has no effect: overrides and feed hold stay enabled");
                self.warn(cause, "leave the override at 100% there");
            }
            _ => {}
        }
    }

    fn stop(&mut self, block: &Block) -> Result<Next> {
        match block.m(MGroup::Stop) {
            None => {}
            Some(0 | 60) => self.act(Action::Pause)?,
            Some(1) => self.act(Action::OptionalPause)?,
            Some(98) => {
                let missing = || {
                    block.m_error(
                        MGroup::Stop,
                        "M98 names no subroutine",
                        "give its number with P",
                    )
                };
                let number = block.whole(b'P')?.ok_or_else(missing)?;
                let passes = block.whole(b'L')?.unwrap_or(1);
                return Ok(Next::Call { number, passes });
            }
            Some(99) => return Ok(Next::Return),
            Some(_) => return Ok(Next::End),
        }
        Ok(Next::Line)
    }

    /// What the end of typed lines does. Modes carry on, but no move can be held back.
    pub fn end_typed_lines(&self) -> Result {
        match self.modes.cutter {
            Some(_) => Err(Problem::error(
                "cutter compensation is still on, and needs to see the next move",
            )
            .with_cure("give the whole contour at once, with its G40")),
            None => Ok(()),
        }
    }

    /// What M2 does, and any other end of a program.
    pub fn end_program(&mut self) -> Result {
        self.select_motion(code::NONE)?;
        self.set_cutter(None)?;
        self.follow_tip(false);
        self.frame.local = None;
        if self.digital != self.digital_at_move {
            let cause = "the last M62 or M63 has no move after it, and switches nothing";
            self.warn(cause, "use M64 or M65");
        }
        self.modes = Modes {
            units: self.modes.units,
            diameter: self.modes.diameter,
            corner: self.modes.corner,
            ..Modes::new(&self.settings)
        };
        self.select_system(0);
        self.send_outputs(false)
    }
}

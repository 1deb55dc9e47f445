//! What is not known because `--from-line` has skipped a probe or an M66.
//!
//! A skipped probe is taken to trip at its end, and whatever is worked out from that is in doubt
//! until it is set from what is known. Nothing in doubt may decide a cut, a branch or a stored
//! value. A rapid to a height in doubt stays at a safe height, and a probe may search down from it.

use std::cell::Cell;
use std::collections::{BTreeMap, BTreeSet};

use truefeed_files::Problem;
use truefeed_path::{AXES, Curve, Feed, Move};

use super::frame::Words;
use super::modes::code;
use super::{ARGUMENTS, Machine, Site};
use crate::syntax::{AXIS_LETTERS, Block, GGroup, Parameter};
use crate::{Offsets, Result};

/// A set of axes, as bits.
type Axes = u8;
const ALL: Axes = (1 << AXES) - 1;
const XY: Axes = 0b11;

#[derive(Clone, Default)]
pub struct Doubt {
    /// The last line skipped that gave rise to it, and what that was.
    cause: (Site, &'static str),
    position: Axes,
    origins: [Axes; 9],
    shift: Axes,
    tool_offset: Axes,
    tools: BTreeMap<u32, Axes>,
    /// Each with its depth of calls, if it is local.
    parameters: BTreeSet<(usize, Parameter)>,
    /// Something else is in doubt, such as a feed, and with it every move.
    is_general: bool,
    /// A value in doubt has been read since this was last cleared.
    pub was_read: Cell<bool>,
    /// Once the job has started: the least height at which to pass over the work.
    pub safe_height: Option<f64>,
    /// The tool is kept above where the program has sent it.
    is_held: bool,
}

fn axes(holds: impl Fn(usize) -> bool) -> Axes {
    (0..AXES).fold(0, |set, axis| set | Axes::from(holds(axis)) << axis)
}

fn named(words: Words) -> Axes {
    axes(|axis| words[axis].is_some())
}

/// The axes whose words are in doubt.
fn doubtful_words(block: &Block) -> Axes {
    axes(|axis| block.doubtful & Block::mask(&[AXIS_LETTERS[axis]]) != 0)
}

/// Puts the `changed` axes of a set in doubt, or takes them out of it, as `by` has them.
fn overwrite(set: &mut Axes, changed: Axes, by: Axes) {
    *set = *set & !changed | by & changed;
}

impl Machine {
    /// The axis that lifts the tool from the work.
    pub fn lift_axis(&self) -> usize {
        if self.settings.lathe { 0 } else { 2 }
    }

    pub fn is_in_doubt(&self, axis: usize) -> bool {
        self.doubt
            .as_ref()
            .is_some_and(|doubt| doubt.position & 1 << axis != 0)
    }

    pub(super) fn is_kept_high(&self) -> bool {
        self.doubt.as_ref().is_some_and(|doubt| doubt.is_held)
    }

    /// A rotation carries a doubt from X to Y, and back.
    fn spread(&self, set: Axes) -> Axes {
        if self.frame.is_rotated() && set & XY != 0 {
            set | XY
        } else {
            set
        }
    }

    /// The axes on which work coordinates are in doubt.
    fn frame_doubt(&self) -> Axes {
        let of_frame =
            |doubt: &Doubt| doubt.origins[self.offsets.active] | doubt.shift | doubt.tool_offset;
        self.spread(self.doubt.as_deref().map_or(0, of_frame))
    }

    /// A table that is not at zero carries a doubt of one axis to the others.
    pub(super) fn mix_doubts(&mut self) {
        if let Some(doubt) = &mut self.doubt {
            doubt.is_general |= doubt.position != 0;
        }
    }

    /// This line's probe or M66 is skipped.
    pub(super) fn start_doubt(&mut self, what: &'static str) {
        self.doubt.get_or_insert_default().cause = (self.site(), what);
    }

    pub(super) fn doubt_parameter(&mut self, parameter: &Parameter, is_doubtful: bool) {
        if self.doubt.is_none() {
            return;
        }
        let is_local = match parameter {
            Parameter::Numbered(number) => *number <= ARGUMENTS,
            Parameter::Named(name) => !name.starts_with('_'),
        };
        let level = if is_local {
            self.parameters.call_level()
        } else {
            0
        };
        let is_offset = matches!(parameter, Parameter::Numbered(5161..=5390));
        if let Some(doubt) = &mut self.doubt {
            doubt.is_general |= is_doubtful && is_offset;
            match is_doubtful {
                true => doubt.parameters.insert((level, parameter.clone())),
                false => doubt.parameters.remove(&(level, parameter.clone())),
            };
        }
    }

    /// Notes the reading of a parameter. A call's #1 to #30 may be its caller's.
    pub(super) fn note_read(&self, parameter: &Parameter) {
        let Some(doubt) = &self.doubt else { return };
        let mut levels = 0..=self.parameters.call_level();
        let stored = doubt.origins.iter().chain(doubt.tools.values());
        let stored = stored.fold(doubt.shift | doubt.tool_offset, |all, set| all | set);
        if levels.any(|level| doubt.parameters.contains(&(level, parameter.clone())))
            || stored != 0
                && matches!(
                    parameter,
                    Parameter::Numbered(5081..=5089 | 5211..=5219 | 5221..=5390 | 5401..=5409)
                )
        {
            doubt.was_read.set(true);
        }
    }

    /// Notes the reading of where the tool is.
    pub(super) fn note_position_read(&self, axis: usize, in_work: bool) {
        let Some(doubt) = &self.doubt else { return };
        let frame = if in_work { self.frame_doubt() } else { 0 };
        if axis < AXES && self.spread(doubt.position | frame) & 1 << axis != 0 {
            doubt.was_read.set(true);
        }
    }

    /// Notes the block's words other than axes, and motions that work out heights of their own.
    pub(super) fn doubt_block(&mut self, motion: Option<u32>, block: &Block) {
        let frame = self.doubt.as_ref().map_or(0, |_| self.frame_doubt());
        let Some(doubt) = &mut self.doubt else { return };
        let is_shown = doubt.safe_height.is_some();
        let harmless = Block::mask(if is_shown { b"XYZABC" } else { b"XYZABCN" });
        doubt.is_general |= block.doubtful & !harmless != 0;
        if motion.is_some_and(|motion| motion > code::LINE && !code::is_probe(motion)) {
            doubt.position |= frame | doubtful_words(block);
        }
    }

    /// Notes a move to these words.
    pub(super) fn doubt_target(&mut self, words: Words, block: &Block) {
        if self.doubt.is_none() {
            return;
        }
        let is_polar = block.has_any(Block::mask(b"@^"));
        let given = named(words) | if is_polar { XY } else { 0 };
        let in_work = block.g(GGroup::MachineCoordinates).is_none() && !self.modes.incremental;
        let unsure = self.spread(doubtful_words(block))
            | if in_work || is_polar {
                self.frame_doubt()
            } else {
                0
            };
        let is_whole =
            !self.modes.incremental && !is_polar && (given & XY == XY || !self.frame.is_rotated());
        let moved = self.spread(given);
        if let Some(doubt) = &mut self.doubt {
            let kept = if is_whole {
                0
            } else {
                XY | if self.modes.incremental { ALL } else { 0 }
            };
            let unsure = unsure | doubt.position & kept;
            overwrite(&mut doubt.position, moved, unsure);
        }
    }

    /// Notes that these axes have come to a place that is known, or that is not.
    pub(super) fn doubt_position(&mut self, moved: impl Fn(usize) -> bool, is_doubtful: bool) {
        if let Some(doubt) = &mut self.doubt {
            overwrite(
                &mut doubt.position,
                axes(moved),
                if is_doubtful { ALL } else { 0 },
            );
        }
    }

    /// Whether a probe's result on this axis is in doubt.
    pub(super) fn is_reading_in_doubt(&self, axis: usize) -> bool {
        let position = self.doubt.as_ref().map_or(0, |doubt| doubt.position);
        self.spread(position | self.frame_doubt()) & 1 << axis != 0
    }

    /// Notes G43 to G49, with the tool that they name.
    pub(super) fn doubt_tool_offset(&mut self, code: u32, block: &Block) {
        let given = named(self.axis_words(block));
        let number = block
            .whole(b'H')
            .ok()
            .flatten()
            .filter(|&number| number > 0);
        let Some(doubt) = &mut self.doubt else { return };
        let of_tool = doubt
            .tools
            .get(&number.unwrap_or(self.tool))
            .copied()
            .unwrap_or(0);
        match code {
            490 => doubt.tool_offset = 0,
            430 => doubt.tool_offset = of_tool,
            431 => overwrite(&mut doubt.tool_offset, given, doubtful_words(block)),
            _ if given == 0 => doubt.tool_offset |= of_tool,
            _ => doubt.tool_offset |= doubtful_words(block),
        }
    }

    /// Notes G68.
    pub(super) fn doubt_rotation(&mut self, block: &Block) {
        let is_measured = !(block.has(b'X') && block.has(b'Y'));
        let is_unsure = doubtful_words(block) != 0
            || is_measured && (0..2).any(|axis| self.is_reading_in_doubt(axis));
        if let Some(doubt) = &mut self.doubt {
            doubt.is_general |= is_unsure;
        }
    }

    /// Notes M72, which may bring back an offset that was in doubt.
    pub(super) fn doubt_restored(&mut self, was_in_doubt: bool) {
        if let Some(doubt) = self.doubt.as_mut().filter(|_| was_in_doubt) {
            doubt.tool_offset = ALL;
        }
    }

    pub(super) fn is_tool_offset_in_doubt(&self) -> bool {
        self.doubt
            .as_ref()
            .is_some_and(|doubt| doubt.tool_offset != 0)
    }

    /// Notes G10, G28.1, G30.1, G52 and G92. Tells whether a tool's offsets would be in doubt.
    pub(super) fn doubt_origins(&mut self, code: u32, block: &Block) -> bool {
        let Some(before) = self.doubt.as_deref() else {
            return false;
        };
        let (given, active) = (named(self.axis_words(block)), self.offsets.active);
        let [kind, number] =
            [b'L', b'P'].map(|letter| block.whole(letter).ok().flatten().unwrap_or(0));
        let measured = |others: Axes| self.spread(before.position | others | doubtful_words(block));
        let unsure = match (code, kind) {
            (920, _) => measured(before.origins[active] | before.tool_offset),
            (100, 20) => measured(before.shift | before.tool_offset),
            (100, 10) => measured(before.origins[active] | before.shift),
            (100, 11) => measured(before.origins[8]),
            _ => doubtful_words(block),
        };
        let changed = given | self.spread(given) & unsure;
        let Some(doubt) = &mut self.doubt else {
            return false;
        };
        let set = match (code, kind) {
            (520 | 920, _) => &mut doubt.shift,
            (100, 2 | 20) => {
                &mut doubt.origins[(number as usize)
                    .checked_sub(1)
                    .map_or(active, |index| index.min(8))]
            }
            (100, _) => doubt.tools.entry(number).or_default(),
            _ => {
                doubt.is_general |= matches!(code, 281 | 301) && doubt.position != 0;
                doubt.shift &= if code == 921 { 0 } else { ALL };
                return false;
            }
        };
        overwrite(set, changed, unsure);
        changed & unsure != 0
    }

    /// Puts back what was stored before the job, where the new value is in doubt.
    pub(super) fn keep_known(&self, offsets: &mut Offsets) {
        let (Some(doubt), old) = (&self.doubt, &self.settings.offsets) else {
            return;
        };
        for axis in 0..AXES {
            for system in (0..9).filter(|&system| doubt.origins[system] & 1 << axis != 0) {
                offsets.systems[system].origin[axis] = old.systems[system].origin[axis];
            }
            if doubt.shift & 1 << axis != 0 {
                offsets.g92[axis] = old.g92[axis];
            }
        }
        for (&number, value) in &mut offsets.parameters {
            if doubt
                .parameters
                .contains(&(0, Parameter::Numbered(number as usize)))
            {
                *value = old.parameters.get(&number).copied().unwrap_or(*value);
            }
        }
    }

    /// Refuses a job that cannot start here: only the height may be in doubt.
    pub fn check_known(&mut self) -> Result {
        let lift = 1 << self.lift_axis();
        match &self.doubt {
            Some(doubt) if doubt.is_general || doubt.position & !lift != 0 => {
                Err(self.needs_skipped())
            }
            _ => Ok(()),
        }
    }

    /// Once the job has started, keeps a move that depends on a skipped probe safe, or refuses it.
    /// `motion` starts where the tool really is.
    pub(super) fn guard_doubtful(&mut self, motion: &mut Move) -> Result {
        let Some(safe_height) = self.doubt.as_ref().and_then(|doubt| doubt.safe_height) else {
            return Ok(());
        };
        self.check_known()?;
        let lift = self.lift_axis();
        let was_held =
            (self.doubt.as_mut()).is_some_and(|doubt| std::mem::take(&mut doubt.is_held));
        if !self.is_in_doubt(lift) && !was_held {
            return Ok(());
        }
        let goes_down = (0..AXES).all(|axis| match axis == lift {
            true => motion.end[axis] < motion.start[axis],
            false => motion.end[axis] == motion.start[axis],
        });
        let searches = (code::PROBE_TOWARD..code::PROBE_AWAY).contains(&self.modes.motion);
        match (motion.feed, &motion.curve) {
            _ if self.modes.cutter.is_some() => return Err(self.needs_skipped()),
            (Feed::Rapid, Curve::Line) if !self.is_in_doubt(lift) => {}
            (Feed::Rapid, Curve::Line) if motion.start[lift] >= safe_height => {
                motion.end[lift] = motion.start[lift];
                self.keep_height(motion.start[lift]);
            }
            _ if searches && goes_down => {}
            _ => return Err(self.needs_skipped()),
        }
        Ok(())
    }

    /// The tool stays at this height, though the program sends it to another.
    pub fn keep_height(&mut self, height: f64) {
        if let Some(doubt) = &mut self.doubt {
            doubt.is_held = true;
        }
        let name = AXIS_LETTERS[self.lift_axis()] as char;
        let height = (height * 1e4).round() / 1e4;
        let cause = format!(
            "a skipped probe leaves heights unknown, so {name} stays at machine {height} mm until they are known"
        );
        self.warn(cause, "check that this clears the work and its clamps");
    }

    /// The error for a line that cannot do without what was skipped.
    pub fn needs_skipped(&mut self) -> Problem {
        let (site, what) = self
            .doubt
            .as_ref()
            .map(|doubt| doubt.cause)
            .unwrap_or_default();
        self.blame = site.place;
        let cause = format!(
            "starting from line {} would skip this {what}, whose result line {} needs",
            self.settings.from_line.unwrap_or(0),
            self.line
        );
        Problem::error(cause).with_cure("start before it, or just before the next probe")
    }
}

//! Coordinate systems and stored positions: G10, G28, G30, G52, G54 to G59.3, G68 and G92.

use truefeed_path::{AXES, Curve, Feed, Plane, Point};

use super::Machine;
use super::frame::{Frame, Words};
use crate::geometry::Vector;
use crate::syntax::{Block, GCode, GGroup};
use crate::{Offsets, Result};

/// Sets the axes that have a word.
pub fn overlay(point: &mut Point, words: Words) {
    *point = std::array::from_fn(|axis| words[axis].unwrap_or(point[axis]));
}

impl Machine {
    pub(super) fn select_system(&mut self, index: usize) {
        self.offsets.active = index;
        self.frame.set_system(self.offsets.systems[index]);
    }

    pub fn stored_offsets(&self) -> Offsets {
        let mut offsets = self.offsets.clone();
        for (&number, value) in &mut offsets.parameters {
            *value = self.parameters.numbered(number as usize).unwrap_or(*value);
        }
        self.keep_known(&mut offsets);
        offsets
    }

    /// G68 and G69.
    pub(super) fn rotate(&mut self, block: &Block) -> Result {
        let refuse = |cause: &str, cure| Err(block.g_error(GGroup::Rotation, cause, cure));
        match block.g(GGroup::Rotation) {
            None => return Ok(()),
            Some(690) => {
                self.frame.local = None;
                return Ok(());
            }
            Some(_) => {}
        }
        let [x, y, ..] = self.axis_words(block);
        let Some(degrees) = block.get(b'R') else {
            return refuse("G68 has no angle", "give it with R, as in G68 X0 Y0 R30");
        };
        if self.modes.plane != Plane::Xy || block.has_any(Block::mask(b"ZABC@^")) {
            return refuse(
                "G68 turns only the G17 plane, about the point X Y",
                "select G17, and write it like G68 X0 Y0 R30",
            );
        }
        if self.frame.local.is_some() && (self.modes.incremental || x.and(y).is_none()) {
            return refuse(
                "controls differ on whether this adds to the G68 in force",
                "put G69 before it",
            );
        }
        if self.modes.incremental && x.or(y).is_some() {
            return refuse(
                "controls differ on where the centre of G68 is under G91",
                "put G90 before it",
            );
        }
        self.doubt_rotation(block);
        let [here_x, here_y, ..] = self.frame.to_work(self.position);
        let centre = Vector::new(x.unwrap_or(here_x), y.unwrap_or(here_y));
        self.frame.local = Some((centre, degrees.to_radians()));
        Ok(())
    }

    pub(super) fn origins(&mut self, block: &Block) -> Result {
        let Some(code) = block.g(GGroup::NonModal) else {
            return Ok(());
        };
        let before = (
            self.offsets.systems,
            self.offsets.g28,
            self.offsets.g30,
            self.offsets.g92,
        );
        let is_doubtful = self.doubt_origins(code, block);
        match code {
            100 => self.set_table_entry(block, is_doubtful)?,
            280 => self.go_home(self.offsets.g28, block)?,
            300 => self.go_home(self.offsets.g30, block)?,
            281 => self.offsets.g28 = self.frame.to_absolute(self.position),
            301 => self.offsets.g30 = self.frame.to_absolute(self.position),
            520 | 920 => self.shift(code, block)?,
            921 => {
                (
                    self.frame.shift,
                    self.offsets.g92,
                    self.offsets.g92_suspended,
                ) = Default::default()
            }
            922 => (self.frame.shift, self.offsets.g92_suspended) = ([0.0; AXES], true),
            _ => (self.frame.shift, self.offsets.g92_suspended) = (self.offsets.g92, false),
        }
        if matches!(code, 520 | 920..=923) {
            self.frame.has_shift = !matches!(code, 921 | 922);
        }
        let after = (
            self.offsets.systems,
            self.offsets.g28,
            self.offsets.g30,
            self.offsets.g92,
        );
        self.revision += u64::from(before != after);
        Ok(())
    }

    /// By way of the block's point, the axes that it names go home. With none named, all do.
    fn go_home(&mut self, home: Point, block: &Block) -> Result {
        let by_way_of = self.rapid_target(block)?;
        self.travel(by_way_of, Curve::Line, Feed::Rapid, self.modes.corner)?;
        self.by_axes(|machine| machine.go_straight_home(home, block))
    }

    fn go_straight_home(&mut self, home: Point, block: &Block) -> Result {
        let (words, mut end) = (self.axis_words(block), self.position);
        let is_named = |axis: usize| words[axis].is_some() || !block.has_axes();
        self.doubt_position(is_named, false);
        for axis in (0..AXES).filter(|&axis| self.settings.axes[axis] && is_named(axis)) {
            end[axis] = home[axis] + self.frame.turns[axis];
            (self.anchored[axis], self.lost[axis]) = (true, false);
        }
        let end = self.short_way(self.position, end, is_named);
        self.travel(
            self.settle(end),
            Curve::Line,
            Feed::Rapid,
            self.modes.corner,
        )
    }

    fn shift(&mut self, code: u32, block: &Block) -> Result {
        if !block.has_axes() {
            let cause = format!("{} has no axis word", GCode(code));
            return Err(block.g_error(
                GGroup::NonModal,
                cause,
                "name the axes, or clear the offset with G92.1",
            ));
        }
        if self.frame.local.is_some() {
            let cause = format!("{} cannot be used under G68", GCode(code));
            return Err(block.g_error(GGroup::NonModal, cause, "put it before G68, or after G69"));
        }
        let mut words = self.axis_words(block);
        if code == 920 {
            self.note_measured(words);
            let (work, shift) = (self.frame.to_work(self.position), self.frame.shift);
            words = std::array::from_fn(|axis| {
                words[axis].map(|value| work[axis] + shift[axis] - value)
            });
        }
        overlay(&mut self.frame.shift, words);
        (self.offsets.g92, self.offsets.g92_suspended) = (self.frame.shift, false);
        Ok(())
    }

    fn note_measured(&mut self, words: Words) {
        self.depends_on_start |=
            (0..AXES).any(|axis| words[axis].is_some() && !self.anchored[axis]);
    }

    /// Adds to `offset`, a part of `frame`, what makes the tool's position read as `words`.
    pub(super) fn touch_off(&mut self, offset: &mut Point, frame: Frame, words: Words) {
        self.note_measured(words);
        let would_be = frame.place(self.position, words);
        *offset = std::array::from_fn(|axis| offset[axis] + (self.position[axis] - would_be[axis]));
    }

    fn set_table_entry(&mut self, block: &Block, is_doubtful: bool) -> Result {
        let kind = block
            .whole(b'L')?
            .filter(|kind| matches!(kind, 1 | 2 | 10 | 11 | 20));
        let (Some(kind), Some(number)) = (kind, block.whole(b'P')?) else {
            let cure = "use L2 or L20 with a coordinate system P, or L1, L10 or L11 with a tool P";
            return Err(block.g_error(GGroup::NonModal, "G10 does not say what to set", cure));
        };
        if matches!(kind, 1 | 10 | 11) {
            // The table is stored, so it keeps what it had until the value is known.
            return if is_doubtful {
                Ok(())
            } else {
                self.set_tool(kind, number, block)
            };
        }
        let spare = if kind == 2 {
            Block::mask(b"IJQ")
        } else {
            Block::mask(b"IJQR")
        };
        if let Some(letter) = block.first_of(spare) {
            return Err(block.error(
                letter,
                format!("G10 L{kind} takes no {} word", letter as char),
                "remove it",
            ));
        }
        let index = match number {
            0 => self.offsets.active,
            1..=9 => number as usize - 1,
            _ => {
                let cure = "use P1 to P9 for G54 to G59.3, or P0 for the one in force";
                return Err(block.error(
                    b'P',
                    format!("there is no coordinate system {number}"),
                    cure,
                ));
            }
        };
        let (mut system, words) = (self.offsets.systems[index], self.axis_words(block));
        if kind == 2 {
            overlay(&mut system.origin, words);
            system.rotation_deg = block.get(b'R').unwrap_or(system.rotation_deg);
        } else {
            let mut frame = self.frame;
            frame.set_system(system);
            self.touch_off(&mut system.origin, frame, words);
        }
        self.offsets.systems[index] = system;
        if index == self.offsets.active {
            self.frame.set_system(system);
        }
        Ok(())
    }
}

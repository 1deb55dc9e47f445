//! Tools: T, M6, M61, G43 to G43.2, G49, and G10 L1, L10 and L11.

use truefeed_path::{AXES, Action, Spindle};

use super::Machine;
use super::origins::overlay;
use super::words;
use crate::syntax::{Block, GCode, GGroup, MGroup};
use crate::{Result, Tool, limits};

impl Machine {
    /// The tool that a word of the block names. Tool 0 is the empty spindle.
    fn find_tool(&self, number: u32, letter: u8, block: &Block) -> Result<Tool> {
        match self.tools.get(number) {
            Some(tool) => Ok(tool.clone()),
            None if number == 0 || self.settings.tools.is_none() => Ok(Tool::default()),
            None => {
                let cure = format!("add a line for it, such as T{number} P{number} Z0 D0");
                Err(block.error(
                    letter,
                    format!("tool {number} is not in the tool table"),
                    &cure,
                ))
            }
        }
    }

    pub(super) fn select_tool(&mut self, block: &Block) -> Result {
        if let Some(number) = block.whole(b'T')? {
            self.revision += u64::from(self.selected_tool.replace(number) != Some(number));
            self.find_tool(number, b'T', block)?;
            if self.settings.lathe && number >= 100 && block.m(MGroup::Tool).is_none() {
                let cause =
                    format!("T{number:04} only selects tool {number}, and applies no offset");
                self.warn(cause, "change tools as in T1 M6 G43");
            }
        }
        Ok(())
    }

    /// The tool that the block's M6 changes to.
    pub(super) fn next_tool(&self, block: &Block) -> Result<u32> {
        self.selected_tool.ok_or_else(|| {
            let cure = "select one with T, as in T1 M6";
            block.m_error(MGroup::Tool, "M6 has no tool to change to", cure)
        })
    }

    pub(super) fn change_tool(&mut self, block: &Block) -> Result {
        let old = self.tool;
        match block.m(MGroup::Tool) {
            None => {}
            Some(6) if self.has_changed_tool() => self.changing = Default::default(),
            Some(6) => {
                self.tool = self.next_tool(block)?;
                self.modes.spindle = Spindle::Off;
                // The new tool has no contour to come back to after G40.
                if !self.is_kept_high() {
                    self.set_position(self.tool_position());
                }
                self.act(Action::ToolChange(self.tool))?;
            }
            Some(_) => {
                let missing =
                    || block.m_error(MGroup::Tool, "M61 names no tool", "give its number with Q");
                self.tool = block.whole(b'Q')?.ok_or_else(missing)?;
                self.find_tool(self.tool, b'Q', block)?;
            }
        }
        self.revision += u64::from(self.tool != old);
        Ok(())
    }

    /// A D or H word that no code takes now must name the fitted tool, which G41 and G43 then use.
    pub(super) fn spare_tool_words(&mut self, block: &Block) -> Result {
        let spare = words::spare_tool_words(block);
        for letter in [b'D', b'H'] {
            if block.has_ignored_code || !block.has_any(spare & Block::mask(&[letter])) {
                continue;
            }
            let (name, number) = (letter as char, block.whole(letter)?.unwrap_or(0));
            let (fitted, named) = (
                self.find_tool(self.tool, letter, block)?,
                self.find_tool(number, letter, block)?,
            );
            let (is_alike, is_cancelled, code) = match letter {
                b'D' => (
                    named.diameter == fitted.diameter,
                    block.g(GGroup::CutterRadius) == Some(400),
                    "G41 or G42",
                ),
                _ => (
                    named.offset == fitted.offset,
                    block.g(GGroup::ToolLength) == Some(490),
                    "G43",
                ),
            };
            if is_cancelled {
                continue;
            } else if !is_alike {
                let cause = format!(
                    "{name}{number} names another tool than the fitted one, tool {}",
                    self.tool
                );
                return Err(block.error(
                    letter,
                    cause,
                    &format!("put it on the line of its {code}"),
                ));
            } else if letter == b'H' && self.frame.has_tool {
                self.frame.tool = named.offset;
                self.doubt_tool_offset(430, block);
            } else if letter == b'H' && named.offset != [0.0; AXES] {
                let cause = format!(
                    "H{number} does not apply the tool's length of {} until G43",
                    self.show(named.offset[2])
                );
                self.warn(cause, "add G43 to this line");
            }
        }
        Ok(())
    }

    /// The tool that H or D names for `code`. With no such word, or with zero, it is the fitted one.
    pub(super) fn named_tool(&mut self, code: u32, letter: u8, block: &Block) -> Result<Tool> {
        let number = block.whole(letter)?;
        let tool = self.find_tool(
            number.filter(|&number| number > 0).unwrap_or(self.tool),
            letter,
            block,
        )?;
        let (what, size, cancel) = match letter {
            b'H' => ("length", tool.offset[2], "G49"),
            _ => ("radius", tool.diameter / 2.0, "G40"),
        };
        if number == Some(0) && (size != 0.0 || letter == b'H' && tool.offset != [0.0; AXES]) {
            let cause = format!(
                "{} {}0 applies the fitted tool's {what} of {}, as in LinuxCNC; other dialects apply none",
                GCode(code),
                letter as char,
                self.show(size)
            );
            self.warn(cause, &format!("name the tool, or cancel with {cancel}"));
        }
        Ok(tool)
    }

    pub(super) fn tool_length(&mut self, block: &Block) -> Result {
        let Some(code) = block.g(GGroup::ToolLength) else {
            return Ok(());
        };
        let (number, words) = (block.whole(b'H')?, self.axis_words(block));
        self.frame.has_tool = code != 490;
        self.doubt_tool_offset(code, block);
        match code {
            490 => self.frame.tool = [0.0; AXES],
            430 => self.frame.tool = self.named_tool(code, b'H', block)?.offset,
            431 => overlay(&mut self.frame.tool, words),
            _ => {
                let more = match (number, block.has_axes()) {
                    (Some(_), false) => self.named_tool(code, b'H', block)?.offset,
                    (None, true) => words.map(|word| word.unwrap_or(0.0)),
                    _ => {
                        let cause = "G43.2 needs either a tool H or axis words";
                        return Err(block.g_error(
                            GGroup::ToolLength,
                            cause,
                            "give one of the two",
                        ));
                    }
                };
                self.frame.tool = std::array::from_fn(|axis| self.frame.tool[axis] + more[axis]);
            }
        }
        Ok(())
    }

    /// G10 L1, L10 and L11. The change takes effect at the next G43.
    pub(super) fn set_tool(&mut self, kind: u32, number: u32, block: &Block) -> Result {
        if number == 0 {
            return Err(block.error(b'P', "tool 0 is the empty spindle", "give a tool's number"));
        }
        if self.tools.get(number).is_none() && self.tools.iter().len() >= limits::NAMES {
            return Err(block.error(
                b'P',
                format!("there are over {} tools", limits::NAMES),
                "check P",
            ));
        }
        let (mut tool, words) = (self.find_tool(number, b'P', block)?, self.axis_words(block));
        if kind == 1 {
            overlay(&mut tool.offset, words);
        } else {
            let mut frame = self.frame;
            frame.tool = tool.offset;
            if kind == 11 {
                frame.set_system(self.offsets.systems[8]);
                frame.shift = [0.0; AXES];
            }
            self.touch_off(&mut tool.offset, frame, words);
        }
        tool.diameter = self
            .length(block, b'R')
            .map_or(tool.diameter, |radius| 2.0 * radius);
        tool.front_angle = block.get(b'I').unwrap_or(tool.front_angle);
        tool.back_angle = block.get(b'J').unwrap_or(tool.back_angle);
        tool.orientation = match block.whole(b'Q')? {
            Some(10..) => {
                return Err(block.error(b'Q', "there is no such orientation", "use 0 to 9"));
            }
            given => given.unwrap_or(tool.orientation),
        };
        self.revision += u64::from(self.tools.get(number) != Some(&tool));
        self.tools.insert(number, tool);
        Ok(())
    }
}

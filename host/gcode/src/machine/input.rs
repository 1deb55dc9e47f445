//! M66: reading an input, or waiting for it.

use truefeed_files::Problem;

use super::Machine;
use crate::syntax::{Block, MGroup, Parameter};
use crate::{InputWait, Probing, Result, Until};

/// #5399 takes the input's level, or -1 if the time ran out.
pub const RESULT: usize = 5399;

/// What a program has asked of the inputs.
#[derive(Clone, Copy, Default)]
pub struct Inputs {
    /// A wait with no result yet, and how many steps of its line come before it.
    pub pending: Option<(InputWait, usize)>,
    /// The level last assumed, where there is no machine to ask.
    assumed: Option<bool>,
}

impl Inputs {
    pub fn are_assumed(&self) -> bool {
        self.assumed.is_some()
    }
}

impl Machine {
    pub(super) fn read_input(&mut self, block: &Block) -> Result {
        if block.m(MGroup::Digital) != Some(66) {
            return Ok(());
        }
        let wait = self.describe_wait(block)?;
        self.dwell(0.0)?;
        self.revision += 1;
        if self.is_skipping && wait.is_some() {
            self.start_doubt("M66");
        }
        self.doubt_parameter(&Parameter::Numbered(RESULT), self.is_skipping);
        match wait {
            None => self.parameters.unset(RESULT),
            Some(wait) if self.is_skipping => self.skip_input(wait),
            Some(wait) if self.settings.probing == Probing::Assumed => self.assume_input(wait),
            Some(wait) => self.inputs.pending = Some((wait, self.steps.len())),
        }
        Ok(())
    }

    /// There is no wait in `M66 E0 L0`, which programs use only to bring the machine to rest.
    fn describe_wait(&self, block: &Block) -> Result<Option<InputWait>> {
        let until = match block.whole(b'L')?.unwrap_or(0) {
            0 => Until::Now,
            1 => Until::Rise,
            2 => Until::Fall,
            3 => Until::High,
            4 => Until::Low,
            _ => {
                let cure = "use 0 to read it, or wait for 1 a rise, 2 a fall, 3 high or 4 low";
                return Err(block.error(b'L', "M66 has no such mode", cure));
            }
        };
        let count = self.settings.inputs;
        let refuse = |cause: &str| {
            let cure = match count {
                0 => "remove the line: this machine has no inputs".to_owned(),
                _ => format!("name a digital input, from P0 to P{}", count - 1),
            };
            Err(block.m_error(MGroup::Digital, cause, &cure))
        };
        let input = match (block.whole(b'P')?, block.has(b'E')) {
            (None, true) if until == Until::Now => return Ok(None),
            (_, true) => return refuse("there are no analogue inputs, which E names"),
            (None, false) => return refuse("M66 names no input"),
            (Some(input), false) => match u8::try_from(input) {
                Ok(input) if input < count => input,
                _ => return refuse(&format!("there is no input {input}")),
            },
        };
        let timeout_s = match (until, block.not_negative(b'Q', "time-out")?) {
            (Until::Now, _) => 0.0,
            (_, Some(seconds)) if seconds > 0.0 => seconds,
            _ => {
                let cure = "give the longest wait in seconds with Q, as in M66 P0 L3 Q5";
                return Err(block.error(b'Q', "this wait has no time-out", cure));
            }
        };
        Ok(Some(InputWait {
            line: self.line,
            input,
            until,
            timeout_s,
        }))
    }

    fn skip_input(&mut self, wait: InputWait) {
        if wait.until != Until::Now {
            let cause = format!("the wait for input {} is skipped", wait.input);
            self.warn(
                cause,
                "check that what it waits for is so before the job starts",
            );
        }
        self.finish_input(None);
    }

    /// Readings take turns, so that a loop which polls for either level ends.
    fn assume_input(&mut self, wait: InputWait) {
        let level = match wait.until {
            Until::Now => self.inputs.assumed == Some(false),
            until => matches!(until, Until::Rise | Until::High),
        };
        if self.inputs.assumed.replace(level).is_none() {
            let cause = format!(
                "the check cannot read inputs, and takes input {} to be {} at once",
                wait.input,
                u8::from(level)
            );
            self.warn(
                cause,
                "a run checks again after each M66, before it moves on",
            );
        }
        self.finish_input(Some(level));
    }

    /// `None` is a time-out.
    pub fn finish_input(&mut self, level: Option<bool>) {
        self.inputs.pending = None;
        (self.parameters).set_numbered(RESULT, level.map_or(-1.0, f64::from));
    }

    /// `(ABORT, text)`. Where an assumed input may have led to it, a run may well get past it.
    pub(super) fn abort(&mut self, text: &str) -> Result {
        if !self.inputs.are_assumed() {
            return Err(Problem::error(format!("the program aborts: {text}")));
        }
        let cause = format!("with the inputs that the check assumes, the program aborts: {text}");
        self.warn(cause, "a run checks the rest once it has read them");
        self.is_cut_short = true;
        Ok(())
    }
}

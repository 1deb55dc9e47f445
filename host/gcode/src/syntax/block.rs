//! The words of one line.

use std::ops::Range;

use truefeed_files::Problem;
use truefeed_path::AXES;

use super::{Comment, GGroup, MGroup, Parameter, whole};
use crate::Result;

pub const AXIS_LETTERS: [u8; AXES] = *b"XYZABC";

/// A to Z, then `@`, `^` and `$`.
const LETTERS: usize = 29;

const fn index(letter: u8) -> usize {
    match letter {
        b'@' => 26,
        b'^' => 27,
        b'$' => 28,
        _ => (letter - b'A') as usize,
    }
}

#[derive(Clone, Debug, Default)]
struct Slot<T> {
    value: T,
    span: Range<usize>,
}

#[derive(Debug)]
pub struct Assignment {
    pub parameter: Parameter,
    pub value: f64,
    pub span: Range<usize>,
    pub is_doubtful: bool,
}

/// The words of one line. It is reused from line to line: the masks say which slots are filled.
#[derive(Debug, Default)]
pub struct Block {
    letters: u32,
    g_groups: u32,
    m_groups: u32,
    words: [Slot<f64>; LETTERS],
    g_codes: [Slot<u32>; GGroup::COUNT],
    m_codes: [Slot<u32>; MGroup::COUNT],
    /// An ignored M code is here, to which spare words may belong.
    pub has_ignored_code: bool,
    /// The letters whose values are only assumptions. N stands for the comments.
    pub doubtful: u32,
    pub assignments: Vec<Assignment>,
    pub comments: Vec<Comment>,
}

impl Block {
    /// The set of these letters, as bits.
    pub const fn mask(letters: &[u8]) -> u32 {
        match letters {
            [] => 0,
            [first, rest @ ..] => 1 << index(*first) | Self::mask(rest),
        }
    }

    pub fn clear(&mut self) {
        (self.letters, self.g_groups, self.m_groups) = (0, 0, 0);
        (self.has_ignored_code, self.doubtful) = (false, 0);
        self.assignments.clear();
        self.comments.clear();
    }

    pub(super) fn set(&mut self, letter: u8, value: f64, span: Range<usize>) {
        self.letters |= 1 << index(letter);
        self.words[index(letter)] = Slot { value, span };
    }

    pub(super) fn set_g(&mut self, group: GGroup, value: u32, span: Range<usize>) {
        self.g_groups |= 1 << group as u32;
        self.g_codes[group as usize] = Slot { value, span };
    }

    pub(super) fn set_m(&mut self, group: MGroup, value: u32, span: Range<usize>) {
        self.m_groups |= 1 << group as u32;
        self.m_codes[group as usize] = Slot { value, span };
    }

    pub fn has_any(&self, mask: u32) -> bool {
        self.letters & mask != 0
    }

    pub fn has(&self, letter: u8) -> bool {
        self.has_any(1 << index(letter))
    }

    pub fn has_axes(&self) -> bool {
        self.has_any(const { Self::mask(b"XYZABC@^") })
    }

    /// Whether there is any G code but a motion, or any M code.
    pub fn has_setup_codes(&self) -> bool {
        self.has_codes_beside(&[GGroup::Motion])
    }

    /// Whether there is any M code, or a G code of another group than these.
    pub fn has_codes_beside(&self, groups: &[GGroup]) -> bool {
        let allowed = groups
            .iter()
            .fold(0, |mask, &group| mask | 1 << group as u32);
        self.g_groups & !allowed != 0 || self.m_groups != 0
    }

    /// The first letter on the line that is in `mask`.
    pub fn first_of(&self, mask: u32) -> Option<u8> {
        if !self.has_any(mask) {
            return None;
        }
        (b'A'..=b'Z')
            .chain(*b"@^$")
            .filter(|&letter| self.has_any(mask & 1 << index(letter)))
            .min_by_key(|&letter| self.words[index(letter)].span.start)
    }

    pub fn get(&self, letter: u8) -> Option<f64> {
        self.has(letter).then(|| self.words[index(letter)].value)
    }

    pub fn g(&self, group: GGroup) -> Option<u32> {
        (self.g_groups & 1 << group as u32 != 0).then(|| self.g_codes[group as usize].value)
    }

    pub fn m(&self, group: MGroup) -> Option<u32> {
        (self.m_groups & 1 << group as u32 != 0).then(|| self.m_codes[group as usize].value)
    }

    /// A word that must be a whole number, zero or more.
    pub fn whole(&self, letter: u8) -> Result<Option<u32>> {
        let checked = |value| {
            let cause = || format!("{}{value} is not a whole number", letter as char);
            whole(value).ok_or_else(|| self.error(letter, cause(), "use 0, 1, 2 and so on"))
        };
        self.get(letter).map(checked).transpose()
    }

    /// A word that must not be negative. `what` names its meaning.
    pub fn not_negative(&self, letter: u8, what: &str) -> Result<Option<f64>> {
        match self.get(letter) {
            Some(value) if value < 0.0 => {
                let cause = format!("the {what} {}{value} is negative", letter as char);
                Err(self.error(letter, cause, "remove the minus sign"))
            }
            value => Ok(value),
        }
    }

    /// A word that must be above zero. `what` names its meaning.
    pub fn positive(&self, letter: u8, what: &str) -> Result<Option<f64>> {
        match self.get(letter) {
            Some(value) if value <= 0.0 => {
                let cause = format!("the {what} {}{value} is not above zero", letter as char);
                Err(self.error(letter, cause, "give it a positive value"))
            }
            value => Ok(value),
        }
    }

    /// Underlines a word, if the line has it.
    pub fn point_at(&self, letter: u8, problem: Problem, label: impl Into<String>) -> Problem {
        match self.has(letter) {
            true => problem.with_label(self.words[index(letter)].span.clone(), label),
            false => problem,
        }
    }

    pub fn error(&self, letter: u8, cause: impl Into<String>, cure: &str) -> Problem {
        self.point_at(letter, Problem::error(cause).with_cure(cure), "")
    }

    /// An error that underlines the line's code of this group, if it has one.
    pub fn g_error(&self, group: GGroup, cause: impl Into<String>, cure: &str) -> Problem {
        let problem = Problem::error(cause).with_cure(cure);
        match self.g(group) {
            Some(_) => problem.with_label(self.g_codes[group as usize].span.clone(), ""),
            None => problem,
        }
    }

    /// An error that underlines the line's code of this group.
    pub fn m_error(&self, group: MGroup, cause: impl Into<String>, cure: &str) -> Problem {
        let span = self.m_codes[group as usize].span.clone();
        Problem::error(cause).with_cure(cure).with_label(span, "")
    }
}

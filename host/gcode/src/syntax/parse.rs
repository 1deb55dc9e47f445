//! Filling a block from a line.

use std::ops::Range;

use truefeed_files::Problem;

use super::block::Assignment;
use super::codes::{unknown_g, unknown_m};
use super::{Block, Comment, Cursor, GCode, GGroup, MGroup, Scope, whole};
use crate::{Result, limits};

/// The motion code G80, which gives way to any other on its line.
const NO_MOTION: u32 = 800;

impl Block {
    /// Reads the rest of the line. After an error the block holds every word that could be read.
    pub fn parse(&mut self, mut cursor: Cursor, scope: &dyn Scope, ignored: &[u32]) -> Result {
        self.clear();
        let mut first_error = None;
        while let Some(byte) = cursor.peek() {
            let start = cursor.here();
            let read = match byte {
                b'A'..=b'Z' | b'@' | b'^' | b'$' => self.word(byte, &mut cursor, scope, ignored),
                b';' => break,
                b'(' => cursor
                    .comment()
                    .map(|text| self.comments.extend(Comment::parse(text, scope))),
                b'#' => self.assignment(&mut cursor, scope),
                _ => Err(stray(&mut cursor)),
            };
            if scope.take_doubt() {
                let is_word = byte.is_ascii_uppercase() || b"@^$".contains(&byte);
                self.doubtful |= Self::mask(&[if is_word { byte } else { b'N' }]);
            }
            if let Err(problem) = read {
                first_error.get_or_insert(problem);
                if cursor.here() == start {
                    break;
                }
            }
        }
        first_error.map_or(Ok(()), Err)
    }

    fn word(
        &mut self,
        letter: u8,
        cursor: &mut Cursor,
        scope: &dyn Scope,
        ignored: &[u32],
    ) -> Result {
        let start = cursor.here();
        cursor.advance();
        let name = letter as char;
        let Some(value) = cursor.value(scope)? else {
            let cure = "put a number after the letter, or put text in ( ) to make it a comment";
            return Err(cursor.error(start, format!("this {name} word has no value"), cure));
        };
        if value.abs() > limits::VALUE {
            let cause = format!(
                "this {name} word is beyond the limit of {:e}",
                limits::VALUE
            );
            return Err(cursor.error(start, cause, "check its value"));
        }
        let span = cursor.span(start);
        let added = match letter {
            b'G' => self.add_g(value, span.clone()),
            b'M' => self.add_m(value, span.clone(), ignored),
            b'N' => Ok(()),
            b'O' => Err(Problem::error("an O word must start its line").with_cure(
                "give it a line of its own, or check for a letter O in place of a zero",
            )),
            _ if self.has(letter) => Err(Problem::error(format!("this line has two {name} words"))
                .with_cure("remove one, or split the line")),
            _ => {
                self.set(letter, value, span);
                return Ok(());
            }
        };
        added.map_err(|problem| problem.with_label(span, ""))
    }

    fn add_g(&mut self, value: f64, span: Range<usize>) -> Result {
        let tenths = whole(value * 10.0);
        let Some((code, group)) = tenths.zip(tenths.and_then(GGroup::of)) else {
            return Err(unknown_g(value, tenths));
        };
        match self.g(group) {
            None | Some(NO_MOTION) => self.set_g(group, code, span),
            Some(other) if other == code || code == NO_MOTION => {}
            Some(other) => {
                let (kind, other, code) = (group.name(), GCode(other), GCode(code));
                let cause = format!("two {kind} codes in one block: {other} and {code}");
                return Err(Problem::error(cause).with_cure("remove one, or split the line"));
            }
        }
        Ok(())
    }

    fn add_m(&mut self, value: f64, span: Range<usize>, ignored: &[u32]) -> Result {
        let code = whole(value).ok_or_else(|| unknown_m(value))?;
        if ignored.contains(&code) {
            self.has_ignored_code = true;
            return Ok(());
        }
        let group = MGroup::of(code).ok_or_else(|| unknown_m(value))?;
        let rival = match group {
            MGroup::Mist | MGroup::Flood => self.m(MGroup::CoolantOff),
            MGroup::CoolantOff => self.m(MGroup::Mist).or(self.m(MGroup::Flood)),
            _ => self.m(group).filter(|&other| other != code),
        };
        if let Some(other) = rival {
            let cause = format!("M{other} and M{code} cannot share a block");
            return Err(Problem::error(cause).with_cure("remove one, or split the line"));
        }
        self.set_m(group, code, span);
        Ok(())
    }

    fn assignment(&mut self, cursor: &mut Cursor, scope: &dyn Scope) -> Result {
        let start = cursor.here();
        cursor.advance();
        let parameter = cursor.parameter(scope, 0)?;
        let span = cursor.span(start);
        let value = match cursor.eat(b'=') {
            true => cursor.value(scope)?,
            false => None,
        };
        let cure = "write it like #1 = 2.5 or #1 = [#2 + 1]";
        let value =
            value.ok_or_else(|| cursor.error(start, "this parameter is given no value", cure))?;
        self.assignments.push(Assignment {
            parameter,
            value,
            span,
            is_doubtful: scope.take_doubt(),
        });
        Ok(())
    }
}

/// The error for a character that can start no word.
fn stray(cursor: &mut Cursor) -> Problem {
    let start = cursor.here();
    let character = cursor.rest().chars().next().unwrap_or(' ');
    let cure = match character {
        ',' => return cursor.comma(),
        '[' => {
            let rest = cursor.rest();
            cursor.take(rest.find(']').map_or(rest.len(), |close| close + 1));
            let cause = "[bracket] comments are not supported: brackets hold a word's expression";
            return cursor.error(start, cause, "put comments in ( ), or post for LinuxCNC");
        }
        '0'..='9' | '.' => "put a letter before the number",
        '+' | '-' | '*' | '/' => "put arithmetic in brackets, as in X[1 + 2]",
        ')' => "start the comment with (",
        '\u{2212}' | '\u{2013}' | '\u{2014}' => "use the plain minus sign -",
        _ => "remove it, or put text in ( ) to make it a comment",
    };
    cursor.error(start, format!("unexpected character {character:?}"), cure)
}

//! The words of a line as they are written, for tools that edit a program's text.

use std::ops::Range;

use super::Cursor;

/// A word of a line, or else a comment, an assignment or a stray character.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Word<'a> {
    /// In upper case. It is `None` for what is no word.
    pub letter: Option<char>,
    /// As written, with no space at either end.
    pub text: &'a str,
    /// Where `text` is in the line, in bytes.
    pub span: Range<usize>,
}

impl Word<'_> {
    /// The word's value, if that is a plain number and needs no working out.
    pub fn number(&self) -> Option<f64> {
        let mut cursor = Cursor::new(&self.text[self.letter?.len_utf8()..]);
        let is_negative = !cursor.eat(b'+') && cursor.eat(b'-');
        let value = cursor.number().ok().filter(|_| cursor.peek().is_none())?;
        Some(if is_negative { -value } else { value })
    }
}

/// Splits a line where the interpreter would, and works nothing out. Only spaces are left out.
///
/// ```
/// let words = truefeed_gcode::words("g1 X[#1 + 2] zSIN[30] (a (b) c)");
/// let texts: Vec<_> = words.iter().map(|word| word.text).collect();
/// assert_eq!(texts, ["g1", "X[#1 + 2]", "zSIN[30]", "(a (b) c)"]);
/// assert_eq!((words[0].letter, words[0].number()), (Some('G'), Some(1.0)));
/// ```
pub fn words(line: &str) -> Vec<Word<'_>> {
    let (mut cursor, mut words) = (Cursor::new(line), Vec::new());
    while let Some(byte) = cursor.peek() {
        let start = cursor.here();
        let is_word = matches!(byte, b'A'..=b'Z' | b'@' | b'^' | b'$');
        match byte {
            b';' | b'O' => cursor.take(cursor.rest().len()),
            b'(' => drop(cursor.comment()),
            b'#' => {
                cursor.skip_value();
                if cursor.eat(b'=') {
                    cursor.skip_value();
                }
            }
            _ if is_word => {
                cursor.advance();
                cursor.skip_value();
            }
            _ => cursor.take(cursor.span(start).len()),
        }
        let text = line[cursor.span(start)].trim_end();
        words.push(Word {
            letter: is_word.then_some(byte as char),
            text,
            span: start..start + text.len(),
        });
    }
    words
}

impl Cursor<'_> {
    fn skip_value(&mut self) {
        while self.eat(b'+') || self.eat(b'-') || self.eat(b'#') {}
        if self.eat(b'<') {
            drop(self.name());
        } else if self.eat_word("ATAN") {
            self.skip_brackets();
            if self.eat(b'/') {
                self.skip_brackets();
            }
        } else if self.eat_function() || self.peek() == Some(b'[') {
            self.skip_brackets();
        } else {
            drop(self.number());
        }
    }

    fn skip_brackets(&mut self) {
        let mut depth = u32::from(self.eat(b'['));
        while let (Some(byte), 1..) = (self.peek(), depth) {
            depth = depth + u32::from(byte == b'[') - u32::from(byte == b']');
            self.take(self.rest().ceil_char_boundary(1));
        }
    }
}

//! Splits a line of G-code into words, without working out their values.

/// A word, or a comment or anything else that is kept as it stands.
#[derive(Clone, Copy, Debug)]
pub struct Word<'a> {
    /// In upper case, or zero if it is not a word.
    pub letter: u8,
    pub text: &'a str,
}

impl Word<'_> {
    /// Whether it is this letter with one of these numbers.
    pub fn is(&self, letter: u8, codes: &[f64]) -> bool {
        let number = || self.text[1..].replace([' ', '\t'], "").parse::<f64>();
        self.letter == letter && number().is_ok_and(|code| codes.contains(&code))
    }
}

pub fn split(line: &str) -> Vec<Word<'_>> {
    let (mut words, mut rest) = (Vec::new(), line.trim());
    while let Some(&first) = rest.as_bytes().first() {
        let length = match first {
            b';' => rest.len(),
            b'(' => rest.find(')').map_or(rest.len(), |close| close + 1),
            _ => word_length(rest),
        };
        let letter = if first.is_ascii_alphabetic() {
            first.to_ascii_uppercase()
        } else {
            0
        };
        words.push(Word {
            letter,
            text: rest[..length].trim_end(),
        });
        rest = rest[length..].trim_start();
    }
    words
}

/// A word runs to the next letter or comment that is outside brackets and names no function.
fn word_length(text: &str) -> usize {
    let mut depth = 0;
    for (at, character) in text.char_indices().skip(1) {
        match character {
            '[' | '<' => depth += 1,
            ']' | '>' => depth -= 1,
            '(' | ';' if depth == 0 => return at,
            _ if depth == 0 && character.is_ascii_alphabetic() => {
                let before = text[..at].trim_end();
                if !before
                    .ends_with(|last: char| last.is_ascii_alphabetic() || "+-=".contains(last))
                {
                    return at;
                }
            }
            _ => {}
        }
    }
    text.len()
}

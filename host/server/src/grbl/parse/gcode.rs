//! As much of a line of G-code as the protocol depends on. Its meaning is the interpreter's affair.

use super::{Code, LETTERS, Refusal};

/// A line that is no `$` command.
#[derive(Clone, Debug, PartialEq)]
pub struct Block {
    pub text: String,
    /// It has nothing but spaces and comments.
    pub is_blank: bool,
    /// Its `ok` comes once it is done: it waits, probes, stores an offset or ends a program.
    pub is_awaited: bool,
    pub motion: Motion,
}

/// What a line has to do with the motion mode.
#[derive(Clone, Debug, PartialEq)]
pub enum Motion {
    None,
    /// It moves in the mode that is in force.
    Modal,
    /// It names the mode.
    Named {
        probes: bool,
    },
    /// It only selects this code, which the interpreter would take for a move. The code has been
    /// taken out of the text.
    Selected(String),
}

/// The words after `$J=`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct JogLine {
    pub axes: [Option<f64>; 6],
    pub feed: f64,
    /// G20 or G21, and G91 or G90, if the line says.
    pub is_in_inches: Option<bool>,
    pub is_incremental: Option<bool>,
    /// G53.
    pub is_in_machine: bool,
}

/// A letter, with its number unless that needs working out.
#[derive(Clone, Copy)]
struct Word<'a> {
    letter: u8,
    value: Option<f64>,
    text: &'a str,
}

impl Word<'_> {
    /// In tenths.
    fn code(&self, letter: u8) -> Option<u32> {
        let tenths = 10.0 * self.value.filter(|_| self.letter == letter)?;
        (tenths >= 0.0 && (tenths - tenths.round()).abs() < 1e-6).then(|| tenths.round() as u32)
    }

    fn motion(&self) -> Option<u32> {
        let is_motion = |code: &u32| matches!(code, 0..=30 | 50..=53 | 330 | 331 | 382..=385 | 730..=760 | 800..=890);
        self.code(b'G').filter(is_motion)
    }
}

/// In capitals, with no spaces or comments.
pub fn bare(line: &str) -> String {
    let (mut text, mut depth) = (String::new(), 0usize);
    for letter in line.chars() {
        match (letter, depth) {
            (';', 0) => break,
            ('(', _) => depth += 1,
            (')', 1..) => depth -= 1,
            (_, 0) if !letter.is_whitespace() => text.push(letter.to_ascii_uppercase()),
            _ => {}
        }
    }
    text
}

/// Each runs from a letter that is in no brackets, or from the start, to the next such letter.
fn words(bare: &str) -> Vec<Word<'_>> {
    let (mut starts, mut depth) = (Vec::new(), 0usize);
    for (at, byte) in bare.bytes().enumerate() {
        if at == 0 || depth == 0 && byte.is_ascii_uppercase() {
            starts.push(at);
        }
        depth += usize::from(matches!(byte, b'[' | b'<'));
        depth = depth.saturating_sub(usize::from(matches!(byte, b']' | b'>')));
    }
    starts.push(bare.len());
    let word = |ends: &[usize]| {
        let text = &bare[ends[0]..ends[1]];
        let value = text.get(1..).and_then(|digits| digits.parse().ok());
        Word {
            letter: text.as_bytes()[0],
            value: value.filter(|value: &f64| value.is_finite()),
            text,
        }
    };
    starts.windows(2).map(word).collect()
}

impl Block {
    pub fn of(line: &str) -> Self {
        let bare = bare(line);
        let words = words(&bare);
        let has_g = |is_it: fn(u32) -> bool| words.iter().filter_map(|it| it.code(b'G')).any(is_it);
        let mut m_codes = words.iter().filter_map(|word| word.code(b'M'));
        let has_place = words.iter().any(|it| b"XYZABCIJKR@^".contains(&it.letter));
        let is_plain = words.iter().all(|word| word.value.is_some());
        let takes_place = has_g(|g| matches!(g, 100 | 280 | 300 | 431 | 432 | 520 | 680 | 920));
        let mut motions = words.iter().filter_map(|word| Some((word, word.motion()?)));
        let mut text = line.to_owned();
        let motion = match (motions.next(), motions.next()) {
            (Some((word, 20..)), None)
                if is_plain && !has_place && !has_g(|g| g == 800 || g == 53) =>
            {
                let others = words.iter().filter(|other| other.motion().is_none());
                text = others.map(|other| other.text).collect();
                Motion::Selected(word.text.to_owned())
            }
            (Some((_, code)), _) => Motion::Named {
                probes: (382..=385).contains(&code),
            },
            (None, _) if has_place && !takes_place => Motion::Modal,
            (None, _) => Motion::None,
        };
        Self {
            text,
            is_blank: bare.is_empty(),
            is_awaited: has_g(|g| matches!(g, 40 | 100 | 281 | 301 | 382..=385 | 520 | 920..=923))
                || m_codes.any(|m| matches!(m, 0 | 10 | 20 | 60 | 300 | 600 | 660)),
            motion,
        }
    }
}

impl JogLine {
    /// From [`bare`] text.
    pub fn of(text: &str) -> Result<Self, Refusal> {
        let (mut jog, mut feed) = (Self::default(), None);
        for word in words(text) {
            let value = (word.value).ok_or(Refusal(Code::BadNumber, "a word has no number"))?;
            let axis = LETTERS.iter().position(|&letter| letter == word.letter);
            let is_repeated = match (axis, word.letter, word.code(b'G')) {
                (Some(axis), ..) => jog.axes[axis].replace(value).is_some(),
                (_, b'F', _) => feed.replace(value).is_some(),
                (_, b'N', _) => false,
                (.., Some(g @ (200 | 210))) => jog.is_in_inches.replace(g == 200).is_some(),
                (.., Some(g @ (900 | 910))) => jog.is_incremental.replace(g == 910).is_some(),
                (.., Some(530)) => std::mem::replace(&mut jog.is_in_machine, true),
                _ => {
                    let why = "a jog takes only axes, F, G20, G21, G53, G90 and G91";
                    return Err(Refusal(Code::BadJog, why));
                }
            };
            if is_repeated {
                return Err(Refusal(Code::RepeatedWord, "this jog says something twice"));
            }
        }
        let feed = feed.filter(|&feed| feed > 0.0);
        jog.feed = feed.ok_or(Refusal(Code::NoFeed, "a jog needs an F above zero"))?;
        match jog.axes.iter().any(Option::is_some) {
            true => Ok(jog),
            false => Err(Refusal(Code::NoAxis, "this jog names no axis")),
        }
    }
}

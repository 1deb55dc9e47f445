//! Writes the straight moves that take the place of one line.

use truefeed_gcode::{Notation, Word, words};
use truefeed_path::{Feed, Move, Point};

use crate::chords::corners;
use crate::{X, Z};

const STOPS: [f64; 5] = [0.0, 1.0, 2.0, 30.0, 60.0];

/// A line whose moves are corrected.
pub struct Replacement {
    pub notation: Notation,
    pub origin: Point,
    /// The feed as programmed.
    pub feed: Feed,
    /// The motion code that it leaves in force, if that is not G1.
    pub arc_code: Option<&'static str>,
    pub moves: Vec<Move>,
}

impl Replacement {
    /// The lines to write in place of `line`. Its other words keep their order around the motion.
    pub fn lines(&self, line: &str) -> Vec<String> {
        let (deleted, line) = line
            .trim_start()
            .strip_prefix('/')
            .map_or(("", line), |rest| ("/", rest));
        let is_motion =
            |word: &Word| has_letter(word, "XZIKRP") || is_code(word, 'G', &[1.0, 2.0, 3.0]);
        let mut kept = words(line);
        // On a line with G64 or an M code, P is theirs.
        let keeps_p = self.arc_code.is_none();
        kept.retain(|word| !is_motion(word) || (keeps_p && word.letter == Some('P')));
        let (after, before): (Vec<_>, Vec<_>) = kept
            .into_iter()
            .partition(|word| is_code(word, 'M', &STOPS));
        let joined = |words: Vec<Word>| {
            words
                .iter()
                .map(|word| word.text)
                .collect::<Vec<_>>()
                .join(" ")
        };
        let lines = [joined(before)]
            .into_iter()
            .chain(self.motion())
            .chain([joined(after)]);
        lines
            .filter(|line| !line.is_empty())
            .map(|line| format!("{deleted}{line}"))
            .collect()
    }

    fn motion(&self) -> Vec<String> {
        let mm = self.notation.units.mm();
        let places = if mm == 1.0 { 4 } else { 5 };
        let written = |at: Point| {
            let x = (at[X] - self.origin[X]) * if self.notation.diameter { 2.0 } else { 1.0 };
            let step = 10f64.powi(places as i32);
            [x, at[Z] - self.origin[Z]].map(|value| (value / mm * step).round() / step)
        };
        let feed_word = |feed: Feed| match feed {
            Feed::PerSecond(speed) => format!("F{}", decimal(speed * 60.0 / mm, places)),
            Feed::PerRevolution { mm: per_turn, .. } => {
                format!("F{}", decimal(per_turn / mm, places + 1))
            }
            _ => String::new(),
        };
        let mut feed = feed_word(self.feed);
        let (mut lines, mut last) = (Vec::new(), written(self.moves[0].start));
        for piece in &self.moves {
            for at in corners(piece).into_iter().skip(1).map(written) {
                let base = if self.notation.incremental {
                    last
                } else {
                    [0.0; 2]
                };
                let [x, z] = [0, 1].map(|axis| decimal(at[axis] - base[axis], places));
                let mut line = format!("G1 X{x} Z{z}");
                if feed_word(piece.feed) != feed {
                    feed = feed_word(piece.feed);
                    line = format!("{line} {feed}");
                }
                lines.push(line);
                last = at;
            }
        }
        lines.extend(Some(feed_word(self.feed)).filter(|programmed| *programmed != feed));
        lines
    }
}

fn has_letter(word: &Word, letters: &str) -> bool {
    word.letter.is_some_and(|letter| letters.contains(letter))
}

fn is_code(word: &Word, letter: char, codes: &[f64]) -> bool {
    word.letter == Some(letter) && word.number().is_some_and(|code| codes.contains(&code))
}

/// Always with a point, since some controllers read a whole number as thousandths.
fn decimal(value: f64, places: usize) -> String {
    let text = format!("{:.places$}", value + 0.0);
    text[..text
        .trim_end_matches('0')
        .len()
        .max(text.find('.').unwrap_or(0) + 2)]
        .to_owned()
}

/// `line` with the motion code `code`, unless it has one of its own.
pub fn with_motion_code(line: &str, code: &str) -> String {
    let words = words(line);
    let codes = [0.0, 1.0, 2.0, 3.0];
    match words.iter().find(|word| has_letter(word, "XYZIJKR")) {
        Some(first) if !words.iter().any(|word| is_code(word, 'G', &codes)) => {
            let at = first.span.start;
            format!("{}{code} {}", &line[..at], &line[at..])
        }
        _ => line.to_owned(),
    }
}

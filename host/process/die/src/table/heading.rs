//! What a column's heading says, in English or Russian.

use super::Width;
use super::number::{Unit, unit};

/// What the three columns hold. A role is an index into this.
pub(super) const ROLES: [&str; 3] = ["angle", "depth", "width"];

const STEMS: [&[&str]; 3] = [
    &["angle", "angular", "угол", "угл"],
    &["depth", "глуб"],
    &[
        "width",
        "halfwidth",
        "fullwidth",
        "semiwidth",
        "breadth",
        "шир",
        "полушир",
    ],
];
/// Latin letters, and the Cyrillic ones that look like them.
const SYMBOLS: [&[&str]; 3] = [
    &["φ", "ϕ", "phi", "fi", "ф", "фи", "θ", "theta"],
    &["h", "н"],
    &["b", "в", "2b", "2в"],
];
/// These mark a column that is worked out from one of the three, or qualifies it.
const DERIVED: [&str; 13] = [
    "δ",
    "∆",
    "delta",
    "diff",
    "step",
    "tol",
    "change",
    "slope",
    "разн",
    "шаг",
    "допуск",
    "приращ",
    "откл",
];
const HALF: [&str; 4] = ["half", "semi", "полу", "полов"];
const FULL: [&str; 7] = ["full", "total", "whole", "overall", "полн", "общ", "вся"];

#[derive(Clone, Debug, Default)]
pub(super) struct Heading {
    pub text: String,
    words: Vec<String>,
}

impl Heading {
    pub fn new(text: &str) -> Self {
        // A change of case parts words too, as in `HalfWidthMm`.
        let (mut spaced, mut after_lower) = (String::new(), false);
        for c in text.chars() {
            if after_lower && c.is_uppercase() {
                spaced.push(' ');
            }
            after_lower = c.is_lowercase() && c != 'd';
            spaced.extend(c.to_lowercase());
        }
        let words = spaced.split(|c: char| !c.is_alphanumeric() && c != '∆');
        Self {
            text: text.trim().to_owned(),
            words: words
                .filter(|word| !word.is_empty())
                .map(str::to_owned)
                .collect(),
        }
    }

    fn has_stem(&self, stems: &[&str]) -> bool {
        (self.words.iter()).any(|word| stems.iter().any(|stem| word.starts_with(stem)))
    }

    fn has_word(&self, wanted: &[&str]) -> bool {
        self.words
            .iter()
            .any(|word| wanted.contains(&word.as_str()))
    }

    /// The one role that it names. A sentence that names several is a title.
    pub fn role(&self) -> Option<usize> {
        let mut named: Vec<_> = (0..3).filter(|&role| self.has_stem(STEMS[role])).collect();
        if named.is_empty() {
            // A symbol counts only at the start: `в` is also a word, and `H(φ)` is a depth.
            let first = self.words.first()?.as_str();
            named.extend((0..3).filter(|&role| SYMBOLS[role].contains(&first)));
        }
        (named.len() == 1 && !self.has_stem(&DERIVED)).then(|| named[0])
    }

    /// Whether it is only the letter B, which is the half-width in some shops and not in others.
    pub fn is_width_symbol(&self) -> bool {
        self.role() == Some(2) && !self.has_stem(STEMS[2])
    }

    pub fn width(&self) -> Option<Width> {
        let halved = ["/2", "/ 2", "½"]
            .iter()
            .any(|mark| self.text.contains(mark));
        let half = halved || self.has_stem(&HALF);
        let full = self.has_stem(&FULL) || self.has_word(&["2b", "2в"]);
        (half != full).then_some(if half { Width::Half } else { Width::Full })
    }

    /// The last unit that it names, so that `depth in mm` is not in inches.
    pub fn unit(&self) -> Option<Unit> {
        let last = self.words.len().checked_sub(1)?;
        let is_unit = |&(index, word): &(usize, &String)| {
            index == last || !["in", "m", "м"].contains(&word.as_str())
        };
        (self.words.iter().enumerate().rev())
            .filter(is_unit)
            .find_map(|(_, word)| unit(word))
    }
}

/// How many of the Russian words of a groove's table stand in `text`.
pub(super) fn russian_words(text: &str) -> usize {
    let text = text.to_lowercase();
    let stems = STEMS.into_iter().flatten().chain(&["мм", "град"]);
    stems
        .filter(|stem| !stem.is_ascii() && text.contains(**stem))
        .count()
}

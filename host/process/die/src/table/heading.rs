//! What a column's heading says, in English or Russian.

use super::Width;
use super::unit::Unit;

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

/// These stand where a unit might, and say something else.
const QUALIFIERS: [&str; 14] = [
    "nominal",
    "nom",
    "mean",
    "groove",
    "die",
    "final",
    "finished",
    "design",
    "alpha",
    "psi",
    "ручья",
    "калибра",
    "номин",
    "none",
];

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

    /// The unit that it gives the column of this role, if any. An error holds the text that stands
    /// for a unit but cannot be converted.
    pub fn unit(&self, role: usize) -> Result<Option<Unit>, String> {
        let (places, mut units) = (self.unit_places(), Vec::new());
        let is_german = self.has_word(&["winkel", "drehwinkel"]);
        for (index, word) in self.words.iter().enumerate() {
            // `depth in mm` is not in inches.
            let is_placed = index + 1 == self.words.len() || places.contains(word);
            match Unit::named(word) {
                Some(_) if ["in", "m", "м"].contains(&word.as_str()) && !is_placed => {}
                Some(unit) => units.push((unit, word.as_str())),
                None if word == "grad" && is_german => units.push((Unit::Degrees(1.0), word)),
                None if Unit::is_doubtful(word, role) => return Err(word.clone()),
                None => {}
            }
        }
        let is_mark = |place: &&String| !place.contains(char::is_alphanumeric);
        let marks = places.iter().filter(is_mark);
        units.extend(marks.filter_map(|mark| Some((Unit::named(mark)?, mark.as_str()))));
        let suited = Vec::from_iter(units.iter().filter(|(unit, _)| unit.scale(role).is_some()));
        if let Some([one, other]) = suited.array_windows().find(|[a, b]| a.0 != b.0) {
            return Err(format!("{} and {}", one.1, other.1));
        }
        let unit = suited.first().map(|(unit, _)| *unit);
        let is_unread = |place: &&String| match unit {
            Some(_) => is_scaled(place),
            None => !is_remark(place),
        };
        match (places.iter().find(is_unread), unit, units.last()) {
            (Some(place), ..) => Err(place.clone()),
            (None, None, Some((_, unsuited))) => Err((*unsuited).to_owned()),
            _ => Ok(unit),
        }
    }

    /// The texts that stand where people put a unit: in brackets, after a comma or `in`, as a last
    /// mark, and alone in a row below the name.
    fn unit_places(&self) -> Vec<String> {
        let text = self.text.to_lowercase();
        let mut places = Vec::new();
        for (row, line) in text.lines().enumerate() {
            let opened = line.split(['(', '[', '{']).skip(1);
            places.extend(opened.filter_map(|rest| rest.split([')', ']', '}']).next()));
            let outside = line
                .split(['(', '[', '{'])
                .next()
                .unwrap_or_default()
                .trim();
            let after = [",", " in ", " в "].map(|mark| outside.rsplit_once(mark));
            places.extend(after.into_iter().flatten().map(|(_, rest)| rest));
            let unmarked = outside.trim_end_matches(['"', '″', '”', '\'', '′', '%', '°']);
            // Quotation marks around the whole name are no inches.
            if unmarked.is_empty() || !outside.starts_with(['"', '\'', '“']) {
                places.push(&outside[unmarked.len()..]);
            }
            if row > 0 && !outside.contains(' ') {
                places.push(outside);
            }
        }
        let places = places
            .into_iter()
            .map(|place| place.trim().trim_end_matches('.'));
        places
            .filter(|place| !place.is_empty())
            .map(str::to_owned)
            .collect()
    }
}

/// Whether text in a unit's place multiplies the unit, as `0.01 mm` and `×10` do.
fn is_scaled(place: &str) -> bool {
    let words = Heading::new(place).words;
    let is_figure = |word: &String| word.trim_matches(['x', 'х']).starts_with(char::is_numeric);
    let names_unit = words
        .iter()
        .any(|word| Unit::named(word.trim_start_matches(char::is_numeric)).is_some());
    let multiplies = place.contains(['×', '*']) || words.iter().any(|word| word.starts_with('x'));
    let is_tolerance = place.contains('±') || place.contains("+/-");
    words.iter().any(is_figure) && (names_unit || multiplies) && !is_tolerance
}

/// Whether text in a unit's place is a symbol, a dash or a known word, and so surely no unit.
fn is_remark(place: &str) -> bool {
    let heading = Heading::new(place);
    let is_known = |word: &String| {
        let starts = |stems: &[&str]| stems.iter().any(|stem| word.starts_with(stem));
        (word.chars().count() == 1 && word != "g")
            || STEMS
                .into_iter()
                .chain([&HALF[..], &FULL, &QUALIFIERS])
                .any(starts)
            || SYMBOLS
                .iter()
                .any(|symbols| symbols.contains(&word.as_str()))
    };
    match heading.words.is_empty() {
        true => place.chars().all(|c| "-–—_/.½ ".contains(c)),
        false => heading.words.iter().all(is_known) || place.starts_with('±'),
    }
}

/// The first word of `text` that names a unit for this role, other than degrees or mm.
pub(super) fn unusual_unit(text: &str, role: usize) -> Option<String> {
    let is_unusual = |word: &String| {
        let scale = Unit::named(word).and_then(|unit| unit.scale(role));
        word.chars().count() > 2 && scale.is_some_and(|scale| scale != 1.0)
            || ["cm", "см"].contains(&word.as_str()) && role > 0
    };
    Heading::new(text).words.into_iter().find(is_unusual)
}

/// How many of the Russian words of a groove's table stand in `text`.
pub(super) fn russian_words(text: &str) -> usize {
    let text = text.to_lowercase();
    let stems = STEMS.into_iter().flatten().chain(&["мм", "град"]);
    stems
        .filter(|stem| !stem.is_ascii() && text.contains(**stem))
        .count()
}

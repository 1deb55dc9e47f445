//! A table saved as text, with any usual separator.

use csv::{ReaderBuilder, StringRecord};

use crate::Problem;

/// The separator is judged on this many lines.
const SAMPLE_LINES: usize = 500;
const SEPARATORS: [char; 4] = ['|', ',', '\t', ';'];
/// Longer text after a number is a note, and no unit.
const LONGEST_UNIT_CHARS: usize = 12;

/// Text whose cells are parted by commas, semicolons, tabs, bars or spaces.
#[derive(Clone, Debug)]
pub struct Delimited {
    text: String,
    separator: char,
}

/// One row of a [`Delimited`] table.
#[derive(Clone, Debug)]
pub struct Row {
    line: u32,
    cells: StringRecord,
}

impl Delimited {
    /// Finds the separator of decoded text.
    pub fn new(text: &str) -> Self {
        let separator = separator(text);
        let text = match separator {
            ' ' => text.to_owned(),
            // A quotation opens only at a cell's very start, and people type a space before it.
            _ => text.replace(&format!("{separator} \""), &format!("{separator}\"")),
        };
        Self { text, separator }
    }

    /// Whether its separator can also stand inside a value, as a comma or a space can.
    pub fn may_split_values(&self) -> bool {
        matches!(self.separator, ',' | ' ')
    }

    /// Its rows, but for empty lines.
    pub fn rows(&self) -> Box<dyn Iterator<Item = Result<Row, Problem>> + '_> {
        if self.separator == ' ' {
            let rows = self.text.lines().zip(1..).map(|(text, line)| Row {
                line,
                cells: spaced_cells(text).into(),
            });
            return Box::new(rows.filter(|row| !row.cells.is_empty()).map(Ok));
        }
        let reader = ReaderBuilder::new()
            .delimiter(self.separator as u8)
            .has_headers(false)
            .flexible(true)
            .from_reader(self.text.as_bytes());
        let (mut line, mut counted) = (1, 0);
        Box::new(reader.into_records().map(move |record| {
            let cells = record
                .map_err(|error| Problem::error(format!("cannot read this table: {error}")))?;
            // A record's position lies before the empty lines that lead up to it.
            let at = cells.position().map_or(counted, |at| at.byte() as usize);
            let at = self.text.len() - self.text[at..].trim_start_matches('\n').len();
            line += self.text[counted..at].matches('\n').count() as u32;
            counted = at;
            Ok(Row { line, cells })
        }))
    }

    /// The column of a cell whose quotation is not closed, and holds the rows below it.
    pub fn open_quotation(&self, row: &Row) -> Option<usize> {
        let is_row = |line| tally(line, self.separator).numbers >= 2;
        (row.cells.iter()).position(|cell| cell.contains('\n') && cell.lines().skip(1).any(is_row))
    }
}

impl Row {
    /// The line on which it starts, from 1.
    pub fn line(&self) -> u32 {
        self.line
    }

    /// Its cells, with no spaces or quotation marks around them.
    pub fn cells(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().map(unquoted)
    }

    /// One of them, which is empty beyond the row's end.
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", unquoted)
    }
}

/// The finite number that a cell starts with, and the text after its last digit. A comma is taken
/// for a decimal one.
pub fn leading_number(cell: &str) -> Option<(f64, &str)> {
    let text = cell.trim().trim_start_matches('\'');
    let (last, digit) = text.char_indices().rfind(|(_, c)| c.is_numeric())?;
    let (digits, after) = text.split_at(last + digit.len_utf8());
    let plain = |c: char| match c {
        ',' | '，' | '．' => '.',
        '−' | '–' | '－' => '-',
        '０'..='９' => char::from(b'0' + (c as u32 - '０' as u32) as u8),
        other => other,
    };
    let value: f64 = digits.chars().map(plain).collect::<String>().parse().ok()?;
    value.is_finite().then_some((value, after.trim()))
}

/// What a separator makes of some lines.
#[derive(Clone, Copy, Default)]
struct Tally {
    numbers: isize,
    /// Cells that hold a digit, but are no number.
    broken: isize,
    separators: isize,
}

fn tally(lines: &str, separator: char) -> Tally {
    let is_unit =
        |text: &str| text.chars().count() <= LONGEST_UNIT_CHARS && !text.contains(SEPARATORS);
    let mut tally = Tally {
        separators: lines.matches(separator).count() as isize,
        ..Tally::default()
    };
    for cell in lines.split([separator, '\n']) {
        match leading_number(unquoted(cell)) {
            Some((_, after)) if is_unit(after) => tally.numbers += 1,
            _ => tally.broken += isize::from(cell.contains(char::is_numeric)),
        }
    }
    tally
}

/// The separator that sets most numbers free and leaves fewest broken, or else makes most cells.
fn separator(text: &str) -> char {
    let filled = text.lines().filter(|line| !line.trim().is_empty());
    let lines = Vec::from_iter(filled.take(SAMPLE_LINES));
    let sample = lines.join("\n");
    let tallies = SEPARATORS.map(|separator| (separator, tally(&sample, separator)));
    let merit = |(_, tally): &(char, Tally)| {
        (
            tally.separators > 0,
            tally.numbers - tally.broken,
            tally.separators,
        )
    };
    // Spaces also stand in notes and beside other separators, so they must win by far.
    let by_spaces = tally(&sample, ' ').numbers;
    // A number in a title is no row.
    let has_spaced_row = lines.iter().any(|line| {
        let numbers = tally(line, ' ').numbers;
        numbers >= 2 && 2 * numbers >= line.split_whitespace().count() as isize
    });
    let beats_spaces = |(_, tally): &(char, Tally)| {
        2 * tally.numbers >= by_spaces
            || tally.numbers >= 2 * lines.len() as isize
            || tally.separators > 0 && !has_spaced_row
    };
    let best = tallies.into_iter().max_by_key(merit).filter(beats_spaces);
    best.map_or(' ', |(separator, _)| separator)
}

/// A unit in brackets belongs to the name before it.
fn spaced_cells(line: &str) -> Vec<String> {
    let is_bracketed = |text: &str| text.starts_with(['(', '[']);
    let mut cells: Vec<String> = Vec::new();
    for word in line.split_whitespace() {
        match cells.last_mut() {
            Some(name)
                if is_bracketed(word) && !is_bracketed(name) && leading_number(name).is_none() =>
            {
                name.push(' ');
                name.push_str(word);
            }
            _ => cells.push(word.to_owned()),
        }
    }
    cells
}

/// Takes off spaces, the quotation marks that follow one, and Excel's `="…"`.
fn unquoted(cell: &str) -> &str {
    let cell = cell.trim();
    let inner = cell.trim_start_matches('=').strip_prefix('"');
    inner
        .and_then(|inner| inner.strip_suffix('"'))
        .map_or(cell, str::trim)
}

//! A grid of text, whatever kind of file it came from.

use std::str::FromStr;

use truefeed_files::Problem;

const MAX_CELLS: usize = 1_000_000;
const MAX_QUOTED_CHARS: usize = 40;

#[derive(Debug, Default)]
pub(super) struct Sheet {
    /// A text file has none.
    pub name: Option<String>,
    pub hidden: bool,
    /// Whether its separator can also stand inside a value, as a comma or a space can.
    pub may_split_values: bool,
    /// The rows that hold something.
    pub lines: Vec<Line>,
    cells: usize,
}

#[derive(Debug)]
pub(super) struct Line {
    /// From 1, as a spreadsheet or an editor shows it.
    pub number: u32,
    /// The cells that hold something, by rising column.
    pub cells: Vec<(usize, String)>,
}

impl Line {
    pub fn text(&self, column: usize) -> &str {
        let index = self.cells.binary_search_by_key(&column, |cell| cell.0);
        index.map_or("", |index| &self.cells[index].1)
    }
}

impl Sheet {
    /// Adds a cell. They must come in reading order.
    pub fn put(&mut self, number: u32, column: usize, text: &str) -> Result<(), Problem> {
        let invisible =
            |c: char| c.is_whitespace() || matches!(c, '\u{200b}'..='\u{200f}' | '\u{feff}');
        let text = text.trim_matches(invisible);
        if text.is_empty() {
            return Ok(());
        }
        self.cells += 1;
        if self.cells > MAX_CELLS {
            return Err(
                Problem::error(format!("a sheet has over {MAX_CELLS} filled cells"))
                    .with_cure("copy the groove's table into a file of its own"),
            );
        }
        let cell = (column, text.to_owned());
        match self.lines.last_mut() {
            Some(line) if line.number == number => line.cells.push(cell),
            _ => self.lines.push(Line {
                number,
                cells: vec![cell],
            }),
        }
        Ok(())
    }

    /// An error that names a cell, and goes on with `fault`.
    pub fn fault(&self, number: u32, column: usize, fault: &str) -> Problem {
        let cell = format!("cell {}{number}{}", letters(column), self.of_sheet());
        Problem::error(format!("{cell} {fault}")).at_line(number)
    }

    pub fn of_sheet(&self) -> String {
        (self.name.as_deref()).map_or(String::new(), |name| format!(" of sheet {}", quoted(name)))
    }
}

/// A user's text, on one line and short enough for a message.
pub(super) fn quoted(text: &str) -> String {
    format!("`{}`", shortened(text, MAX_QUOTED_CHARS))
}

pub(super) fn shortened(text: &str, most_chars: usize) -> String {
    let mut text = text.split_whitespace().collect::<Vec<_>>().join(" ");
    if let Some((cut, _)) = text.char_indices().nth(most_chars) {
        text.replace_range(cut.., "…");
    }
    text
}

/// A spreadsheet's name for a column.
pub(super) fn letters(column: usize) -> String {
    let before = if column < 26 {
        String::new()
    } else {
        letters(column / 26 - 1)
    };
    format!("{before}{}", char::from(b'A' + (column % 26) as u8))
}

/// The columns of the angle, the depth and the width, written as `A,C,D` or `1,3,4`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Columns(pub(super) [usize; 3]);

impl FromStr for Columns {
    type Err = Problem;

    fn from_str(text: &str) -> Result<Self, Problem> {
        let column = |name: &str| match name.trim().to_ascii_uppercase().as_bytes() {
            name @ ([_] | [_, _] | [_, _, _]) if name.iter().all(u8::is_ascii_uppercase) => Some(
                name.iter()
                    .fold(0, |sum, letter| 26 * sum + usize::from(letter - b'A') + 1)
                    - 1,
            ),
            _ => usize::from(name.trim().parse::<u16>().ok()?).checked_sub(1),
        };
        match text.split(',').map(column).collect::<Vec<_>>()[..] {
            [Some(a), Some(b), Some(c)] if a != b && b != c && c != a => Ok(Self([a, b, c])),
            _ => Err(
                Problem::error(format!("{text} does not name three different columns"))
                    .with_cure("give those of the angle, the depth and the width, such as A,B,C"),
            ),
        }
    }
}

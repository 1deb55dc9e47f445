//! Finding the table in a sheet.

use truefeed_files::Problem;

use super::heading::{Heading, ROLES};
use super::number;
use super::sheet::{Columns, Line, Sheet, quoted};

/// Headings are looked for among this many filled rows.
const SEARCHED_LINES: usize = 1000;

#[derive(Clone, Debug, Default)]
pub(super) struct Column {
    pub index: usize,
    pub heading: Heading,
}

#[derive(Debug, Default)]
pub(super) struct Layout {
    /// For the angle, the depth and the width: every column that may hold it.
    pub candidates: [Vec<Column>; 3],
    /// The row of the headings.
    pub number: u32,
    /// The last column with a heading, if the headings were recognised.
    pub last_column: Option<usize>,
    /// The index of the first line under the headings.
    pub body: usize,
}

impl Layout {
    /// Three columns with nothing above them.
    pub fn bare() -> Self {
        Self {
            candidates: [0, 1, 2].map(|index| {
                vec![Column {
                    index,
                    ..Column::default()
                }]
            }),
            ..Self::default()
        }
    }

    pub fn find(sheet: &Sheet, columns: Option<Columns>) -> Option<Self> {
        match columns {
            Some(Columns(columns)) => Self::given(sheet, columns),
            None => Self::attempts(sheet).find(|layout| layout.found() == 3),
        }
    }

    fn found(&self) -> usize {
        self.candidates
            .iter()
            .filter(|columns| !columns.is_empty())
            .count()
    }

    /// Takes each row for the headings, and then that row with the one above, for merged cells.
    fn attempts(sheet: &Sheet) -> impl Iterator<Item = Self> {
        let ends = 0..sheet.lines.len().min(SEARCHED_LINES);
        ends.flat_map(|end| {
            [end, end.saturating_sub(1)].map(|start| Self::headed(sheet, start, end))
        })
    }

    fn headed(sheet: &Sheet, start: usize, end: usize) -> Self {
        let lines = &sheet.lines;
        // One cell alone is a title, and a row with a number in it is no row of headings.
        if lines[start..=end]
            .iter()
            .any(|line| line.cells.len() < 2 || numbers(line) >= 2)
        {
            return Self::default();
        }
        let mut columns: Vec<usize> = lines[start..=end]
            .iter()
            .flat_map(|line| &line.cells)
            .map(|cell| cell.0)
            .collect();
        columns.sort_unstable();
        columns.dedup();
        // Rows of symbols or units may follow.
        let is_label = |cell: &(usize, String)| !cell.1.starts_with('#');
        let continues = |line: &&Line| {
            let lone_number = line.cells.len() == 1 && line.cells[0].1.contains(char::is_numeric);
            numbers(line) == 0 && !lone_number && line.cells.iter().all(is_label)
        };
        let body = end
            + 1
            + lines[end + 1..]
                .iter()
                .take(2)
                .take_while(continues)
                .count();
        let mut layout = Self {
            number: lines[end].number,
            last_column: columns.last().copied(),
            body,
            ..Self::default()
        };
        for index in columns {
            if let Some(role) = heading(&lines[start..=end], index).role() {
                let heading = heading(&lines[start..body], index);
                layout.candidates[role].push(Column { index, heading });
            }
        }
        layout
    }

    fn given(sheet: &Sheet, columns: [usize; 3]) -> Option<Self> {
        let is_data = |line: &Line| {
            columns
                .iter()
                .filter(|&&c| number::parse(line.text(c)).is_some())
                .count()
                >= 2
        };
        let body = sheet.lines.iter().position(is_data)?;
        let is_heading = |line: &&Line| columns[1..].iter().all(|&c| !line.text(c).is_empty());
        let rows = sheet.lines[..body]
            .iter()
            .rev()
            .take(2)
            .take_while(is_heading)
            .count();
        let above = &sheet.lines[body - rows..body];
        Some(Self {
            candidates: columns.map(|index| {
                vec![Column {
                    index,
                    heading: heading(above, index),
                }]
            }),
            number: sheet.lines[body - rows].number,
            last_column: None,
            body,
        })
    }
}

fn heading(lines: &[Line], column: usize) -> Heading {
    Heading::new(
        &lines
            .iter()
            .map(|line| line.text(column))
            .collect::<Vec<_>>()
            .join("\n"),
    )
}

fn numbers(line: &Line) -> usize {
    line.cells
        .iter()
        .filter(|cell| number::parse(&cell.1).is_some())
        .count()
}

/// Says what the row that is most like the headings lacks.
pub(super) fn not_found(sheets: &[Sheet], columns: Option<Columns>) -> Problem {
    if sheets.iter().all(|sheet| sheet.lines.is_empty()) {
        return Problem::error("this file is empty").with_cure("save or export the table again");
    }
    if columns.is_some() {
        return Problem::error("the columns given hold no rows of numbers")
            .with_cure("check --columns");
    }
    let attempts = sheets
        .iter()
        .flat_map(|sheet| Layout::attempts(sheet).map(move |layout| (sheet, layout)));
    let problem = match attempts.min_by_key(|(_, layout)| 3 - layout.found()) {
        Some((sheet, layout)) if layout.found() > 0 => {
            let missing: Vec<_> = (0..3)
                .filter(|&role| layout.candidates[role].is_empty())
                .map(|role| ROLES[role])
                .collect();
            let line = sheet
                .lines
                .iter()
                .filter(|line| line.number == layout.number);
            let headings: Vec<_> = line
                .flat_map(|line| &line.cells)
                .take(8)
                .map(|cell| quoted(&cell.1))
                .collect();
            let (missing, place, headings) = (
                missing.join(" or the "),
                sheet.of_sheet(),
                headings.join(", "),
            );
            Problem::error(format!(
                "no heading{place} names the {missing}: they are {headings}"
            ))
            .at_line(layout.number)
        }
        _ => Problem::error("no row has headings for the angle, the depth and the width"),
    };
    problem.with_cure(
        "head three columns `angle`, `depth` and `half-width`, or name them as in --columns A,B,C",
    )
}

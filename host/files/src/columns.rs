//! Measurements in a CSV file, as instruments and spreadsheets save them.

use std::path::{Path, PathBuf};

use crate::{Delimited, Problem, Row, leading_number, read_text};

const MAX_BYTES: u64 = 32 << 20;
/// How many lines of titles and notes may stand above the header.
const MAX_TITLE_LINES: u32 = 100;
/// What a row of units holds for a column that it says nothing of, besides dashes.
const NO_UNIT: [&str; 4] = ["", "n_a", "na", "none"];

/// A table whose header gives each column a name and a unit, as `time_s` or `Time (s)`.
///
/// [`Delimited`] splits the cells. Title lines, empty rows, `#` comments, a row of
/// units under the header and decimal commas are all understood.
#[derive(Clone, Debug)]
pub struct Columns {
    path: PathBuf,
    header_line: u32,
    names: Vec<String>,
    rows: Vec<Row>,
}

impl Columns {
    /// Reads a file of at most 32 MiB. Its header is the first row that names one of `keys`.
    pub fn read(path: impl AsRef<Path>, keys: &[&str]) -> Result<Self, Problem> {
        Self::read_up_to(path.as_ref(), keys, MAX_BYTES)
    }

    /// The same for a file of at most `max_bytes`.
    #[doc(hidden)]
    pub fn read_up_to(path: &Path, keys: &[&str], max_bytes: u64) -> Result<Self, Problem> {
        let text = Delimited::new(&read_text(path, max_bytes)?.text);
        let rows: Result<Vec<Row>, _> = text.rows().collect();
        let mut rows = rows.map_err(|problem| problem.in_file(path))?;
        if let Some(row) = rows.iter().find(|row| text.open_quotation(row).is_some()) {
            return Err(
                Problem::error("a quotation opens here, and swallows the rows below it")
                    .in_file(path)
                    .at_line(row.line())
                    .with_cure("close or remove the quotation mark"),
            );
        }
        let is_header = |row: &Row| {
            let names: Vec<_> = row.cells().map(plain_name).collect();
            let is_key = |name: &String| keys.iter().any(|key| unit_after(name, key).is_some());
            names.iter().filter(|name| !name.is_empty()).count() > 1 && names.iter().any(is_key)
        };
        let titles = rows.partition_point(|row| row.line() <= MAX_TITLE_LINES);
        // A title may mention a key too, but the header is nearer to the numbers.
        let index = rows[..titles].iter().rposition(is_header).ok_or_else(|| {
            Problem::error("this table has no header that names its columns")
                .in_file(path)
                .with_cure(format!(
                    "add a row of names, one of which begins with `{}`",
                    keys.join("` or `")
                ))
        })?;
        let mut body = rows.split_off(index + 1);
        body.retain(|row| !(row.cells().all(str::is_empty) || is_comment(row.cell(0))));
        Self::from_rows(path, &rows[index], body)
    }

    fn from_rows(path: &Path, header: &Row, mut rows: Vec<Row>) -> Result<Self, Problem> {
        let mut names: Vec<_> = header.cells().map(plain_name).collect();
        let is_unit = |cell: &str| {
            !cell.starts_with('#')
                && leading_number(cell).is_none_or(|(_, after)| after.starts_with('/'))
        };
        if rows.first().is_some_and(|row| row.cells().all(is_unit)) {
            for (name, unit) in names.iter_mut().zip(rows.remove(0).cells().map(plain_name)) {
                if !(NO_UNIT.contains(&unit.as_str()) || name.ends_with(&format!("_{unit}"))) {
                    *name = format!("{name}_{unit}");
                }
            }
        }
        let table = Self {
            path: path.to_owned(),
            header_line: header.line(),
            names,
            rows,
        };
        let overflows = |row: &Row| {
            row.cells()
                .skip(table.names.len())
                .any(|cell| !cell.is_empty())
        };
        match table.rows.iter().position(overflows) {
            Some(row) => Err(table
                .row_problem(row, "this row has more cells than the header")
                .with_cure("with decimal commas, part the cells by semicolons")),
            None if table.rows.len() < 2 => {
                let cause = match table.rows.len() {
                    0 => "this table has a header, but no rows of numbers",
                    _ => "this table has fewer than two rows of numbers",
                };
                let cure = "export the measurement again, with all its samples";
                Err(table.header_problem(cause).with_cure(cure))
            }
            None => Ok(table),
        }
    }

    /// The same table less the columns with these names, which a shorter name would match too.
    #[must_use]
    pub fn without(mut self, names: &[&str]) -> Self {
        for full in &mut self.names {
            if names.iter().any(|name| unit_after(full, name).is_some()) {
                full.clear();
            }
        }
        self
    }

    /// Whether a column has one of these names.
    pub fn has(&self, names: &[&str]) -> bool {
        self.matches(names).next().is_some()
    }

    /// The column with one of these names, times the factor that `units` gives its unit. Units are
    /// spelled in lower case with underscores, as `um_n` for µm/N. The empty one stands for none.
    pub fn numbers(&self, names: &[&str], units: &[(&str, f64)]) -> Result<Vec<f64>, Problem> {
        let spellings = units.iter().filter(|(unit, _)| !unit.is_empty());
        let spellings: Vec<_> = spellings
            .map(|(unit, _)| format!("`{}_{unit}`", names[0]))
            .collect();
        let (column, unit) = match self.matches(names).collect::<Vec<_>>()[..] {
            [only] => only,
            [] => {
                let problem = self.header_problem(format!("there is no `{}` column", names[0]));
                return Err(problem.with_cure(format!("add one, named {}", spellings.join(" or "))));
            }
            _ => {
                let problem =
                    self.header_problem(format!("there is more than one `{}` column", names[0]));
                return Err(problem.with_cure("keep one of them"));
            }
        };
        let name = &self.names[column];
        let (_, factor) = units
            .iter()
            .find(|(known, _)| *known == unit)
            .ok_or_else(|| {
                self.header_problem(format!("the unit of column `{name}` is missing or unknown"))
                    .with_cure(format!("name it {}", spellings.join(" or ")))
            })?;
        let cells = || self.rows.iter().map(|row| row.cell(column));
        let has_points = cells().any(|cell| cell.contains('.'));
        let parse = |(row, cell): (usize, &str)| {
            let decimal = if has_points {
                cell.to_owned()
            } else {
                cell.replace(',', ".")
            };
            match decimal.replace('−', "-").parse::<f64>() {
                Ok(value) if value.abs() < 1e100 => Ok(value * factor),
                _ => Err(self
                    .row_problem(row, format!("`{cell:.40}` in column `{name}` is not a number"))
                    .with_cure("write a plain number, with one kind of decimal mark and no thousands separator")),
            }
        };
        cells().enumerate().map(parse).collect()
    }

    /// An error at this row of numbers, counted from 0.
    pub fn row_problem(&self, row: usize, cause: impl Into<String>) -> Problem {
        let line = self.rows.get(row).map_or(self.header_line, Row::line);
        Problem::error(cause).in_file(&self.path).at_line(line)
    }

    /// An error at the header.
    pub fn header_problem(&self, cause: impl Into<String>) -> Problem {
        Problem::error(cause)
            .in_file(&self.path)
            .at_line(self.header_line)
    }

    fn matches(&self, names: &[&str]) -> impl Iterator<Item = (usize, &str)> {
        self.names.iter().enumerate().filter_map(|(column, full)| {
            Some((
                column,
                names.iter().find_map(|name| unit_after(full, name))?,
            ))
        })
    }
}

/// A spreadsheet's error, such as `#N/A` or `#DIV/0!`, is a bad number and no comment.
fn is_comment(cell: &str) -> bool {
    let is_of_error = |c: char| c.is_ascii_uppercase() || "#/0!?".contains(c);
    cell.starts_with('#') && !(cell.chars().all(is_of_error) && cell.contains(['/', '!', '?']))
}

/// `Acceleration (m/s²)` as `acceleration_m_s2`.
fn plain_name(cell: &str) -> String {
    let cell = cell
        .to_lowercase()
        .replace(['µ', 'μ'], "u")
        .replace("^2", "2")
        .replace('²', "2")
        .replace('°', " deg");
    let words = cell
        .split(|c: char| !c.is_alphanumeric())
        .filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join("_")
}

fn unit_after<'a>(full: &'a str, name: &str) -> Option<&'a str> {
    match full.strip_prefix(name)? {
        "" => Some(""),
        rest => rest.strip_prefix('_'),
    }
}

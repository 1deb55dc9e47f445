//! Reading and checking the numbers under the headings.

use truefeed_files::Problem;

use super::heading::ROLES;
use super::layout::{Column, Layout};
use super::number::{self, Unit};
use super::sheet::{Line, Sheet, letters, quoted};
use super::{Row, Spike, Table, Width};

const MAX_ANGLE_DEG: f64 = 720.0;
const MAX_SIZE_MM: f64 = 1000.0;
const MIN_SIZE_MM: f64 = 0.001;
/// Angles closer than this are one angle.
const SAME_DEG: f64 = 1e-6;
/// A pilger groove is nearly round. Beyond this ratio of its two sizes, one is likely doubled.
const MOST_OVAL: f64 = 1.5;

/// The angle, depth and width that one row of the sheet gives.
#[derive(Clone, Copy)]
struct Entry {
    number: u32,
    values: [f64; 3],
}

struct Reader<'a> {
    sheet: &'a Sheet,
    layout: &'a Layout,
    columns: [&'a Column; 3],
    warnings: Vec<Problem>,
}

pub(super) fn read(sheet: &Sheet, layout: &Layout, width: Option<Width>) -> Result<Table, Problem> {
    let [angle, depth, across] = [0, 1, 2].map(|role| choose(sheet, layout, role));
    let columns = [angle?, depth?, across?];
    let mut reader = Reader {
        sheet,
        layout,
        columns,
        warnings: Vec::new(),
    };
    let mut entries = reader.entries()?;
    reader.put_in_order(&mut entries)?;
    let (share, name) = match reader.width(&entries, width)? {
        Width::Half => (1.0, "half-width"),
        Width::Full => (0.5, "full width"),
    };
    let row = |&Entry {
                   values: [angle_deg, depth, width],
                   ..
               }: &Entry| Row {
        angle_deg,
        size_mm: [depth, width * share],
    };
    let rows: Vec<Row> = entries.iter().map(row).collect();
    let [angle, depth, across] = columns.map(|column| letters(column.index));
    if rows
        .iter()
        .all(|row| !is_round(row.size_mm[0], row.size_mm[1]))
    {
        let cause = format!("with column {across} as the {name}, the groove is far from round");
        reader.warnings.push(
            Problem::warning(cause).with_cure("check whether that is the half or the full width"),
        );
    }
    let spike = Spike::find(&rows, |row, size, fault| {
        reader.fault(entries[row].number, 1 + size, fault)
    });
    Ok(Table {
        rows,
        spike,
        origin: format!(
            "angle, depth and {name} from columns {angle}, {depth} and {across}{}",
            sheet.of_sheet()
        ),
        warnings: reader.warnings,
    })
}

fn is_round(depth_mm: f64, half_width_mm: f64) -> bool {
    (MOST_OVAL.recip()..=MOST_OVAL).contains(&(half_width_mm / depth_mm))
}

/// The one column of a role. A half-width is preferred to a full width beside it.
fn choose<'a>(sheet: &Sheet, layout: &'a Layout, role: usize) -> Result<&'a Column, Problem> {
    let mut columns: Vec<_> = layout.candidates[role].iter().collect();
    let is_half = |column: &&Column| role == 2 && column.heading.width() == Some(Width::Half);
    if columns.iter().any(is_half) {
        columns.retain(is_half);
    }
    let [first, second, ..] = columns[..] else {
        return Ok(columns[0]);
    };
    let (headings, other) = (
        [first, second].map(|column| quoted(&column.heading.text)),
        letters(second.index),
    );
    let fault = format!(
        "and cell {other}{} both head the {}: {}",
        layout.number,
        ROLES[role],
        headings.join(" and ")
    );
    Err(sheet
        .fault(layout.number, first.index, &fault)
        .with_cure("name the angle, depth and width to read, as in --columns A,B,C"))
}

impl Reader<'_> {
    fn fault(&self, number: u32, role: usize, fault: &str) -> Problem {
        self.sheet.fault(number, self.columns[role].index, fault)
    }

    fn entries(&mut self) -> Result<Vec<Entry>, Problem> {
        let mut entries = Vec::new();
        for line in &self.sheet.lines[self.layout.body..] {
            let cells = self.columns.map(|column| line.text(column.index));
            // Printed tables number their columns under the headings, and repeat the headings.
            let numbering = entries.is_empty()
                && self.layout.number > 0
                && line
                    .cells
                    .iter()
                    .zip(1..)
                    .all(|(cell, count)| cell.1 == count.to_string());
            let repeated = (cells.iter().zip(self.columns))
                .all(|(cell, column)| !cell.is_empty() && column.heading.text.contains(cell));
            let note =
                cells.contains(&"") && cells.iter().all(|cell| number::parse(cell).is_none());
            if note
                && cells.iter().any(|cell| {
                    cell.starts_with(|c: char| c.is_numeric() || matches!(c, '#' | '-'))
                })
            {
                let cause = format!(
                    "row {}{} is left out as a note: {}",
                    line.number,
                    self.sheet.of_sheet(),
                    quoted(&cells.join(" "))
                );
                self.warn_once(Problem::warning(cause).at_line(line.number));
            }
            if !(numbering || repeated || note) {
                self.check_length(line)?;
                let [angle, depth, width] =
                    [0, 1, 2].map(|role| self.value(line.number, role, cells[role]));
                entries.push(Entry {
                    number: line.number,
                    values: [angle?, depth?, width?],
                });
            }
        }
        Ok(entries)
    }

    fn warn_once(&mut self, warning: Problem) {
        match self.warnings.pop() {
            None => self.warnings.push(warning),
            Some(first) => self
                .warnings
                .push(first.with_cure("so are later rows like it")),
        }
    }

    /// With commas between cells, `37,67` is two numbers and shifts those after it.
    fn check_length(&self, line: &Line) -> Result<(), Problem> {
        let last = self
            .layout
            .last_column
            .filter(|_| self.sheet.may_split_values);
        let is_stray = |cell: &&(usize, String)| {
            last.is_some_and(|last| cell.0 > last) && number::parse(&cell.1).is_some()
        };
        match line.cells.iter().find(is_stray) {
            Some(cell) => Err((self.sheet.fault(line.number, cell.0, "holds a number under no heading"))
                .with_cure("if the numbers have decimal commas, separate the cells with semicolons; if not, head that column")),
            None => Ok(()),
        }
    }

    /// In degrees or mm.
    fn value(&self, number: u32, role: usize, text: &str) -> Result<f64, Problem> {
        let name = ROLES[role];
        let refuse = |fault: &str, cure: &str| Err(self.fault(number, role, fault).with_cure(cure));
        if text.is_empty() {
            let cure = match self.sheet.name {
                Some(_) => {
                    "fill it in or delete the row; if it holds a formula, save the file from a spreadsheet program"
                }
                None => "fill it in, or delete the row",
            };
            return refuse(&format!("is empty, and should hold the {name}"), cure);
        }
        let holds = format!("holds {}", quoted(text));
        let Some((value, typed_unit)) = number::parse(text) else {
            return refuse(
                &format!("{holds}, which is not a number"),
                &format!("enter the {name} as a plain number"),
            );
        };
        let value = match (role, typed_unit.or(self.columns[role].heading.unit())) {
            (_, None) => value,
            (0, Some(Unit::Degrees(scale))) | (1.., Some(Unit::Millimetres(scale))) => {
                value * scale
            }
            _ => {
                return refuse(
                    &format!("{holds} in a unit that the {name} cannot have"),
                    "check the cell and its heading",
                );
            }
        };
        let (range, unit) = match role {
            0 => (-MAX_ANGLE_DEG..=MAX_ANGLE_DEG, "°"),
            _ => (MIN_SIZE_MM..=MAX_SIZE_MM, " mm"),
        };
        if !range.contains(&value) {
            let cure = format!(
                "the {name} must be from {}{unit} to {}{unit}",
                range.start(),
                range.end()
            );
            return refuse(&format!("{holds}, which is out of range"), &cure);
        }
        Ok(value)
    }

    /// Angles may rise or fall. One out of order is more likely mistyped than misplaced.
    fn put_in_order(&self, entries: &mut Vec<Entry>) -> Result<(), Problem> {
        entries.dedup_by(|a, b| a.values == b.values);
        if entries.len() < 2 {
            return Err(Problem::error(format!(
                "the table{} has fewer than two rows of numbers",
                self.sheet.of_sheet()
            ))
            .with_cure("give the depth and width at each angle, under the headings"));
        }
        let angle = |index: usize| entries[index].values[0];
        let rises = (1..entries.len())
            .filter(|&i| angle(i) > angle(i - 1))
            .count();
        let sense = if 2 * rises + 1 >= entries.len() {
            1.0
        } else {
            -1.0
        };
        let ordered = |a: usize, b: usize| (angle(b) - angle(a)) * sense > SAME_DEG;
        if let Some(i) = (1..entries.len()).find(|&i| !ordered(i - 1, i)) {
            // Of the two, blame the one without which the order would hold.
            let later_fits =
                i + 1 < entries.len() && !ordered(i - 1, i + 1) && (i == 1 || ordered(i - 2, i));
            let (bad, other) = if later_fits { (i - 1, i) } else { (i, i - 1) };
            let fault = format!(
                "holds {}°, which is out of order with {}° in row {}",
                angle(bad),
                angle(other),
                entries[other].number
            );
            return Err(self
                .fault(entries[bad].number, 0, &fault)
                .with_cure("angles must all rise or all fall, and go on past 360° if need be"));
        }
        let last = entries.len() - 1;
        let span_deg = (angle(last) - angle(0)).abs();
        if !(1.0..=360.0 + SAME_DEG).contains(&span_deg) {
            let fault = format!("makes the groove {span_deg}° long");
            return Err(self
                .fault(entries[last].number, 0, &fault)
                .with_cure("a groove must span from 1° to 360°"));
        }
        if sense < 0.0 {
            entries.reverse();
        }
        Ok(())
    }

    fn width(&self, entries: &[Entry], told: Option<Width>) -> Result<Width, Problem> {
        let heading = &self.columns[2].heading;
        let fault = |fault: &str| self.fault(self.layout.number, 2, fault);
        let round = entries
            .iter()
            .all(|entry| is_round(entry.values[1], entry.values[2]));
        let headed = format!("heads the width {}", quoted(&heading.text));
        match (heading.width(), told) {
            (Some(said), Some(told)) if said != told => {
                Err(fault(&format!("{headed}, and --width says otherwise"))
                    .with_cure("correct one of them"))
            }
            (Some(width), _) | (_, Some(width)) => Ok(width),
            _ if heading.is_width_symbol() && round => Ok(Width::Half),
            _ => {
                let place = if heading.text.is_empty() {
                    "starts a width with no heading"
                } else {
                    &headed
                };
                Err(fault(&format!(
                    "{place}, which may be the half-width or the full width"
                ))
                .with_cure("say which, with --width half or --width full"))
            }
        }
    }
}

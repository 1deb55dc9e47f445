//! Reading and checking the numbers under the headings.

use truefeed_files::Problem;
use truefeed_report::significant;

use super::heading::{ROLES, unusual_unit};
use super::layout::{Column, Layout};
use super::number;
use super::order::{Entry, put_in_order};
use super::sheet::{Line, Sheet, letters, quoted};
use super::unit::Unit;
use super::{Row, Spike, Table, Width};

const MAX_ANGLE_DEG: f64 = 720.0;
const MAX_SIZE_MM: f64 = 1000.0;
const MIN_SIZE_MM: f64 = 0.001;
/// Sizes with fewer digits than this are more likely exact than rounded.
const COARSEST_ROUNDING_MM: f64 = 0.1;
/// A pilger groove is nearly round. Beyond this ratio of its two sizes, one is likely doubled.
const MOST_OVAL: f64 = 1.5;

struct Reader<'a> {
    sheet: &'a Sheet,
    layout: &'a Layout,
    columns: [&'a Column; 3],
    /// Those that the headings give.
    units: [Option<Unit>; 3],
    /// What the finest last digit of each column is worth.
    last_places: [f64; 3],
    warnings: Vec<Problem>,
}

pub(super) fn read(sheet: &Sheet, layout: &Layout, width: Option<Width>) -> Result<Table, Problem> {
    let [angle, depth, across] = [0, 1, 2].map(|role| choose(sheet, layout, role));
    let columns = [angle?, depth?, across?];
    let [angle, depth, across] =
        [0, 1, 2].map(|role| headed_unit(sheet, layout, columns[role], role));
    let mut reader = Reader {
        sheet,
        layout,
        columns,
        units: [angle?, depth?, across?],
        last_places: [f64::INFINITY; 3],
        warnings: Vec::new(),
    };
    let mut entries = reader.entries()?;
    put_in_order(sheet, columns[0].index, &mut entries)?;
    reader.check_notes();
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
        rounding_mm: [reader.last_places[1], reader.last_places[2] * share]
            .map(|mm| mm.min(COARSEST_ROUNDING_MM)),
        spike,
        origin: format!(
            "angle, depth and {name} from columns {angle}, {depth} and {across}{}{}",
            sheet.of_sheet(),
            reader.conversions()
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

fn headed_unit(
    sheet: &Sheet,
    layout: &Layout,
    column: &Column,
    role: usize,
) -> Result<Option<Unit>, Problem> {
    column.heading.unit(role).map_err(|name| {
        let fault = format!(
            "gives the {} in {}, which is no unit that it can be read in",
            ROLES[role],
            quoted(&name)
        );
        let known = ["deg, gon, rad, mrad or arcmin", "mm, cm, m, µm, in or thou"][role.min(1)];
        (sheet.fault(layout.number, column.index, &fault))
            .with_cure(format!("name one unit in the heading: {known}"))
    })
}

impl Reader<'_> {
    /// Tells of each column that is not in degrees or mm.
    fn conversions(&self) -> String {
        let told = |role: usize| {
            let scale = self.units[role]?
                .scale(role)
                .filter(|scale| *scale != 1.0)?;
            let (scale, unit) = (significant(scale, 4), ["°", " mm"][role.min(1)]);
            Some(format!("; the {} in units of {scale}{unit}", ROLES[role]))
        };
        (0..3).filter_map(told).collect()
    }

    /// A title such as `All sizes in inches` may or may not speak of a column with no unit.
    fn check_notes(&mut self) {
        let is_note = |line: &&Line| {
            self.columns
                .iter()
                .all(|column| number::parse(line.text(column.index)).is_none())
        };
        let notes = self.sheet.lines.iter().filter(is_note);
        let mut cells = notes.flat_map(|line| line.cells.iter().map(|cell| (line.number, &cell.1)));
        let found = cells.find_map(|(number, text)| {
            let mut bare = (0..3).filter(|&role| self.units[role].is_none());
            bare.find_map(|role| Some((number, role, unusual_unit(text, role)?)))
        });
        if let Some((number, role, word)) = found {
            let cause = format!(
                "row {number}{} speaks of {}, but the {} has no unit and is read in {}",
                self.sheet.of_sheet(),
                quoted(&word),
                ROLES[role],
                ["degrees", "mm"][role.min(1)]
            );
            let warning = Problem::warning(cause).at_line(number);
            self.warnings
                .push(warning.with_cure("name the unit in each column's heading"));
        }
    }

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
    fn value(&mut self, number: u32, role: usize, text: &str) -> Result<f64, Problem> {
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
        let Some(scale) = typed_unit
            .or(self.units[role])
            .map_or(Some(1.0), |unit| unit.scale(role))
        else {
            return refuse(
                &format!("{holds} in a unit that the {name} cannot have"),
                "check the cell and its heading",
            );
        };
        let (value, last_place) = (value * scale, number::last_place(text, value) * scale);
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
        self.last_places[role] = self.last_places[role].min(last_place);
        Ok(value)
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

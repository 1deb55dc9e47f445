//! The table of the groove's depth and width, from a spreadsheet as engineers save it.

mod delimited;
mod heading;
mod layout;
mod number;
mod order;
mod rows;
mod sheet;
mod spike;
mod unit;
mod workbook;

use std::path::Path;

use truefeed_files::{Problem, nearest, read_bytes};

use self::layout::Layout;
pub use self::sheet::Columns;
use self::sheet::Sheet;
pub(crate) use self::spike::Spike;

const MAX_FILE_BYTES: u64 = 16 << 20;

/// What a table's width column holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Width {
    /// From the groove's middle to one rim.
    Half,
    /// From rim to rim.
    Full,
}

/// Answers to what a file leaves open.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct TableOptions {
    /// The sheet to read, if several hold a table.
    pub sheet: Option<String>,
    /// The columns to read, if their headings do not tell.
    pub columns: Option<Columns>,
    /// What the width is, if its heading does not tell.
    pub width: Option<Width>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Row {
    pub angle_deg: f64,
    /// The depth, then the half-width.
    pub size_mm: [f64; 2],
}

/// A groove's depth and half-width at rising angles of the die.
#[derive(Clone, Debug)]
pub struct Table {
    pub(crate) rows: Vec<Row>,
    /// What the last digit of the depths is worth, and that of the half-widths.
    pub(crate) rounding_mm: [f64; 2],
    origin: String,
    pub(crate) warnings: Vec<Problem>,
    pub(crate) spike: Option<Spike>,
}

impl Table {
    /// Reads an XLS, XLSX, ODS or CSV file, whatever its name ends in.
    pub fn read(path: impl AsRef<Path>, options: &TableOptions) -> Result<Self, Problem> {
        let here = |problem: Problem| problem.in_file(&path);
        let bytes = read_bytes(&path, MAX_FILE_BYTES)?;
        let mut table = Self::from_bytes(&bytes, options).map_err(here)?;
        table.warnings = table.warnings.into_iter().map(here).collect();
        if let Some(spike) = &mut table.spike {
            spike.cell = here(spike.cell.clone());
        }
        Ok(table)
    }

    /// Reads the contents of such a file.
    pub fn from_bytes(bytes: &[u8], options: &TableOptions) -> Result<Self, Problem> {
        let mut sheets = match workbook::sheets(bytes)? {
            Some(sheets) => sheets,
            None => vec![delimited::sheet(bytes)?],
        };
        match &options.sheet {
            Some(name) => sheets = vec![named(sheets, name)?],
            None => sheets.retain(|sheet| !sheet.hidden),
        }
        let found: Vec<(&Sheet, Layout)> = (sheets.iter())
            .filter_map(|sheet| Some((sheet, Layout::find(sheet, options.columns)?)))
            .collect();
        match &found[..] {
            [] => Err(layout::not_found(&sheets, options.columns)),
            [(sheet, layout)] => rows::read(sheet, layout, options.width),
            _ => {
                let names = listed(found.iter().map(|(sheet, _)| *sheet));
                Err(
                    Problem::error(format!("several sheets hold a table: {names}"))
                        .with_cure("choose one with --sheet"),
                )
            }
        }
    }

    /// A table of the angle in degrees, and the depth and half-width in mm.
    pub fn from_rows(rows: impl IntoIterator<Item = [f64; 3]>) -> Result<Self, Problem> {
        let mut sheet = Sheet::default();
        for (row, number) in rows.into_iter().zip(1..) {
            for (column, value) in row.into_iter().enumerate() {
                sheet.put(number, column, &value.to_string())?;
            }
        }
        rows::read(&sheet, &Layout::bare(), Some(Width::Half))
    }

    /// The angle in degrees, and the depth and half-width in mm, by rising angle.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = [f64; 3]> {
        (self.rows.iter()).map(|row| [row.angle_deg, row.size_mm[0], row.size_mm[1]])
    }

    /// Which sheet and columns were read, and as what, for the user to check.
    pub fn origin(&self) -> &str {
        &self.origin
    }
}

fn named(mut sheets: Vec<Sheet>, wanted: &str) -> Result<Sheet, Problem> {
    let plain = |name: &str| name.trim().to_lowercase();
    let is_wanted = |sheet: &Sheet| sheet.name.as_deref().map(plain) == Some(plain(wanted));
    if let Some(index) = sheets.iter().position(is_wanted) {
        return Ok(sheets.swap_remove(index));
    }
    let names: Vec<&str> = sheets
        .iter()
        .filter_map(|sheet| sheet.name.as_deref())
        .collect();
    let cure = match nearest(wanted, names.iter().copied()) {
        Some(name) => format!("did you mean `{name}`?"),
        None if names.is_empty() => "a text file has no sheets, so leave out --sheet".to_owned(),
        None => format!("the sheets are {}", listed(sheets.iter())),
    };
    Err(Problem::error(format!("there is no sheet `{wanted}`")).with_cure(cure))
}

fn listed<'a>(sheets: impl Iterator<Item = &'a Sheet>) -> String {
    let names = sheets.filter_map(|sheet| sheet.name.as_deref());
    names.map(sheet::quoted).collect::<Vec<_>>().join(", ")
}

//! The sheets of an XLS, XLSX or ODS file.

use std::io::{self, Cursor, Read};
use std::panic::catch_unwind;

use calamine::{Data, Ods, Reader, SheetType, SheetVisible, Sheets, Xls, XlsOptions, Xlsb, Xlsx};
use truefeed_files::Problem;
use zip::ZipArchive;

use super::sheet::{Sheet, shortened};

const MAX_UNPACKED_MIB: u64 = 128;
/// One whole sheet's worth. The library holds the empty cells between filled ones too.
const MAX_XLS_CELLS: usize = 1 << 24;
const MAX_REASON_CHARS: usize = 100;

type Workbook<'a> = Sheets<Cursor<&'a [u8]>>;

/// Nothing, if the file is not a workbook.
pub(super) fn sheets(bytes: &[u8]) -> Result<Option<Vec<Sheet>>, Problem> {
    if !matches!(bytes, [b'P', b'K', 3, 4, ..] | [0xD0, 0xCF, 0x11, 0xE0, ..]) {
        return Ok(None);
    }
    // The library indexes by lengths that a damaged file gets wrong.
    let read = catch_unwind(|| read_all(open(bytes)?));
    read.unwrap_or_else(|_| Err(unreadable("it is damaged")))
        .map(Some)
}

fn unreadable(reason: impl ToString) -> Problem {
    let reason = shortened(&reason.to_string(), MAX_REASON_CHARS);
    Problem::error(format!("cannot read this workbook: {reason}")).with_cure(
        "open it in a spreadsheet program, and save it with no password as XLSX, ODS or CSV",
    )
}

fn open(bytes: &[u8]) -> Result<Workbook<'_>, Problem> {
    let file = Cursor::new(bytes);
    if bytes[0] != b'P' {
        let mut options = XlsOptions::default();
        options.max_cells = MAX_XLS_CELLS;
        return (Xls::new_with_options(file, options).map(Sheets::Xls)).map_err(unreadable);
    }
    let mut archive = ZipArchive::new(file.clone()).map_err(unreadable)?;
    let mut room = MAX_UNPACKED_MIB << 20;
    for index in 0..archive.len() {
        // Unpacking each part also tests its checksum.
        let part = archive.by_index(index).map_err(unreadable)?;
        room -= io::copy(&mut part.take(room), &mut io::sink()).map_err(unreadable)?;
        if room == 0 {
            return Err(Problem::error(format!(
                "this workbook unpacks to over {MAX_UNPACKED_MIB} MiB"
            ))
            .with_cure("copy the groove's table into a file of its own"));
        }
    }
    if archive.index_for_name("content.xml").is_some() {
        Ods::new(file).map(Sheets::Ods).map_err(unreadable)
    } else if archive.index_for_name("xl/workbook.bin").is_some() {
        Xlsb::new(file).map(Sheets::Xlsb).map_err(unreadable)
    } else {
        Xlsx::new(file).map(Sheets::Xlsx).map_err(unreadable)
    }
}

fn read_all(mut workbook: Workbook) -> Result<Vec<Sheet>, Problem> {
    let mut tabs = workbook.sheets_metadata().to_vec();
    tabs.retain(|tab| tab.typ == SheetType::WorkSheet);
    let read = |tab: calamine::Sheet| {
        let mut sheet = read_one(&mut workbook, &tab.name)?;
        sheet.hidden = tab.visible != SheetVisible::Visible;
        sheet.name = Some(tab.name);
        Ok(sheet)
    };
    tabs.into_iter().map(read).collect()
}

fn read_one(workbook: &mut Workbook, name: &str) -> Result<Sheet, Problem> {
    let mut sheet = Sheet::default();
    let mut put = |(row, column): (u32, u32), value: &Data| {
        let text = match value {
            // A spreadsheet that expects decimal commas takes a typed 28.2 for a day in February.
            Data::DateTime(_) | Data::DateTimeIso(_) | Data::DurationIso(_) => {
                "a date or time".to_owned()
            }
            value => value.to_string(),
        };
        sheet.put(row.saturating_add(1), column as usize, &text)
    };
    if let Sheets::Xlsx(xlsx) = workbook {
        // Cell by cell, so that a stray one far away costs nothing.
        let mut cells = xlsx.worksheet_cells_reader(name).map_err(unreadable)?;
        while let Some(cell) = cells.next_cell().map_err(unreadable)? {
            put(cell.get_position(), &cell.get_value().clone().into())?;
        }
    } else {
        let range = workbook.worksheet_range(name).map_err(unreadable)?;
        let (top, left) = range.start().unwrap_or_default();
        for (row, column, value) in range.used_cells() {
            put((top + row as u32, left + column as u32), value)?;
        }
    }
    Ok(sheet)
}

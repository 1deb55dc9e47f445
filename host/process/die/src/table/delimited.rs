//! A table saved as text, in any encoding and with any usual separator.

use encoding_rs::{IBM866, KOI8_R, WINDOWS_1251, WINDOWS_1252};
use truefeed_files::{Delimited, Encoding, Problem, decode};

use super::heading::russian_words;
use super::sheet::Sheet;

pub(super) fn sheet(bytes: &[u8]) -> Result<Sheet, Problem> {
    let text = text(bytes)?;
    if text.trim_start().starts_with('<') && text.trim_end().ends_with('>') {
        return Err(
            Problem::error("this is an HTML or XML file, whatever its name")
                .with_cure("open it in a spreadsheet program, and save it as XLSX, ODS or CSV"),
        );
    }
    let table = Delimited::new(&text);
    let mut sheet = Sheet::default();
    sheet.may_split_values = table.may_split_values();
    for row in table.rows() {
        let row = row?;
        if let Some(column) = table.open_quotation(&row) {
            let fault = "opens a quotation that swallows the rows below it";
            let fault = sheet.fault(row.line(), column, fault);
            return Err(fault.with_cure("close or remove the quotation mark"));
        }
        for (column, cell) in row.cells().enumerate() {
            sheet.put(row.line(), column, cell)?;
        }
    }
    Ok(sheet)
}

/// A code page does not name itself, so the one that spells most Russian headings is taken.
/// Digits are the same in them all.
fn text(bytes: &[u8]) -> Result<String, Problem> {
    let decoded = decode(bytes)
        .map_err(|problem| problem.with_cure("save the table as XLS, XLSX, ODS or CSV"))?;
    if decoded.encoding != Encoding::Legacy {
        return Ok(decoded.text);
    }
    let readings = [IBM866, KOI8_R, WINDOWS_1251, WINDOWS_1252]
        .map(|page| page.decode_without_bom_handling(bytes).0);
    let best = readings.iter().max_by_key(|text| russian_words(text));
    Ok(decode(best.map_or(bytes, |text| text.as_bytes()))?.text)
}

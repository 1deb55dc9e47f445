//! A table saved as text, in any encoding and with any usual separator.

use encoding_rs::{IBM866, KOI8_R, WINDOWS_1251, WINDOWS_1252};
use truefeed_files::{Encoding, Problem, decode};

use super::heading::russian_words;
use super::number;
use super::sheet::Sheet;

/// The separator is judged on this many lines.
const SAMPLE_LINES: usize = 500;

pub(super) fn sheet(bytes: &[u8]) -> Result<Sheet, Problem> {
    let text = text(bytes)?;
    if text.trim_start().starts_with('<') && text.trim_end().ends_with('>') {
        return Err(
            Problem::error("this is an HTML or XML file, whatever its name")
                .with_cure("open it in a spreadsheet program, and save it as XLSX, ODS or CSV"),
        );
    }
    let separator = separator(&text);
    let mut sheet = Sheet::default();
    sheet.may_split_values = matches!(separator, ',' | ' ');
    if separator == ' ' {
        for (line, number) in text.lines().zip(1..) {
            for (column, cell) in line.split_whitespace().enumerate() {
                sheet.put(number, column, cell)?;
            }
        }
        return Ok(sheet);
    }
    // A quotation opens only at a cell's very start, and people type a space before it.
    let text = text.replace(&format!("{separator} \""), &format!("{separator}\""));
    let mut format = csv::ReaderBuilder::new();
    format
        .delimiter(separator as u8)
        .has_headers(false)
        .flexible(true);
    for record in format.from_reader(text.as_bytes()).records() {
        let record =
            record.map_err(|error| Problem::error(format!("cannot read this table: {error}")))?;
        // A record's position lies before the empty lines that lead up to it.
        let (line, byte) = record
            .position()
            .map_or((1, 0), |at| (at.line(), at.byte()));
        let empty_lines = text
            .bytes()
            .skip(byte as usize)
            .take_while(|&byte| byte == b'\n');
        let number = line as u32 + empty_lines.count() as u32;
        for (column, cell) in record.iter().enumerate() {
            if cell
                .lines()
                .skip(1)
                .any(|line| numbers(line, separator) >= 3)
            {
                let fault = sheet.fault(
                    number,
                    column,
                    "opens a quotation that swallows the rows below it",
                );
                return Err(fault.with_cure("close or remove the quotation mark"));
            }
            sheet.put(number, column, unquoted(cell))?;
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

/// The separator that sets most numbers free, or else makes most cells.
fn separator(text: &str) -> char {
    let lines = || {
        text.lines()
            .filter(|line| !line.trim().is_empty())
            .take(SAMPLE_LINES)
    };
    let score = |separator: char| {
        let count = |line: &str| (numbers(line, separator), line.matches(separator).count());
        lines()
            .map(count)
            .fold((0, 0), |sum, one| (sum.0 + one.0, sum.1 + one.1))
    };
    let best = ['|', ',', '\t', ';']
        .into_iter()
        .max_by_key(|&separator| score(separator));
    // Spaces also stand in notes and beside other separators, so they must win by far.
    best.filter(|&best| 2 * score(best).0 >= score(' ').0 || score(best).0 >= 2 * lines().count())
        .unwrap_or(' ')
}

fn numbers(line: &str, separator: char) -> usize {
    let cells = line.split(separator);
    cells
        .filter(|cell| number::parse(unquoted(cell)).is_some())
        .count()
}

/// Takes off the quotation marks that follow a space, or Excel's `="…"`.
fn unquoted(cell: &str) -> &str {
    let inner = cell.trim().trim_start_matches('=').strip_prefix('"');
    inner
        .and_then(|inner| inner.strip_suffix('"'))
        .unwrap_or(cell)
}

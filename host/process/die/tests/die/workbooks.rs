//! Tables in XLS, XLSX and ODS files.

use std::io::{Cursor, Write};

use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};
use truefeed_die::{Table, TableOptions};
use zip::write::{SimpleFileOptions, ZipWriter};

use crate::support::*;

/// An ODS file of named sheets, each given as comma-separated text. A `'` keeps a number as text.
fn ods(sheets: &[(&str, &str)]) -> Vec<u8> {
    let cell = |text: &str| match text.parse::<f64>() {
        Ok(_) => format!(r#"<table:table-cell office:value-type="float" office:value="{text}"/>"#),
        Err(_) if text.is_empty() => "<table:table-cell/>".to_owned(),
        Err(_) if text.starts_with("2025-") => {
            format!(r#"<table:table-cell office:value-type="date" office:date-value="{text}"/>"#)
        }
        Err(_) => format!(
            r#"<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>"#,
            text.trim_start_matches('\'')
        ),
    };
    let row = |line: &str| {
        format!(
            "<table:table-row>{}</table:table-row>",
            line.split(',').map(cell).collect::<String>()
        )
    };
    let sheet = |(name, text): &(&str, &str)| {
        format!(
            r#"<table:table table:name="{name}">{}</table:table>"#,
            text.lines().map(row).collect::<String>()
        )
    };
    let body: String = sheets.iter().map(sheet).collect();
    let content = format!(
        "<office:document-content><office:body><office:spreadsheet>{body}</office:spreadsheet></office:body></office:document-content>"
    );
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in [
        ("mimetype", "application/vnd.oasis.opendocument.spreadsheet"),
        ("META-INF/manifest.xml", "<manifest:manifest/>"),
        ("content.xml", &content),
    ] {
        archive
            .start_file(name, SimpleFileOptions::default())
            .unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

#[test]
fn every_format_gives_the_same_table() {
    let csv = String::from_utf8(sample_file("csv")).unwrap();
    let as_text = format!("A title\n\n{}", csv.replace(",3", ",'3"));
    let files = [
        sample_file("xls"),
        sample_file("xlsx"),
        sample_file("ods"),
        ods(&[("Notes", "Mill,55"), ("Groove", &as_text)]),
    ];
    for file in files {
        let table = Table::from_bytes(&file, &TableOptions::default()).unwrap();
        assert!(table.rows().len() == 101 && table.rows().eq(sample_table().rows()));
    }
}

#[test]
fn one_of_several_tables_must_be_chosen() {
    let file = ods(&[
        ("Upper", "angle,depth,half-width\n0,30,31\n2,30,31"),
        (
            "Нижний",
            "\n,angle,depth,half-width\n,0,20,21\n,2,2025-02-28,21",
        ),
    ]);
    let read = |sheet: Option<&str>| {
        let mut options = TableOptions::default();
        options.sheet = sheet.map(str::to_owned);
        Table::from_bytes(&file, &options)
    };
    assert_says(&read(None).unwrap_err(), &["`Upper`, `Нижний`", "--sheet"]);
    assert_says(&read(Some("Uper")).unwrap_err(), &["did you mean `Upper`"]);
    assert_says(
        &read(Some("нижний")).unwrap_err(),
        &["cell C4 of sheet `Нижний`", "a date"],
    );
    assert_eq!(
        read(Some("upper")).unwrap().rows().next(),
        Some([0.0, 30.0, 31.0])
    );
}

#[test]
fn a_damaged_workbook_is_refused_or_read_whole() {
    let mut random = SmallRng::seed_from_u64(1);
    let whole = sample_table();
    for extension in ["xls", "xlsx"] {
        let file = sample_file(extension);
        for _ in 0..100 {
            let mut damaged = file[..random.random_range(8..file.len())].to_vec();
            // Only XLSX has checksums to show a changed byte.
            if extension == "xlsx" && random.random() {
                let at = damaged.len();
                damaged.clone_from(&file);
                damaged[at] ^= 0x10;
            }
            if let Ok(table) = Table::from_bytes(&damaged, &TableOptions::default()) {
                assert!(table.rows().eq(whole.rows()));
            }
        }
    }
}

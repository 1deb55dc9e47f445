//! Tables saved as text.

use encoding_rs::{IBM866, KOI8_R, WINDOWS_1251, WINDOWS_1252};
use truefeed_die::{Groove, Table, TableOptions, Width};

use crate::support::*;

const ROWS: [[f64; 3]; 3] = [[0.0, 30.5, 31.25], [2.5, 30.0, 30.5], [6.0, 30.0, 30.5]];
const BODY: &str = "0,30.5,31.25\n2.5,30,30.5\n6,30,30.5\n";
const RUSSIAN_BODY: &str = "0;30,5;31,25\r\n2,5;30;30,5\r\n6;30;30,5\r\n";
const FULL_BODY: &str = "0,30.5,62.5\n2.5,30,61\n6,30,61\n";
const HEAD: &str = "angle,depth,half-width\n";

#[track_caller]
fn assert_reads(file: impl AsRef<[u8]>, options: &TableOptions) {
    let shown = String::from_utf8_lossy(file.as_ref()).into_owned();
    let table = Table::from_bytes(file.as_ref(), options)
        .unwrap_or_else(|problem| panic!("{problem}\n{shown}"));
    assert_eq!(table.rows().collect::<Vec<_>>(), ROWS, "{shown}");
}

#[test]
fn headings_are_understood_as_engineers_write_them() {
    let half = [
        "ANGLE_DEG , Depth (mm), Half Width [mm]",
        "AngleDeg,DepthMm,HalfWidthMm",
        "angle in degrees,depth in mm,width/2",
        "φ,H,B",
        "Угол φ,Глубина ручья в мм,Полуширина В",
        "фи,Н,В",
        "Groove depth and width by angle,,\nDie radius,217\n\nangle,depth,half-width\ndeg,mm,mm\n1,2,3",
        "Angle,Groove,\n,depth,half-width",
        "\"angle,\ndeg\",\"depth,\nmm\",\"half\nwidth\"",
        "angle,depth,half-width,full width,depth difference,ΔH,dH",
    ];
    for head in half {
        assert_reads(format!("{head}\n{BODY}"), &TableOptions::default());
    }
    for head in [
        "angle,depth,full_width_mm",
        "φ,H,2B",
        "угол,глубина,полная ширина",
        "angle,depth,width\nφ,H,2B",
    ] {
        assert_reads(format!("{head}\n{FULL_BODY}"), &TableOptions::default());
    }
}

#[test]
fn layouts_and_numbers_are_understood_as_they_are_saved() {
    for file in [
        format!("\u{feff}sep=;\nangle;depth;half-width\n{RUSSIAN_BODY};;\nChecked;;\n"),
        format!(
            "angle\tdepth\thalf-width\n{}",
            RUSSIAN_BODY.replace(';', "\t")
        ),
        format!(
            "angle  depth  half-width\n{}",
            RUSSIAN_BODY.replace(';', "   ")
        ),
        format!("{HEAD}6,30,30.5\n\n2.5,30,30.5\n2.5,30,30.5\nreducing zone\n{HEAD}0,30.5,31.25"),
        format!("{HEAD}0°, \"30,5\",3.125e1\n２.５,30 mm,'30.5\n6,3 cm,30.5,a note\n"),
        "no,half-width,,angle,depth\n1,31.25,,0,30.5\n2,30.5,,2.5,30\n3,30.5,,6,30".to_owned(),
    ] {
        assert_reads(file, &TableOptions::default());
    }
    let inches = Table::from_bytes(
        b"angle (rad),depth (in),half-width (inches)\n0,1,1\n1,1,2",
        &TableOptions::default(),
    );
    assert_eq!(
        inches.unwrap().rows().last(),
        Some([1f64.to_degrees(), 25.4, 50.8])
    );
}

#[test]
fn every_usual_encoding_gives_the_same_table() {
    let text =
        format!("Калибровка ручья\r\n\r\nУгол, град;Глубина, мм;Полуширина, мм\r\n{RUSSIAN_BODY}");
    for page in [WINDOWS_1251, KOI8_R, IBM866] {
        assert_reads(page.encode(&text).0, &TableOptions::default());
    }
    let utf16: Vec<u8> = format!("\u{feff}{text}")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    assert_reads(utf16, &TableOptions::default());
    assert_reads(
        WINDOWS_1252
            .encode(&format!("angle °,depth,½ width\n{BODY}"))
            .0,
        &TableOptions::default(),
    );
}

#[test]
fn what_is_ambiguous_is_asked_and_can_be_answered() {
    let mut options = TableOptions::default();
    let asks = |file: &str, options: &TableOptions, words: &[&str]| {
        assert_says(
            &Table::from_bytes(file.as_bytes(), options).unwrap_err(),
            words,
        );
    };
    let unclear = ["angle,depth,width", "угол,глубина,ширина", "φ,H,B"]
        .map(|head| format!("{head}\n{FULL_BODY}"));
    unclear
        .iter()
        .for_each(|file| asks(file, &options, &["C1", "--width full"]));
    asks(FULL_BODY, &options, &["--columns"]);
    asks(
        &format!("angle,depth,half-width,depth 2\n{BODY}"),
        &options,
        &["B1", "D1", "--columns"],
    );
    options.width = Some(Width::Full);
    unclear.iter().for_each(|file| assert_reads(file, &options));
    asks(
        &format!("{HEAD}{BODY}"),
        &options,
        &["--width says otherwise"],
    );
    options.columns = Some("a,2,C".parse().unwrap());
    assert_reads(FULL_BODY, &options);
    assert_reads(format!("Winkel,Tiefe,Breite\n{FULL_BODY}"), &options);
}

#[test]
fn a_bad_table_names_the_cell_at_fault() {
    let cases: [(&str, &[&str]); 14] = [
        ("0,NaN,31\n2,30,31", &["B2", "`NaN`"]),
        ("0,30,31\n\n\n2,30,3O.5", &["line 5", "C5", "`3O.5`"]),
        ("0,30,31\n2,,31\n4,30,31", &["B3", "empty"]),
        ("0,30,31\n,30,31\n4,30,31", &["A3", "empty"]),
        ("#REF!,#REF!,#REF!\n2,30,31\n4,30,31", &["A2", "#REF!"]),
        ("0,30,31\n2,-30,31", &["B3", "out of range"]),
        ("0,30,31\n2,30°,31", &["B3", "unit"]),
        ("0,30,31\n2,28.фев,31", &["B3", "not a number"]),
        ("0,30,5,31,25\n2,30,5,31,25", &["D2", "decimal commas"]),
        (
            "0,30,31\n20,30,31\n4,30,31\n6,30,31\n8,30,31",
            &["A3", "out of order"],
        ),
        ("0,30,31\n2,30,31\n2,29,31\n4,30,31", &["A4", "row 3"]),
        ("0,30,31\n400,30,31", &["A3", "360°"]),
        (
            "0,30,31\n2,30,31,\"note\n4,30,31\n6,30,31",
            &["D3", "quotation"],
        ),
        ("0,30,31", &["fewer than two"]),
    ];
    for (body, words) in cases {
        let read = Table::from_bytes(format!("{HEAD}{body}").as_bytes(), &TableOptions::default());
        assert_says(&read.unwrap_err(), words);
    }
    for (file, cause) in [
        ("", "empty"),
        ("angle,depth\n0,1\n2,1", "names the width"),
        ("<html></html>", "HTML"),
    ] {
        assert_says(
            &Table::from_bytes(file.as_bytes(), &TableOptions::default()).unwrap_err(),
            &[cause],
        );
    }
}

#[test]
fn what_is_doubtful_gets_a_warning() {
    for (file, words) in [
        (format!("{HEAD}{FULL_BODY}"), ["column C", "far from round"]),
        (format!("{HEAD}{BODY}8;30;30.5\n"), ["row 5", "left out"]),
        (format!("{HEAD}-2;31;32\n{BODY}"), ["row 2", "left out"]),
    ] {
        let table = Table::from_bytes(file.as_bytes(), &TableOptions::default()).unwrap();
        assert_says(
            &Groove::new(&table, DIE_MM, 0).unwrap().warnings()[0],
            &words,
        );
    }
}

fn headed(head: &str) -> Result<Table, truefeed_files::Problem> {
    Table::from_bytes(
        format!("{head}\n0,0.5,0.5\n200,0.5,0.75").as_bytes(),
        &TableOptions::default(),
    )
}

#[test]
fn a_unit_is_converted_wherever_it_stands() {
    for (head, degrees, mm) in [
        ("angle (gon),depth,half-width", 0.9, 1.0),
        ("angle_gradians,depth_dm,half_width_dm", 0.9, 100.0),
        (
            "angle [mrad],depth [thou],half-width [thou]",
            0.18 / std::f64::consts::PI,
            0.0254,
        ),
        (
            "angle (arcmin),depth (ft),half-width (feet)",
            1.0 / 60.0,
            304.8,
        ),
        ("angle (°),depth (\"),half-width (\")", 1.0, 25.4),
        ("angle °,depth ″,half-width ['']", 1.0, 25.4),
        ("angle,depth (in) max,half-width in inches", 1.0, 25.4),
        ("angle,depth,half-width\ngon,″,″", 0.9, 25.4),
        ("angle (α),depth (H),half-width (nominal)\n-,-,-", 1.0, 1.0),
        ("angle,depth (mm ±0.01),half-width (B/2)", 1.0, 1.0),
    ] {
        let table = headed(head).unwrap_or_else(|problem| panic!("{head}: {problem}"));
        let last = table.rows().last().unwrap();
        for (read, expected) in last.into_iter().zip([200.0 * degrees, 0.5 * mm, 0.75 * mm]) {
            assert!((read / expected - 1.0).abs() < 1e-12, "{head}: {last:?}");
        }
        assert_eq!(
            table.origin().contains("units of"),
            [degrees, mm] != [1.0; 2]
        );
    }
    let spaced = b"angle (gon) depth (in) half-width (in)\n0 1 1\n10 1 1";
    let spaced = Table::from_bytes(spaced, &TableOptions::default()).unwrap();
    assert_eq!(spaced.rows().last(), Some([9.0, 25.4, 25.4]));
}

#[test]
fn any_other_unit_is_refused_by_name() {
    for (head, cell, name) in [
        ("angle (grad),depth,half-width", "A1", "`grad`"),
        ("angle_rev,depth,half-width", "A1", "`rev`"),
        ("angle ('),depth,half-width", "A1", "`'`"),
        ("angle (\"),depth,half-width", "A1", "`\"`"),
        ("angle,depth (lines),half-width", "B1", "`lines`"),
        ("angle,depth in cubits,half-width", "B1", "`cubits`"),
        ("angle,depth (%),half-width", "B1", "`%`"),
        ("angle,depth (0.01 mm),half-width", "B1", "`0.01 mm`"),
        ("angle,depth mm (x100),half-width", "B1", "`x100`"),
        ("angle,depth,half-width\ndeg,mm,sun", "C1", "`sun`"),
        (
            "angle,depth (mm),half-width\ndeg,in,mm",
            "B1",
            "`mm and in`",
        ),
    ] {
        assert_says(&headed(head).expect_err(head), &[cell, name]);
    }
    let titled = headed(&format!("All sizes in inches\n{HEAD}")).unwrap();
    let warnings = Groove::new(&titled, DIE_MM, 0).unwrap().warnings();
    assert_says(&warnings[0], &["row 1", "`inches`", "read in mm"]);
}

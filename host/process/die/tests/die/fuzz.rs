//! Seeded damage to every kind of input. `TRUEFEED_DIE_FUZZ=100000` runs more cases.

use std::io::{Cursor, Read, Write};

use rand::rngs::SmallRng;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use truefeed_die::{Groove, Plan, Table, TableOptions};
use zip::write::SimpleFileOptions;
use zip::{ZipArchive, ZipWriter};

use crate::support::*;

/// What may be typed into a file, parted by `|`.
const INTRUDERS: &str = ",|;|\t| |\n|\r|\"|'|.|-|0|9|99999|1e308|1e-308|NaN|inf|°|мм|½|２|\u{feff}|\0|\
                         angle|depth|width|B|<|>|&|(|)|%|G0|G1|A|X|Z|F|M2";

fn cases() -> impl Iterator<Item = SmallRng> {
    let count = std::env::var("TRUEFEED_DIE_FUZZ").map_or(100, |count| count.parse().unwrap());
    // A failing test shows its output, which ends in the seed.
    (0..count).map(|seed| {
        println!("seed {seed}");
        SmallRng::seed_from_u64(seed)
    })
}

fn damage(mut bytes: Vec<u8>, random: &mut SmallRng) -> Vec<u8> {
    let intruders: Vec<&str> = INTRUDERS.split('|').collect();
    for _ in 0..random.random_range(1..4) {
        // Headings come first, and are the richest part.
        let reach = *[bytes.len(), bytes.len() / 20].choose(random).unwrap();
        let from = random.random_range(0..=reach);
        let to = (from + *[0, 1, 2, 30].choose(random).unwrap()).min(bytes.len());
        let new = match random.random_range(0..4) {
            0 => Vec::new(),
            1 => bytes[from..to].repeat(2),
            2 => vec![random.random()],
            _ => intruders.choose(random).unwrap().as_bytes().to_vec(),
        };
        bytes.splice(from..to, new);
    }
    bytes
}

/// Damages the XML inside a workbook and packs it again, so that the checksums hold.
fn damage_inside(file: &[u8], random: &mut SmallRng) -> Vec<u8> {
    let mut old = ZipArchive::new(Cursor::new(file)).unwrap();
    let mut new = ZipWriter::new(Cursor::new(Vec::new()));
    let stored = SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
    for index in 0..old.len() {
        let (mut part, mut bytes) = (old.by_index(index).unwrap(), Vec::new());
        part.read_to_end(&mut bytes).unwrap();
        let name = part.name().unwrap().into_owned();
        if name.contains("sheet1") || name == "content.xml" || random.random_bool(0.05) {
            bytes = damage(bytes, random);
        }
        new.start_file(name, stored).unwrap();
        new.write_all(&bytes).unwrap();
    }
    new.finish().unwrap().into_inner()
}

/// Whether the file is read. If so it makes a sound groove, and if not the refusal has a cure.
fn is_read(file: &[u8]) -> bool {
    let table = match Table::from_bytes(file, &TableOptions::default()) {
        Ok(table) => table,
        Err(problem) => {
            assert!(problem.cure().is_some(), "{problem}");
            assert!(problem.render(false).len() < 1000, "{problem}");
            return false;
        }
    };
    let rows: Vec<_> = table.rows().collect();
    assert!(rows.len() >= 2 && rows.is_sorted_by(|a, b| a[0] < b[0]));
    assert!(rows.iter().all(|row| row[1] > 0.0 && row[2] > 0.0));
    if let Ok(groove) = Groove::new(&table, DIE_MM, 5) {
        let is_sound = |size_mm: f64| size_mm > 0.0 && size_mm.is_finite();
        assert!(
            rows.iter()
                .flat_map(|row| groove.size_mm(row[0]))
                .all(is_sound)
        );
    }
    true
}

fn assert_survives(extension: &str, spoil: fn(&[u8], &mut SmallRng) -> Vec<u8>) {
    let file = sample_file(extension);
    let read: Vec<bool> = (cases().map(|mut random| is_read(&spoil(&file, &mut random)))).collect();
    assert!(read.contains(&true) && read.contains(&false));
}

#[test]
fn damaged_text_is_read_or_refused() {
    assert_survives("csv", |file, random| damage(file.to_vec(), random));
}

#[test]
fn a_damaged_xls_is_read_or_refused() {
    assert_survives("xls", |file, random| {
        let mut file = file.to_vec();
        for _ in 0..random.random_range(1..6) {
            let at = random.random_range(0..file.len());
            file[at] = *[0, 0xFF, random.random()].choose(random).unwrap();
        }
        file
    });
}

#[test]
fn a_damaged_xlsx_is_read_or_refused() {
    assert_survives("xlsx", damage_inside);
}

#[test]
fn a_damaged_ods_is_read_or_refused() {
    assert_survives("ods", damage_inside);
}

#[test]
fn a_damaged_program_is_judged_or_refused() {
    let groove = groove(4, |_| [28.2; 2]);
    let plan = Plan::new(&groove, typical_job(45.0)).unwrap();
    let good = program(&plan);
    for mut random in cases() {
        let text = String::from_utf8_lossy(&damage(good.clone().into(), &mut random)).into_owned();
        match plan.verify(&text, &mut |_| ()) {
            Ok(verdict) => {
                let figures = [verdict.gouge_mm, verdict.stock_mm, verdict.duration_s];
                assert!(figures.iter().all(|figure| figure.is_finite()));
                assert!(verdict.gouge_mm <= 0.001 || !verdict.failures.is_empty());
            }
            Err(problem) => assert!(problem.cure().is_some(), "{problem}"),
        }
    }
}

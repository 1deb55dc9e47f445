//! The keys of the machine file and of the set-up file, against the pages and the other way round.
//!
//! The table at the top of docs/machine-file.md says where each TOML table's keys are described.

use std::ops::Range;

use toml::{Table, Value};
use truefeed_machine::Machine;

use crate::pages::{self, Cell, Page, assert_none};
use crate::schema::{self, Key, edited};

const INDEX: &str = "docs/machine-file.md";
const SETUP_PAGES: [&str; 2] = ["docs/turning.md", "docs/dynamics.md"];

/// Where the keys of one TOML table are described.
struct Place<'a> {
    table: String,
    page: &'a Page,
    lines: Range<usize>,
}

impl Place<'_> {
    /// What it has in backticks and in TOML blocks.
    fn code(&self) -> impl Iterator<Item = &str> {
        let blocks = self.page.blocks.iter().filter(|it| it.language == "toml");
        let pieces = self.page.spans.iter().chain(blocks.map(|it| &it.code));
        let within = pieces.filter(|piece| self.lines.contains(&piece.line));
        within.map(|piece| piece.text.as_str())
    }

    fn names(&self, word: &str) -> bool {
        let is_gap = |c: char| !c.is_alphanumeric() && !"_-".contains(c);
        (self.code().flat_map(|code| code.split(is_gap))).any(|it| it == word)
    }
}

/// One name for the tables that are described together, such as those of every axis.
fn family(table: &str) -> String {
    let mut parts = Vec::from_iter(table.split('.').map(str::to_owned));
    match parts[0].as_str() {
        "inputs" => parts.truncate(1),
        "axis" | "simulator" if parts.len() > 1 && parts[1].len() <= 2 => {
            parts[1].replace_range(..1, "x");
        }
        _ => {}
    }
    parts.join(".")
}

fn places(pages: &[Page]) -> Vec<Place<'_>> {
    let page_at = |path: &str| pages.iter().find(|page| page.path == path);
    let index = page_at(INDEX).unwrap();
    let mut places = Vec::new();
    for row in &index.tables[0][1..] {
        let tables = row.cells[0].spans.iter();
        let mut tables = Vec::from_iter(tables.map(|it| family(it.trim_matches(['[', ']']))));
        if tables.is_empty() {
            tables.push(String::new());
        }
        for link in &row.cells[1].links {
            let (path, anchor) = index.resolve(link);
            // Another test reports a broken link.
            let found = page_at(&path).and_then(|page| Some((page, page.section(anchor)?)));
            let Some((page, lines)) = found else { continue };
            places.extend(tables.iter().map(|table| Place {
                table: table.clone(),
                page,
                lines: lines.clone(),
            }));
        }
    }
    places
}

/// The key's name and the words that it takes, if none of these places has them.
fn undescribed<'a>(key: &'a Key, places: &[&Place]) -> Vec<&'a str> {
    let choices = key.kind.split('"').skip(1).step_by(2);
    let words = [key.name.as_str()].into_iter().chain(choices);
    let is_named = |word: &str| places.iter().any(|place| place.names(word));
    words.filter(|word| !is_named(word)).collect()
}

/// The line, the keys and the default of each row of the page's tables of keys.
fn rows_of_keys(page: &Page) -> Vec<(usize, Vec<&str>, &Cell)> {
    let mut rows = Vec::new();
    for table in &page.tables {
        let heads = Vec::from_iter(table[0].cells.iter().map(|it| it.text.to_lowercase()));
        let column = |word: &str| heads.iter().position(|head| head.contains(word));
        let default = column("default").or(column("derived"));
        let (Some(keys), Some(default)) = (column("key"), default) else {
            continue;
        };
        for row in &table[1..] {
            let words = row.cells[keys].spans.iter().flat_map(|it| it.split(' '));
            let names = words.filter(|word| !word.starts_with('['));
            rows.push((row.line, names.collect(), &row.cells[default]));
        }
    }
    rows
}

#[test]
fn every_key_of_the_machine_file_is_described() {
    let (pages, mut faults) = (pages::all(), Vec::new());
    let places = places(&pages);
    for key in schema::machine_keys().iter().filter(|key| !key.is_table()) {
        let its = Vec::from_iter(places.iter().filter(|it| it.table == family(&key.table)));
        let Some(Place { page, lines, .. }) = its.first() else {
            let table = &key.table;
            faults.push(format!("add [{table}] to the first table of {INDEX}"));
            continue;
        };
        for word in undescribed(key, &its) {
            let what = format!("describe `{word}` here, as {} is read", key.path());
            faults.push(page.fault(lines.start, what));
        }
    }
    faults.dedup();
    assert_none(&faults);
}

#[test]
fn every_key_in_a_table_of_keys_is_read_and_has_that_default() {
    let (pages, keys, mut faults) = (pages::all(), schema::machine_keys(), Vec::new());
    let (places, mut tried) = (places(&pages), 0);
    for page in pages.iter().filter(|it| !SETUP_PAGES.contains(&&*it.path)) {
        for (line, names, default) in rows_of_keys(page) {
            let is_here = |key: &&Key| {
                let mut its = places.iter().filter(|it| it.table == family(&key.table));
                its.any(|it| it.page.path == page.path && it.lines.contains(&line))
            };
            for (name, default) in names.iter().zip(literals(&default.text, names.len())) {
                let meant =
                    Vec::from_iter(keys.iter().filter(|it| it.name == *name).filter(is_here));
                if meant.is_empty() {
                    let what = format!(
                        "`{name}` is in no TOML table for which {INDEX} links here; correct this \
                         row, or that page's first table"
                    );
                    faults.push(page.fault(line, what));
                } else if let Some(default) = default {
                    tried += 1;
                    if !meant.iter().any(|key| is_default(key, &default)) {
                        let what = format!(
                            "`{name} = {default}` is not the same as leaving it out; correct this \
                             default or, if the key needs others beside it, add a machine with \
                             those to tests/manual/schema.rs"
                        );
                        faults.push(page.fault(line, what));
                    }
                }
            }
        }
    }
    assert_none(&faults);
    assert!(tried > 100, "only {tried} defaults were found in the pages");
}

/// The default of each of a row's keys, where it is a value and not a rule. One may stand for all,
/// and the first of several cases is that of the plain machine.
fn literals(cell: &str, keys: usize) -> Vec<Option<Value>> {
    let first = cell.split(';').next().unwrap();
    let first = first.split(", or ").next().unwrap().replace('−', "-");
    let literal = |text: &str| {
        let text = text.replace(",000", "000");
        format!("it = {text}").parse::<Table>().ok()?.remove("it")
    };
    match Vec::from_iter(first.split(", ")) {
        each if each.len() == keys => each.into_iter().map(literal).collect(),
        _ => vec![literal(&first); keys],
    }
}

/// Whether giving this value changes nothing, on the first machine that has a use for the key.
fn is_default(key: &Key, value: &Value) -> bool {
    let verdict = |file: Table| {
        let load = |value| {
            let machine = Machine::parse(&edited(&file, &key.table, &key.name, value), "mill.toml");
            machine.ok().filter(|machine| machine.warnings.is_empty())
        };
        let (with, without) = (load(Some(value.clone()))?, load(None)?);
        // Of some keys a machine keeps whether they were given. What the card gets then decides.
        let number = value.as_float().or(value.as_integer().map(|it| it as f64));
        let halved = number.and_then(|number| load(Some((number / 2.0).into())));
        let reaches_card = halved.is_some_and(|halved| halved.setup() != with.setup());
        Some(with == without || reaches_card && with.setup() == without.setup())
    };
    let files = schema::machines_with(&key.table).into_iter();
    files.filter_map(verdict).next() == Some(true)
}

#[test]
fn the_keys_of_the_set_up_file_are_those_in_its_pages() {
    let (pages, keys, mut faults) = (
        SETUP_PAGES.map(Page::read),
        schema::setup_keys(),
        Vec::new(),
    );
    let places = pages.each_ref().map(|page| Place {
        table: String::new(),
        page,
        lines: 1..usize::MAX,
    });
    for key in &keys {
        let fault = |word| format!("describe `{word}` of {} in {}", key.path(), SETUP_PAGES[0]);
        faults.extend(undescribed(key, &places.each_ref()).into_iter().map(fault));
    }
    for page in &pages {
        for (line, mut names, _) in rows_of_keys(page) {
            names.retain(|name| keys.iter().all(|key| key.name != *name));
            let fault = |name| page.fault(line, format!("a set-up has no `{name}`; remove it"));
            faults.extend(names.into_iter().map(fault));
        }
    }
    assert_none(&faults);
}

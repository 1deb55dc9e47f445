//! Every key that a reader takes, found as a user would: from what it says of wrong files.

use toml::{Table, Value};
use truefeed_files::Problem;
use truefeed_machine::Machine;

const AXIS: &str =
    "{ counts_per_unit = 1000, max_velocity = 100, max_acceleration = 1000, max_jerk = 1e5 }";

const GALVO: &str = "galvo = { counts_per_unit = 500, field = [-60, 60], max_voltage = 20, \
                     gain = 2000, time_constant = 0.002, resonance_hz = 5000 }";

/// What is added to the mill to make machines on which, between them, every key has an effect.
const MILLS: &[&str] = &[
    "",
    "axis.x.home = {}",
    "axis.x.output = { kind = 'pwm' }",
    "axis.x.output = { kind = 'step' }",
    "axis.x.encoder = { kind = 'quadrature' }",
    "axis.x.encoder = { kind = 'ssi', bits = 25 }",
    "axis.x.encoder = { kind = 'sincos', signal_pitch = 0.02 }",
    "axis.x.filter1.hz = 200",
    "axis.x.filter2.hz = 200",
    "axis.x.brake.output = 3",
    "axis.x.shaper.hz = 40",
    "axis.x.twin = {}\naxis.x.home = {}\nsimulator.x2 = {}",
    "simulator.x.ring_hz = 40",
    "spindle.counts_per_rev = 4096",
    "inputs = { hold.number = 0, start.number = 1, door.number = 2, at_speed.number = 3 }",
    "kinematics.kind = 'xyzac-table'",
];

/// Likewise for the marker.
const MARKERS: &[&str] = &["simulator.galvo = {}", "galvo.focal_length = 160"];

/// With X, Y, Z, A and C, so that one channel is spare.
pub fn mill() -> Table {
    let axes = ["x", "y", "z", "a", "c"].map(|axis| format!("axis.{axis} = {AXIS}\n"));
    axes.concat().parse().unwrap()
}

pub fn marker() -> Table {
    GALVO.parse().unwrap()
}

/// Sound machine files that have `table` or, if there is none, all of them.
pub fn machines_with(table: &str) -> Vec<Table> {
    let mills = MILLS
        .iter()
        .map(|more| merged(mill(), more.parse().unwrap()));
    let markers = MARKERS
        .iter()
        .map(|it| merged(marker(), it.parse().unwrap()));
    let has =
        |file: &Table| (parts(table).try_fold(file, |it, at| it.get(at)?.as_table())).is_some();
    let (with, without): (Vec<_>, Vec<_>) = mills.chain(markers).partition(has);
    if with.is_empty() { without } else { with }
}

pub fn merged(mut base: Table, over: Table) -> Table {
    for (key, value) in over {
        let value = match (base.remove(&key), value) {
            (Some(Value::Table(base)), Value::Table(over)) => merged(base, over).into(),
            (_, value) => value,
        };
        base.insert(key, value);
    }
    base
}

fn parts(table: &str) -> impl Iterator<Item = &str> {
    table.split('.').filter(|part| !part.is_empty())
}

/// The text of `file` with a key set, or taken out.
pub fn edited(file: &Table, table: &str, key: &str, value: Option<Value>) -> String {
    let mut file = file.clone();
    let inner = parts(table).fold(&mut file, |outer, name| {
        let entry = outer.entry(name).or_insert(Table::new().into());
        entry.as_table_mut().unwrap()
    });
    inner.remove(key);
    inner.extend(value.map(|value| (key.to_owned(), value)));
    file.to_string()
}

pub struct Key {
    /// Dotted, with X for any axis.
    pub table: String,
    pub name: String,
    /// What it must be, as the reader words that.
    pub kind: String,
}

impl Key {
    pub fn is_table(&self) -> bool {
        self.kind.starts_with("a table")
    }

    pub fn path(&self) -> String {
        let path = format!("{}.{}", self.table, self.name);
        path.trim_start_matches('.').to_owned()
    }
}

/// The cure of the problem whose cause has these words.
pub fn cure_of(problems: &[Problem], words: &str) -> String {
    let found = problems.iter().find(|it| it.cause().contains(words));
    let cure = found.and_then(Problem::cure).map(str::to_owned);
    cure.unwrap_or_else(|| panic!("tests/manual/schema.rs expects \"{words}\" in {problems:#?}"))
}

pub fn machine_problems(text: &str) -> Vec<Problem> {
    Machine::parse(text, "mill.toml").err().unwrap_or_default()
}

/// The machine file's keys. A second motor has only those that the first lacks.
pub fn machine_keys() -> Vec<Key> {
    let file_with = |table: &str| machines_with(table).swap_remove(0);
    let mut keys = keys_in("", &file_with, &machine_problems);
    let paths = Vec::from_iter(keys.iter().map(Key::path));
    keys.retain(|key| {
        let of_first = key.path().replace(".twin.", ".").replace(".x2.", ".x.");
        of_first == key.path() || !paths.contains(&of_first)
    });
    keys
}

/// The keys of turning's set-up file.
pub fn setup_keys() -> Vec<Key> {
    let problems = |text: &str| truefeed_turning::Setup::parse(text, "shaft.toml").err();
    keys_in("", &|_| Table::new(), &|it| {
        problems(it).unwrap_or_default()
    })
}

fn keys_in(
    table: &str,
    file_with: &dyn Fn(&str) -> Table,
    problems: &dyn Fn(&str) -> Vec<Problem>,
) -> Vec<Key> {
    const NONSENSE: &str = "qqqqqqqqqqqqqqqqqqqqqqqq";
    let file = file_with(table);
    // No key takes a date.
    let date = Value::Datetime("2000-01-01".parse().unwrap());
    let said = |key: &str, words: &str, opening: &str| {
        let text = edited(&file, table, key, Some(date.clone()));
        cure_of(&problems(&text), words).replacen(opening, "", 1)
    };
    let names = said(NONSENSE, "unknown key", "the keys here are ");
    let is_like_x = |name: &&str| ["y", "z", "a", "b", "c"].contains(&name.trim_end_matches('2'));
    let mut keys = Vec::new();
    for name in std::collections::BTreeSet::from_iter(names.split(", ").filter(|it| !is_like_x(it)))
    {
        let key = Key {
            table: table.to_owned(),
            name: name.to_owned(),
            kind: said(name, &format!("`{name}` has the wrong kind"), "it must be "),
        };
        if key.is_table() {
            keys.extend(keys_in(&key.path(), file_with, problems));
        }
        keys.push(key);
    }
    keys
}

#[test]
fn the_machines_that_the_keys_are_tried_on_are_sound() {
    for file in machines_with("") {
        let machine = Machine::parse(&file.to_string(), "mill.toml");
        assert_eq!(machine.map(|it| it.warnings), Ok(Vec::new()), "{file}");
    }
}

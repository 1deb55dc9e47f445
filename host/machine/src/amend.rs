//! Writing gains into a machine file, and leaving the rest of it as it is.

use std::path::Path;

use toml_edit::{DocumentMut, Item, Table, TableLike, Value};
use truefeed_driver::{Filter, Regulator};
use truefeed_files::{Problem, decode, encode_like, read_bytes, write_atomic};
use truefeed_path::AXIS_NAMES;

use crate::gains::KEYS;
use crate::machine::MAX_FILE_BYTES;
use crate::reader::syntax::with_plain_spaces;
use crate::{Drive, Machine, Units};

/// Gains in inches are written to this many digits after the first.
const INCH_DIGITS: usize = 6;

/// New gains for one axis.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Amendment {
    /// The axis's number.
    pub axis: usize,
    /// Its gains and filters. The file's `output_limit` stays.
    pub regulator: Regulator,
    /// Its drive, if that is to be replaced too.
    pub drive: Option<Drive>,
}

/// New gains for each motor of an axis.
#[derive(Clone, Debug, PartialEq)]
pub struct Revision {
    units: Units,
    motors: Vec<Motor>,
}

#[derive(Clone, Debug, PartialEq)]
struct Motor {
    /// Dotted, such as `axis.y.twin`.
    table: String,
    amendment: Amendment,
    holding_force: Option<f64>,
}

impl Amendment {
    /// The tables that it writes, as text to paste into a file in millimetres.
    pub fn to_toml(&self) -> String {
        self.alone().to_toml()
    }

    /// The contents of the machine file at `path` once amended. Its comments, order, letter case,
    /// encoding and line ends are kept. The file itself is not touched.
    pub fn applied_to(&self, path: &Path) -> Result<Vec<u8>, Vec<Problem>> {
        self.alone().applied_to(path)
    }

    fn alone(&self) -> Revision {
        let motor = Motor {
            table: format!("axis.{}", AXIS_NAMES[self.axis]),
            amendment: *self,
            holding_force: None,
        };
        Revision {
            units: Units::Mm,
            motors: vec![motor],
        }
    }
}

impl Revision {
    /// Each motor's gains, whose `axis` is its channel, with its holding force if that changes.
    pub fn new(
        machine: &Machine,
        motors: impl IntoIterator<Item = (Amendment, Option<f64>)>,
    ) -> Self {
        let motor = |(amendment, holding_force): (Amendment, _)| Motor {
            table: machine.motor_table(amendment.axis),
            amendment,
            holding_force,
        };
        Self {
            units: machine.units,
            motors: motors.into_iter().map(motor).collect(),
        }
    }

    /// The same, leaving the file's `[drive]` tables alone.
    #[must_use]
    pub fn without_drives(mut self) -> Self {
        (self.motors.iter_mut()).for_each(|motor| motor.amendment.drive = None);
        self
    }

    /// The tables that it writes, as text to paste, in the machine file's units.
    pub fn to_toml(&self) -> String {
        let mut document = DocumentMut::new();
        self.edit(&mut document, self.units);
        document.to_string()
    }

    /// Puts them in the machine file at `path`, as [`Amendment::applied_to`] has it.
    pub fn write(&self, path: &Path) -> Result<(), Vec<Problem>> {
        write_atomic(path, self.applied_to(path)?).map_err(|problem| vec![problem])
    }

    fn applied_to(&self, path: &Path) -> Result<Vec<u8>, Vec<Problem>> {
        rewritten(
            path,
            |document, machine| self.edit(document, machine.units),
            |machine| self.motors.iter().all(|motor| motor.is_in(machine)),
        )
    }

    fn edit(&self, document: &mut DocumentMut, units: Units) -> Option<()> {
        (self.motors.iter()).try_for_each(|motor| motor.edit(document, units))
    }
}

/// The contents of the machine file at `path` after `edit`, if the machine that they then describe
/// `is_amended`. Its comments, order, letter case, encoding and line ends are kept.
pub(crate) fn rewritten(
    path: &Path,
    edit: impl FnOnce(&mut DocumentMut, &Machine) -> Option<()>,
    is_amended: impl FnOnce(&Machine) -> bool,
) -> Result<Vec<u8>, Vec<Problem>> {
    let in_file = |problem: Problem| vec![problem.in_file(path)];
    let original = read_bytes(path, MAX_FILE_BYTES).map_err(in_file)?;
    let text = decode(&original).map_err(in_file)?.text;
    let machine = Machine::parse(&text, path)?;
    let parsed = (text.parse()).or_else(|_| with_plain_spaces(&text).parse::<DocumentMut>());
    let amended = parsed.ok().and_then(|mut document| {
        edit(&mut document, &machine)?;
        Some(document.to_string())
    });
    let amended = amended.filter(|text| Machine::parse(text, path).is_ok_and(|it| is_amended(&it)));
    let amended = amended.ok_or_else(|| {
        let problem = Problem::error("the new values cannot be written into this file");
        in_file(problem.with_cure("leave out --write, and paste them in"))
    })?;
    encode_like(&original, &amended).map_err(in_file)
}

/// The keys that are written, with their values.
fn gains(mut regulator: Regulator) -> impl Iterator<Item = (&'static str, f64)> {
    let gains = KEYS.map(|(key, _, gain)| (key, *gain(&mut regulator)));
    gains.into_iter().filter(|(key, _)| *key != "output_limit")
}

impl Motor {
    fn is_in(&self, machine: &Machine) -> bool {
        let wanted = self.amendment.regulator;
        machine.motor(self.amendment.axis).is_some_and(|motor| {
            let loaded = motor.regulator(machine.rate_hz);
            let is_near = |((_, a), (_, b)): ((_, f64), (_, f64))| (a - b).abs() <= 1e-6 * b.abs();
            gains(loaded).zip(gains(wanted)).all(is_near)
                && loaded.filters == wanted.filters
                && (self.holding_force).is_none_or(|force| force == motor.holding_force)
        })
    }

    fn edit(&self, document: &mut DocumentMut, units: Units) -> Option<()> {
        let in_units = |(key, value): (&'static str, f64)| match units.key_scale(&self.table, key) {
            1.0 => (key, value),
            scale => {
                let short = format!("{:.INCH_DIGITS$e}", value / scale);
                (key, short.parse().unwrap_or(value / scale))
            }
        };
        let root: &mut dyn TableLike = document.as_table_mut();
        let motor = self.table.split('.').try_fold(root, table)?;
        set_numbers(motor, self.holding_force.map(|it| ("holding_force", it)));
        let Amendment {
            regulator, drive, ..
        } = self.amendment;
        if let Some(drive) = drive {
            let figures = [
                ("peak_acceleration", drive.peak_acceleration),
                ("viscous_friction", drive.viscous_friction),
                ("coulomb_friction", drive.coulomb_friction),
                ("current_lag_s", drive.current_lag_s),
                ("resonance_hz", drive.resonance_hz),
                ("resonance_damping", drive.resonance_damping),
                ("load_share", drive.load_share),
            ];
            set_numbers(table(motor, "drive")?, figures.map(in_units));
        }
        set_numbers(table(motor, "gains")?, gains(regulator).map(in_units));
        for (name, filter) in ["filter1", "filter2"].iter().zip(regulator.filters) {
            // The first may be derived, and a twin inherits both, so those have to be turned off.
            let is_implied = *name == "filter1" || self.table.ends_with(".twin");
            if filter.is_some() || is_implied || motor.contains_key(&spelling(motor, name)) {
                set_filter(table(motor, name)?, filter);
            }
        }
        Some(())
    }
}

fn set_filter(table: &mut dyn TableLike, filter: Option<Filter>) {
    match filter {
        Some(Filter::Notch { hz, damping, depth }) => {
            set(table, "kind", "notch".into());
            set_numbers(table, [("hz", hz), ("damping", damping), ("depth", depth)]);
        }
        Some(Filter::LowPass { hz, damping }) => {
            set(table, "kind", "low-pass".into());
            set_numbers(table, [("hz", hz), ("damping", damping)]);
            table.remove(&spelling(table, "depth"));
        }
        _ => set(table, "kind", "none".into()),
    }
}

/// `key` as the table spells it.
pub(crate) fn spelling(table: &dyn TableLike, key: &str) -> String {
    let found = table.iter().find(|(k, _)| k.eq_ignore_ascii_case(key));
    found.map_or(key, |(spelt, _)| spelt).to_owned()
}

/// The table `key`, which is added if it is absent.
pub(crate) fn table<'a>(parent: &'a mut dyn TableLike, key: &str) -> Option<&'a mut dyn TableLike> {
    let key = spelling(parent, key);
    if !parent.contains_key(&key) {
        let mut new = Table::new();
        new.set_implicit(true);
        parent.insert(&key, Item::Table(new));
    }
    parent.get_mut(&key)?.as_table_like_mut()
}

pub(crate) fn set_numbers<'a>(
    table: &mut dyn TableLike,
    numbers: impl IntoIterator<Item = (&'a str, f64)>,
) {
    for (key, number) in numbers {
        // This form has an exponent where there would be a long row of zeros.
        let short = format!("{number:?}").parse();
        set(table, key, short.unwrap_or(number.into()));
    }
}

fn set(table: &mut dyn TableLike, key: &str, mut value: Value) {
    let key = spelling(table, key);
    match table.get_mut(&key).and_then(Item::as_value_mut) {
        Some(old) => {
            *value.decor_mut() = old.decor().clone();
            *old = value;
        }
        None => drop(table.insert(&key, Item::Value(value))),
    }
}

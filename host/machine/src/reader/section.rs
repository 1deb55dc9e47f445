//! One table of the file.

use std::ops::Range;
use std::path::PathBuf;

use toml::Spanned;
use toml::de::{DeTable, DeValue};
use truefeed_files::Problem;

use super::unknown::Key;
use super::{Bound, Source};
use crate::Units;

type Value<'a> = &'a Spanned<DeValue<'a>>;

/// A table, which the file may lack. A getter gives `None` for a key that is absent, and also for
/// one that is wrong, whose error it records. Letter case does not matter. Lengths come in
/// millimetres, and so do their bounds, whatever the file's units.
pub struct Section<'a> {
    source: &'a Source<'a>,
    name: String,
    /// The span of the table's name, and its keys.
    found: Option<(Range<usize>, &'a DeTable<'a>)>,
    /// A table that gives the keys which this one leaves out.
    defaults: Option<&'a DeTable<'a>>,
    asked: Vec<String>,
}

impl<'a> Section<'a> {
    pub(super) fn visit<T>(
        source: &'a Source<'a>,
        name: String,
        found: Option<(Range<usize>, &'a DeTable<'a>)>,
        defaults: Option<&'a DeTable<'a>>,
        read: impl FnOnce(&mut Section) -> T,
    ) -> T {
        let mut section = Self {
            source,
            name,
            found,
            defaults,
            asked: Vec::new(),
        };
        let value = read(&mut section);
        let mut keys = source.keys.borrow_mut();
        for (name, _) in section.own_entries() {
            if !section.asked.contains(&name.get_ref().to_lowercase()) {
                keys.unknown
                    .push((section.key(name.get_ref()), name.span()));
            }
        }
        let known = section.asked.iter().map(|name| section.key(name));
        keys.known.extend(known);
        value
    }

    /// Whether the file has this table.
    pub fn is_present(&self) -> bool {
        self.found.is_some() || self.defaults.is_some()
    }

    /// The units of the file, and of the tables of numbers that it names.
    pub fn units(&self) -> Units {
        self.source.units.get()
    }

    /// Takes the lengths that are read from now on to be in these units.
    pub fn set_units(&self, units: Units) {
        self.source.units.set(units);
    }

    /// Whether the file gives `key`, rightly or not.
    pub fn gives(&self, key: &str) -> bool {
        self.find(key).next().is_some()
    }

    /// Whether this very table does, and not only the one that it defaults to.
    pub fn gives_itself(&self, key: &str) -> bool {
        (self.own_entries()).any(|(name, _)| name.get_ref().eq_ignore_ascii_case(key))
    }

    /// The keys that the file gives, for a table whose keys the user chooses.
    pub fn names(&self) -> Vec<String> {
        let names = self
            .entries()
            .map(|(name, _)| name.get_ref().to_lowercase());
        names.collect()
    }

    /// Reads the table `key`. If the file lacks it, `read` gets an empty one.
    pub fn table<T>(&mut self, key: &str, read: impl FnOnce(&mut Section) -> T) -> T {
        self.table_over(key, self.defaults.and_then(|it| inner(it, key)), read)
    }

    /// The same for a table whose keys default to those of `other`, which is beside it.
    pub fn table_like<T>(
        &mut self,
        key: &str,
        other: &str,
        read: impl FnOnce(&mut Section) -> T,
    ) -> T {
        let other = self.found.as_ref().and_then(|(_, it)| inner(it, other));
        self.table_over(key, other, read)
    }

    /// Likewise for one whose keys default to this table's, if the file has it.
    pub fn table_like_this<T>(&mut self, key: &str, read: impl FnOnce(&mut Section) -> T) -> T {
        let this = self.found.as_ref().filter(|_| self.gives(key));
        self.table_over(key, this.map(|(_, it)| *it), read)
    }

    fn table_over<T>(
        &mut self,
        key: &str,
        defaults: Option<&'a DeTable<'a>>,
        read: impl FnOnce(&mut Section) -> T,
    ) -> T {
        let name = format!("{}.{key}", self.name);
        let name = name.trim_start_matches('.').to_owned();
        let found = self.typed(key, &format!("a table, headed [{name}]"), |value| {
            Some((value.span(), value.get_ref().as_table()?))
        });
        let found = found.filter(|_| self.gives_itself(key));
        // A table that names its kind has no use for the keys of another kind.
        let mut own = found.iter().flat_map(|(_, table)| table.keys());
        let names_kind = own.any(|name| name.get_ref().eq_ignore_ascii_case("kind"));
        let defaults = defaults.filter(|_| !names_kind);
        Section::visit(self.source, name, found, defaults, read)
    }

    /// Reads each table headed `[[key]]`.
    pub fn tables<T>(&mut self, key: &str, mut read: impl FnMut(&mut Section) -> T) -> Vec<T> {
        let name = format!("{}.{key}", self.name);
        let name = name.trim_start_matches('.');
        let found = self.typed(key, &format!("tables, each headed [[{name}]]"), |value| {
            let items = value.get_ref().as_array()?.iter();
            let tables = items.map(|item| Some((item.span(), item.get_ref().as_table()?)));
            tables.collect::<Option<Vec<_>>>()
        });
        let visit =
            |table| Section::visit(self.source, name.to_owned(), Some(table), None, &mut read);
        found.into_iter().flatten().map(visit).collect()
    }

    pub fn number(&mut self, key: &str, bound: Bound) -> Option<f64> {
        let value = self.typed(key, "a number with no quotes", as_number)?;
        self.within(key, value, bound)
    }

    /// A number with no default. It is the bound's lower end if the file is at fault.
    pub fn required(&mut self, key: &str, bound: Bound) -> f64 {
        self.require(key);
        self.number(key, bound).unwrap_or(bound.0)
    }

    /// Records an error if the file has this table without `key`.
    pub fn require(&self, key: &str) {
        if let (None, Some((span, _))) = (self.find(key).next(), &self.found) {
            let mut keys = self.source.keys.borrow_mut();
            keys.missing.push((self.key(key), span.clone()));
        }
    }

    pub fn whole(&mut self, key: &str, bound: Bound) -> Option<u32> {
        let value = self.typed(key, "a whole number", as_whole)?;
        self.within(key, value.into(), bound).and(Some(value))
    }

    pub fn wholes(&mut self, key: &str) -> Option<Vec<u32>> {
        self.typed(
            key,
            "a list of whole numbers, such as [428, 429]",
            |value| value.get_ref().as_array()?.iter().map(as_whole).collect(),
        )
    }

    /// A list of any length, such as `example`.
    pub fn list(&mut self, key: &str, bound: Bound, example: &str) -> Option<Vec<f64>> {
        let kind = format!("a list of numbers, such as {example}");
        let values: Vec<f64> = self.typed(key, &kind, |value| {
            value.get_ref().as_array()?.iter().map(as_number).collect()
        })?;
        let checked = values.into_iter();
        checked
            .map(|value| self.within(key, value, bound))
            .collect()
    }

    /// A list of exactly `N` numbers, such as `example`.
    pub fn numbers<const N: usize>(
        &mut self,
        key: &str,
        bound: Bound,
        example: &str,
    ) -> Option<[f64; N]> {
        let kind = format!("{N} numbers with decimal points, not commas, such as {example}");
        let mut values: [f64; N] = self.typed(key, &kind, |value| {
            let values = value.get_ref().as_array()?.iter().map(as_number);
            values.collect::<Option<Vec<_>>>()?.try_into().ok()
        })?;
        for value in &mut values {
            *value = self.within(key, *value, bound)?;
        }
        Some(values)
    }

    /// A lower and a higher number.
    pub fn range(&mut self, key: &str, bound: Bound) -> Option<[f64; 2]> {
        let [low, high] = self.numbers(key, bound, "[0, 300]")?;
        if low >= high {
            let [from, to] = [low, high].map(|end| as_typed(end, self.scale(key)));
            let cause = format!("`{key}` runs from {from} to {to}");
            self.refuse(
                key,
                cause,
                "give the lower end first, and then a higher one",
            );
        }
        (low < high).then_some([low, high])
    }

    pub fn flag(&mut self, key: &str) -> Option<bool> {
        self.typed(key, "true or false", |value| value.get_ref().as_bool())
    }

    /// One of several words.
    pub fn choice<T: Copy>(&mut self, key: &str, options: &[(&str, T)]) -> Option<T> {
        let words: Vec<_> = options
            .iter()
            .map(|(word, _)| format!("{word:?}"))
            .collect();
        self.typed(key, &words.join(" or "), |value| {
            let given = value.get_ref().as_str()?.trim();
            let mut options = options.iter();
            Some(
                options
                    .find(|(word, _)| word.eq_ignore_ascii_case(given))?
                    .1,
            )
        })
    }

    /// A file's name, taken from the folder of the file being read.
    pub fn path(&mut self, key: &str) -> Option<PathBuf> {
        let name = self.typed(key, "a file's name in quotes", |value| {
            value.get_ref().as_str().filter(|name| !name.is_empty())
        })?;
        Some(self.source.path.with_file_name("").join(name))
    }

    /// Records an error at the value of `key` or, if it is absent, at the table's name.
    pub fn refuse(&self, key: &str, cause: impl Into<String>, cure: impl Into<String>) {
        (self.source).refuse(self.span(key), cause.into(), cure.into());
    }

    /// Records a warning at the value of `key` or, if it is absent, at the table's name.
    pub fn warn(&self, key: &str, cause: impl Into<String>, cure: impl Into<String>) {
        (self.source).warn(self.span(key), cause.into(), cure.into());
    }

    /// The same, but only if the file gives `key`.
    pub fn warn_if_given(&self, key: &str, cause: impl Into<String>, cure: impl Into<String>) {
        if self.gives(key) {
            self.warn(key, cause, cure);
        }
    }

    /// The whole file's warnings so far.
    pub fn take_warnings(&self) -> Vec<Problem> {
        self.source.warnings.take()
    }

    fn span(&self, key: &str) -> Range<usize> {
        let span = self.find(key).next().map(Spanned::span);
        let span = span.or(self.found.as_ref().map(|(span, _)| span.clone()));
        span.unwrap_or(0..0)
    }

    /// Whether no value of the file has been refused so far, and no required key is missing.
    pub fn is_sound(&self) -> bool {
        self.source.problems.borrow().is_empty() && self.source.keys.borrow().missing.is_empty()
    }

    /// Records an error at a dotted key, or at the nearest table around it that the file has.
    pub fn refuse_within(&self, dotted: &str, cause: String, cure: String) {
        self.source.refuse(self.span_within(dotted), cause, cure);
    }

    /// Records a warning there.
    pub fn warn_within(&self, dotted: &str, cause: String, cure: String) {
        self.source.warn(self.span_within(dotted), cause, cure);
    }

    fn span_within(&self, dotted: &str) -> Range<usize> {
        let (mut span, mut table) = (0..0, self.found.as_ref().map(|(_, table)| *table));
        for key in dotted.split('.') {
            let mut entries = table.into_iter().flatten();
            let found = entries.find(|(name, _)| name.get_ref().eq_ignore_ascii_case(key));
            let Some((_, value)) = found else { break };
            (span, table) = (value.span(), value.get_ref().as_table());
        }
        span
    }

    fn scale(&self, key: &str) -> f64 {
        self.units().key_scale(&self.name, key)
    }

    fn within(&self, key: &str, typed: f64, bound: Bound) -> Option<f64> {
        let scale = self.scale(key);
        let value = typed * scale;
        if !bound.holds(value) {
            let cause = format!("`{key}` is out of range");
            let bound = Bound(as_typed(bound.0, scale), as_typed(bound.1, scale));
            self.refuse(key, cause, format!("it must be {bound}"));
        }
        bound.holds(value).then_some(value)
    }

    fn typed<T>(
        &mut self,
        key: &str,
        kind: &str,
        convert: impl FnOnce(Value<'a>) -> Option<T>,
    ) -> Option<T> {
        self.asked.push(key.to_owned());
        let mut values = self.find(key);
        let converted = convert(values.next()?);
        if values.next().is_some() {
            let cause = format!("`{key}` is given twice, in different letter case");
            self.refuse(key, cause, "keep one of the two");
        } else if converted.is_none() {
            let cause = format!("`{key}` has the wrong kind of value");
            self.refuse(key, cause, format!("it must be {kind}"));
        }
        converted
    }

    fn find(&self, key: &str) -> impl Iterator<Item = Value<'a>> {
        let named = self.entries();
        named.filter_map(|(name, value)| name.get_ref().eq_ignore_ascii_case(key).then_some(value))
    }

    fn entries(&self) -> impl Iterator<Item = (&'a Spanned<toml::de::DeString<'a>>, Value<'a>)> {
        let defaults = self.defaults.into_iter().flatten();
        let left_out = defaults.filter(|(name, _)| !self.gives_itself(name.get_ref()));
        self.own_entries().chain(left_out)
    }

    fn own_entries(
        &self,
    ) -> impl Iterator<Item = (&'a Spanned<toml::de::DeString<'a>>, Value<'a>)> + use<'a> {
        self.found
            .as_ref()
            .map(|(_, table)| *table)
            .into_iter()
            .flatten()
    }

    fn key(&self, name: &str) -> Key {
        Key {
            table: self.name.clone(),
            name: name.to_owned(),
        }
    }
}

/// A value in the file's units again, without the digits that converting it twice has left.
fn as_typed(value: f64, scale: f64) -> f64 {
    match scale {
        1.0 => value,
        _ => format!("{:.9e}", value / scale).parse().unwrap_or(value),
    }
}

fn inner<'a>(table: &'a DeTable<'a>, key: &str) -> Option<&'a DeTable<'a>> {
    let mut entries = table.iter();
    let (_, value) = entries.find(|(name, _)| name.get_ref().eq_ignore_ascii_case(key))?;
    value.get_ref().as_table()
}

fn as_number(value: Value) -> Option<f64> {
    match value.get_ref() {
        DeValue::Integer(n) => Some(i128::from_str_radix(n.as_str(), n.radix()).ok()? as f64),
        DeValue::Float(x) => x.as_str().parse().ok(),
        _ => None,
    }
}

fn as_whole(value: Value) -> Option<u32> {
    let number = as_number(value)?;
    (f64::from(number as u32) == number).then_some(number as u32)
}

//! Reads TOML key by key, so that every mistake in a file is found and has its place.
//!
//! Each part of the machine has a `read(&mut Section)` that asks for its keys. A key that nothing
//! asked for is unknown.

mod bound;
#[allow(dead_code)]
mod section;
pub(crate) mod syntax;
mod unknown;

use std::cell::{Cell, RefCell};
use std::ops::Range;
use std::path::Path;

use toml::de::DeTable;
use truefeed_files::Problem;

use crate::Units;
pub use bound::Bound;
pub use section::Section;
use unknown::Keys;

/// More errors than this would only bury the first.
const MOST_PROBLEMS: usize = 50;

/// The file being read, and what has been found wrong with it.
struct Source<'a> {
    path: &'a Path,
    text: &'a str,
    problems: RefCell<Vec<Problem>>,
    warnings: RefCell<Vec<Problem>>,
    keys: RefCell<Keys>,
    units: Cell<Units>,
}

impl Source<'_> {
    fn refuse(&self, span: Range<usize>, cause: String, cure: String) {
        let mut problems = self.problems.borrow_mut();
        if problems.len() < MOST_PROBLEMS {
            let problem = Problem::error(cause).in_file(self.path).with_cure(cure);
            add_once(&mut problems, problem.at_span(self.text, span, ""));
        }
    }

    fn warn(&self, span: Range<usize>, cause: String, cure: String) {
        let warning = Problem::warning(cause).in_file(self.path).with_cure(cure);
        add_once(
            &mut self.warnings.borrow_mut(),
            warning.at_span(self.text, span, ""),
        );
    }
}

/// A key that two motors share is read twice.
fn add_once(problems: &mut Vec<Problem>, problem: Problem) {
    if !problems.contains(&problem) {
        problems.push(problem);
    }
}

/// Parses `text`, which came from `path`, and hands its top level to `read`.
pub fn read<T>(
    text: &str,
    path: &Path,
    read: impl FnOnce(&mut Section) -> T,
) -> Result<T, Vec<Problem>> {
    let text = &syntax::with_plain_spaces(text);
    let table =
        DeTable::parse(text).map_err(|error| vec![syntax::explain(text, &error).in_file(path)])?;
    let source = Source {
        path,
        text,
        problems: RefCell::default(),
        warnings: RefCell::default(),
        keys: RefCell::default(),
        units: Cell::default(),
    };
    let value = Section::visit(
        &source,
        String::new(),
        Some((0..0, table.get_ref())),
        None,
        read,
    );
    source.keys.take().report(&source);
    let mut problems = source.problems.take();
    problems.sort_by_key(Problem::line);
    match problems.is_empty() {
        true => Ok(value),
        false => Err(problems),
    }
}

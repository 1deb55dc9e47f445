//! The set-up file. `docs/turning.md` lists its keys.

mod cutting;
mod table;
mod vibration;
mod work;

use std::path::{Path, PathBuf};

use truefeed_files::{Problem, read_text};
use truefeed_machine::reader::{self, Section};

pub use cutting::{Correction, Cutting, ForceLaw};
pub use table::Table;
pub use vibration::Vibration;
pub use work::{Stiffness, StockStep, Support, Work};

const MAX_FILE_BYTES: u64 = 1 << 20;

/// What is in the machine for one job.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Setup {
    /// The file that it came from.
    pub path: PathBuf,
    /// The work and how it is cut. A file may leave them out, and describe only the vibration.
    pub turning: Option<(Work, Cutting)>,
    /// How the tool and work vibrate.
    pub vibration: Vibration,
    /// Keys that it gives to no effect.
    pub warnings: Vec<Problem>,
}

impl Setup {
    /// Reads a set-up file, or gives every error in it.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Vec<Problem>> {
        let file = read_text(&path, MAX_FILE_BYTES).map_err(|problem| vec![problem])?;
        Self::parse(&file.text, path)
    }

    /// Reads the text of a set-up file. Errors name `path`, and other files are found beside it.
    pub fn parse(text: &str, path: impl AsRef<Path>) -> Result<Self, Vec<Problem>> {
        let path = path.as_ref();
        let read = |file: &mut Section| {
            let (work, table) = Work::read(file);
            let cutting = Cutting::read(file, work.is_some());
            (
                work.zip(cutting),
                table,
                file.table("vibration", vibration::Keys::read),
                file.take_warnings(),
            )
        };
        let (mut turning, table, vibration, warnings) = reader::read(text, path, read)?;
        if let (Some((work, _)), Some(table)) = (&mut turning, table) {
            work.table = Some(Table::read(&table, work).map_err(|problem| vec![problem])?);
        }
        let vibration = vibration.resolve(turning.as_ref().map(|(work, _)| work), path);
        Ok(Self {
            path: path.to_owned(),
            turning,
            warnings,
            vibration: vibration.map_err(|problem| vec![problem])?,
        })
    }

    /// The work and how it is cut, or an error if the file has neither.
    pub fn require_turning(&self) -> Result<&(Work, Cutting), Problem> {
        self.turning.as_ref().ok_or_else(|| {
            Problem::error("this set-up describes no stock")
                .in_file(&self.path)
                .with_cure("add the tables [stock] and [force]")
        })
    }
}

/// Whether the table has `key`, even with a value that was refused.
fn has(section: &Section, key: &str) -> bool {
    section.names().iter().any(|name| name == key)
}

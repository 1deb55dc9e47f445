//! `[gcode]`.

use std::path::PathBuf;

use crate::reader::{Bound, Section};

/// How the machine reads programs, and the files that they depend on.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Dialect {
    /// Programs start in G20, and the tool table is in inches.
    pub inches: bool,
    /// Programs start in G18, and the tool clears the work along X.
    pub lathe: bool,
    /// M codes that do nothing.
    pub ignored_m_codes: Vec<u32>,
    /// With none, every tool has zero length and radius.
    pub tool_table: Option<PathBuf>,
    /// Where the work offsets are kept. It need not exist yet.
    pub offsets: Option<PathBuf>,
    /// Where subroutine files are looked for, after the program's own folder.
    pub subroutines: Option<PathBuf>,
    /// The file whose first subroutine M6 runs.
    pub tool_change: Option<PathBuf>,
    /// The most times that one loop may repeat.
    pub max_iterations: u32,
}

impl Dialect {
    pub(crate) fn read(section: &mut Section) -> Self {
        let units = [("mm", false), ("inch", true)];
        Self {
            inches: section.choice("units", &units).unwrap_or(false),
            lathe: section.flag("lathe").unwrap_or(false),
            ignored_m_codes: section.wholes("ignored_m_codes").unwrap_or_default(),
            tool_table: section.path("tool_table"),
            offsets: section.path("offsets"),
            subroutines: section.path("subroutines"),
            tool_change: section.path("tool_change"),
            max_iterations: (section.whole("max_iterations", Bound(1.0, 1e9))).unwrap_or(1_000_000),
        }
    }
}

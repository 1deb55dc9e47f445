//! `truefeed init`.

use std::path::{Path, PathBuf};

use serde_json::json;
use truefeed_files::{Problem, write_atomic};
use truefeed_path::AXES;

use crate::outcome::{Failure, Outcome};
use crate::words;

const PREAMBLE: &str = "\
# Every figure here is an example: replace it with your machine's before you connect a drive.
# Lengths are in mm, angles in degrees and time in seconds. docs/machine-file.md explains each key.
# To use a line that starts with a bare #, remove the #.
#
";

const TOOL_CHANGE: &str = include_str!("../../machines/tool-change.ngc");

/// Write a commented machine file to start from
#[derive(clap::Args)]
#[command(after_help = "Examples:
  truefeed init router.toml --kind router
  truefeed init mill.toml --axes xyza")]
pub struct Args {
    /// The file to write
    #[arg(default_value = "machine.toml")]
    file: PathBuf,

    /// The kind of machine [default: a plain one, with these --axes]
    #[arg(long, ignore_case = true, conflicts_with = "axes")]
    kind: Option<Kind>,

    /// The machine's axes
    #[arg(long, value_name = "LETTERS", default_value = "xyz", value_parser = words::letters)]
    axes: [bool; AXES],

    /// Replace the file if it exists
    #[arg(long)]
    force: bool,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Kind {
    /// A gantry router on steppers, with two motors on Y, and a tool change beside it
    #[value(alias = "gantry", alias = "gantry-router")]
    Router,
    /// A lathe on servos, with a spindle encoder
    Lathe,
    /// A CoreXY laser on steppers
    #[value(alias = "laser", alias = "corexy-laser")]
    Corexy,
    /// A mill on servos, with a table that tilts and turns
    #[value(alias = "five-axis-mill")]
    FiveAxis,
    /// A laser marker with two mirrors
    #[value(alias = "galvo")]
    Marker,
}

impl Kind {
    fn text(self) -> String {
        PREAMBLE.to_owned()
            + match self {
                Self::Router => include_str!("../../machines/router.toml"),
                Self::Lathe => include_str!("../../machines/lathe.toml"),
                Self::Corexy => include_str!("../../machines/corexy.toml"),
                Self::FiveAxis => include_str!("../../machines/five-axis.toml"),
                Self::Marker => include_str!("../../machines/marker.toml"),
            }
    }
}

impl Args {
    pub fn run(self) -> Result<Outcome, Failure> {
        refuse_to_replace(&self.file, self.force)?;
        let plain = || truefeed_machine::template(self.axes);
        write_atomic(&self.file, self.kind.map_or_else(plain, Kind::text))?;
        let file = self.file.to_string_lossy();
        let mut outcome = Outcome::new(json!({ "file": file }));
        // Even with --force, one that is there stays: it has the places of somebody's setter.
        let beside = self.file.with_file_name("tool-change.ngc");
        if self.kind == Some(Kind::Router) && self.file.is_file() && !beside.exists() {
            write_atomic(&beside, TOOL_CHANGE)?;
            outcome = outcome.line(format!("Wrote {}, for a tool setter.", beside.display()));
        }
        Ok(outcome
            .line(format!(
                "Wrote {file}. Put your machine's figures in it, then try"
            ))
            .line(format!("  truefeed run part.nc --machine {file}")))
    }
}

pub fn refuse_to_replace(file: &Path, force: bool) -> Result<(), Failure> {
    if file.is_file() && !force {
        let problem = Problem::error("this file exists already")
            .in_file(file)
            .with_cure("choose another name, or add --force to replace it");
        return Err(problem.into());
    }
    Ok(())
}

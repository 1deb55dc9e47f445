//! `truefeed calibrate`.

use std::path::Path;

use serde_json::json;

use super::tune::check_writable;
use super::{AxisOptions, RigOptions};
use crate::outcome::{Failure, Outcome};

/// Measure a sin/cos encoder's offsets, gain and phase, on a move of four of its periods
#[derive(clap::Args)]
#[command(after_help = "Example:
  truefeed calibrate --machine stage.toml --device 192.168.84.70 --axis x --write")]
pub struct Args {
    #[command(flatten)]
    axis: AxisOptions,

    /// Put the figures in the machine file, keeping its comments
    #[arg(long, requires = "machine")]
    write: bool,

    #[command(flatten)]
    rig: RigOptions,
}

impl Args {
    pub fn run(self) -> Result<Outcome, Failure> {
        let mut rig = self.rig.open(None, &None)?;
        let target = self.axis.target(&rig);
        let file = self.rig.machine.file().filter(|_| self.write);
        file.map_or(Ok(()), check_writable)?;
        let measured = rig.measure(|lab| lab.calibrate(target))?;

        let (mut findings, correction) = (measured.found.findings(), measured.found.correction());
        let errors = file.and_then(|path| correction.write(path).err());
        let written = file.filter(|_| errors.is_none());
        findings.keys(json!({ "written": written.map(Path::to_string_lossy) }));
        findings.warnings.extend(measured.warning);
        let outcome = self.rig.report.finish(findings)?.line("");
        let outcome = outcome.line(correction.to_toml().trim()).line("");
        let outcome = outcome.line(match written {
            Some(path) => format!("# Written to {}.", path.display()),
            None => "# Nothing was written. --write puts these in the machine file.".into(),
        });
        Ok(errors.into_iter().flatten().fold(outcome, Outcome::fail))
    }
}

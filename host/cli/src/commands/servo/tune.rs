//! `truefeed tune`.

use std::path::Path;

use serde_json::json;
use truefeed_files::{AtomicFile, Problem};
use truefeed_machine::Machine;
use truefeed_tuning::TuneRequest;

use super::{AxisOptions, RigOptions, units};
use crate::checked::letter;
use crate::outcome::{Failure, Outcome};
use crate::{console, numbers};

/// Measure an axis's inertia, friction and resonance, then propose gains and try them
#[derive(clap::Args)]
#[command(after_help = "Examples:
  truefeed tune --axis x --report x.html
  truefeed tune --machine marker.toml --axis x --write   # both mirrors of a galvo
  truefeed tune --machine router.toml --device 0000:03:00.0 --axis x --distance 15 --write")]
pub struct Args {
    #[command(flatten)]
    axis: AxisOptions,

    /// The most output to use, as a share of full [default: half to measure, and what a rapid needs]
    #[arg(long, value_name = "SHARE", value_parser = numbers::between(0.01, 1.0))]
    effort: Option<f64>,

    /// How many passes to average. More show a fainter resonance
    #[arg(long, value_name = "N", default_value_t = 2)]
    #[arg(value_parser = clap::value_parser!(u8).range(2..=50))]
    passes: u8,

    /// Start from the file's gains and not from a very soft loop
    #[arg(long)]
    from_gains: bool,

    /// Put the gains in the machine file, keeping its comments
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
        if rig.controller.machine().is_mirror(target.axis) {
            return super::scanner::tune(&self.rig, rig, target.distance, self.effort, file);
        }
        let (is_real, rate_hz) = (
            self.rig.device.device.is_real(),
            rig.controller.machine().rate_hz,
        );
        if is_real {
            let (name, unit) = (letter(target.axis), units(target.axis)[0]);
            let how = match self.effort {
                Some(effort) => format!("with up to {effort} of full output"),
                None => "at last as fast as a rapid".into(),
            };
            console::note(&format!(
                "{name} will move up to {} {unit} either way, {how}. Ctrl-C stops it.",
                target.distance
            ));
        }
        let mut request = TuneRequest::default();
        (request.effort, request.from_gains) = (self.effort, self.from_gains);
        request.passes = self.passes.into();
        let tuned = rig.measure(|lab| lab.tune(target, request))?;

        let (mut findings, amendment) = (tuned.found.findings(), tuned.found.amendment(is_real));
        let writing = amendment.as_ref().zip(file);
        let errors = writing.and_then(|(amendment, path)| amendment.write(path).err());
        let written = writing.filter(|_| errors.is_none()).map(|(_, path)| path);
        findings.keys(json!({ "written": written.map(Path::to_string_lossy) }));
        let simulated = written.filter(|_| !is_real).map(|path| {
            Problem::warning("these gains suit the simulated drive, and perhaps not a real one")
                .in_file(path)
                .with_cure("on the machine, tune again with --device")
        });
        let other_rate = written.and_then(|path| other_rate(path, rate_hz));
        let warnings = [tuned.warning, simulated, other_rate];
        findings
            .warnings
            .splice(..0, warnings.into_iter().flatten());

        let mut outcome = self.rig.report.finish(findings)?.line("");
        if let Some(amendment) = &amendment {
            outcome = outcome.line(amendment.to_toml().trim()).line("");
        }
        let outcome = outcome.line(match (written, amendment) {
            (Some(path), _) => format!("# Written to {}.", path.display()),
            (_, Some(_)) => "# Nothing was written. --write puts these in the machine file.".into(),
            (_, None) => "# There is nothing to write.".into(),
        });
        let errors = errors.into_iter().flatten().chain(tuned.found.failure());
        Ok(errors.fold(outcome, Outcome::fail))
    }
}

pub(super) fn check_writable(path: &Path) -> Result<(), Problem> {
    if !path.is_file() {
        let problem = Problem::error("--write needs an ordinary file").in_file(path);
        return Err(problem.with_cure("save the machine file, and name that"));
    }
    AtomicFile::create(path).map(drop)
}

/// A warning, if `--rate` was not the file's.
fn other_rate(path: &Path, rate_hz: f64) -> Option<Problem> {
    let its_hz = Machine::load(path).ok()?.rate_hz;
    (its_hz != rate_hz).then(|| {
        let cause =
            format!("these gains suit {rate_hz} Hz, and may oscillate at the file's {its_hz} Hz");
        let cure = format!("set `rate_hz = {rate_hz}`, or tune again without --rate");
        Problem::warning(cause).in_file(path).with_cure(cure)
    })
}

//! `scope`, `step`, `bode`, `ballbar`, `tune` and `identify`, and what they share.

pub mod ballbar;
pub mod bode;
pub mod calibrate;
pub mod identify;
mod scanner;
pub mod scope;
pub mod step;
pub mod tune;

use std::fmt::Display;
use std::io::Write;
use std::path::{Path, PathBuf};

use truefeed_controller::{Controller, Pending, Unfinished};
use truefeed_files::{AtomicFile, Problem};
use truefeed_path::AXIS_NAMES;
use truefeed_tuning::tell::units;
use truefeed_tuning::{Lab, Target};

use crate::bystander::Bystander;
use crate::device::{DeviceOptions, Wishes};
use crate::findings::ReportOption;
use crate::numbers;
use crate::options::{self, MachineOptions};
use crate::outcome::Failure;

#[derive(clap::Args)]
struct RigOptions {
    #[command(flatten)]
    machine: MachineOptions,

    #[command(flatten)]
    device: DeviceOptions,

    #[command(flatten)]
    report: ReportOption,
}

#[derive(clap::Args)]
struct AxisOptions {
    /// The axis to test [default: the machine's first]
    #[arg(long, value_name = "LETTER", value_parser = axis_number)]
    axis: Option<usize>,

    /// How far the axis may go, either way, from where it stands. Soft limits hold as well
    #[arg(long, value_name = "UNITS", default_value_t = 20.0)]
    #[arg(value_parser = numbers::between(1e-6, 1e6))]
    distance: f64,
}

#[derive(clap::Args)]
struct CsvOption {
    /// Write what was measured as a table
    #[arg(long, alias = "trace", value_name = "FILE.csv")]
    csv: Option<PathBuf>,
}

/// A controller, and whoever waits for it.
struct Rig {
    controller: Controller,
    bystander: Bystander,
    csv: Option<AtomicFile>,
}

impl RigOptions {
    /// Refuses bad output files before anything moves.
    fn open(&self, program: Option<&Path>, csv: &Option<PathBuf>) -> Result<Rig, Failure> {
        let device = &self.device.device;
        let machine = device.fit(self.machine.load()?);
        let dialect = &machine.gcode;
        let inputs = [
            program,
            self.machine.file(),
            dialect.tool_table.as_deref(),
            dialect.offsets.as_deref(),
        ];
        let [csv, _] = options::create_outputs(inputs, [csv, &self.report.report])?;
        let controller = device.start(machine, Wishes::default())?;
        Ok(Rig {
            bystander: Bystander::new(&controller)?,
            controller,
            csv,
        })
    }
}

impl Rig {
    /// Waits for an experiment, and then lets the card go.
    fn measure<T>(&mut self, ask: impl FnOnce(Lab) -> Pending<T>) -> Result<T, Failure> {
        self.bystander.follow_experiment();
        let found = self.bystander.attend(ask(Lab::new(&self.controller)));
        let closed = self.controller.close().wait();
        match found.and_then(|found| closed.map(|()| found)) {
            Err(Unfinished::Stopped { .. }) => {
                let problem = Problem::error("the measurement was interrupted");
                Err(Failure::fault(problem))
            }
            other => Ok(other?),
        }
    }
}

impl AxisOptions {
    fn target(&self, rig: &Rig) -> Target {
        Target::new(rig.controller.machine(), self.axis, self.distance)
    }
}

pub(super) fn axis_number(text: &str) -> Result<usize, &'static str> {
    let is_named = |name: &char| text.trim().eq_ignore_ascii_case(&name.to_string());
    (AXIS_NAMES.iter().position(is_named)).ok_or("give one of the letters x, y, z, a, b and c")
}

/// Writes numbers so that they read back exactly.
fn write_csv(
    file: Option<AtomicFile>,
    header: impl Display,
    rows: impl IntoIterator<Item: AsRef<[f64]>>,
) -> Result<(), Problem> {
    let Some(mut file) = file else { return Ok(()) };
    let written = writeln!(file, "{header}").and_then(|()| {
        rows.into_iter().try_for_each(|row| {
            let cells = row.as_ref().iter().map(|value| (value + 0.0).to_string());
            writeln!(file, "{}", Vec::from_iter(cells).join(","))
        })
    });
    written.map_err(|error| file.problem(&error))?;
    file.commit()
}

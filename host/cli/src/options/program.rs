//! A program, its machine, and how to read it.

use std::path::PathBuf;
use std::sync::Arc;

use truefeed_files::{AtomicFile, Problem};
use truefeed_job::{Job, Program};
use truefeed_surface::{Following, HeightMap};
use truefeed_turning::Setup;

use super::MachineOptions;
use crate::outcome::Failure;

#[derive(clap::Args)]
pub struct ProgramOptions {
    /// The G-code file
    pub program: PathBuf,

    #[command(flatten)]
    pub machine: MachineOptions,

    /// Start at this line: restore the modes, lift the tool, go there and plunge at feed
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    pub from_line: Option<u32>,

    /// Skip the lines that start with /
    #[arg(long)]
    pub block_delete: bool,

    /// The file of work offsets, in place of the machine's. Even a simulated run updates this one
    #[arg(long, value_name = "FILE")]
    pub offsets: Option<PathBuf>,

    /// A set-up file: anticipate the work's deflection, and warn of speeds that excite a resonance
    #[arg(long, value_name = "FILE", conflicts_with = "from_line")]
    pub setup: Option<PathBuf>,

    /// A file from `truefeed probe`: raise and lower the tool with the surface that it measured
    #[arg(long, value_name = "FILE.csv", conflicts_with = "setup")]
    pub height_map: Option<PathBuf>,
}

impl ProgramOptions {
    /// The job, with the machine at its origin.
    pub fn load(&self) -> Result<Job, Failure> {
        let (mut machine, program) = match (self.machine.load(), Program::open(&self.program)) {
            (Ok(machine), Ok(program)) => (machine, program),
            (machine, program) => {
                let mut problems = machine.err().unwrap_or_default();
                problems.extend(program.err());
                return Err(problems.into());
            }
        };
        machine.gcode.offsets = self.offsets.clone().or(machine.gcode.offsets);
        let mut job = Job::new(program, machine)?;
        job.settings.from_line = self.from_line;
        job.settings.block_delete = self.block_delete;
        job.setup = self.setup.as_ref().map(Setup::load).transpose()?;
        if let Some(path) = &self.height_map {
            let map = Arc::new(HeightMap::read(path)?);
            job = job.with_stage(move || Following::new(map.clone()));
        }
        Ok(job)
    }

    /// Starts each output file that is asked for. None may replace an input or another output.
    pub fn create_outputs<const N: usize>(
        &self,
        job: &Job,
        paths: [&Option<PathBuf>; N],
    ) -> Result<[Option<AtomicFile>; N], Problem> {
        self.create_outputs_beside(job, &None, paths)
    }

    /// The same, for a command with one more input.
    pub fn create_outputs_beside<const N: usize>(
        &self,
        job: &Job,
        input: &Option<PathBuf>,
        paths: [&Option<PathBuf>; N],
    ) -> Result<[Option<AtomicFile>; N], Problem> {
        let dialect = &job.machine.gcode;
        let inputs = [
            Some(self.program.as_path()),
            self.machine.file(),
            self.setup.as_deref(),
            self.height_map.as_deref(),
            input.as_deref(),
            dialect.tool_table.as_deref(),
            dialect.offsets.as_deref(),
        ];
        super::create_outputs(inputs, paths)
    }
}

//! `truefeed die`.

mod options;

use std::io::Write;
use std::path::{Path, PathBuf};

use truefeed_die::{Groove, Plan, Progress};
use truefeed_files::{AtomicFile, Problem, read_text};

use self::options::{JobArgs, TableArgs};
use crate::outcome::{Failure, Outcome};
use crate::progress;

const MAX_PROGRAM_BYTES: u64 = 256 << 20;

/// Make and verify the grinding program for a pilger roll die, from its table
#[derive(clap::Args)]
#[command(
    group = clap::ArgGroup::new("program").required(true),
    after_help = "Examples:
  truefeed die examples/dies/groove.xls --die-radius 217 --wheel-radius 50 --corner-radius 17 \\
      --step 1 -o finish.ngc --report finish.html
  truefeed die examples/dies/groove.xls --die-radius 217 --wheel-radius 50 --corner-radius 17 \\
      --scallop 0.05 --allowance 0.2 --tolerance 0.01 --axes 5 -o rough.ngc"
)]
pub struct Args {
    /// Write the program here, if it passes verification
    #[arg(short, long, value_name = "FILE.ngc", group = "program")]
    output: Option<PathBuf>,
    /// Instead of writing a program, verify this one against the same job
    #[arg(long, value_name = "FILE.ngc", group = "program")]
    verify: Option<PathBuf>,
    /// Write one page of plots, with a view of the wheel in the groove
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    /// Write the smoothed groove as a solid, for CAD
    #[arg(long, value_name = "FILE.stl")]
    stl: Option<PathBuf>,
    #[command(flatten)]
    table: TableArgs,
    #[command(flatten)]
    job: JobArgs,
}

impl Args {
    pub fn run(self) -> Result<Outcome, Failure> {
        self.check_paths()?;
        let table = self.table.read()?;
        let in_table = |problem: Problem| problem.in_file(&self.table.table);
        let groove = match self.table.smooth {
            Some(rounds) => Groove::new(&table, self.job.die_radius, rounds)?,
            None => Groove::within_rounding(&table, self.job.die_radius)?,
        };
        // A misfit is often a mistyped row, which the table's warnings point to.
        let plan = Plan::new(&groove, self.job.job()).map_err(|error| {
            let mut problems: Vec<_> = groove.warnings().into_iter().map(in_table).collect();
            problems.retain(|warning| warning.cause() != error.cause());
            problems.push(error);
            problems
        })?;
        let create = |path: &Option<PathBuf>| path.as_ref().map(AtomicFile::create).transpose();
        let (output, report, stl) = (
            create(&self.output)?,
            create(&self.report)?,
            create(&self.stl)?,
        );

        let program = match &self.verify {
            Some(path) => read_text(path, MAX_PROGRAM_BYTES)?.text,
            None => with_bar("Computing", |progress| plan.program(progress))?,
        };
        let in_program = |problem: Problem| match &self.verify {
            Some(path) => problem.in_file(path),
            None => problem,
        };
        let verdict = with_bar("Verifying", |progress| plan.verify(&program, progress))
            .map_err(in_program)?;

        let mut outcome = Outcome::from(plan.summary(&table, &verdict));
        outcome
            .errors
            .extend(verdict.failures.iter().cloned().map(in_program));
        let name = self
            .table
            .table
            .file_name()
            .unwrap_or_default()
            .to_string_lossy();
        let mut files = Vec::new();
        files.extend(report.map(|file| {
            (
                file,
                plan.report(&format!("Roll die: {name}"), &verdict)
                    .into_bytes(),
            )
        }));
        files.extend(stl.map(|file| (file, groove.stl())));
        match output {
            Some(file) if verdict.failures.is_empty() => files.push((file, program.into_bytes())),
            Some(file) => {
                let refusal =
                    Problem::error("the program failed verification, so it was not written");
                outcome = outcome.fail(
                    refusal
                        .in_file(file.path())
                        .with_cure("--report shows where; any file of this name is an older one"),
                );
            }
            None => {}
        }
        for (mut file, bytes) in files {
            file.write_all(&bytes)
                .map_err(|error| file.problem(&error))?;
            outcome = outcome.row("Wrote", file.path().display());
            file.commit()?;
        }
        Ok(outcome)
    }

    /// No output may replace an input, or another output.
    fn check_paths(&self) -> Result<(), Problem> {
        let others = [&self.verify, &self.output, &self.report, &self.stl];
        let mut seen = Vec::new();
        for path in [&self.table.table]
            .into_iter()
            .chain(others.into_iter().flatten())
        {
            let place = resolved(path);
            if seen.contains(&place) && (place.is_file() || !place.exists()) {
                let problem =
                    Problem::error("this file is named twice, so it would be overwritten");
                return Err(problem
                    .in_file(path)
                    .with_cure("give each output a name of its own"));
            }
            seen.push(place);
        }
        Ok(())
    }
}

/// One spelling of a path, whether or not its file exists yet.
fn resolved(path: &Path) -> PathBuf {
    let in_folder = || {
        let path = std::path::absolute(path).ok()?;
        Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?))
    };
    (path.canonicalize().ok().or_else(in_folder)).unwrap_or_else(|| path.to_owned())
}

fn with_bar<T>(task: &str, work: impl FnOnce(Progress) -> T) -> T {
    let bar = progress::bar(task, 1000);
    work(&mut |done| bar.set_position((done * 1000.0) as u64))
}

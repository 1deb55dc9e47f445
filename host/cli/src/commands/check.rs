//! `truefeed check`.

use std::path::PathBuf;

use truefeed_job::PlanCharts;

use crate::checked::{self, letter};
use crate::options::ProgramOptions;
use crate::outcome::{Failure, Outcome};

/// Interpret and plan a program, and list all that is wrong with it. Nothing moves
#[derive(clap::Args)]
#[command(after_help = "Example:
  truefeed check part.nc --machine router.toml --report plan.html")]
pub struct Args {
    #[command(flatten)]
    program: ProgramOptions,

    /// Write a page that shows the path, coloured by its planned feed
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
}

impl Args {
    pub fn run(self) -> Result<Outcome, Failure> {
        let job = self.program.load()?;
        let summary = checked::check(&job, "Checking", |_| {})?;
        if let [Some(report)] = self.program.create_outputs(&job, [&self.report])? {
            // The view depends on the extents, so drawing takes a second pass.
            let mut charts = PlanCharts::new(&summary.extents);
            checked::check(&job, "Drawing", |segment| charts.push(segment))?;
            checked::write_page(report, &charts.add_to(checked::page(&job, &summary)))?;
        }

        let mut outcome = checked::outcome(&job, &summary, summary.end);
        for (axis, extent) in summary.extents.iter().enumerate() {
            let units = job.machine.readouts;
            let min = units.shown(axis, extent.min);
            if min < units.shown(axis, extent.max) {
                let label = format!("Extent of {}", letter(axis));
                outcome = outcome.row(label, format!("{min} to {}", units.text(axis, extent.max)));
            }
        }
        if !summary.tools.is_empty() {
            let tools = summary.tools.iter().map(|tool| format!("T{tool}"));
            outcome = outcome.row("Tools", Vec::from_iter(tools).join(" "));
        }
        if summary.probes > 0 {
            let probes = format!("{}, each taken to trip at its end", summary.probes);
            outcome = outcome.row("Probing moves", probes);
        }
        Ok(outcome)
    }
}

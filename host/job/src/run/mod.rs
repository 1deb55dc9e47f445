//! Running a job on a card.

mod operator;
mod runner;
mod supply;

pub use operator::{Operator, Progress, Reply};
use truefeed_driver::{Bus, Card, Error, Fault, Selection};
use truefeed_files::Problem;
use truefeed_gcode::{Offsets, Session, ToolTable};
use truefeed_path::Point;

use crate::{Job, Summary};

/// What became of a run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Run {
    /// Why it ended.
    pub ending: Ending,
    /// The card's command at the end.
    pub end: Point,
    /// The ticks from the first frame to the last.
    pub ticks: u64,
    /// How often the card braked for want of segments.
    pub underruns: u32,
    /// The frames of telemetry that were lost.
    pub dropped_frames: u32,
    /// The work offsets, as of the last line that is sure to have run.
    pub offsets: Offsets,
    /// The tool table at that line.
    pub tools: ToolTable,
    /// The program's warnings, if it ran to its end. Probing may have changed them from the check's.
    pub warnings: Vec<Problem>,
    /// What typed lines leave for the next.
    pub(crate) session: Option<Session>,
}

/// Why a run ended.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Ending {
    /// The whole program ran.
    Done,
    /// The operator stopped it.
    Stopped {
        /// The line that was running, or zero if none had begun.
        line: u32,
    },
    /// The card latched a fault.
    Fault(Fault),
    /// The host stopped the machine, as the program could not go on.
    Refused {
        /// `probe_failed`, `soft_limit` or `program_error`.
        name: &'static str,
        /// The axis at fault, if there is one.
        axis: Option<usize>,
        /// Where and why.
        problem: Problem,
    },
}

impl Job {
    /// Runs the job that [`check`](Self::check) gave `summary` for, on a card that is set up for
    /// its machine. It arms the card and starts from wherever the axes stand.
    ///
    /// `operator` gets the frames that `recording` selects, of which the first and the last are at
    /// rest. However the run ends, the card is [released](Card::release). An error here is the
    /// card's or its bus's; a fault of the machine is an [`Ending`].
    pub async fn run<B: Bus>(
        &self,
        summary: &Summary,
        card: &mut Card<B>,
        recording: Selection,
        operator: &mut impl Operator<B>,
    ) -> Result<Run, Error> {
        let runner = runner::Runner::new(self, card, operator);
        runner.run(summary, recording).await
    }
}

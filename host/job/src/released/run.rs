//! Running a job on a card that the caller owns.

use std::sync::Arc;

use truefeed_controller::Unfinished;
use truefeed_controller::inner::{Belongings, Feeder, Memory, Station, Work};
use truefeed_driver::{Bus, Card, Error, Fault, Selection};
use truefeed_files::Problem;
use truefeed_gcode::{Offsets, ToolTable};
use truefeed_path::Point;

use super::operator::Attending;
use crate::{Job, Operator, Summary};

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
    ///
    /// It does not ask whether the machine is homed, and it waits for `operator`. A
    /// [`Controller`](truefeed_controller::Controller) does better on both counts.
    pub async fn run<B: Bus>(
        &self,
        summary: &Summary,
        card: &mut Card<B>,
        recording: Selection,
        operator: &mut impl Operator<B>,
    ) -> Result<Run, Error> {
        let mut memory = Memory::new(self.settings.clone());
        memory.session = self.session.clone().unwrap_or(memory.session);
        let machine = Arc::new(self.machine.clone());
        let mut own = Belongings::new(machine, memory, card.setup().clone());
        own.recording = recording;
        self.run_with(summary, card, &mut own, operator).await
    }

    pub(super) async fn run_with<B: Bus>(
        &self,
        summary: &Summary,
        card: &mut Card<B>,
        own: &mut Belongings,
        operator: &mut impl Operator<B>,
    ) -> Result<Run, Error> {
        let mut attendant = Attending::new(operator);
        let mut station = Station::new(Feeder::new(card, &mut attendant), own);
        let run = async {
            // A fault is found again, and ends the run, once the record has begun.
            let _ = station.arm().await;
            station.feeder.record(station.own.recording).await?;
            let run = station
                .perform(Box::new(self.clone()), self.demands(summary))
                .await?;
            if let Err(Unfinished::Card(error)) = run.ending {
                return Err(Unfinished::Card(error));
            } else if run.ending.is_err() || self.session.is_none() {
                if station.own.recording.period() != 0 {
                    station.feeder.await_frame().await?;
                }
                station.feeder.record(Selection::NONE).await?;
                station.feeder.card.release().await?;
            }
            Ok(run)
        };
        let mut run = match run.await {
            Ok(run) => run,
            Err(unfinished) => {
                // If the card cannot be told to stop, it stops when the heartbeat does.
                let _ = card.release().await;
                return Err(card_error(unfinished));
            }
        };
        self.locator()(&mut run.warnings);
        Ok(Run {
            ending: match run.ending {
                Ok(()) => Ending::Done,
                Err(unfinished) => self.ending(unfinished),
            },
            end: run.end,
            ticks: attendant.ticks.map_or(0, |[first, last]| last - first),
            underruns: run.underruns,
            dropped_frames: run.dropped_frames,
            offsets: own.memory.settings.offsets.clone(),
            tools: own.memory.tools.clone(),
            warnings: run.warnings,
        })
    }

    fn ending(&self, unfinished: Unfinished) -> Ending {
        let (name, axis) = match unfinished {
            Unfinished::Stopped { line, .. } => return Ending::Stopped { line },
            Unfinished::Fault(fault) => return Ending::Fault(fault),
            Unfinished::Failed { name, axis, .. } => (name, axis),
            _ => ("program_error", None),
        };
        let mut problems = unfinished.problems();
        self.locator()(&mut problems);
        let problem = problems.swap_remove(0);
        Ending::Refused {
            name,
            axis,
            problem,
        }
    }
}

/// For calls in which only the card can fail.
pub(super) fn card_error(unfinished: Unfinished) -> Error {
    match unfinished {
        Unfinished::Card(error) => error,
        Unfinished::Fault(fault) => Error::Fault(fault),
        other => Error::Setup(other.to_string()),
    }
}

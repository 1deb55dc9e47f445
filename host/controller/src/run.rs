//! What G-code leaves behind, and saving that.

use truefeed_files::Problem;
use truefeed_gcode::{Offsets, Settings, ToolTable, Units};
use truefeed_machine::Machine;
use truefeed_path::Point;

use crate::Unfinished;

/// What became of G-code that was admitted.
#[derive(Debug)]
#[non_exhaustive]
pub struct Run {
    /// Whether all of it ran, and why not.
    pub ending: Result<(), Unfinished>,
    /// The command at the end. If the card went out of reach, it is that at the start.
    pub end: Point,
    /// How often the card braked for want of segments.
    pub underruns: u32,
    /// The frames of telemetry that the card had no room for.
    pub dropped_frames: u32,
    /// Its warnings, if it ran to its end. Probing may have changed them from the check's.
    pub warnings: Vec<Problem>,
    /// The work offsets as of the last line that is sure to have run, if it changed them.
    pub offsets: Option<Offsets>,
    /// Likewise the tool table.
    pub tools: Option<ToolTable>,
    units: Units,
}

/// Which of a run's changes may be written to the machine's files.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Keeping {
    /// For a simulation, which must not change what a real machine will cut by.
    Nothing,
    /// For a simulation that has a file of offsets to itself.
    Offsets,
    /// For a real machine.
    OffsetsAndTools,
}

impl Run {
    /// One that has done nothing yet.
    pub(crate) fn at(end: Point, units: Units) -> Self {
        Self {
            ending: Ok(()),
            end,
            underruns: 0,
            dropped_frames: 0,
            warnings: Vec::new(),
            offsets: None,
            tools: None,
            units,
        }
    }

    pub(crate) fn note_changes(&mut self, before: &Settings, now: &Settings) {
        self.offsets = (now.offsets != before.offsets).then(|| now.offsets.clone());
        self.tools = now.tools.clone().filter(|_| now.tools != before.tools);
    }

    /// Writes what it changed to the files that `machine` names, and gives what went amiss.
    pub fn save(&self, machine: &Machine, keeping: Keeping) -> Vec<Problem> {
        let mut problems = Vec::new();
        if let (Some(path), Some(offsets)) = (&machine.gcode.offsets, &self.offsets) {
            if keeping != Keeping::Nothing {
                problems.extend(offsets.write(path).err());
            } else if path.exists() {
                let warning =
                    Problem::warning("a simulated run leaves these work offsets as they were")
                        .in_file(path)
                        .with_cure("to keep the program's changes, name a file with --offsets");
                problems.push(warning);
            }
        }
        if let (Some(path), Some(tools)) = (&machine.gcode.tool_table, &self.tools)
            && keeping == Keeping::OffsetsAndTools
        {
            problems.extend(tools.write(path, self.units).err());
        }
        problems
    }
}

//! The machine as a program sees it: modes, offsets, parameters and position. It turns blocks
//! into steps. All that it holds is in mm and degrees, unless it says otherwise.

mod arc;
mod compensation;
mod cycle;
mod doubt;
mod execute;
mod frame;
pub mod in_force;
mod input;
mod modes;
mod motion;
mod origins;
mod outputs;
mod parameters;
mod probe;
mod profile;
mod rotary_table;
mod spindle;
mod spline;
mod surface_speed;
mod system;
mod thread;
mod tilted;
mod tool_change;
mod tooling;
mod words;
mod wrap;

use std::cell::Cell;
use std::collections::VecDeque;

use truefeed_files::Problem;
use truefeed_path::{AXES, Command, Nurbs, Outputs, Point, Step};

use crate::source::Place;
use crate::{Notation, Offsets, Result, Settings, ToolTable, limits};
use compensation::Stream;
use cycle::CycleWords;
use doubt::Doubt;
pub use execute::Next;
use frame::Frame;
use input::Inputs;
use modes::Modes;
pub use parameters::ARGUMENTS;
use parameters::Parameters;
use probe::PendingProbe;
use profile::Profile;
use spindle::SpindleNotes;
pub use spindle::SpindleUse;

/// Where a line is: the number that its steps get, and its place among the files.
#[derive(Clone, Copy, Default)]
struct Site {
    line: u32,
    place: Option<Place>,
}

#[derive(Clone)]
pub struct Machine {
    pub settings: Settings,
    pub tools: ToolTable,
    /// Where the program has sent the tool, in machine coordinates. M428 turns those with the work.
    pub position: Point,
    /// Where the tool is instead: beside the contour, or kept high after a skipped probe.
    pub astray: Option<Point>,
    pub frame: Frame,
    /// The line that steps are put down to.
    pub line: u32,
    pub place: Option<Place>,
    /// The earlier line that this line's problems belong to.
    pub blame: Option<Place>,
    /// The line to start from has yet to come.
    pub is_skipping: bool,
    pub doubt: Option<Box<Doubt>>,
    pub stream: Stream,
    pub profile: Option<Box<Profile>>,
    /// The steps and warnings of the last block.
    pub steps: VecDeque<Step>,
    pub warnings: Vec<Problem>,
    /// The outputs as the last step left them.
    pub sent: Outputs,
    /// Something has been measured from the place where the machine started.
    pub depends_on_start: bool,
    pub inputs: Inputs,
    /// If this line's moves go to places of the machine, and not of the work: how many steps come
    /// before them.
    pub off_work_after: Option<usize>,
    /// The check has gone as far as it can, and this line ends it.
    is_cut_short: bool,
    modes: Modes,
    offsets: Offsets,
    pub parameters: Parameters,
    /// Counts the changes to parameters, offsets and tools.
    revision: u64,
    /// The digital outputs now, and from the start of the next move.
    digital: u8,
    digital_at_move: u8,
    selected_tool: Option<u32>,
    tool: u32,
    changing: tool_change::Changing,
    cycle: CycleWords,
    spindle_notes: SpindleNotes,
    /// After G5: from its end to its last control point.
    spline_exit: Option<[f64; 2]>,
    /// Between G5.2 and G5.3.
    nurbs: Option<Nurbs>,
    probe: Option<PendingProbe>,
    /// The axes that have been sent to an absolute position.
    anchored: [bool; AXES],
    /// The axes whose position an error has put in doubt.
    lost: [bool; AXES],
    /// An arc has been warned of for its two radii.
    has_spiral: bool,
    /// An offset parameter has been used in other units than the machine's.
    converted_offset: Cell<bool>,
    /// The program has read where the tool is.
    shows_position: Cell<bool>,
}

/// All that a loop's condition can depend on.
#[derive(Clone, PartialEq)]
pub struct Fingerprint(Modes, Option<Point>, Frame, u64);

impl Machine {
    pub fn new(mut settings: Settings) -> Self {
        let mut offsets = settings.offsets.clone();
        let mut warnings = Vec::new();
        if offsets.active >= offsets.systems.len() {
            let cause = format!(
                "there is no coordinate system {}, so G59.3 is in force",
                offsets.active + 1
            );
            warnings.push(Problem::warning(cause).with_cure("select one of G54 to G59.3"));
            offsets.active = offsets.systems.len() - 1;
        }
        let is_switch = |code: &u32| matches!(code, 428 | 429);
        if settings.rotary_table.is_some() && settings.ignored_m_codes.iter().any(is_switch) {
            settings.ignored_m_codes.retain(|code| !is_switch(code));
            let cause = "M428 and M429 are not ignored, as this machine has a five-axis table";
            warnings.push(Problem::warning(cause).with_cure("take them out of ignored_m_codes"));
        }
        let mut frame = Frame::default();
        frame.set_system(offsets.systems[offsets.active]);
        if !offsets.g92_suspended {
            (frame.shift, frame.has_shift) = (offsets.g92, offsets.g92 != [0.0; AXES]);
        }
        let mut machine = Self {
            tools: settings.tools.clone().unwrap_or_default(),
            position: settings.start,
            frame,
            line: 0,
            astray: None,
            place: None,
            blame: None,
            is_skipping: settings.from_line.is_some(),
            doubt: None,
            stream: Stream::default(),
            profile: None,
            steps: VecDeque::new(),
            warnings,
            sent: Outputs::default(),
            depends_on_start: false,
            inputs: Inputs::default(),
            off_work_after: None,
            is_cut_short: false,
            modes: Modes::new(&settings),
            parameters: Parameters::new(&offsets),
            offsets,
            revision: 0,
            digital: 0,
            digital_at_move: 0,
            selected_tool: None,
            tool: 0,
            changing: Default::default(),
            cycle: CycleWords::default(),
            spindle_notes: SpindleNotes::default(),
            spline_exit: None,
            nurbs: None,
            probe: None,
            anchored: [false; AXES],
            lost: [false; AXES],
            has_spiral: false,
            converted_offset: Cell::new(false),
            shows_position: Cell::new(false),
            settings,
        };
        machine.frame = machine.frame_at(machine.position, true);
        machine
    }

    pub fn notation(&self) -> Notation {
        Notation {
            units: self.modes.units,
            diameter: self.modes.diameter,
            incremental: self.modes.incremental,
        }
    }

    /// Where the tool is, after the steps that are not held back.
    pub fn tool_position(&self) -> Point {
        self.astray.unwrap_or(self.position)
    }

    /// The machine has been moved behind the program's back.
    pub fn set_position(&mut self, position: Point) {
        (self.position, self.astray) = (position, None);
    }

    /// The same for a position of the real axes.
    pub fn find_at(&mut self, axes: Point) {
        self.frame = self.frame_at(axes, false);
        self.set_position(self.frame.of_machine(axes));
    }

    fn site(&self) -> Site {
        Site {
            line: self.line,
            place: self.place,
        }
    }

    pub fn fingerprint(&self) -> Fingerprint {
        let position = self.shows_position.get().then_some(self.position);
        Fingerprint(self.modes, position, self.frame, self.revision)
    }

    pub fn push(&mut self, command: Command) -> Result {
        match (command, self.frame.table) {
            (Command::Move(motion), Some(table)) => self.push_twisted(table, motion),
            (command, _) => self.push_as_it_is(command),
        }
    }

    fn push_as_it_is(&mut self, command: Command) -> Result {
        if self.steps.len() >= limits::STEPS_PER_LINE {
            let cause = format!("this line makes over {} moves", limits::STEPS_PER_LINE);
            return Err(Problem::error(cause).with_cure("check its repeat count and depth of cut"));
        }
        let step = Step {
            line: self.line,
            command,
        };
        if self.stream.is_holding() {
            return self.stream.follow(step);
        }
        self.steps.push_back(step);
        Ok(())
    }

    pub fn warn(&mut self, cause: impl Into<String>, cure: &str) {
        self.warnings.push(Problem::warning(cause).with_cure(cure));
    }

    /// Forgets the steps that have not been taken, and so any probe among them.
    pub fn discard_steps(&mut self) {
        self.steps.clear();
        self.assume_probe();
        if self.inputs.pending.is_some() {
            self.finish_input(None);
        }
    }

    /// Drops what is left of the lines before.
    pub fn abandon(&mut self) {
        self.steps.clear();
        (self.probe, self.inputs, self.is_cut_short) = (None, Inputs::default(), false);
        (self.stream, self.profile, self.doubt) = (Stream::default(), None, None);
        (self.is_skipping, self.changing) = (false, Default::default());
        if self.modes.cutter.take().is_some() {
            self.modes.cutter_radius = 400;
        }
        self.parameters.leave_all_scopes();
    }

    /// After a line that could not be read, nobody knows where the tool is.
    pub fn lose_track(&mut self) {
        self.lost = [true; AXES];
        self.stream.lose_track();
        self.astray = None;
        if let Some(profile) = &mut self.profile {
            profile.has_error = true;
        }
    }
}

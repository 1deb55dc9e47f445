//! The interpreter: reads lines, hands them to the machine model, and yields steps and errors.

mod reading;
mod scout;

use std::io::{self, Read, Seek};
use std::path::Path;

use truefeed_files::Problem;
use truefeed_path::{Command, Outputs, Point, Step};

use crate::flow::Flow;
use crate::machine::{Machine, SpindleUse};
use crate::resume::Skipping;
use crate::source::{self, Source};
use crate::syntax::Block;
use crate::{InputWait, Notation, Offsets, Result, Session, Settings, ToolTable};

const MDI_NAME: &str = "MDI";

/// Yields the steps of a program.
///
/// After the first error it yields no more steps, but reads on and yields each further error
/// that it can find, up to 100. Check a whole program before any of it runs.
pub struct Interpreter {
    source: Source,
    flow: Flow,
    machine: Machine,
    block: Block,
    skipping: Option<Skipping>,
    /// Lines come from [`Self::execute`], and their end is not the end of a program.
    manual: bool,
    finished: bool,
    /// An error has ended the reading.
    is_broken_off: bool,
    has_scouted: bool,
    /// How many steps of the last line have been yielded.
    steps_taken: usize,
    /// The last `%`: whether it opened the program, and how many blocks came before it.
    percent: Option<(bool, u64)>,
    blocks: u64,
    repeated_steps: u64,
    awaits_probe: bool,
    errors: Vec<Problem>,
    errors_yielded: usize,
    warnings: Vec<Problem>,
}

impl Interpreter {
    /// Interprets a file.
    pub fn open(path: impl AsRef<Path>, mut settings: Settings) -> Result<Self> {
        let path = path.as_ref();
        settings
            .subroutine_folders
            .insert(0, path.with_file_name(""));
        Self::new(path, source::open(path)?, settings)
    }

    /// Interprets text, which problems call by `name`.
    pub fn from_text(
        name: impl AsRef<Path>,
        text: impl Into<String>,
        settings: Settings,
    ) -> Result<Self> {
        Self::new(name, io::Cursor::new(text.into()), settings)
    }

    /// Interprets all of `input`, which problems call by `name`.
    pub fn new(
        name: impl AsRef<Path>,
        input: impl Read + Seek + Send + 'static,
        settings: Settings,
    ) -> Result<Self> {
        let (name, folders) = (
            name.as_ref().to_owned(),
            settings.subroutine_folders.clone(),
        );
        Ok(Self {
            source: Source::new(name, Box::new(input), folders, settings.block_delete)?,
            flow: Flow::default(),
            skipping: settings
                .from_line
                .map(|line| Skipping::new(line, &settings)),
            machine: Machine::new(settings),
            block: Block::default(),
            manual: false,
            finished: false,
            is_broken_off: false,
            has_scouted: false,
            steps_taken: 0,
            percent: None,
            blocks: 0,
            repeated_steps: 0,
            awaits_probe: false,
            errors: Vec::new(),
            errors_yielded: 0,
            warnings: Vec::new(),
        })
    }

    /// An interpreter with no program, for lines given to [`execute`](Self::execute).
    pub fn mdi(mut settings: Settings) -> Self {
        settings.from_line = None;
        let mut interpreter =
            Self::from_text(MDI_NAME, "", settings).expect("no text is valid text");
        interpreter.manual = true;
        interpreter
    }

    /// Takes a typed line, or a few, whose steps the iterator then yields. Modes, offsets and
    /// parameters carry on from before; errors and warnings start afresh. A line with an error
    /// changes nothing, and the lines after it are not read.
    ///
    /// If earlier steps were not all carried out, call [`set_position`](Self::set_position) first.
    pub fn execute(&mut self, text: &str) -> Result {
        let settings = &self.machine.settings;
        let input = Box::new(io::Cursor::new(text.to_owned()));
        let folders = settings.subroutine_folders.clone();
        self.source = Source::new(MDI_NAME.into(), input, folders, settings.block_delete)?;
        self.machine.abandon();
        (self.flow, self.skipping, self.percent) = (Flow::default(), None, None);
        (self.manual, self.finished, self.awaits_probe) = (true, false, false);
        (self.blocks, self.repeated_steps, self.errors_yielded) = (0, 0, 0);
        (self.is_broken_off, self.has_scouted) = (false, false);
        self.errors.clear();
        self.warnings.clear();
        Ok(())
    }

    /// Reads its text as typed lines that carry on from `session`. Of its own settings only
    /// `start` and `probing` still count. Call this before the first step is taken.
    #[must_use]
    pub fn continuing(mut self, session: &Session) -> Self {
        let Settings { start, probing, .. } = self.machine.settings;
        self.machine = session.lock().clone();
        self.machine.abandon();
        (self.machine.settings.start, self.machine.settings.probing) = (start, probing);
        self.machine.find_at(start);
        (self.manual, self.skipping) = (true, None);
        self
    }

    /// What the lines read so far leave for the next.
    pub fn session(&self) -> Session {
        Session::of(self.machine.clone())
    }

    /// The modes as the lines read so far leave them.
    pub fn modes(&self) -> crate::Modes {
        self.machine.in_force()
    }

    /// The outputs as the lines read so far leave them.
    pub fn outputs(&self) -> Outputs {
        self.machine.sent
    }

    /// What `step`, which it has just yielded, has to do with the spindle.
    pub fn spindle_use(&self, step: &Step) -> SpindleUse {
        self.machine.spindle_use(step)
    }

    /// Whether the last step was a probing move whose result is still to be reported.
    pub fn awaits_probe(&self) -> bool {
        self.awaits_probe
    }

    /// Gives the result of the probing move just yielded, before the next step is asked for.
    /// `position` is where the probe tripped or, if it did not, the end of the move. The next move
    /// starts there, unless [`set_position`](Self::set_position) says where the axes came to rest.
    ///
    /// It is an error if G38.2 or G38.4 did not trip, and then no more steps follow.
    pub fn report_probe(&mut self, position: Point, tripped: bool) -> Result {
        if !std::mem::take(&mut self.awaits_probe) {
            return Err(Problem::error("no probing move is waiting for its result"));
        }
        self.machine
            .finish_probe(self.machine.frame.of_machine(position), tripped)
            .map_err(|problem| {
                self.machine.steps.clear();
                self.finished = true;
                self.source.locate(problem)
            })
    }

    /// The input that an M66 waits for. The step just yielded, a dwell of no time, has brought the
    /// machine to rest.
    pub fn awaited_input(&self) -> Option<InputWait> {
        let (wait, steps_before) = self.machine.inputs.pending?;
        (self.steps_taken == steps_before).then_some(wait)
    }

    /// Gives the awaited input's level, before the next step is asked for. `None` means that the
    /// time ran out.
    pub fn report_input(&mut self, level: Option<bool>) -> Result {
        if self.awaited_input().is_none() {
            return Err(Problem::error("no M66 is waiting for its input"));
        }
        self.machine.finish_input(level);
        Ok(())
    }

    /// Says where the machine is, after a probe, a jog or a stop. Call it only when every step of
    /// the last line has been taken.
    pub fn set_position(&mut self, position: Point) {
        self.machine.find_at(position);
    }

    /// Where the lines read so far leave the machine, in machine coordinates.
    pub fn position(&self) -> Point {
        self.machine.frame.to_machine(self.machine.tool_position())
    }

    /// A machine position in the current work coordinates, in mm and degrees. After a step that
    /// cutter compensation has held back, they are those of that step's line.
    pub fn to_work(&self, position: Point) -> Point {
        match self.machine.stream.released {
            (count, frame) if (1..=count).contains(&self.steps_taken) => frame.reading(position),
            _ => self.machine.frame.reading(position),
        }
    }

    /// Whether the step just yielded goes to a place of the machine, and not of the work: under G53,
    /// G28 or G30, or in the tool change's subroutine.
    pub fn is_off_work(&self) -> bool {
        let released = self.machine.stream.released.0;
        (self.machine.off_work_after).is_some_and(|before| self.steps_taken > before.max(released))
    }

    /// How coordinates are written, as the lines read so far leave it.
    pub fn notation(&self) -> Notation {
        self.machine.notation()
    }

    /// The offsets and stored parameters as the lines read so far leave them.
    pub fn offsets(&self) -> Offsets {
        self.machine.stored_offsets()
    }

    /// The tool table, with the changes that G10 has made.
    pub fn tools(&self) -> &ToolTable {
        &self.machine.tools
    }

    /// The warnings so far: each cause once. The 101st says that there are more.
    pub fn warnings(&self) -> &[Problem] {
        &self.warnings
    }

    /// The share of the file that has been read, from 0 to 1.
    pub fn progress(&self) -> f64 {
        if self.finished {
            1.0
        } else {
            self.source.progress()
        }
    }
}

impl Iterator for Interpreter {
    type Item = Result<Step>;

    fn next(&mut self) -> Option<Self::Item> {
        let unanswered = if std::mem::take(&mut self.awaits_probe) {
            Some(
                Problem::error("the result of this probing move is not known")
                    .with_cure("probe on a machine that reports where the probe trips"),
            )
        } else {
            self.awaited_input().map(|_| {
                Problem::error("the input that this line reads is not known")
                    .with_cure("run it on a machine that reports its inputs")
            })
        };
        if let Some(problem) = unanswered {
            self.machine.discard_steps();
            self.finished = true;
            self.fail(problem);
        }
        loop {
            if let Some(step) = self.machine.steps.pop_front() {
                let probes =
                    matches!(&step.command, Command::Move(motion) if motion.probe.is_some());
                self.awaits_probe = probes && self.machine.is_probing();
                self.steps_taken += 1;
                return Some(Ok(step));
            }
            if let Some(problem) = self.errors.get(self.errors_yielded) {
                self.errors_yielded += 1;
                return Some(Err(problem.clone()));
            }
            self.steps_taken = 0;
            if self.finished {
                return None;
            }
            match self.scout() {
                Ok(()) if self.finished => {}
                Ok(()) => self.advance(),
                Err(problem) => {
                    self.finished = true;
                    self.fail(problem);
                }
            }
        }
    }
}

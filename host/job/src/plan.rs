//! The interpreter and the planner, joined.

use std::collections::VecDeque;

use truefeed_files::Problem;
use truefeed_gcode::{Interpreter, SpindleUse};
use truefeed_machine::Machine;
use truefeed_motors::Motors;
use truefeed_path::{AXES, Command, Outputs, Point, Range, Step};
use truefeed_planner::{Item, Planner};
use truefeed_stage::Stage;

use crate::jump;
use crate::sky::{Shortcuts, Sky};
use crate::spindle::Governor;
use crate::stages::Stages;
use crate::threads::Threads;

/// Yields a program's planned motion, and its errors. It reads no further than it must.
///
/// After a probing move it yields `None` until [`report_probe`](Self::report_probe). Problems of
/// its own name their line; [`Program::locate`](crate::Program::locate) adds the rest.
pub struct Plan {
    pub(crate) machine: Machine,
    interpreter: Interpreter,
    planner: Planner,
    shortcuts: Shortcuts,
    governor: Governor,
    pub(crate) first_outputs: Outputs,
    threads: Threads,
    stages: Stages,
    /// Only a run keeps one.
    pub(crate) modes: Option<crate::feed::ModeTrail>,
    errors: VecDeque<Problem>,
    /// The interpreter has nothing more.
    is_read: bool,
    has_jumped: bool,
    /// If more lines may follow: how many came before those that the interpreter has.
    earlier_lines: Option<u32>,
}

impl Plan {
    /// Plans what `interpreter` yields, from rest at its position.
    pub fn new(interpreter: Interpreter, machine: &Machine) -> Self {
        Self::for_motors(interpreter, machine, &Motors::of(machine))
    }

    pub(crate) fn for_motors(interpreter: Interpreter, machine: &Machine, motors: &Motors) -> Self {
        // Typed lines may begin with the spindle turning.
        let (mut threads, mut first_outputs) = (Threads::new(machine), interpreter.outputs());
        let governor = Governor::new(machine, threads.settling_s(), &mut first_outputs);
        threads.take_over(first_outputs);
        let planner = (motors.planner(interpreter.position())).within(travel(machine));
        let mut stages = Stages::default();
        if let Some(sky) = Sky::new(machine, motors, interpreter.position(), first_outputs) {
            stages.add(Box::new(sky));
        }
        Self {
            first_outputs,
            planner: match machine.spindle.laser {
                true => planner.with_paces(),
                false => planner,
            },
            interpreter,
            shortcuts: Shortcuts::new(machine, motors),
            governor,
            threads,
            stages,
            modes: None,
            errors: VecDeque::new(),
            is_read: false,
            has_jumped: false,
            earlier_lines: None,
            machine: machine.clone(),
        }
    }

    /// Passes its steps through `stage`, after the stages that it has.
    #[must_use]
    pub fn with_stage(mut self, stage: Box<dyn Stage>) -> Self {
        self.stages.add(stage);
        self
    }

    /// Its first stage of this type.
    pub fn stage<S: Stage>(&self) -> Option<&S> {
        self.stages.find()
    }

    /// Goes on with typed lines, numbered from after `earlier_lines`. The look-ahead spans them, so
    /// their last moves are kept back until more follow, or until [`Self::come_to_rest`].
    pub(crate) fn append(&mut self, text: &str, earlier_lines: u32) -> Result<(), Problem> {
        (self.is_read, self.earlier_lines) = (false, Some(earlier_lines));
        self.interpreter.execute(text)
    }

    /// Plans all that is kept back, to a stop. More lines may still be appended.
    pub(crate) fn come_to_rest(&mut self) {
        if let Some(wait) = self.governor.finish() {
            self.pass_on(wait);
        }
        let last = self.stages.pass(None, &self.interpreter);
        self.push_all(last);
        self.threads.flush(&mut self.planner);
        self.planner.flush();
    }

    /// The lines to come are a sender's, which must not get far ahead of the machine.
    pub(crate) fn hurry(&mut self) {
        self.planner.hurry();
    }

    /// The first thread, if the machine has no spindle encoder for it to follow.
    pub fn unfollowed_thread(&self) -> Option<&Problem> {
        self.threads.unfollowed()
    }

    /// How much longer than their `duration_s` the segments so far take, as they keep the spindle's
    /// phase. The first wait for the index at each speed is taken to be half a turn.
    pub fn spindle_time_s(&self) -> f64 {
        self.threads.extra_s()
    }

    /// Where the steps so far end, which a stage may have moved.
    pub(crate) fn end(&self) -> Point {
        match self.stages.is_empty() {
            true => self.interpreter.position(),
            false => self.planner.position(),
        }
    }

    /// The interpreter, which is ahead of the items yielded.
    pub fn interpreter(&self) -> &Interpreter {
        &self.interpreter
    }

    /// Gives the result of a probing move: where the probe tripped, if it did, and where the axes
    /// came to rest. It is an error if the probe had to trip and did not.
    pub fn report_probe(&mut self, trip: Option<Point>, rest: Point) -> Result<(), Problem> {
        (self.interpreter).report_probe(trip.unwrap_or(rest), trip.is_some())?;
        self.interpreter.set_position(rest);
        self.planner.resume_at(rest);
        Ok(())
    }

    /// Gives the level that M66 has read, or none if its time ran out. Until then it yields `None`.
    pub fn report_input(&mut self, level: Option<bool>) -> Result<(), Problem> {
        self.interpreter.report_input(level)
    }

    /// The warnings so far.
    pub fn warnings(&self) -> Vec<Problem> {
        let mut warnings = self.interpreter.warnings().to_vec();
        warnings.extend(self.governor.warnings().chain(self.threads.warnings()));
        warnings.extend(self.stages.warnings());
        warnings
    }

    /// Reads on as far as the program's next step, and plans it.
    pub(crate) fn read_step(&mut self) {
        match self.interpreter.next() {
            Some(Ok(step)) => self.take(step),
            Some(Err(problem)) => self.fail(problem),
            None => {
                if self.earlier_lines.is_none() {
                    self.come_to_rest();
                }
                self.is_read = true;
            }
        }
    }

    fn take(&mut self, mut step: Step) {
        step.line += self.earlier_lines.unwrap_or(0);
        if let Some(modes) = &mut self.modes {
            modes.note(&step, &self.interpreter);
        }
        let purpose = self.interpreter.spindle_use(&step);
        if let SpindleUse::Orient { degrees, sense } = purpose {
            self.threads.expect_orient(&step, degrees, sense);
        }
        if let Some(wait) = self.governor.admit(&mut step, purpose) {
            self.pass_on(wait);
        }
        self.pass_on(step);
    }

    fn pass_on(&mut self, step: Step) {
        if self.stages.is_empty() {
            self.push(step);
        } else {
            let steps = self.stages.pass(Some(step), &self.interpreter);
            self.push_all(steps);
        }
    }

    fn push_all(&mut self, steps: Result<Vec<Step>, Problem>) {
        match steps {
            Ok(steps) => steps.into_iter().for_each(|step| self.push(step)),
            Err(problem) => self.fail(problem),
        }
    }

    fn push(&mut self, mut step: Step) {
        if let Command::Move(motion) = &mut step.command
            && self.machine.galvo.is_some()
            && let Some(ends) = jump::split_off(motion)
        {
            self.threads.flush(&mut self.planner);
            let is_first = !std::mem::replace(&mut self.has_jumped, true);
            jump::plan(&self.machine, &mut self.planner, step.line, ends, is_first);
        }
        self.threads.push(step, &mut self.planner);
    }

    /// The moves before an error are still yielded, so that their own faults are found.
    fn fail(&mut self, problem: Problem) {
        self.threads.flush(&mut self.planner);
        self.planner.flush();
        self.stages.abandon();
        self.errors.push_back(problem);
    }
}

impl Iterator for Plan {
    type Item = Result<Item, Problem>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            if let Some(item) = self.shortcuts.pop(&mut self.planner) {
                self.threads.watch(&item);
                return Some(Ok(item));
            }
            if let Some(problem) = self.threads.errors.pop_front() {
                self.stages.abandon();
                return Some(Err(problem));
            }
            if let Some(problem) = self.errors.pop_front() {
                return Some(Err(problem));
            }
            if self.is_read
                || self.interpreter.awaits_probe()
                || self.interpreter.awaited_input().is_some()
            {
                return self.shortcuts.finish().map(Ok);
            }
            self.read_step();
        }
    }
}

/// Where blends may go: anywhere that still rounds to a count within the travel.
fn travel(machine: &Machine) -> [Range; AXES] {
    machine.axes.each_ref().map(|axis| {
        let slack = axis
            .as_ref()
            .map_or(0.0, |axis| 0.25 / axis.counts_per_unit);
        let ends = axis.as_ref().and_then(|axis| axis.travel);
        let [min, max] = ends.unwrap_or([f64::MIN, f64::MAX]);
        Range {
            min: min - slack,
            max: max + slack,
        }
    })
}

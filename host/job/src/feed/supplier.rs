//! Turns a plan into the controller's cues.

use truefeed_controller::Unfinished;
use truefeed_controller::inner::{Cue, Cues, Halt};
use truefeed_files::Problem;
use truefeed_gcode::Probing;
use truefeed_motors::{Motors, Stand};
use truefeed_path::{Point, Segment};
use truefeed_planner::Item;

use crate::Job;
use crate::pipeline::Pipeline;

pub struct Supplier<'a> {
    job: &'a Job,
    motors: &'a Motors,
    pub cues: &'a mut Cues,
    pub main: Pipeline<'a>,
    /// Goes ahead after each probe or input, so that the stretch up to the next is checked whole
    /// before any of it moves. It is started only if the job has one.
    scout: Option<Pipeline<'a>>,
    items: Vec<Item>,
}

impl<'a> Supplier<'a> {
    pub fn new(job: &'a Job, motors: &'a Motors, cues: &'a mut Cues) -> Result<Self, Halt> {
        Ok(Self {
            job,
            motors,
            cues,
            main: Pipeline::of_run(job, motors)?,
            scout: None,
            items: Vec::new(),
        })
    }

    /// Cues the whole of a job.
    pub fn program(job: &Job, cues: &mut Cues) -> Result<(), Halt> {
        let motors = Motors::of(&job.machine);
        let mut supplier = Supplier::new(job, &motors, cues)?;
        supplier.begin_stretch()?;
        if let Some(plan) = &job.force {
            supplier.cues.send(Cue::Force(plan.clone()))?;
        }
        supplier.cue_all(true)?;
        supplier.settle()?;
        // The check could only guess at probes and inputs.
        let warnings = supplier.scout.is_some().then(|| supplier.main.warnings());
        supplier.cues.send(Cue::End(warnings))
    }

    /// Cues all that the plan has, with its probing moves.
    pub fn cue_all(&mut self, scouts: bool) -> Result<(), Halt> {
        loop {
            let probing = self.stretch()?;
            let interpreter = self.main.plan.interpreter();
            let answer = match interpreter.awaited_input() {
                Some(wait) => Answer::Input(self.cues.input(wait)?),
                None if interpreter.awaits_probe() => Answer::Probe(self.cues.probe(probing)?),
                None => return Ok(()),
            };
            if scouts && self.scout.is_none() {
                let scout = Pipeline::of_run(self.job, self.motors)?;
                self.scout.insert(scout).run_out()?;
            }
            for pass in self.scout.iter_mut().chain([&mut self.main]) {
                pass.take(answer)?;
            }
            // What was probed is kept, even if what follows is refused.
            self.begin_stretch()?;
            self.scout.iter_mut().try_for_each(Pipeline::run_out)?;
        }
    }

    /// Has the controller keep what the lines so far have set, once they have run.
    pub fn settle(&mut self) -> Result<(), Halt> {
        self.main.plan.modes = Some(Default::default());
        let interpreter = self.main.plan.interpreter();
        self.cues.send(Cue::Modes(Box::new(interpreter.modes())))?;
        let session = self.job.session.as_ref().map(|_| interpreter.session());
        let state = (interpreter.offsets(), interpreter.tools().clone(), session);
        self.cues.send(Cue::Settle(Box::new(state)))
    }

    /// The lines before a stretch's first step move nothing, so they are as good as run.
    fn begin_stretch(&mut self) -> Result<(), Halt> {
        self.main.plan.read_step();
        self.settle()
    }

    /// Cues everything up to the plan's end or its next probing move, which it returns.
    fn stretch(&mut self) -> Result<Vec<Segment>, Halt> {
        let (mut probing, mut items) = (Vec::new(), std::mem::take(&mut self.items));
        let mut goes_on = true;
        while goes_on {
            let item = self.main.next_in_travel()?;
            goes_on = item.is_some();
            if let (Some(Item::Segment(segment)), Some(modes)) = (&item, &mut self.main.plan.modes)
                && let Some(modes) = modes.reach(segment.line)
            {
                self.cues.send(Cue::Modes(modes))?;
            }
            self.main.drive_in_travel(item, &mut items)?;
            for item in items.drain(..) {
                let cue = match item {
                    Item::Segment(segment) if segment.probe.is_some() => {
                        probing.push(segment);
                        continue;
                    }
                    Item::Segment(segment) => Cue::Segment(segment),
                    Item::Jump { line, to, .. } => Cue::Jump(line, to),
                    Item::Outputs { outputs, .. } => Cue::Outputs(outputs),
                    Item::Message { line, text } => Cue::Message(line, text),
                    Item::Action { line, action } => {
                        self.settle()?;
                        Cue::Action(line, action)
                    }
                };
                self.cues.send(cue)?;
            }
        }
        self.items = items;
        Ok(probing)
    }
}

/// What the machine found, which the rest of the plan depends on.
#[derive(Clone, Copy)]
enum Answer {
    Probe((Option<Point>, Stand)),
    Input(Option<bool>),
}

/// In a run, the first error or the first segment past a soft limit is the end.
impl<'a> Pipeline<'a> {
    fn of_run(job: &'a Job, motors: &'a Motors) -> Result<Self, Unfinished> {
        Self::new(job, motors, Probing::Reported).map_err(program_error)
    }

    fn take(&mut self, answer: Answer) -> Result<(), Unfinished> {
        match answer {
            Answer::Probe((trip, rest)) => {
                self.resume_at(&rest);
                (self.plan.report_probe(trip, rest.position))
                    .map_err(|problem| Unfinished::failed("probe_failed", None, problem))
            }
            Answer::Input(level) => self.plan.report_input(level).map_err(program_error),
        }
    }

    fn run_out(&mut self) -> Result<(), Unfinished> {
        let mut items = Vec::new();
        while let Some(item) = self.next_in_travel()? {
            self.drive_in_travel(Some(item), &mut items)?;
            items.clear();
        }
        self.drive_in_travel(None, &mut items)
    }

    fn next_in_travel(&mut self) -> Result<Option<Item>, Unfinished> {
        let item = self.planned().transpose().map_err(program_error)?;
        self.refuse_breach().map(|()| item)
    }

    fn drive_in_travel(
        &mut self,
        item: Option<Item>,
        items: &mut Vec<Item>,
    ) -> Result<(), Unfinished> {
        self.drive(item, items).map_err(program_error)?;
        self.refuse_breach()
    }

    fn refuse_breach(&self) -> Result<(), Unfinished> {
        match self.breaches().first() {
            None => Ok(()),
            Some(it) => Err(Unfinished::failed("soft_limit", Some(it.axis), it.error())),
        }
    }
}

pub fn program_error(problem: Problem) -> Unfinished {
    Unfinished::failed("program_error", None, problem)
}

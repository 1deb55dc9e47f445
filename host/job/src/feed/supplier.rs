//! Turns a plan into the controller's cues.

use truefeed_controller::Unfinished;
use truefeed_controller::inner::{Cue, Cues, Halt};
use truefeed_files::Problem;
use truefeed_gcode::Probing;
use truefeed_motors::Stand;
use truefeed_path::{Point, Segment};
use truefeed_planner::Item;

use crate::laser::Laser;
use crate::motors::Drivetrain;
use crate::travel::{Breach, Travel};
use crate::{Job, Plan, jump};

pub struct Supplier<'a> {
    job: &'a Job,
    pub cues: &'a mut Cues,
    pub main: Pass<'a>,
    /// Goes ahead after each probe or input, so that the stretch up to the next is checked whole
    /// before any of it moves. It is started only if the job has one.
    scout: Option<Pass<'a>>,
    laser: Laser,
    items: Vec<Item>,
}

impl<'a> Supplier<'a> {
    pub fn new(job: &'a Job, cues: &'a mut Cues) -> Result<Self, Halt> {
        let main = Pass::new(job)?;
        Ok(Self {
            job,
            cues,
            laser: Laser::new(&job.machine, main.plan.first_outputs),
            main,
            scout: None,
            items: Vec::new(),
        })
    }

    /// Cues the whole of a job.
    pub fn program(job: &'a Job, cues: &'a mut Cues) -> Result<(), Halt> {
        let mut supplier = Self::new(job, cues)?;
        supplier.begin_stretch()?;
        if let Some(plan) = &job.force {
            supplier.cues.send(Cue::Force(plan.clone()))?;
        }
        supplier.cue_all(true)?;
        supplier.settle()?;
        let warnings = [
            job.machine.warnings.clone(),
            supplier.main.plan.warnings(),
            supplier.laser.warnings(),
        ];
        // The check could only guess at probes and inputs.
        let warnings = supplier.scout.is_some().then(|| warnings.concat());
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
                self.scout.insert(Pass::new(self.job)?).run_out()?;
            }
            for pass in self.scout.iter_mut().chain([&mut self.main]) {
                pass.take(answer)?;
            }
            // What was probed is kept, even if what follows is refused.
            self.begin_stretch()?;
            self.scout.iter_mut().try_for_each(Pass::run_out)?;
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
            let item = self.main.next()?;
            goes_on = item.is_some();
            if let (Some(Item::Segment(segment)), Some(modes)) = (&item, &mut self.main.plan.modes)
                && let Some(modes) = modes.reach(segment.line)
            {
                self.cues.send(Cue::Modes(modes))?;
            }
            if let Some(item) = item {
                self.laser.pass(item, &mut items);
            }
            self.main.drive(&mut items, goes_on)?;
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

/// A plan of which no segment gets past a soft limit.
pub struct Pass<'a> {
    job: &'a Job,
    pub plan: Plan,
    travel: Travel,
    motors: Drivetrain<'a>,
}

impl<'a> Pass<'a> {
    fn new(job: &'a Job) -> Result<Self, Unfinished> {
        Ok(Self {
            job,
            plan: job.plan(Probing::Reported).map_err(program_error)?,
            travel: Travel::new(&job.machine, job.settings.start),
            motors: Drivetrain::new(&job.machine, &job.stand()),
        })
    }

    fn take(&mut self, answer: Answer) -> Result<(), Unfinished> {
        match answer {
            Answer::Probe((trip, rest)) => {
                self.motors.resume_at(&rest);
                (self.plan.report_probe(trip, rest.position))
                    .map_err(|problem| Unfinished::failed("probe_failed", None, problem))
            }
            Answer::Input(level) => self.plan.report_input(level).map_err(program_error),
        }
    }

    fn run_out(&mut self) -> Result<(), Unfinished> {
        let mut items = Vec::new();
        while let Some(item) = self.next()? {
            items.push(item);
            self.drive(&mut items, true)?;
            items.clear();
        }
        self.drive(&mut items, false)
    }

    /// Turns the plan's `items` into the motors'. Unless it `goes_on`, they come to rest with it.
    fn drive(&mut self, items: &mut Vec<Item>, goes_on: bool) -> Result<(), Unfinished> {
        let passed = match goes_on {
            true => self.motors.pass(items),
            false => self.motors.rest(items),
        };
        passed.map_err(program_error)?;
        refuse(self.motors.breaches())
    }

    fn next(&mut self) -> Result<Option<Item>, Unfinished> {
        let item = self.plan.next().transpose().map_err(program_error)?;
        match item {
            Some(Item::Segment(ref segment)) => self.travel.watch(segment),
            Some(Item::Jump { line, from, to }) => {
                (self.travel).watch(&jump::chord(&self.job.machine, line, from, to));
            }
            _ => {}
        }
        refuse(self.travel.breaches()).map(|()| item)
    }
}

fn refuse(breaches: &[Breach]) -> Result<(), Unfinished> {
    match breaches.first() {
        None => Ok(()),
        Some(it) => Err(Unfinished::failed("soft_limit", Some(it.axis), it.error())),
    }
}

pub fn program_error(problem: Problem) -> Unfinished {
    Unfinished::failed("program_error", None, problem)
}

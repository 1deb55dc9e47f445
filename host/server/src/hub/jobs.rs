//! Running a stored program, which then needs no client.

use std::sync::Arc;
use std::sync::mpsc::{self, Sender};
use std::time::Instant;

use truefeed_controller::inner::{Cues, Demands, Halt, Locator, Outset, Work};
use truefeed_controller::{Controller, Run, Unfinished};
use truefeed_driver::Setup;
use truefeed_files::Problem;

use super::{Claim, Hub};
use crate::lock;
use crate::programs::Subject;
use crate::wire::{self, Outcome};

/// The controller has admitted a job, or why it has not.
type Verdict = Result<(), Unfinished>;

/// A stored program, as a client has asked for it to be run.
pub(super) struct Order {
    work: Box<dyn Work>,
    /// For the card, while it runs.
    pub setup: Option<Setup>,
    no_optional_stops: bool,
    /// The controller, and how many stops it had had when this was asked for.
    stops: (Controller, u64),
    /// It is told when the work has been admitted.
    listener: Option<Sender<Verdict>>,
}

impl Order {
    pub fn new(work: impl Work, subject: &Subject, controller: &Controller) -> Self {
        Self {
            work: Box::new(work),
            setup: None,
            no_optional_stops: subject.reading.no_optional_stops,
            stops: (controller.clone(), subject.stops),
            listener: None,
        }
    }

    fn of(subject: &Subject, controller: &Controller) -> Result<Self, Unfinished> {
        let job = subject.job.clone();
        let Some(learned) = &subject.learned else {
            return Ok(Self::new(job, subject, controller));
        };
        let mut setup = job.machine.setup();
        learned.amend(&mut setup);
        Ok(Self {
            setup: Some(setup),
            ..Self::new(learned.prepare(controller, job)?, subject, controller)
        })
    }
}

impl Work for Order {
    fn check(&mut self, outset: &Outset) -> Result<Demands, Vec<Problem>> {
        // Only now has the controller taken every stop that was asked for before this.
        if self.stops.0.status().stops != self.stops.1 {
            return Err(Unfinished::stopped(0).problems());
        }
        Ok(Demands {
            setup: self.setup.take().map(Box::new),
            passes_optional_stops: self.no_optional_stops,
            ..self.work.check(outset)?
        })
    }

    fn supply(&mut self, outset: &Outset, cues: &mut Cues) -> Result<(), Halt> {
        // The client may have gone.
        drop(self.listener.as_ref().map(|it| it.send(Ok(()))));
        self.work.supply(outset, cues)
    }

    fn locator(&self) -> Locator {
        self.work.locator()
    }
}

impl Hub {
    pub fn has_job(&self) -> bool {
        (lock(&self.job).as_ref()).is_some_and(|job| job.ending.is_none())
    }

    /// Waits until the job has been admitted. The controller has it from the first moment, so that
    /// a stop in the middle of a long check is not overtaken by the start.
    pub fn start(
        self: &Arc<Self>,
        claim: Claim,
        subject: Subject,
    ) -> Result<wire::Job, Unfinished> {
        let mut order = Order::of(&subject, &self.controller)?;
        if self.controller.status().stops != subject.stops {
            return Err(Unfinished::stopped(0));
        }
        let mut job = self.enter(&subject.reading.program)?;
        self.log.note(&format!("{claim} started {}", job.program));
        let (told, verdict) = mpsc::channel();
        let began = (self.controller.status().frame.tick, Instant::now());
        order.listener = Some(told.clone());
        let pending = self.controller.run(order);
        let hub = self.clone();
        std::thread::spawn(move || {
            let answer = pending.wait();
            let ending = hub.ending(&answer, began);
            drop(claim);
            if let Some(job) = lock(&hub.job).as_mut() {
                job.ending = Some(ending);
            }
            drop(told.send(answer.and_then(|run| run.ending)));
        });
        let check = self.checks.recall_or_make(subject);
        job.check = Some(check.report.number);
        job.planned_s = check.report.plan.as_ref().map(|plan| plan.duration_s);
        if let Some(shown) = lock(&self.job)
            .as_mut()
            .filter(|it| it.number == job.number)
        {
            (shown.check, shown.planned_s) = (job.check, job.planned_s);
            self.checks.pin(check);
        }
        verdict.recv().unwrap_or(Err(Unfinished::Closed))?;
        Ok(job)
    }

    fn enter(&self, program: &str) -> Result<wire::Job, Problem> {
        let mut last = lock(&self.job);
        if let Some(job) = last.as_ref().filter(|job| job.ending.is_none()) {
            let problem = Problem::error(format!("{} is still running", job.program));
            return Err(problem.with_cure("wait for that to end, or stop it"));
        }
        let job = wire::Job {
            number: last.as_ref().map_or(1, |job| job.number + 1),
            program: program.to_owned(),
            check: None,
            planned_s: None,
            ending: None,
        };
        Ok(last.insert(job).clone())
    }

    fn ending(&self, answer: &Result<Run, Unfinished>, began: (u64, Instant)) -> wire::Ending {
        let (machine, status) = (self.controller.machine(), self.controller.status());
        let run = answer.as_ref().ok();
        let why = (answer.as_ref()).map_or_else(Some, |run| run.ending.as_ref().err());
        let mut problems = run.map_or(Vec::new(), |run| self.save(run));
        let fault = why.and_then(wire::Fault::ending);
        let (outcome, line) = match why {
            None => (Outcome::Done, None),
            Some(Unfinished::Stopped { line, .. }) => (Outcome::Stopped, Some(*line)),
            Some(why) if why.is_refusal() => (Outcome::Refused, None),
            Some(_) => (Outcome::Failed, fault.as_ref().and_then(|fault| fault.line)),
        };
        if outcome != Outcome::Stopped {
            problems.extend(why.iter().flat_map(|why| why.problems()));
        }
        self.log.tell(&problems);
        problems.extend(run.iter().flat_map(|run| run.warnings.clone()));
        let end = run.map_or(status.position(), |run| run.end);
        wire::Ending {
            outcome,
            line: line.filter(|&line| line != 0),
            fault,
            problems: wire::problems(&problems),
            end: wire::by_axis(machine, |n| end[n] + 0.0),
            ticks: [began.0, status.frame.tick],
            wall_s: began.1.elapsed().as_secs_f64(),
            underruns: run.map_or(0, |run| run.underruns),
            following_error: wire::by_axis(machine, |n| status.peak_errors[n]),
        }
    }
}

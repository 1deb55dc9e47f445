//! Plans on a thread of its own, so that no hard stretch of a program delays the heartbeat.

use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender, SyncSender};
use std::time::Duration;

use truefeed_files::Problem;
use truefeed_gcode::{Offsets, Probing, Session, ToolTable};
use truefeed_machine::Machine;
use truefeed_path::{Action, Outputs, Point, Segment};
use truefeed_planner::Item;

use super::Ending;
use crate::laser::Laser;
use crate::travel::Travel;
use crate::{Job, Plan, jump};

const BATCH_CUES: usize = 64;
const BATCHES_AHEAD: usize = 64;

/// What the runner is to do next.
#[allow(clippy::large_enum_variant)] // nearly every cue is a segment
pub enum Cue {
    Segment(Segment),
    Jump(u32, Point),
    Outputs(Outputs),
    Message(u32, String),
    Action(u32, Action),
    /// A whole probing move. Nothing follows until its result is reported.
    Probe(Vec<Segment>),
    /// What is to outlast the run, once the machine has come to rest here.
    Settle(Box<(Offsets, ToolTable, Option<Session>)>),
    End(Vec<Problem>),
    Refuse(Ending),
}

/// Where a probe tripped, if it did, and where the axes came to rest.
pub type ProbeResult = (Option<Point>, Point);

/// The runner's end of the thread. Dropping it ends the thread.
pub struct Supply {
    batch: std::vec::IntoIter<Cue>,
    batches: Receiver<Vec<Cue>>,
    results: Sender<ProbeResult>,
}

impl Supply {
    /// With `scouts`, each stretch up to the next probe is checked whole before any of it is cued.
    pub fn start(job: Job, scouts: bool) -> Self {
        let (sender, batches) = mpsc::sync_channel(BATCHES_AHEAD);
        let (results, receiver) = mpsc::channel();
        std::thread::spawn(move || {
            let mut supplier = Supplier {
                job: &job,
                batch: Vec::new(),
                batches: sender,
                results: receiver,
            };
            if let Err(Some(refusal)) = supplier.supply(scouts) {
                supplier.batch.push(Cue::Refuse(refusal));
            }
            // If the runner has gone, nobody needs to know.
            let _ = supplier.flush();
        });
        Self {
            batch: Vec::new().into_iter(),
            batches,
            results,
        }
    }

    /// The next cue, unless it takes longer than `patience`.
    pub fn next(&mut self, patience: Duration) -> Option<Cue> {
        if self.batch.as_slice().is_empty() {
            self.batch = match self.batches.recv_timeout(patience) {
                Ok(batch) => batch.into_iter(),
                Err(RecvTimeoutError::Timeout) => return None,
                Err(RecvTimeoutError::Disconnected) => {
                    let problem = Problem::error("the planner has failed")
                        .with_cure("please report this, with the program");
                    return Some(Cue::Refuse(refusal("program_error", problem)));
                }
            };
        }
        self.batch.next()
    }

    pub fn report(&self, result: ProbeResult) {
        // If the thread has gone, `next` says so.
        let _ = self.results.send(result);
    }
}

/// A refusal, or `None` if the runner has gone.
type Halt = Option<Ending>;

struct Supplier<'a> {
    job: &'a Job,
    batch: Vec<Cue>,
    batches: SyncSender<Vec<Cue>>,
    results: Receiver<ProbeResult>,
}

impl Supplier<'_> {
    fn supply(&mut self, scouts: bool) -> Result<(), Halt> {
        let mut main = Pass::new(self.job)?;
        let mut scout = scouts.then(|| Pass::new(self.job)).transpose()?;
        loop {
            if let Some(scout) = &mut scout {
                while scout.next()?.is_some() {}
            }
            let probing = self.stretch(&mut main)?;
            if !main.plan.interpreter().awaits_probe() {
                self.settle(&main.plan)?;
                let warnings = [main.plan.warnings(), main.laser.warnings()];
                return self.cue(Cue::End(warnings.concat()));
            }
            self.cue(Cue::Probe(probing))?;
            self.flush()?;
            let (trip, rest) = self.results.recv().map_err(|_| None)?;
            for pass in scout.iter_mut().chain([&mut main]) {
                let reported = pass.plan.report_probe(trip, rest);
                reported.map_err(|problem| refusal("probe_failed", problem))?;
            }
        }
    }

    /// Cues everything up to the program's end or its next probing move, which it returns.
    fn stretch(&mut self, pass: &mut Pass) -> Result<Vec<Segment>, Halt> {
        let mut probing = Vec::new();
        pass.plan.read_step();
        self.settle(&pass.plan)?;
        let mut items = Vec::new();
        while let Some(item) = pass.next()? {
            pass.laser.pass(item, &mut items);
            for item in items.drain(..) {
                match item {
                    Item::Segment(segment) if segment.probe.is_some() => probing.push(segment),
                    Item::Segment(segment) => self.cue(Cue::Segment(segment))?,
                    Item::Jump { line, to, .. } => self.cue(Cue::Jump(line, to))?,
                    Item::Outputs { outputs, .. } => self.cue(Cue::Outputs(outputs))?,
                    Item::Message { line, text } => self.cue(Cue::Message(line, text))?,
                    Item::Action { line, action } => {
                        self.settle(&pass.plan)?;
                        self.cue(Cue::Action(line, action))?;
                    }
                }
            }
        }
        Ok(probing)
    }

    fn settle(&mut self, plan: &Plan) -> Result<(), Halt> {
        let interpreter = plan.interpreter();
        let session = self.job.session.as_ref().map(|_| interpreter.session());
        let state = (interpreter.offsets(), interpreter.tools().clone(), session);
        self.cue(Cue::Settle(Box::new(state)))
    }

    fn cue(&mut self, cue: Cue) -> Result<(), Halt> {
        self.batch.push(cue);
        match self.batch.len() < BATCH_CUES {
            true => Ok(()),
            false => self.flush(),
        }
    }

    fn flush(&mut self) -> Result<(), Halt> {
        let batch = std::mem::replace(&mut self.batch, Vec::with_capacity(BATCH_CUES));
        self.batches.send(batch).map_err(|_| None)
    }
}

/// A plan of which no segment gets past a soft limit.
struct Pass<'a> {
    machine: &'a Machine,
    plan: Plan,
    laser: Laser,
    travel: Travel,
}

impl<'a> Pass<'a> {
    fn new(job: &'a Job) -> Result<Self, Ending> {
        let plan = job.plan(Probing::Reported);
        let plan = plan.map_err(|problem| refusal("program_error", problem))?;
        Ok(Self {
            machine: &job.machine,
            laser: Laser::new(&job.machine, plan.first_outputs),
            plan,
            travel: Travel::new(&job.machine, job.settings.start),
        })
    }

    fn next(&mut self) -> Result<Option<Item>, Ending> {
        let item = self.plan.next().transpose();
        let item = item.map_err(|problem| refusal("program_error", problem))?;
        match item {
            Some(Item::Segment(ref segment)) => self.travel.watch(segment),
            Some(Item::Jump { line, from, to }) => {
                (self.travel).watch(&jump::chord(self.machine, line, from, to));
            }
            _ => {}
        }
        match self.travel.breaches().first() {
            None => Ok(item),
            Some(breach) => Err(Ending::Refused {
                name: "soft_limit",
                axis: Some(breach.axis),
                problem: breach.error(),
            }),
        }
    }
}

pub fn refusal(name: &'static str, problem: Problem) -> Ending {
    Ending::Refused {
        name,
        axis: None,
        problem,
    }
}

//! Lines that are run as they arrive, with look-ahead across them.

use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::time::Duration;

use truefeed_controller::inner::{Cue, Cues, Demands, Halt, Locator, Outset, Work};
use truefeed_files::Problem;
use truefeed_machine::Machine;

use super::supplier::{Supplier, program_error};
use super::{TYPED_NAME, Typed};

const MOST_WAITING_LINES: usize = 256;
const MOST_WARNINGS: usize = 100;
/// A machine at rest starts with what it has, once no line has come for this long.
const QUIET: Duration = Duration::from_millis(50);
/// The card needs a few of the longest stops in its queue, and this much for the way to it.
const STOPS_AHEAD: f64 = 4.0;
const LATENCY_S: f64 = 0.3;

/// Lines that have yet to be [sent](LineSender::send). Give it to the controller to run.
///
/// Each is checked as it comes. The first that is refused ends the run, after those before it.
/// If they come too slowly, the machine is brought to rest in good time, with its outputs on.
#[derive(Debug)]
pub struct Lines(Receiver<String>);

/// Where [`Lines`] come from. Dropping it ends them.
#[derive(Debug)]
pub struct LineSender(SyncSender<String>);

impl Lines {
    /// Both ends.
    pub fn new() -> (LineSender, Self) {
        let (sender, lines) = mpsc::sync_channel(MOST_WAITING_LINES);
        (LineSender(sender), Self(lines))
    }
}

impl LineSender {
    /// Sends a line, and waits while very many are waiting. It fails once the run has ended.
    pub fn send(&self, line: &str) -> Result<(), Problem> {
        let sent = self.0.send(line.to_owned());
        sent.map_err(|_| Problem::error("the run has ended, so this line was not taken"))
    }
}

impl Work for Lines {
    fn check(&mut self, _: &Outset) -> Result<Demands, Vec<Problem>> {
        Ok(Demands {
            is_typed: true,
            ..Demands::default()
        })
    }

    fn supply(&mut self, outset: &Outset, cues: &mut Cues) -> Result<(), Halt> {
        let job = Typed::new("").job(outset);
        let mut stream = Stream {
            supplier: Supplier::new(&job, cues)?,
            outset: outset.clone(),
            margin_s: margin_s(&outset.machine),
            began_s: None,
            count: 0,
            warnings: Vec::new(),
        };
        loop {
            match self.0.recv_timeout(stream.patience()) {
                Ok(line) => stream.take(&line)?,
                Err(RecvTimeoutError::Timeout) if stream.supplier.cues.is_wanted() => {
                    stream.rest_if_short()?;
                }
                Err(RecvTimeoutError::Timeout) => return Err(None),
                Err(RecvTimeoutError::Disconnected) => {
                    stream.come_to_rest()?;
                    return stream.supplier.cues.send(Cue::End(Some(stream.warnings)));
                }
            }
        }
    }

    fn locator(&self) -> Locator {
        Box::new(|problems| {
            for problem in problems.iter_mut().filter(|it| it.file().is_none()) {
                *problem = problem.clone().in_file(TYPED_NAME);
            }
        })
    }
}

struct Stream<'a> {
    supplier: Supplier<'a>,
    /// What the next line is checked from.
    outset: Outset,
    /// With less motion than this ahead of the card, a stop must be planned.
    margin_s: f64,
    /// While the plan has no stop at its end: the planned time at which that motion began.
    began_s: Option<f64>,
    count: u32,
    warnings: Vec<Problem>,
}

impl Stream<'_> {
    fn take(&mut self, line: &str) -> Result<(), Halt> {
        if let Err(problem) = self.check(line) {
            self.come_to_rest()?;
            return Err(Some(program_error(problem)));
        }
        let cues = &mut *self.supplier.cues;
        let began_s = *self.began_s.get_or_insert_with(|| {
            // Starting on the first few lines would only lead to a stop.
            cues.keep_back();
            cues.cued_s()
        });
        let plan = &mut self.supplier.main.plan;
        plan.append(line, self.count).map_err(program_error)?;
        self.count = self
            .count
            .saturating_add(line.lines().count().max(1) as u32);
        self.supplier.cue_all(false)?;
        let cues = &mut *self.supplier.cues;
        match cues.is_kept_back() && cues.cued_s() - began_s < 2.0 * self.margin_s {
            true => Ok(()),
            false => cues.flush(),
        }
    }

    fn check(&mut self, line: &str) -> Result<(), Problem> {
        let interpreter = self.supplier.main.plan.interpreter();
        self.outset.position = interpreter.position();
        self.outset.memory.session = interpreter.session();
        let count = self.count;
        let renumbered = |problem: Problem| match problem.line() {
            Some(line) if problem.file() == Some(TYPED_NAME.as_ref()) => {
                problem.at_line(line.saturating_add(count))
            }
            _ => problem,
        };
        let job = Typed::new(line).job(&self.outset);
        let summary = job.check(|_, _| {});
        let summary = summary.map_err(|mut problems| renumbered(problems.swap_remove(0)))?;
        let admitted = self.outset.rules.admit(&job.demands(&summary));
        admitted.map_err(|problem| problem.at_line(count.saturating_add(1)))?;
        for warning in summary.warnings {
            let is_new = (self.warnings.iter()).all(|old| old.cause() != warning.cause());
            if is_new && self.warnings.len() < MOST_WARNINGS {
                self.warnings.push(renumbered(warning));
            }
        }
        Ok(())
    }

    /// The real time for which the card has enough, even at the highest override.
    fn spare_s(&self) -> Option<f64> {
        let cues = &self.supplier.cues;
        let is_moving = self.began_s.is_some() && !cues.is_kept_back();
        Some((cues.ahead_s().filter(|_| is_moving)? - self.margin_s) / 2.0)
    }

    fn patience(&self) -> Duration {
        let spare = |seconds: f64| Duration::from_secs_f64(seconds.clamp(0.0, 1.0)).min(QUIET);
        self.spare_s().map_or(QUIET, spare)
    }

    fn rest_if_short(&mut self) -> Result<(), Halt> {
        match self.spare_s() {
            Some(spare_s) if spare_s > QUIET.as_secs_f64() => Ok(()),
            _ => self.come_to_rest(),
        }
    }

    fn come_to_rest(&mut self) -> Result<(), Halt> {
        if self.began_s.take().is_none() {
            return Ok(());
        }
        self.supplier.main.plan.come_to_rest();
        self.supplier.cue_all(false)?;
        self.supplier.settle()?;
        self.supplier.cues.flush()
    }
}

fn margin_s(machine: &Machine) -> f64 {
    let stops = machine.present().map(|(_, axis)| {
        axis.max_velocity / axis.max_acceleration + axis.max_acceleration / axis.max_jerk
    });
    STOPS_AHEAD * stops.fold(0.0, f64::max) + LATENCY_S
}

//! Plans on a thread of its own, so that no hard stretch of a program delays the heartbeat.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender, SyncSender};
use std::time::Duration;

use truefeed_files::Problem;
use truefeed_gcode::InputWait;
use truefeed_motors::Stand;
use truefeed_path::{Point, Segment};

use crate::Unfinished;
use crate::work::{Cue, Halt, Outset, Work};

const BATCH_CUES: usize = 64;
const BATCHES_AHEAD: usize = 64;

/// The answer to a cue that the plan depends on.
pub(crate) enum Report {
    /// Where the probe tripped, if it did, and where the axes came to rest.
    Probe(Option<Point>, Stand),
    /// The input's level, unless the wait timed out.
    Input(Option<bool>),
}

/// The controller's end of the thread. Dropping it ends the thread.
pub(crate) struct Supply {
    batch: std::vec::IntoIter<Cue>,
    batches: Receiver<Vec<Cue>>,
    reports: Sender<Report>,
    done_s: Arc<AtomicU64>,
}

impl Supply {
    pub fn start(mut work: Box<dyn Work>, outset: Outset, is_real_time: bool) -> Self {
        let (sender, batches) = mpsc::sync_channel(BATCHES_AHEAD);
        let (reports, receiver) = mpsc::channel();
        let done_s = Arc::<AtomicU64>::default();
        let mut cues = Cues {
            batch: Vec::new(),
            batches: sender,
            reports: receiver,
            cued_s: 0.0,
            done_s: is_real_time.then(|| done_s.clone()),
            is_kept_back: false,
        };
        std::thread::spawn(move || {
            if let Err(Some(halt)) = work.supply(&outset, &mut cues) {
                cues.batch.push(Cue::Halt(halt));
            }
            // If the controller has gone, nobody needs to know.
            let _ = cues.flush();
        });
        Self {
            batch: Vec::new().into_iter(),
            batches,
            reports,
            done_s,
        }
    }

    /// The next cue, unless it takes longer than `patience`.
    pub fn next(&mut self, patience: Duration) -> Option<Cue> {
        if self.batch.as_slice().is_empty() {
            self.batch = match self.batches.recv_timeout(patience) {
                Ok(batch) => batch.into_iter(),
                Err(RecvTimeoutError::Timeout) => return None,
                Err(RecvTimeoutError::Disconnected) => return Some(Cue::Halt(planner_failed())),
            };
        }
        self.batch.next()
    }

    pub fn report(&self, report: Report) {
        // If the thread has gone, `next` says so.
        let _ = self.reports.send(report);
    }

    pub fn tell_progress(&self, done_s: f64) {
        self.done_s.store(done_s.to_bits(), Ordering::Relaxed);
    }
}

pub(crate) fn planner_failed() -> Unfinished {
    let problem =
        Problem::error("the planner has failed").with_cure("please report this, with the program");
    Unfinished::failed("program_error", None, problem)
}

/// The planning thread's end. Sending waits while the controller has enough.
pub struct Cues {
    batch: Vec<Cue>,
    batches: SyncSender<Vec<Cue>>,
    reports: Receiver<Report>,
    cued_s: f64,
    done_s: Option<Arc<AtomicU64>>,
    is_kept_back: bool,
}

impl Cues {
    pub fn send(&mut self, cue: Cue) -> Result<(), Halt> {
        if let Cue::Segment(segment) = &cue {
            self.cued_s += segment.duration_s;
        }
        self.batch.push(cue);
        let most = BATCH_CUES * if self.is_kept_back { BATCHES_AHEAD } else { 1 };
        match self.batch.len() < most {
            true => Ok(()),
            false => self.flush(),
        }
    }

    /// Gathers cues until the next [`flush`](Self::flush), or until there are very many.
    pub fn keep_back(&mut self) {
        self.is_kept_back = true;
    }

    pub fn is_kept_back(&self) -> bool {
        self.is_kept_back
    }

    pub fn flush(&mut self) -> Result<(), Halt> {
        self.is_kept_back = false;
        // The channel counts batches, so empty ones would soon make the planner wait.
        if self.batch.is_empty() {
            return Ok(());
        }
        let batch = std::mem::replace(&mut self.batch, Vec::with_capacity(BATCH_CUES));
        self.batches.send(batch).map_err(|_| None)
    }

    /// The planned time of all the segments so far.
    pub fn cued_s(&self) -> f64 {
        self.cued_s
    }

    /// The part of that which has yet to run, unless the card's time waits for the planner.
    pub fn ahead_s(&self) -> Option<f64> {
        let done_s = f64::from_bits(self.done_s.as_ref()?.load(Ordering::Relaxed));
        Some(self.cued_s - done_s)
    }

    /// Whether the controller still wants cues.
    pub fn is_wanted(&self) -> bool {
        !matches!(
            self.reports.try_recv(),
            Err(mpsc::TryRecvError::Disconnected)
        )
    }

    /// Runs a probing move. Gives where it tripped, if it did, and where the axes came to rest.
    pub fn probe(&mut self, segments: Vec<Segment>) -> Result<(Option<Point>, Stand), Halt> {
        self.cued_s += segments.iter().map(|part| part.duration_s).sum::<f64>();
        match self.ask(Cue::Probe(segments))? {
            Report::Probe(trip, rest) => Ok((trip, rest)),
            Report::Input(_) => unreachable!("each cue has its own kind of report"),
        }
    }

    /// Gives the input's level, unless the wait timed out.
    pub fn input(&mut self, wait: InputWait) -> Result<Option<bool>, Halt> {
        match self.ask(Cue::Input(wait))? {
            Report::Input(level) => Ok(level),
            Report::Probe(..) => unreachable!("each cue has its own kind of report"),
        }
    }

    fn ask(&mut self, cue: Cue) -> Result<Report, Halt> {
        self.batch.push(cue);
        self.flush()?;
        self.reports.recv().map_err(|_| None)
    }
}

//! Lines that are run as they arrive, with look-ahead across them.

mod check;
mod stream;

use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::time::Duration;

pub use check::{LineCheck, Taken};
use stream::Stream;
use truefeed_controller::inner::{Cues, Demands, Halt, Locator, Outset, Work};
use truefeed_files::Problem;

use super::{TYPED_NAME, Typed};

const MOST_WAITING_LINES: usize = 256;

/// Lines that have yet to be [sent](LineSender::send). Give it to the controller to run.
///
/// Each is checked as it comes. The first that is refused ends the run, after those before it.
/// If they come too slowly, the machine is brought to rest in good time, with its outputs on.
/// They can call only the subroutines in the machine's own folder.
#[derive(Debug)]
pub struct Lines {
    offers: Receiver<Offer>,
    ends_at_rest: bool,
}

/// Where [`Lines`] come from. Dropping it ends them.
#[derive(Debug)]
pub struct LineSender(SyncSender<Offer>);

#[derive(Debug)]
struct Offer {
    text: String,
    /// Without one, it follows the line before.
    number: Option<u32>,
    verdict: Option<SyncSender<Verdict>>,
}

/// What is to become of a line that has been [offered](LineSender::offer).
#[derive(Debug)]
pub struct Receipt(Receiver<Verdict>);

/// What has become of it.
#[derive(Debug)]
pub enum Verdict {
    /// It has been planned, and runs unless the run is stopped.
    Taken(Box<Taken>),
    /// It is wrong, and ends the run.
    Refused(Problem),
    /// The run has ended. If it ended well, the line was not looked at.
    Ended,
}

impl Lines {
    /// Both ends.
    pub fn new() -> (LineSender, Self) {
        let (sender, offers) = mpsc::sync_channel(MOST_WAITING_LINES);
        let ends_at_rest = false;
        (
            LineSender(sender),
            Self {
                offers,
                ends_at_rest,
            },
        )
    }

    /// Has the run end by itself once the machine has done every line, and no other has come.
    #[must_use]
    pub fn ending_at_rest(mut self) -> Self {
        self.ends_at_rest = true;
        self
    }
}

impl LineSender {
    /// Sends a line, and waits while very many are waiting. It fails once the run has ended.
    pub fn send(&self, line: &str) -> Result<(), Problem> {
        let sent = self.0.send(Offer {
            text: line.to_owned(),
            number: None,
            verdict: None,
        });
        sent.map_err(|_| Problem::error("the run has ended, so this line was not taken"))
    }

    /// Sends a line that has this `number`, from 1, in the status and the trace.
    pub fn offer(&self, line: &str, number: u32) -> Receipt {
        let (verdict, receipt) = mpsc::sync_channel(1);
        // If the run has ended, the receipt says so.
        drop(self.0.send(Offer {
            text: line.to_owned(),
            number: Some(number),
            verdict: Some(verdict),
        }));
        Receipt(receipt)
    }
}

impl Receipt {
    /// Waits no longer than this. It gives the verdict only once.
    pub fn wait_for(&mut self, time: Duration) -> Option<Verdict> {
        match self.0.recv_timeout(time) {
            Err(RecvTimeoutError::Timeout) => None,
            verdict => Some(verdict.unwrap_or(Verdict::Ended)),
        }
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
        let mut stream = Stream::new(&job, outset, cues)?;
        loop {
            stream.keep_lead()?;
            match self.offers.recv_timeout(stream.patience()) {
                Ok(offer) => stream.take(offer)?,
                Err(RecvTimeoutError::Timeout) if self.ends_at_rest && stream.is_done() => {
                    return stream.end();
                }
                Err(RecvTimeoutError::Timeout) => stream.rest_if_short()?,
                Err(RecvTimeoutError::Disconnected) => return stream.end(),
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

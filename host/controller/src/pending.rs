//! The answer to a request.

use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::time::Duration;

use crate::Unfinished;

type Answer<T> = Result<T, Unfinished>;
type Finish<T> = Box<dyn FnOnce(&mut Answer<T>) + Send>;

/// A request that has been made. It goes on even if this is dropped.
///
/// By the time that it is answered, the controller is free again and its status is up to date.
pub struct Pending<T> {
    answer: Receiver<Answer<T>>,
    /// Work on the answer that may read a file, and so is left to the thread that waits.
    finish: Option<Finish<T>>,
}

impl<T> Pending<T> {
    pub(crate) fn new() -> (SyncSender<Answer<T>>, Self) {
        let (sender, answer) = mpsc::sync_channel(1);
        let finish = None;
        (sender, Self { answer, finish })
    }

    pub(crate) fn finished_by(self, finish: impl FnOnce(&mut Answer<T>) + Send + 'static) -> Self {
        Self {
            finish: Some(Box::new(finish)),
            ..self
        }
    }

    /// Waits for the answer.
    pub fn wait(mut self) -> Result<T, Unfinished> {
        let answer = self.answer.recv().unwrap_or(Err(Unfinished::Closed));
        self.finish(answer)
    }

    /// Waits no longer than this. It gives the answer only once.
    pub fn wait_for(&mut self, time: Duration) -> Option<Result<T, Unfinished>> {
        match self.answer.recv_timeout(time) {
            Err(RecvTimeoutError::Timeout) => None,
            answer => Some(self.finish(answer.unwrap_or(Err(Unfinished::Closed)))),
        }
    }

    fn finish(&mut self, mut answer: Answer<T>) -> Answer<T> {
        if let Some(finish) = self.finish.take() {
            finish(&mut answer);
        }
        answer
    }
}

//! Reading a line from the terminal without holding up the heartbeat.

use std::io::{self, IsTerminal};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::Duration;

const KEY_WAIT: Duration = Duration::from_millis(5);

/// A line that is being typed.
pub struct Line(Receiver<String>);

impl Line {
    pub fn read() -> Self {
        let (sender, line) = mpsc::channel();
        std::thread::spawn(move || {
            let mut typed = Vec::new();
            let _ = io::BufRead::read_until(&mut io::stdin().lock(), b'\n', &mut typed);
            if typed.ends_with(b"\n") {
                let _ = sender.send(String::from_utf8_lossy(&typed).into_owned());
            }
        });
        Self(line)
    }

    /// Waits a moment. Then it gives nothing yet, the line, or `Some(None)` if the input has ended.
    pub fn poll(&self) -> Option<Option<String>> {
        match self.0.recv_timeout(KEY_WAIT) {
            Err(RecvTimeoutError::Timeout) => None,
            line => Some(line.ok()),
        }
    }
}

/// A wait for the Enter key. With no terminal there is none.
#[derive(Default)]
pub struct Prompt {
    answer: Option<Line>,
    is_abandoned: bool,
}

impl Prompt {
    pub fn open(&mut self, ask: impl FnOnce()) {
        if io::stdin().is_terminal() {
            forget_typing();
            ask();
            self.answer = Some(Line::read());
        }
    }

    pub fn is_open(&self) -> bool {
        self.answer.is_some()
    }

    /// It waits a moment for that.
    pub fn is_answered(&mut self) -> bool {
        match self.answer.as_ref().and_then(Line::poll) {
            Some(Some(_)) => self.answer = None,
            Some(None) => self.is_abandoned = true,
            None => {}
        }
        !self.is_open()
    }

    /// The input has ended, so nobody is left to answer.
    pub fn is_abandoned(&self) -> bool {
        self.is_abandoned
    }
}

/// A key pressed earlier must not start the machine under the operator's hands.
pub fn forget_typing() {
    let _ = rustix::termios::tcflush(io::stdin(), rustix::termios::QueueSelector::IFlush);
}

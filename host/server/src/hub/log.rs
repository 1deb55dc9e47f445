//! The latest messages, for every client to read at its own pace.

use std::collections::VecDeque;
use std::sync::Mutex;

use truefeed_controller::{Controller, Event, Stream};
use truefeed_files::{Problem, Severity};

use crate::wire::{Message, MessageKind, shown};
use crate::{limits, lock};

pub struct Log(Mutex<Book>);

struct Book {
    events: Stream<Event>,
    messages: VecDeque<Message>,
    last: u64,
}

impl Log {
    pub fn new(controller: &Controller) -> Self {
        Self(Mutex::new(Book {
            events: controller.subscribe(),
            messages: VecDeque::new(),
            last: 0,
        }))
    }

    /// Once is enough, as for a stop that a page has sent two ways.
    pub fn note(&self, text: &str) {
        self.read(|book| {
            if book.messages.back().is_none_or(|last| last.text != text) {
                book.add(MessageKind::Note, None, text);
            }
        });
    }

    pub fn tell(&self, problems: &[Problem]) {
        for problem in problems {
            let kind = match problem.severity() {
                Severity::Warning => MessageKind::Warning,
                Severity::Error => MessageKind::Error,
            };
            let cure = problem.cure().map(|cure| format!("; {cure}"));
            let text = problem.cause().to_owned() + &cure.unwrap_or_default();
            self.read(|book| book.add(kind, problem.line(), &text));
        }
    }

    pub fn last(&self) -> u64 {
        self.read(|book| book.last)
    }

    pub fn after(&self, number: u64) -> Vec<Message> {
        let is_new = |message: &&Message| message.number > number;
        self.read(|book| book.messages.iter().filter(is_new).cloned().collect())
    }

    /// What the controller has said comes first.
    fn read<T>(&self, look: impl FnOnce(&mut Book) -> T) -> T {
        let mut book = lock(&self.0);
        while let Some(event) = book.events.try_next() {
            if let Event::Message { line, text, .. } = event {
                book.add(MessageKind::Message, (line != 0).then_some(line), &text);
            }
        }
        look(&mut book)
    }
}

impl Book {
    fn add(&mut self, kind: MessageKind, line: Option<u32>, text: &str) {
        if self.messages.len() == limits::MESSAGES {
            self.messages.pop_front();
        }
        self.last += 1;
        self.messages.push_back(Message {
            number: self.last,
            kind,
            line,
            text: shown(text),
        });
    }
}

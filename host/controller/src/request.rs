//! What a handle sends to the controller's thread.

use std::pin::Pin;
use std::sync::Arc;
use std::sync::mpsc::SyncSender;

use truefeed_driver::Frame;
use truefeed_files::Problem;

use crate::grip::Lease;
use crate::inner::AnyBus;
use crate::station::Station;
use crate::stream::Outlet;
use crate::{Event, Jog, Prompt, State, Unfinished};

pub(crate) enum Request {
    Order(Order),
    Errand(Box<Errand>, Arc<Lease>),
    CancelJog,
    Hold,
    /// With the prompt that it answers.
    Resume(Option<Prompt>),
    Override(Override, f64),
    Subscribe(Outlet<Event>),
}

pub(crate) enum Override {
    Feed,
    Rapid,
    Spindle,
}

/// Something that may be done while a program is held.
pub(crate) struct Errand {
    pub task: Task,
    pub answer: SyncSender<Result<Vec<Problem>, Unfinished>>,
}

#[derive(Clone, Copy)]
pub(crate) enum Task {
    Jog(Jog),
    Spindle { is_paused: bool },
}

impl Errand {
    pub fn reply(self, result: Result<Vec<Problem>, Unfinished>) {
        // Whoever asked need not be waiting.
        drop(self.answer.send(result));
    }
}

/// Something to do with the machine. Only one is done at a time, and none waits its turn.
pub(crate) struct Order {
    pub kind: Kind,
    pub act: Box<dyn Act>,
}

pub(crate) enum Kind {
    /// It has this state meanwhile. A busy controller refuses it.
    Move(State),
    /// It is over in a moment. A busy controller refuses it too.
    Brief,
    /// The same, after which frames go to this outlet or nowhere.
    Record(Option<Outlet<Vec<Frame>>>),
    /// Whatever is under way is stopped first.
    Interrupt,
    /// An interrupt, which also tries a card that has been out of reach.
    Reset,
    /// An interrupt, after which the thread ends.
    Close,
}

impl Kind {
    pub fn interrupts(&self) -> bool {
        matches!(self, Self::Interrupt | Self::Reset | Self::Close)
    }
}

/// Sends an answer that has been kept back until the status agrees with it.
pub(crate) type Reply = Box<dyn FnOnce()>;

pub(crate) trait Act: Send {
    fn perform<'s>(
        self: Box<Self>,
        station: &'s mut Station<'_, AnyBus>,
    ) -> Pin<Box<dyn Future<Output = Reply> + 's>>;

    fn refuse(self: Box<Self>, why: Unfinished);
}

/// An [`Act`] that is a closure, with where its answer goes.
pub(crate) struct Closure<F, T> {
    pub act: F,
    pub answer: SyncSender<Result<T, Unfinished>>,
}

impl<F, T> Act for Closure<F, T>
where
    F: AsyncFnOnce(&mut Station<'_, AnyBus>) -> Result<T, Unfinished> + Send + 'static,
    T: Send + 'static,
{
    fn perform<'s>(
        self: Box<Self>,
        station: &'s mut Station<'_, AnyBus>,
    ) -> Pin<Box<dyn Future<Output = Reply> + 's>> {
        let Self { act, answer } = *self;
        Box::pin(async move {
            let result = act(station).await;
            if let Err(unfinished) = &result {
                station.note(unfinished);
            }
            // Whoever asked need not be waiting.
            Box::new(move || drop(answer.send(result))) as Reply
        })
    }

    fn refuse(self: Box<Self>, why: Unfinished) {
        drop(self.answer.send(Err(why)));
    }
}

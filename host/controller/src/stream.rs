//! A bounded channel whose sender never waits.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, Receiver, Sender};

/// What a controller sends to one listener, in order. Iterating waits for each item, and ends when
/// the controller has no more to send. A listener that falls far behind misses some.
pub struct Stream<T> {
    items: Receiver<(T, usize)>,
    counts: Arc<Counts>,
}

/// The controller's end.
pub(crate) struct Outlet<T> {
    items: Sender<(T, usize)>,
    counts: Arc<Counts>,
    room: usize,
}

#[derive(Default)]
struct Counts {
    waiting: AtomicUsize,
    missed: AtomicUsize,
}

/// A stream in which items of at most this much weight in all can wait.
pub(crate) fn stream<T>(room: usize) -> (Outlet<T>, Stream<T>) {
    let ((sender, items), counts) = (mpsc::channel(), Arc::<Counts>::default());
    let outlet = Outlet {
        items: sender,
        counts: counts.clone(),
        room,
    };
    (outlet, Stream { items, counts })
}

impl<T> Outlet<T> {
    /// Says whether anyone is still listening.
    pub fn send(&self, item: T, weight: usize) -> bool {
        if self.waiting() + weight > self.room {
            self.counts.missed.fetch_add(weight, Ordering::Relaxed);
            return true;
        }
        self.counts.waiting.fetch_add(weight, Ordering::Relaxed);
        self.items.send((item, weight)).is_ok()
    }

    /// The weight that a listener has yet to take.
    pub fn waiting(&self) -> usize {
        match Arc::strong_count(&self.counts) {
            1 => 0,
            _ => self.counts.waiting.load(Ordering::Relaxed),
        }
    }
}

impl<T> Stream<T> {
    /// The next item, if it is there already.
    pub fn try_next(&mut self) -> Option<T> {
        self.items.try_recv().ok().map(|item| self.unwrap(item))
    }

    /// How many events or frames were left out, because too many were waiting.
    pub fn missed(&self) -> usize {
        self.counts.missed.load(Ordering::Relaxed)
    }

    fn unwrap(&self, (item, weight): (T, usize)) -> T {
        self.counts.waiting.fetch_sub(weight, Ordering::Relaxed);
        item
    }
}

impl<T> Iterator for Stream<T> {
    type Item = T;

    fn next(&mut self) -> Option<T> {
        self.items.recv().ok().map(|item| self.unwrap(item))
    }
}

//! What keeps a jog going.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// A face's hold on a jog. Dropping it brakes the jog.
#[derive(Debug)]
pub struct Grip(Arc<Lease>);

impl Grip {
    /// A [held jog](crate::Controller::jog_while) brakes when it has not been renewed for this long,
    /// or [sooner](Self::lapse) if it is fast.
    pub const LAPSE: Duration = Duration::from_millis(120);

    pub(crate) fn on(lease: &Arc<Lease>) -> Self {
        Self(lease.clone())
    }

    /// Says that the operator still holds the key. Once the jog has lapsed, this does nothing.
    pub fn renew(&self) {
        if !self.0.is_over() {
            let mut terms = self.0.terms();
            terms.renewed = terms.renewed.map(|_| Instant::now());
        }
    }

    /// How long this jog outlasts a renewal. It is settled once the jog has begun.
    pub fn lapse(&self) -> Duration {
        self.0.terms().lapse
    }

    /// Whether the jog has been admitted. If it is refused, its answer says why.
    pub fn has_begun(&self) -> bool {
        self.0.terms().has_begun
    }
}

impl Drop for Grip {
    fn drop(&mut self) {
        self.0.end();
    }
}

/// The controller's end. Every jog has one.
#[derive(Debug, Default)]
pub(crate) struct Lease(Mutex<Terms>);

#[derive(Debug, Default)]
struct Terms {
    /// If it lapses: when it was last renewed.
    renewed: Option<Instant>,
    lapse: Duration,
    has_begun: bool,
    is_ended: bool,
}

impl Lease {
    pub fn lapsing() -> Self {
        Self(Mutex::new(Terms {
            renewed: Some(Instant::now()),
            lapse: Grip::LAPSE,
            ..Terms::default()
        }))
    }

    pub fn lapses(&self) -> bool {
        self.terms().renewed.is_some()
    }

    pub fn lapse_after(&self, time: Duration) {
        self.terms().lapse = time;
    }

    pub fn begin(&self) {
        self.terms().has_begun = true;
    }

    pub fn end(&self) {
        self.terms().is_ended = true;
    }

    pub fn is_over(&self) -> bool {
        let terms = self.terms();
        terms.is_ended || terms.renewed.is_some_and(|at| at.elapsed() > terms.lapse)
    }

    fn terms(&self) -> MutexGuard<'_, Terms> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

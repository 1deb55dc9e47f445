//! The requests that the card has not yet done, and when to send each again.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use truefeed_abi::ethernet::WINDOW;

use super::wire::Batch;

/// A card that does none of its requests for this long is lost. A slow link gets longer.
const PATIENCE: Duration = Duration::from_secs(2);

/// It must have missed this many too, so that a stall of this computer is not blamed on the card.
const LEAST_TRIES: u32 = 12;

/// How long an answer takes, smoothed as in RFC 6298.
#[derive(Clone, Copy, Debug)]
pub struct RoundTrip {
    mean: Duration,
    deviation: Duration,
}

impl RoundTrip {
    pub fn new(first: Duration) -> Self {
        Self {
            mean: first,
            deviation: first / 2,
        }
    }

    pub fn note(&mut self, time: Duration) {
        self.deviation = (3 * self.deviation + self.mean.abs_diff(time)) / 4;
        self.mean = (7 * self.mean + time) / 8;
    }

    /// How long to wait for an answer.
    pub fn timeout(self) -> Duration {
        let time = self.mean + 4 * self.deviation;
        time.clamp(Duration::from_millis(2), Duration::from_millis(500))
    }
}

struct Request {
    batch: Batch,
    /// When it was last sent, unless it is due at once.
    sent: Option<Instant>,
    /// The card turned it away, as it came before an earlier one.
    was_early: bool,
}

/// The card does requests only in order, so one that is done stands for all before it.
pub struct Window {
    /// The number of the first request in `open`.
    first: u32,
    open: VecDeque<Request>,
    /// When the first began to wait, and how often it has timed out.
    waiting_since: Instant,
    tries: u32,
}

impl Window {
    pub fn new(now: Instant) -> Self {
        Self {
            first: 0,
            open: VecDeque::new(),
            waiting_since: now,
            tries: 0,
        }
    }

    pub fn len(&self) -> usize {
        self.open.len()
    }

    /// How long it is since a request was done or, with none open, one was added.
    pub fn quiet(&self, now: Instant) -> Duration {
        now.saturating_duration_since(self.waiting_since)
    }

    pub fn push(&mut self, batch: Batch, now: Instant) {
        if self.open.is_empty() {
            self.waiting_since = now;
        }
        self.open.push_back(Request {
            batch,
            sent: None,
            was_early: false,
        });
    }

    /// Notes that a request is done. If that is news, gives the number of values that it read.
    pub fn done(&mut self, number: u32, now: Instant) -> Option<usize> {
        let index = self.index(number)?;
        let reads = self.open[index].batch.reads;
        self.open.drain(..=index);
        self.first = number.wrapping_add(1);
        (self.waiting_since, self.tries) = (now, 0);
        for request in self.open.iter_mut().filter(|request| request.was_early) {
            request.sent = None;
        }
        Some(reads)
    }

    pub fn early(&mut self, number: u32) {
        match self.index(number) {
            Some(0) => self.open[0].sent = None,
            Some(index) => self.open[index].was_early = true,
            None => {}
        }
    }

    /// Hands `send` each request that is due, with its number.
    pub fn send_due(&mut self, now: Instant, trip: RoundTrip, mut send: impl FnMut(u32, &Batch)) {
        // The cable is the card's own, so there is no congestion to back far away from.
        let timeout = trip.timeout() + Duration::from_millis(self.tries.min(20).into());
        let first_sent = self.open.front().and_then(|request| request.sent);
        let is_overdue = first_sent.is_some_and(|sent| now >= sent + timeout);
        self.tries += u32::from(is_overdue);
        for (index, request) in (0..).zip(self.open.iter_mut().take(WINDOW)) {
            if is_overdue || request.sent.is_none() {
                (request.sent, request.was_early) = (Some(now), false);
                send(self.first.wrapping_add(index), &request.batch);
            }
        }
    }

    pub fn has_given_up(&self, now: Instant) -> bool {
        self.tries >= LEAST_TRIES && self.quiet(now) > PATIENCE
    }

    fn index(&self, number: u32) -> Option<usize> {
        let index = number.wrapping_sub(self.first) as usize;
        (index < self.open.len().min(WINDOW)).then_some(index)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MS: Duration = Duration::from_millis(1);

    fn due(window: &mut Window, now: Instant) -> Vec<u32> {
        let mut numbers = Vec::new();
        window.send_due(now, RoundTrip::new(MS), |number, _| numbers.push(number));
        numbers
    }

    fn six_requests(first: u32, now: Instant) -> Window {
        let mut window = Window::new(now);
        window.first = first;
        (0..6).for_each(|_| window.push(Batch::default(), now));
        window
    }

    #[test]
    fn an_early_request_goes_again_when_the_gap_closes_even_as_numbers_wrap() {
        let now = Instant::now();
        let mut window = six_requests(u32::MAX, now);
        assert_eq!(due(&mut window, now), [u32::MAX, 0, 1, 2]);
        window.early(1);
        assert!(due(&mut window, now).is_empty());
        assert_eq!(window.done(0, now), Some(0));
        assert_eq!(due(&mut window, now), [1, 3, 4]);
        assert_eq!(window.done(u32::MAX, now), None);
        assert_eq!(due(&mut window, now + 3 * MS), [1, 2, 3, 4]);
    }

    #[test]
    fn silence_ends_the_link_but_a_stall_of_the_host_does_not() {
        let start = Instant::now();
        let mut window = six_requests(0, start);
        due(&mut window, start);
        due(&mut window, start + 60_000 * MS);
        assert!(!window.has_given_up(start + 60_000 * MS));

        let mut window = six_requests(0, start);
        let given_up = (0..).find(|&n| {
            due(&mut window, start + n * MS);
            window.has_given_up(start + n * MS)
        });
        assert_eq!(given_up, Some(2001));
    }
}

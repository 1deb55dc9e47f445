//! One session with a card: what is sent, and what is made of the answers.

use std::net::{Ipv4Addr, UdpSocket};
use std::sync::Arc;
use std::time::{Duration, Instant};

use truefeed_abi::ethernet::{Header, kind};

use super::Error;
use super::stream::Stream;
use super::window::{RoundTrip, Window};
use super::wire::{self, Batch};

/// An idle session sends an empty request this often, to keep its lease.
const KEEP_ALIVE: Duration = Duration::from_millis(100);

/// A write waits no longer than this for others to share its datagram.
const LINGER: Duration = Duration::from_millis(2);

/// Once it has failed it sends nothing more, so nothing stale follows a cable that is put back.
pub struct Connection {
    card: Ipv4Addr,
    socket: Arc<UdpSocket>,
    session: u32,
    epoch: Instant,
    trip: RoundTrip,
    /// The request that is being put together, and when it was begun.
    draft: Option<(Batch, Instant)>,
    pub window: Window,
    /// What requests have read.
    pub values: Vec<u32>,
    pub stream: Option<Stream>,
    pub failure: Option<Error>,
    pub is_closed: bool,
}

impl Connection {
    pub fn new(card: Ipv4Addr, socket: Arc<UdpSocket>, ticket: u32, trip: Duration) -> Self {
        let epoch = Instant::now();
        Self {
            card,
            socket,
            session: ticket,
            epoch,
            trip: RoundTrip::new(trip),
            draft: None,
            window: Window::new(epoch),
            values: Vec::new(),
            stream: None,
            failure: None,
            is_closed: false,
        }
    }

    /// Adds a write or a read to the draft. It is false if the draft is full.
    pub fn add(&mut self, offset: u32, value: Option<u32>) -> bool {
        let begin = || (Batch::default(), Instant::now());
        self.draft.get_or_insert_with(begin).0.add(offset, value)
    }

    /// Makes the draft a request, and sends what is due.
    pub fn post(&mut self) {
        if let Some((batch, _)) = self.draft.take() {
            self.window.push(batch, Instant::now());
        }
        self.send_due();
    }

    pub fn send_due(&mut self) {
        let now = Instant::now();
        if self.window.has_given_up(now) {
            self.failure.get_or_insert(Error::Lost(self.card));
        }
        if self.failure.is_some() {
            return;
        }
        if let Some((batch, _)) = self.draft.take_if(|(_, begun)| now >= *begun + LINGER) {
            self.window.push(batch, now);
        }
        if self.window.len() == 0 && self.window.quiet(now) > KEEP_ALIVE {
            self.window.push(Batch::default(), now);
        }
        let (socket, stamp) = (&self.socket, self.stamp(now));
        let send = |kind, session, sequence, batch: &Batch| {
            let header = Header {
                kind,
                session,
                sequence,
                stamp,
            };
            // An error of the network is only a loss.
            let _ = socket.send(&wire::datagram(header, &batch.words));
        };
        let session = self.session;
        self.window.send_due(now, self.trip, |number, batch| {
            send(kind::EXECUTE, session, number, batch);
        });
        // These need no place in the order. Their answers are known by the inverted session.
        if let Some(stream) = &mut self.stream {
            stream.recall_due(now, self.trip.timeout(), |number, batch| {
                send(kind::PEEK, !session, number, batch);
            });
        }
    }

    pub fn hear(&mut self, header: Header, body: &[u32]) {
        let (now, is_recall) = (Instant::now(), header.session == !self.session);
        if header.session != self.session && !is_recall {
            return;
        }
        if header.kind != kind::TELEMETRY {
            let micros = self.stamp(now).wrapping_sub(header.stamp);
            self.trip.note(Duration::from_micros(micros.into()));
        }
        match (header.kind, &mut self.stream) {
            (kind::DONE, Some(stream)) if is_recall => stream.recalled(header.sequence, body),
            _ if is_recall => {}
            (kind::TELEMETRY, Some(stream)) => stream.pushed(header.sequence, body),
            (kind::DONE, _) => match self.window.done(header.sequence, now) {
                Some(reads) if reads == body.len() => self.values.extend(body),
                Some(_) => self.failure = Some(Error::Garbled(self.card)),
                None => {}
            },
            (kind::EARLY, _) => self.window.early(header.sequence),
            (kind::REFUSED, _) => {
                self.failure.get_or_insert(Error::Lapsed(self.card));
            }
            _ => {}
        }
    }

    fn stamp(&self, now: Instant) -> u32 {
        (now - self.epoch).as_micros() as u32
    }
}

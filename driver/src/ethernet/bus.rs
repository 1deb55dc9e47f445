//! The bus of a card that this program owns.

use std::net::{Ipv4Addr, UdpSocket};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};
use std::{fmt, io, thread};

use socket2::SockRef;
use truefeed_abi::Register;
use truefeed_abi::ethernet::{self as abi, BLOCK_WORDS, HEADER_WORDS, LEASE_S, phy, push};
use truefeed_abi::map::QUEUE;
use truefeed_abi::registers::control::{COMMAND, TELEMETRY_SELECT, TELEMETRY_TAIL, command};
use truefeed_abi::registers::status::{CLOCK_HZ, TELEMETRY_DROPPED, TELEMETRY_HEAD};

use super::connection::Connection;
use super::stream::Stream;
use super::wire::{self, Inbox};
use super::{Error, Probe};
use crate::{Bus, Waiting};

/// Time-outs are looked at this often, by a caller that waits and by the listening thread.
const POLL: Duration = Duration::from_millis(1);
const IDLE_POLL: Duration = Duration::from_millis(4);

/// A writer waits while the card has more requests than this to do.
const BACKLOG: usize = 16;

/// On a poor network, filling the queue can outlast the heartbeat. A host that fills it is alive.
const WORDS_A_HEARTBEAT: usize = 256;

/// Asked of the kernel, which gives no more than `net.core.rmem_max`.
const RECEIVE_BYTES: usize = 16 << 20;

/// A block's bytes on the wire: preamble, Ethernet, IP, UDP, ours, check sequence and gap.
const BLOCK_BYTES: usize = 8 + 14 + 20 + 8 + 4 * HEADER_WORDS + 8 * BLOCK_WORDS + 4 + 12;

/// The share of the wire that telemetry may have.
const TELEMETRY_SHARE: f64 = 0.9;

/// A card that this program owns until the bus is dropped.
///
/// Writes are posted, and are done exactly once and in order. A thread gathers telemetry and keeps
/// the session alive, but gives no heartbeat: a program that hangs still stops the machine.
/// After one failure of the link every call fails.
pub struct EthernetBus {
    card: Ipv4Addr,
    shared: Arc<Shared>,
    clock_hz: u32,
}

struct Shared {
    connection: Mutex<Connection>,
    heard: Condvar,
}

type Guard<'a> = MutexGuard<'a, Connection>;

impl Shared {
    fn lock(&self) -> Guard<'_> {
        self.connection
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
    }

    /// Sends the draft, and waits until `is_done`.
    fn until<'a>(
        &self,
        mut connection: Guard<'a>,
        is_done: impl Fn(&Connection) -> bool,
    ) -> Result<Guard<'a>, Error> {
        loop {
            connection.post();
            if let Some(failure) = &connection.failure {
                return Err(failure.clone());
            }
            if is_done(&connection) {
                return Ok(connection);
            }
            let woken = self.heard.wait_timeout(connection, POLL);
            connection = woken.unwrap_or_else(PoisonError::into_inner).0;
        }
    }

    fn settle<'a>(&self, connection: Guard<'a>) -> Result<Guard<'a>, Error> {
        self.until(connection, |connection| connection.window.len() == 0)
    }

    fn listen(&self, socket: &UdpSocket) {
        let mut inbox = Inbox::new();
        loop {
            let datagram = inbox.receive(socket);
            let mut connection = self.lock();
            if let Some((header, body)) = datagram {
                connection.hear(header, body);
                self.heard.notify_one();
            }
            if connection.is_closed || connection.failure.is_some() {
                return;
            }
            connection.send_due();
        }
    }
}

impl EthernetBus {
    /// Becomes the card's owner. It waits out the lease of an owner that has died.
    pub fn open(card: Ipv4Addr) -> Result<Self, Error> {
        let mut probe = Probe::new(card)?;
        let deadline = Instant::now() + Duration::from_secs(LEASE_S) * 3 / 2;
        loop {
            let asked = Instant::now();
            let report = probe.report()?;
            let result = match report.owner {
                Some(owner) => Err(Error::InUse(card, owner)),
                None => Self::claim(card, report.ticket, asked.elapsed()),
            };
            match result {
                Err(Error::InUse(..) | Error::Lapsed(_)) if asked < deadline => {
                    thread::sleep(Duration::from_millis(50));
                }
                result => return result,
            }
        }
    }

    fn claim(card: Ipv4Addr, ticket: u32, trip: Duration) -> Result<Self, Error> {
        let socket = Arc::new(wire::connect(card)?);
        let shared = Arc::new(Shared {
            connection: Mutex::new(Connection::new(card, socket.clone(), ticket, trip)),
            heard: Condvar::new(),
        });
        let listener = shared.clone();
        let start = || {
            SockRef::from(&*socket).set_recv_buffer_size(RECEIVE_BYTES)?;
            socket.set_read_timeout(Some(IDLE_POLL))?;
            let thread = thread::Builder::new().name("truefeed-ethernet".into());
            thread.spawn(move || listener.listen(&socket))
        };
        start().map_err(|error| wire::no_route(card, error))?;
        let mut bus = Self {
            card,
            shared,
            clock_hz: 0,
        };

        let mut values = [0; 3];
        let registers = [CLOCK_HZ, TELEMETRY_HEAD, TELEMETRY_SELECT];
        bus.exchange(&registers.map(|register| register.offset), &mut values)?;
        let [clock_hz, head, select] = values;
        bus.clock_hz = clock_hz;
        bus.shared.lock().stream = Some(Stream::new(head, select));
        let block = head & push::BLOCK.mask();
        bus.set(TELEMETRY_TAIL, block)?;
        bus.set(abi::ETHERNET_PUSH, block | push::ENABLE.mask())?;
        Ok(bus)
    }

    /// Sets the delay of the card's receive pins, until it loses power.
    ///
    /// If the card hears nothing with it, this fails, and the card goes back to the delay it had.
    pub fn set_receive_delay(&mut self, taps: u32) -> Result<(), Error> {
        if u64::from(taps) > phy::DELAY.max() {
            return Err(Error::Delay(taps));
        }
        self.set(abi::ETHERNET_DELAY, taps)?;
        drop(self.shared.settle(self.shared.lock())?);
        // The cells take some microseconds to get there.
        thread::sleep(Duration::from_millis(10));
        self.exchange(&[abi::ETHERNET_PHY.offset], &mut [0])
    }

    /// Gives the card another address, until it loses power, and lets go of it.
    ///
    /// The card's answer comes from there, so look for it there with a [`Probe`].
    pub fn set_address(self, address: Ipv4Addr) -> Result<(), Error> {
        wire::check_address(address)?;
        if address.is_loopback() {
            return Err(Error::Unusable(address));
        }
        // The write must share its datagram with the one that closes the session.
        let mut connection = self.shared.settle(self.shared.lock())?;
        connection.add(abi::ETHERNET_ADDRESS.offset, Some(address.into()));
        connection.add(abi::ETHERNET_CLOSE.offset, Some(1));
        connection.post();
        Ok(())
    }

    fn set(&mut self, register: Register, value: u32) -> Result<(), Error> {
        self.post([(register.offset, value)])
    }

    fn post(&mut self, writes: impl IntoIterator<Item = (u32, u32)>) -> Result<(), Error> {
        let mut connection = self.shared.lock();
        if let Some(failure) = &connection.failure {
            return Err(failure.clone());
        }
        for (offset, value) in writes {
            while !connection.add(offset, Some(value)) {
                connection = (self.shared).until(connection, |c| c.window.len() <= BACKLOG)?;
            }
            if let Some(stream) = &mut connection.stream
                && offset == TELEMETRY_SELECT.offset
            {
                stream.select(value);
            }
        }
        Ok(())
    }

    /// A request that reads is the last until it is answered. So if the answer is lost and the
    /// card reads again, no later write has come between.
    fn exchange(&mut self, offsets: &[u32], values: &mut [u32]) -> Result<(), Error> {
        let mut connection = self.shared.lock();
        connection.values.clear();
        for &offset in offsets {
            while !connection.add(offset, None) {
                connection = self.shared.settle(connection)?;
            }
        }
        let connection = self.shared.settle(connection)?;
        let lost = connection.stream.as_ref().map_or(0, |s| s.lost_frames);
        for ((value, read), &offset) in values.iter_mut().zip(&connection.values).zip(offsets) {
            // To the caller, a frame that the link lost is one more that the card dropped.
            let is_dropped = offset == TELEMETRY_DROPPED.offset;
            *value = read.wrapping_add(if is_dropped { lost } else { 0 });
        }
        Ok(())
    }
}

impl Bus for EthernetBus {
    fn read(&mut self, offset: u32) -> io::Result<u32> {
        let mut value = [0];
        self.read_many(&[offset], &mut value).map(|()| value[0])
    }

    fn read_many(&mut self, offsets: &[u32], values: &mut [u32]) -> io::Result<()> {
        offsets.iter().copied().try_for_each(wire::check_offset)?;
        Ok(self.exchange(offsets, values)?)
    }

    fn write(&mut self, offset: u32, value: u32) -> io::Result<()> {
        wire::check_offset(offset)?;
        Ok(self.post([(offset, value)])?)
    }

    fn write_words(&mut self, offset: u32, words: &[u64]) -> io::Result<()> {
        let bytes = u32::try_from(8 * words.len()).unwrap_or(u32::MAX);
        wire::check_offset(offset)?;
        wire::check_offset(offset.saturating_add(bytes.saturating_sub(4)))?;
        let starts = (offset..).step_by(8 * WORDS_A_HEARTBEAT);
        for (start, words) in starts.zip(words.chunks(WORDS_A_HEARTBEAT)) {
            let halves = words.iter().flat_map(|&w| [w as u32, (w >> 32) as u32]);
            self.post((start..).step_by(4).zip(halves))?;
            if start >= QUEUE && words.len() == WORDS_A_HEARTBEAT {
                self.set(COMMAND, command::HEARTBEAT.mask())?;
            }
        }
        Ok(())
    }

    fn drain_telemetry(&mut self, words: &mut Vec<u64>) -> io::Result<()> {
        let head = self.read(TELEMETRY_HEAD.offset)?;
        let mut connection = self.shared.lock();
        let end = (connection.stream.as_mut()).map_or(0, |stream| stream.expect(head));
        let has_all = |c: &Connection| c.stream.as_ref().is_none_or(|s| s.has_reached(end));
        if let Some(stream) = &mut self.shared.until(connection, has_all)?.stream {
            stream.take(words);
        }
        Ok(())
    }

    fn telemetry_words_per_second(&self) -> Option<f64> {
        // The card keeps the wire full if its clock is at least four fifths of the PHY's.
        let bytes_per_second = f64::from(self.clock_hz).min(100e6) * 1.25;
        Some(TELEMETRY_SHARE * bytes_per_second * BLOCK_WORDS as f64 / BLOCK_BYTES as f64)
    }

    fn wait(&mut self, time: Duration) -> Waiting<'_> {
        Box::pin(async move {
            // The time must pass after the writes, however late the network brings them.
            drop(self.shared.settle(self.shared.lock())?);
            if time < POLL {
                // The runtime's timers are no finer.
                thread::sleep(time);
                tokio::task::yield_now().await;
            } else {
                tokio::time::sleep(time).await;
            }
            Ok(())
        })
    }
}

impl Drop for EthernetBus {
    fn drop(&mut self) {
        // If this fails the lease runs out, which also frees the card.
        if self.set(abi::ETHERNET_CLOSE, 1).is_ok() {
            drop(self.shared.settle(self.shared.lock()));
        }
        self.shared.lock().is_closed = true;
    }
}

impl fmt::Debug for EthernetBus {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "EthernetBus({})", self.card)
    }
}

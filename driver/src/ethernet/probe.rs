//! Looking at a card without owning it.

use std::io;
use std::net::{Ipv4Addr, UdpSocket};
use std::time::{Duration, Instant};

use truefeed_abi::ethernet::{self as abi, BODY_WORDS, Header, kind, phy};

use super::Error;
use super::wire::{self, Batch, Inbox};
use crate::{Bus, Waiting};

/// How long each of these many requests waits for an answer.
const TRIES: u32 = 20;
const WAIT: Duration = Duration::from_millis(100);

/// A bus that only reads. It disturbs no owner.
#[derive(Debug)]
pub struct Probe {
    card: Ipv4Addr,
    socket: UdpSocket,
    number: u32,
}

/// What a card says of its link.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report {
    /// Where the program that owns it is.
    pub owner: Option<Ipv4Addr>,
    /// Whether its PHY reports a link at a gigabit, if the PHY answers at all.
    pub is_gigabit: Option<bool>,
    /// The delay of its receive pins, in taps.
    pub receive_delay: u32,
    /// The frames that reached it whole since power-up.
    pub good_frames: u32,
    /// Those that were damaged.
    pub bad_frames: u32,
    /// The datagrams that it turned away.
    pub refused: u32,
    pub(super) ticket: u32,
}

impl Probe {
    /// Sends nothing yet.
    pub fn new(card: Ipv4Addr) -> Result<Self, Error> {
        let socket = wire::connect(card)?;
        (socket.set_read_timeout(Some(WAIT / 10))).map_err(|error| wire::no_route(card, error))?;
        Ok(Self {
            card,
            socket,
            number: 0,
        })
    }

    /// Asks the card about its link.
    pub fn report(&mut self) -> Result<Report, Error> {
        let registers = [
            abi::ETHERNET_TICKET,
            abi::ETHERNET_OWNER,
            abi::ETHERNET_PHY,
            abi::ETHERNET_GOOD_FRAMES,
            abi::ETHERNET_BAD_FRAMES,
            abi::ETHERNET_REFUSED,
        ];
        let mut values = [0; 6];
        self.peek(&registers.map(|register| register.offset), &mut values)?;
        let [ticket, owner, state, good_frames, bad_frames, refused] = values;
        Ok(Report {
            owner: (owner != 0).then(|| owner.into()),
            is_gigabit: (phy::PRESENT.is_set(state)).then(|| phy::GIGABIT.is_set(state)),
            receive_delay: phy::DELAY.get(state) as u32,
            good_frames,
            bad_frames,
            refused,
            ticket,
        })
    }

    fn peek(&mut self, offsets: &[u32], values: &mut [u32]) -> Result<(), Error> {
        self.number += 1;
        let request = peek(self.number, offsets);
        let mut inbox = Inbox::new();
        for _ in 0..TRIES {
            // An error here may only be news of an earlier loss.
            let _ = self.socket.send(&request);
            let sent = Instant::now();
            while sent.elapsed() < WAIT {
                if let Some((header, body)) = inbox.receive(&self.socket)
                    && (header.kind, header.sequence) == (kind::DONE, self.number)
                {
                    if body.len() != values.len() {
                        return Err(Error::Garbled(self.card));
                    }
                    values.copy_from_slice(body);
                    return Ok(());
                }
            }
        }
        Err(Error::Silent(self.card))
    }
}

/// A request from anybody for these registers.
pub(super) fn peek(number: u32, offsets: &[u32]) -> Vec<u8> {
    let header = Header {
        kind: kind::PEEK,
        session: 0,
        sequence: number,
        stamp: 0,
    };
    wire::datagram(header, &Batch::reading(offsets.iter().copied()).words)
}

impl Bus for Probe {
    fn read(&mut self, offset: u32) -> io::Result<u32> {
        let mut value = [0];
        self.read_many(&[offset], &mut value).map(|()| value[0])
    }

    fn read_many(&mut self, offsets: &[u32], values: &mut [u32]) -> io::Result<()> {
        offsets.iter().copied().try_for_each(wire::check_offset)?;
        let count = offsets.len().min(values.len());
        let values = values[..count].chunks_mut(BODY_WORDS);
        for (offsets, values) in offsets[..count].chunks(BODY_WORDS).zip(values) {
            self.peek(offsets, values)?;
        }
        Ok(())
    }

    fn write(&mut self, _: u32, _: u32) -> io::Result<()> {
        let cause = "only the card's owner can write to it; open an `EthernetBus`";
        Err(io::Error::new(io::ErrorKind::PermissionDenied, cause))
    }

    fn wait(&mut self, time: Duration) -> Waiting<'_> {
        Box::pin(async move {
            tokio::time::sleep(time).await;
            Ok(())
        })
    }
}

//! The Ethernet link: its UDP datagrams, and its own registers.
//!
//! A datagram is 32-bit big-endian words: a [`Header`], then a request's [`operation`]s, the
//! values that those read, or one block of telemetry.

use crate::declare::{fields, registers};

/// The card's UDP port: the letters `TF`.
pub const PORT: u16 = 0x5446;

/// The card's IPv4 address, unless it is built or told to have another.
pub const DEFAULT_ADDRESS: [u8; 4] = [192, 168, 84, 70];

/// The card's hardware address is this, then its IPv4 address.
pub const HARDWARE_PREFIX: u16 = 0x0254;

/// The first two bytes of every datagram. The last counts versions of this protocol.
pub const MAGIC: u16 = 0x5401;

/// The words of a [`Header`].
pub const HEADER_WORDS: usize = 4;

/// The most words after the header. They fill a frame of 1500 bytes.
pub const BODY_WORDS: usize = 364;

/// The requests that the card can hold while it serves them.
pub const WINDOW: usize = 4;

/// Telemetry is pushed in aligned blocks of this many 64-bit words.
pub const BLOCK_WORDS: usize = 128;

/// The card ends a session that has been silent for this many seconds, and brakes.
pub const LEASE_S: u64 = 1;

/// What a datagram is.
pub mod kind {
    /// Reads, from anybody. It may be broadcast.
    pub const PEEK: u16 = 1;
    /// Reads and writes, from the owner. Number zero, with the ticket, makes its sender the owner.
    pub const EXECUTE: u16 = 2;
    /// The request is done, as is each before it. Its values follow.
    pub const DONE: u16 = 0x81;
    /// An earlier request is missing, so nothing was done.
    pub const EARLY: u16 = 0x82;
    /// The sender is not the owner, so nothing was done.
    pub const REFUSED: u16 = 0x83;
    /// A block of telemetry, whose number stands for the sequence. Each word's low half is first.
    pub const TELEMETRY: u16 = 0x84;
}

/// How every datagram starts. An answer repeats all of its request's but the kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Header {
    /// One of [`kind`].
    pub kind: u16,
    /// The ticket with which the session began.
    pub session: u32,
    /// Counts the session's requests, from zero.
    pub sequence: u32,
    /// The host's own, to time the answer by.
    pub stamp: u32,
}

impl Header {
    /// As it is sent.
    pub fn words(self) -> [u32; HEADER_WORDS] {
        let first = u32::from(MAGIC) << 16 | u32::from(self.kind);
        [first, self.session, self.sequence, self.stamp]
    }

    /// The header that `words` start with, and the rest of them.
    pub fn split(words: &[u32]) -> Option<(Self, &[u32])> {
        let (&[first, session, sequence, stamp], body) = words.split_first_chunk()?;
        let header = Self {
            kind: first as u16,
            session,
            sequence,
            stamp,
        };
        (first >> 16 == u32::from(MAGIC)).then_some((header, body))
    }
}

fields! {
    /// A word that asks for a run of reads or writes. The values to write follow it.
    operation {
        /// The first register's byte offset, over four.
        ADDRESS = 0, 17;
        /// How many registers, from 1.
        COUNT = 17, 9;
        /// Write them.
        WRITE = 31, 1;
    }
}

registers! {
    "Ethernet";
    /// What the next session must quote. It is zero while there is an owner.
    ETHERNET_TICKET = 0x9100, Read;
    /// The owner's IPv4 address. Without an owner it is zero.
    ETHERNET_OWNER = 0x9104, Read;
    /// What the PHY reports, and the receive delay in force.
    ETHERNET_PHY = 0x9108, Read, phy;
    /// The frames that arrived whole since power-up, whoever they were for.
    ETHERNET_GOOD_FRAMES = 0x910c, Read;
    /// Those that were damaged, too short or too long.
    ETHERNET_BAD_FRAMES = 0x9110, Read;
    /// The datagrams to its port that were malformed, found no room, or were not the owner's.
    ETHERNET_REFUSED = 0x9114, Read;
    /// The card's IPv4 address, until power is lost. At zero it has the one that it was built with.
    ETHERNET_ADDRESS = 0x9120, Write;
    /// The delay of the receive pins, from 0 to 127 taps. A session that lapses undoes its change.
    ETHERNET_DELAY = 0x9124, Write;
    /// Starts or stops the pushing of telemetry, which moves `TELEMETRY_TAIL`.
    ETHERNET_PUSH = 0x9128, Write, push;
    /// Any write ends the session.
    ETHERNET_CLOSE = 0x912c, Strobe;
}

fields! {
    /// The fields of [`ETHERNET_PHY`](super::ETHERNET_PHY).
    phy {
        /// The PHY answers by MDIO.
        PRESENT = 0, 1;
        /// It has a link.
        LINK = 1, 1;
        /// The other end offers a gigabit in full duplex, the only speed that the card has.
        GIGABIT = 2, 1;
        /// The delay of the receive pins, in taps.
        DELAY = 8, 7;
    }
}

fields! {
    /// The fields of [`ETHERNET_PUSH`](super::ETHERNET_PUSH).
    push {
        /// Push each block to the owner once it is full. The end of the session clears this.
        ENABLE = 0, 1;
        /// The next block: a count of words like `TELEMETRY_HEAD`, over 128.
        BLOCK = 7, 25;
    }
}

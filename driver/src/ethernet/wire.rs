//! Datagrams as words, and the socket that carries them.

use std::io;
use std::net::{Ipv4Addr, UdpSocket};

use truefeed_abi::ethernet::{BODY_WORDS, HEADER_WORDS, Header, PORT, operation};
use truefeed_abi::map::BAR_BYTES;

use super::Error;

/// The operations of one request. Neighbouring registers share one.
#[derive(Clone, Debug, Default)]
pub struct Batch {
    pub words: Vec<u32>,
    /// The values that its answer has.
    pub reads: usize,
    /// Where the last operation is in `words`.
    last: Option<usize>,
}

impl Batch {
    /// These must fit.
    pub fn reading(offsets: impl IntoIterator<Item = u32>) -> Self {
        let mut batch = Self::default();
        for offset in offsets {
            assert!(batch.add(offset, None), "the reads fit in a request");
        }
        batch
    }

    /// Adds the write of a value, or a read. It is false if there is no room.
    pub fn add(&mut self, offset: u32, value: Option<u32>) -> bool {
        let address = u64::from(offset / 4);
        let joins = self.last.filter(|&last| {
            let word = self.words[last];
            operation::WRITE.is_set(word) == value.is_some()
                && operation::ADDRESS.get(word) + operation::COUNT.get(word) == address
        });
        let words = self.words.len() + usize::from(joins.is_none()) + usize::from(value.is_some());
        let reads = self.reads + usize::from(value.is_none());
        if words.max(reads) > BODY_WORDS {
            return false;
        }
        let last = joins.unwrap_or_else(|| {
            let word = operation::ADDRESS.put(address) | operation::WRITE.put(value.is_some());
            self.words.push(word as u32);
            self.words.len() - 1
        });
        self.words[last] += operation::COUNT.put(1u32) as u32;
        self.words.extend(value);
        (self.last, self.reads) = (Some(last), reads);
        true
    }
}

pub fn check_offset(offset: u32) -> io::Result<()> {
    if offset.is_multiple_of(4) && offset < BAR_BYTES {
        return Ok(());
    }
    let cause = format!("offset {offset:#x} is misaligned or outside the card");
    Err(io::Error::new(io::ErrorKind::InvalidInput, cause))
}

pub fn check_address(card: Ipv4Addr) -> Result<(), Error> {
    let is_one_host = (1..224).contains(&card.octets()[0]);
    is_one_host.then_some(()).ok_or(Error::Unusable(card))
}

/// A socket that hears only this card.
pub fn connect(card: Ipv4Addr) -> Result<UdpSocket, Error> {
    check_address(card)?;
    let open = || {
        let socket = UdpSocket::bind((Ipv4Addr::UNSPECIFIED, 0))?;
        socket.connect((card, PORT)).map(|()| socket)
    };
    open().map_err(|error| no_route(card, error))
}

pub fn no_route(card: Ipv4Addr, error: io::Error) -> Error {
    Error::NoRoute(card, error.kind().to_string())
}

pub fn datagram(header: Header, body: &[u32]) -> Vec<u8> {
    let words = header.words().into_iter().chain(body.iter().copied());
    words.flat_map(u32::to_be_bytes).collect()
}

/// Room for the longest datagram.
pub struct Inbox {
    pub bytes: [u8; 4 * (HEADER_WORDS + BODY_WORDS)],
    words: Vec<u32>,
}

impl Inbox {
    pub fn new() -> Self {
        Self {
            bytes: [0; _],
            words: Vec::new(),
        }
    }

    /// The datagram in the first `length` bytes, if it is of our protocol.
    pub fn parse(&mut self, length: usize) -> Option<(Header, &[u32])> {
        let (words, []) = self.bytes[..length].as_chunks() else {
            return None;
        };
        self.words.clear();
        self.words
            .extend(words.iter().copied().map(u32::from_be_bytes));
        Header::split(&self.words)
    }

    /// Waits for a datagram as long as the socket does. An error of the network is only a loss.
    pub fn receive(&mut self, socket: &UdpSocket) -> Option<(Header, &[u32])> {
        let length = socket.recv(&mut self.bytes).ok()?;
        self.parse(length)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn neighbours_share_an_operation_and_order_is_kept() {
        let mut batch = Batch::default();
        for (offset, value) in [
            (8, Some(7)),
            (12, Some(9)),
            (16, None),
            (20, None),
            (8, None),
        ] {
            assert!(batch.add(offset, value));
        }
        assert_eq!(batch.words, [0x8004_0002, 7, 9, 0x0004_0004, 0x0002_0002]);
        assert_eq!(batch.reads, 3);
    }

    #[test]
    fn neither_a_request_nor_its_answer_outgrows_a_frame() {
        let fitting = |stride: u32, value| {
            let mut batch = Batch::default();
            (0..).take_while(|n| batch.add(n * stride, value)).count()
        };
        assert_eq!([fitting(4, Some(0)), fitting(8, Some(0))], [363, 182]);
        assert_eq!([fitting(4, None), fitting(8, None)], [364, 364]);
    }
}

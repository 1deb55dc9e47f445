//! Finding cards by broadcast.

use std::net::{Ipv4Addr, SocketAddr, UdpSocket};
use std::path::Path;
use std::time::Duration;
use std::{fs, io, thread};

use socket2::{Domain, Socket, Type};
use truefeed_abi::ethernet::{PORT, kind};
use truefeed_abi::{map, registers::status};

use super::probe::peek;
use super::wire::Inbox;

/// The question is put this often, with this long for answers after each.
const ROUNDS: u32 = 3;
const ROUND: Duration = Duration::from_millis(100);

/// A card that answered a broadcast.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Sighting {
    /// Its address.
    pub address: Ipv4Addr,
    /// The network interface that it is on.
    pub interface: String,
}

/// Broadcasts on each interface that `proc/net/dev` under `root` lists. `root` is normally `/`.
///
/// An interface that is down, or that cannot broadcast, is passed over.
pub fn discover(root: &Path) -> Vec<Sighting> {
    let list = fs::read_to_string(root.join("proc/net/dev")).unwrap_or_default();
    let mut sockets: Vec<_> = interfaces(&list)
        .filter_map(|name| Some((name, broadcaster(name).ok()?)))
        .collect();
    let question = peek(0, &[status::IDENTITY.offset]);
    let (mut inbox, mut found) = (Inbox::new(), Vec::new());
    for _ in 0..ROUNDS {
        sockets
            .retain(|(_, socket)| (socket.send_to(&question, (Ipv4Addr::BROADCAST, PORT))).is_ok());
        if !sockets.is_empty() {
            thread::sleep(ROUND);
        }
        for (name, socket) in &sockets {
            while let Ok((length, SocketAddr::V4(from))) = socket.recv_from(&mut inbox.bytes) {
                if let Some((header, [map::IDENTITY])) = inbox.parse(length)
                    && header.kind == kind::DONE
                {
                    found.push(Sighting {
                        address: *from.ip(),
                        interface: (*name).to_owned(),
                    });
                }
            }
        }
    }
    found.sort();
    found.dedup();
    found
}

fn interfaces(list: &str) -> impl Iterator<Item = &str> {
    let names = list.lines().filter_map(|line| line.split_once(':'));
    names
        .map(|(name, _)| name.trim())
        .filter(|&name| name != "lo")
}

fn broadcaster(interface: &str) -> io::Result<UdpSocket> {
    let socket = Socket::new(Domain::IPV4, Type::DGRAM, None)?;
    socket.bind_device(Some(interface.as_bytes()))?;
    socket.set_broadcast(true)?;
    socket.set_nonblocking(true)?;
    Ok(socket.into())
}

//! Why a card on the network cannot be used, and what to do about it.

use std::io;
use std::net::Ipv4Addr;

/// A failure to find, own or reach a card.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// No card can have this address.
    #[error("{0} is not an address that a card can have")]
    Unusable(Ipv4Addr),
    /// The delay is more than the card's cells have.
    #[error("a receive delay of {0} taps is more than the card has")]
    Delay(u32),
    /// This computer cannot send there, for this cause.
    #[error("this computer cannot send to {0}: {1}")]
    NoRoute(Ipv4Addr, String),
    /// Nothing answers.
    #[error("no card answers at {0}")]
    Silent(Ipv4Addr),
    /// The second address owns it.
    #[error("the card at {0} is in use by a program at {1}")]
    InUse(Ipv4Addr, Ipv4Addr),
    /// It answered before, but no longer.
    #[error("the card at {0} has stopped answering, and brakes by itself if it has power")]
    Lost(Ipv4Addr),
    /// It no longer takes this program for its owner.
    #[error("the card at {0} lost its power, or heard nothing for a second and braked")]
    Lapsed(Ipv4Addr),
    /// What answers does not keep to the protocol.
    #[error("the answers from {0} make no sense")]
    Garbled(Ipv4Addr),
}

impl Error {
    /// What the user can do.
    pub fn cure(&self) -> String {
        match self {
            Self::Unusable(_) => "give one host's address, such as 192.168.84.70".into(),
            Self::Delay(_) => "choose from 0 to 127".into(),
            Self::NoRoute(card, _) => format!(
                "give the card's port an address beside it: `sudo ip address add {}/24 dev PORT`",
                neighbour(*card)
            ),
            Self::Silent(card) => format!(
                "check its power and its cable, and that its port is at a gigabit and has an \
                 address such as {}/24; `truefeed devices` lists the cards that answer",
                neighbour(*card)
            ),
            Self::InUse(..) => "end that program; the card is free a second later".into(),
            Self::Lost(_) => "check its cable and its power, then start again".into(),
            Self::Lapsed(_) => {
                "check its cable, keep this computer from sleeping, and start again".into()
            }
            Self::Garbled(_) => "build the bitstream and this program from one release".into(),
        }
    }
}

/// Another address in the card's subnet.
fn neighbour(card: Ipv4Addr) -> Ipv4Addr {
    let [a, b, c, last] = card.octets();
    Ipv4Addr::new(a, b, c, if last == 1 { 2 } else { 1 })
}

impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        Self::other(format!("{error}; {}", error.cure()))
    }
}

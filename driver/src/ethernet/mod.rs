//! A card on Ethernet: finding it, owning it, and reaching it through loss and disorder.
//!
//! ```no_run
//! use truefeed_driver::ethernet::EthernetBus;
//!
//! let bus = EthernetBus::open("192.168.84.70".parse()?)?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! `docs/ethernet.md` has the protocol. The link has no secrecy and no authentication.

mod bus;
mod connection;
mod discovery;
mod error;
mod probe;
mod stream;
mod window;
mod wire;

pub use bus::EthernetBus;
pub use discovery::{Sighting, discover};
pub use error::Error;
pub use probe::{Probe, Report};

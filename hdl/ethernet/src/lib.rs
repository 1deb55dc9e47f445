//! The Ethernet link, between a gigabit PHY's RGMII pins and a Wishbone port.
//!
//! ```text
//!  PHY's clocks      │  the card's clock
//! ─► receiver ─► crossing ─► screen ─► inbox ─► server ◄═► master ◄═► Wishbone
//!                    │                            │  └── session
//! ◄─ transmitter ◄─ crossing ◄─ outbox ◄─ composer
//! ```
//!
//! Frames move in 16-bit halves, first byte on top. Nothing acts on a frame until all of it has
//! arrived and passed every check. `docs/ethernet.md` has the protocol, and `tests/ethernet` runs
//! the emitted Verilog against an independent PHY and against Linux.

mod checksum;
mod composer;
mod endpoint;
mod frame;
mod inbox;
mod mac;
mod outbox;
mod registers;
mod screen;
mod server;

pub use endpoint::{Endpoint, Phy};

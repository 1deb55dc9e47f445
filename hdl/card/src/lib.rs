//! The whole card, for each of its two boards, and the guard that a board puts beside it.
//!
//! ```text
//! Card        hard block ◄═► PCIe ◄═ Wishbone ═► Motion ◄═► connectors
//! Marker      hard block ◄═► PCIe ◄═ Wishbone ═► Wired ◄═► headers
//! Colorlight  PHY ◄═► Ethernet ◄═ Wishbone ═► Wired ◄═► headers
//!
//! Wired       Motion ◄═► pin-out ◄═► pin test
//! Motion      Core ◄═► Pins, converters
//! ```

#[doc(hidden)]
pub mod ax7203;
mod card;
#[doc(hidden)]
pub mod colorlight;
mod guard;
mod motion;
mod page;
#[cfg(test)]
mod tests;
mod wired;

pub use card::Card;
pub use guard::Guard;
#[doc(hidden)]
pub use page::page;

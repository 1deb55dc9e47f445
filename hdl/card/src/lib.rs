//! The whole card, for each of its two boards, and the guard that a board puts beside it.
//!
//! ```text
//! Card        hard block ◄═► PCIe ◄═ Wishbone ═► Core ◄═► Pins ◄═► connectors
//! Colorlight  PHY ◄═► Ethernet ◄═ Wishbone ═► Core ◄═► Pins, converters ◄═► pin-out ◄═► headers
//! ```

mod card;
#[doc(hidden)]
pub mod colorlight;
mod guard;
mod motion;
#[cfg(test)]
mod tests;

pub use card::Card;
pub use guard::Guard;

//! What the card and its driver agree on: registers, records and number formats.
//!
//! The RTL, the driver and the register page are all made from these declarations. The card counts
//! in encoder counts and ticks, and knows nothing of millimetres or seconds.

mod declare;
pub mod ethernet;
pub mod fault;
pub mod format;
pub mod galvo;
pub mod map;
mod page;
pub mod pin_out;
pub mod record;
pub mod registers;
pub mod telemetry;

pub use declare::{Access, Field, Register, RegisterFile};
pub use page::register_page;

/// The most servo axes that a card can have.
pub const AXES: usize = 6;

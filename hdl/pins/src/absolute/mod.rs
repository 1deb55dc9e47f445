//! Absolute encoders on SSI or BiSS-C.

mod clock;
mod frame;
mod unwrap;

pub use clock::SerialClock;
pub use frame::{Frame, Trailer};
pub use unwrap::Unwrap;

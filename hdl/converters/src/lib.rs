//! Converters that keep up with a tick of 1 MHz.
//!
//! ```text
//! sensors ─► AD7380 ─► galvo ─► 4 × LTC2642 ─► amplifiers, deflectors
//! encoder ─► AD7380 ─► sin/cos ─► regulator ─► LTC2642 ─► drive
//! ```
//!
//! Each block is built for a clock rate, from which it works out its part's timing. Every output
//! pin comes straight from a flip-flop, and every input pin goes straight to one.

mod ad7380;
mod galvo;
mod ltc2642;
mod scale;
mod sincos;
mod stage;
mod word;

pub use ad7380::Ad7380;
pub use galvo::{ConverterPins, GalvoConverters};
pub use ltc2642::Ltc2642;
pub use sincos::SinCos;
pub use stage::{StageConverters, StagePins};

/// The fewest clocks that last `nanoseconds`.
///
/// # Panics
/// If the clock is too slow to shape a bit, or too fast for the counters.
fn clocks(nanoseconds: u64, clock_hz: u32) -> usize {
    assert!(
        (50_000_000..=200_000_000).contains(&clock_hz),
        "the converters need a clock of 50 to 200 MHz, not {clock_hz} Hz"
    );
    (nanoseconds * u64::from(clock_hz)).div_ceil(1_000_000_000) as usize
}

const X: usize = 0;
const Y: usize = 1;

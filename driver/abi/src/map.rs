//! The regions of BAR0, by byte offset, and what identifies the card.

/// The size of BAR0.
pub const BAR_BYTES: u32 = 0x8_0000;

/// The core's registers lie below this offset.
pub const CORE_END: u32 = 0x1000;

/// From one axis's registers to the next's.
pub const AXIS_STRIDE: u32 = 0x100;

/// The telemetry frame that the last `SNAPSHOT` command kept, with every word in it.
pub const SNAPSHOT: u32 = 0x1000;

/// The telemetry ring: 64-bit words, low half first.
pub const TELEMETRY: u32 = 0x2_0000;

/// The segment queue, which cannot be read back: 64-bit words, low half first.
pub const QUEUE: u32 = 0x4_0000;

/// The telemetry ring holds two to this power of words.
pub const TELEMETRY_LOG2: usize = 12;

/// The segment queue holds two to this power of words.
pub const QUEUE_LOG2: usize = 14;

/// What the `IDENTITY` register reads.
pub const IDENTITY: u32 = u32::from_be_bytes(*b"TFED");

/// Changes when a driver for the old gateware would go wrong on the new.
pub const VERSION_MAJOR: u32 = 1;

/// Changes when the gateware only gains something.
pub const VERSION_MINOR: u32 = 2;

/// The clocks that the core needs for a tick in which at most one record starts.
pub const fn tick_clocks_needed(axes: usize) -> u32 {
    let (evaluating, scaling) = (56, 21 + 7 * axes as u32);
    if scaling > evaluating {
        scaling
    } else {
        evaluating
    }
}

/// The clock rate of the AX7203, which the simulator takes too. Other cards differ, so ask each for
/// its `CLOCK_HZ` register.
pub const CLOCK_HZ: u32 = 125_000_000;

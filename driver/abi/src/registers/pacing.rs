//! What runs at a pace of its own: the loop of an axis with a slow interface, and pulses by distance.
//!
//! In each tick, the change of X, Y and Z's commands, in counts with 16 fraction bits, is multiplied
//! by their [`PULSE_SCALE`]. The speed is the length of that vector, with X and Y's part grown twice
//! by [`GROWTH`] and Z's once. It is added up in every clock, and each [`PULSE_SPACING`] is a pulse.

use crate::declare::{fields, registers};

/// The most ticks from one run of an axis's loop to the next.
pub const LARGEST_DIVISOR: u32 = 1 << 12;

/// The fraction bits of [`PULSE_SCALE`].
pub const SCALE_FRACTION_BITS: i32 = 20;

/// With a galvo, X's planned force times two to this power is added to X and Y's [`PULSE_SCALE`].
pub const TRIM_BITS: i32 = 27;

/// [`PULSE_SPACING`] counts in two to this power.
pub const SPACING_UNIT_LOG2: i32 = 14;

/// The speed must be below two to this power.
pub const SPEED_BITS: i32 = 26;

/// So must the counts that an axis moves in a tick.
pub const TRAVEL_BITS: i32 = 18;

/// What finding a length multiplies it by, on average over its angles.
pub const GROWTH: f64 = 1.646_227;

/// The fewest clocks in a pulse, and in the gap after it.
pub const SHORTEST_PULSE_CLOCKS: [u32; 2] = [2, 5];

registers! {
    "Pacing (from SKIPPED_TICKS on, each further axis is 0x100 higher)";
    /// Where the laser's pulses by distance go.
    PULSE_MODE = 0x400, ReadWrite, pulse_mode;
    /// The sum of the speed, over clocks, from one pulse to the next, in units of 2¹⁴.
    PULSE_SPACING = 0x404, ReadWrite;
    /// The clocks in a pulse, less two, up to 2²⁴ − 1.
    PULSE_HIGH = 0x408, ReadWrite;
    /// The fewest clocks between pulses, less five, likewise.
    PULSE_LOW = 0x40c, ReadWrite;
    /// The ticks that the axis's loop sits out after each that it runs in, up to 4095. Writing it
    /// with the drives off brings the loops of all axes into step.
    SKIPPED_TICKS = 0x8f0, ReadWrite;
    /// X, Y and Z: the speed for each 2⁻¹⁶ count in a tick, with 20 fraction bits.
    PULSE_SCALE = 0x8f4, ReadWrite;
}

fields! {
    /// The fields of [`PULSE_MODE`](super::PULSE_MODE).
    pulse_mode {
        /// One bit for each digital output that carries the pulses, in place of what records set.
        /// With any set, the laser's power does not fall with the feed.
        OUTPUTS = 0, 8;
        /// With a galvo: the ticks by which the spot lags its command.
        DELAY = 8, 10;
    }
}

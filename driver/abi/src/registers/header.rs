//! The headers of a board that has [pin-outs](crate::pin_out): which one, and a test of each pin.

use crate::declare::{fields, registers};

/// A [`PIN_TEST`] ends by itself after two to this power of clocks.
pub const TEST_CLOCKS_LOG2: usize = 26;

/// The registers that hold the pins' levels, 32 to each, from pin 0 up.
pub const LEVELS: [crate::Register; 3] = [PIN_LEVELS_0, PIN_LEVELS_1, PIN_LEVELS_2];

registers! {
    "Headers";
    /// The pin-out that the gateware was built for: on the Colorlight i9, 1 `mill`, 2 `marker` or
    /// 3 `stage`; on the AX7203, 0 `mill` or 4 `marker`. At 0 there is no pin test.
    PIN_OUT = 0x8800, Read;
    /// Takes the outputs from the machine, for 2²⁶ clocks or until the next write. While the card
    /// is armed it does nothing.
    PIN_TEST = 0x8804, Strobe, pin_test;
    /// The levels at header pins 0 to 31, outputs too, in the order of the pin-out's table.
    PIN_LEVELS_0 = 0x8810, Read;
    /// Pins 32 to 63.
    PIN_LEVELS_1 = 0x8814, Read;
    /// Pins 64 up.
    PIN_LEVELS_2 = 0x8818, Read;
}

fields! {
    /// The fields of [`PIN_TEST`](super::PIN_TEST).
    pin_test {
        /// The one output to drive high. Any other number drives them all low.
        PIN = 0, 7;
        /// Zero gives the outputs back.
        ON = 8, 1;
    }
}

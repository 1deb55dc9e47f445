//! What each header pin of each board carries.
//!
//! The gateware's wiring, its constraints, the tables of `docs/pin-outs.md`, the pin test and the
//! check of a machine file are all made from these lists.

mod ax7203;
mod colorlight;
mod signal;

use Signal::*;
pub use ax7203::{AX7203_MARKER, AX7203_MILL};
pub use colorlight::{MARKER, MILL, STAGE};
pub use signal::Signal;

/// The most header pins that a pin-out assigns.
pub const PINS: usize = 82;

/// A board that the gateware is built for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Board {
    /// The Colorlight i9 on its carrier, over Ethernet.
    Colorlight,
    /// The Alinx AX7203, over PCIe.
    Ax7203,
}

/// A header, and its free pins as their numbers and the FPGA's balls.
struct Header {
    name: &'static str,
    pins: &'static [(u8, &'static str)],
}

/// A choice of signals for a board's headers.
#[derive(Debug, PartialEq, Eq)]
pub struct PinOut {
    /// What the `PIN_OUT` register reads.
    pub number: u32,
    /// What its board's build calls it.
    pub name: &'static str,
    /// The machine that it is for.
    pub about: &'static str,
    /// The board that it is for.
    pub board: Board,
    /// One after another, the signals of the free pins in order.
    signals: &'static [&'static [Signal]],
}

/// A header pin with its signal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Pin {
    /// The header, as printed on the board.
    pub header: &'static str,
    /// The pin's number on it.
    pub number: u8,
    /// The FPGA's ball.
    pub ball: &'static str,
    /// What it carries.
    pub signal: Signal,
}

#[rustfmt::skip]
const X_AND_Y: &[Signal] = &[
    EncoderA(0), EncoderB(0), EncoderIndex(0), Pulse(0), Direction(0), Enable(0), Limit(0), Home(0),
    DriveFault(0), EncoderClock(0),
    EncoderA(1), EncoderB(1), EncoderIndex(1), Pulse(1), Direction(1), Enable(1), Limit(1), Home(1),
    DriveFault(1), EncoderClock(1),
];

#[rustfmt::skip]
const GALVO: &[Signal] = &[
    Xy2(0), Xy2(1), Xy2(2), Xy2(3),
    AdcClock, AdcSelect, AdcCommand, AdcData(0), AdcData(1),
    GalvoDacData(0), GalvoDacData(1), GalvoDacData(2), GalvoDacData(3),
    GalvoDacClock, GalvoDacSelect, GalvoDacClear,
    Enable(0), Enable(1), DriveFault(0), DriveFault(1),
];

impl Board {
    /// Every board.
    pub const ALL: &[Self] = &[Self::Colorlight, Self::Ax7203];

    /// Its pin-outs. The first is the default.
    pub const fn pin_outs(self) -> &'static [&'static PinOut] {
        match self {
            Self::Colorlight => &[&MILL, &MARKER, &STAGE],
            Self::Ax7203 => &[&AX7203_MILL, &AX7203_MARKER],
        }
    }

    /// The clocks in the shortest tick that its converters can serve.
    pub const fn converter_clocks(self) -> u32 {
        match self {
            Self::Colorlight => 83,
            Self::Ax7203 => 106,
        }
    }

    const fn headers(self) -> &'static [Header] {
        match self {
            Self::Colorlight => colorlight::HEADERS,
            Self::Ax7203 => ax7203::HEADERS,
        }
    }
}

impl PinOut {
    /// The one that the `PIN_OUT` register names.
    pub fn numbered(number: u32) -> Option<&'static Self> {
        let all = Board::ALL.iter().flat_map(|board| board.pin_outs());
        all.copied().find(|each| each.number == number)
    }

    /// Its pins, in the order in which the registers number them.
    pub fn pins(&self) -> impl Iterator<Item = Pin> {
        let places = (self.board.headers().iter())
            .flat_map(|header| header.pins.iter().map(|&pin| (header.name, pin)));
        let signals = self.signals.iter().copied().flatten();
        places
            .zip(signals)
            .map(|((header, (number, ball)), &signal)| Pin {
                header,
                number,
                ball,
                signal,
            })
    }

    /// Which of its pins carries `signal`, alone or shared.
    pub fn find(&self, signal: Signal) -> Option<usize> {
        let is_shared =
            |pin: &Pin| pin.signal == SharedDriveFault && matches!(signal, DriveFault(3..));
        self.pins()
            .position(|pin| pin.signal == signal || is_shared(&pin))
    }

    /// A bit for each of its pins that the card drives.
    pub fn outputs(&self) -> u128 {
        let bits = self.pins().enumerate();
        bits.map(|(n, pin)| u128::from(pin.signal.is_output()) << n)
            .sum()
    }

    /// Whether X and Y are the mirrors of a galvo.
    pub fn has_galvo(&self) -> bool {
        self.find(Xy2(0)).or(self.find(AdcClock)).is_some()
    }

    /// Whether X and Y have a stage's converters, in place of axes B and C.
    pub fn has_stage(&self) -> bool {
        self.find(Sine(0)).is_some()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::HashSet;

    #[test]
    fn every_free_pin_has_one_signal_and_no_signal_has_two_pins() {
        for pin_out in Board::ALL.iter().flat_map(|board| board.pin_outs()) {
            let free: usize = pin_out.board.headers().iter().map(|it| it.pins.len()).sum();
            assert!(free <= PINS && pin_out.signals.concat().len() == free);
            let balls: HashSet<_> = pin_out.pins().map(|pin| pin.ball).collect();
            let signals: HashSet<_> = pin_out.pins().map(|pin| pin.signal).collect();
            assert_eq!((balls.len(), signals.len()), (free, free));
            assert_eq!(PinOut::numbered(pin_out.number), Some(*pin_out));
        }
    }

    #[test]
    fn the_ax7203s_pin_outs_agree_on_the_pins_of_every_signal_that_both_have() {
        let mirrors = [Enable(0), Enable(1), DriveFault(0), DriveFault(1)];
        for (number, pin) in AX7203_MARKER.pins().enumerate() {
            if let Some(on_mill) = AX7203_MILL.find(pin.signal) {
                assert!(
                    on_mill == number || mirrors.contains(&pin.signal),
                    "{pin:?}"
                );
            }
        }
    }

    #[test]
    fn no_signal_is_on_a_supply_pin_or_on_a_ball_that_has_another_job() {
        let supplies = [1, 10, 21, 30, 2, 8, 11, 20, 29, 23];
        let taken = "L2 H18 J17 F18 G18 H16 H17 R1 T1 U1 Y2 W1 V1 T2 T3 R3";
        for pin in MILL.pins() {
            assert!(!supplies.contains(&pin.number), "{pin:?}");
            assert!(taken.split(' ').all(|ball| ball != pin.ball), "{pin:?}");
        }
    }
}

//! What each header pin of the Colorlight i9 carries.
//!
//! The gateware's wiring, its constraints, the tables of `docs/pin-outs.md`, the pin test and the
//! check of a machine file are all made from these lists.

mod headers;
mod signal;

use Signal::*;
use headers::HEADERS;
pub use signal::Signal;

/// The header pins that a pin-out assigns.
pub const PINS: usize = 82;

/// A choice of signals for the headers.
#[derive(Debug, PartialEq, Eq)]
pub struct PinOut {
    /// What the `PIN_OUT` register reads.
    pub number: u32,
    /// What `./dev bitstream` calls it.
    pub name: &'static str,
    /// The machine that it is for.
    pub about: &'static str,
    /// For each header from P2 to P6, the signals of its free pins in order.
    headers: [&'static [Signal]; 5],
}

/// A header pin with its signal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Pin {
    /// The header, as printed on the carrier.
    pub header: &'static str,
    /// The pin's number on it.
    pub number: u8,
    /// The FPGA's ball.
    pub ball: &'static str,
    /// What it carries.
    pub signal: Signal,
}

/// Every pin-out. The first is the default.
pub const ALL: &[&PinOut] = &[&MILL, &MARKER, &STAGE];

/// Six servo or stepper axes and a spindle.
pub const MILL: PinOut = PinOut {
    number: 1,
    name: "mill",
    about: "Six servo or stepper axes and a spindle.",
    headers: [Z_AND_A, X_AND_Y, B_AND_C, SPINDLE, DIGITAL],
};

/// A galvo in place of X and Y, and four axes for its stage.
pub const MARKER: PinOut = PinOut {
    number: 2,
    name: "marker",
    about: "A galvo in place of X and Y, and four axes for its stage.",
    headers: [Z_AND_A, GALVO, B_AND_C, SPINDLE, DIGITAL],
};

/// Four axes, of which X and Y take sin/cos encoders and fast DACs.
pub const STAGE: PinOut = PinOut {
    number: 3,
    name: "stage",
    about: "Four axes, of which X and Y take sin/cos encoders and fast DACs.",
    headers: [Z_AND_A, STAGE_CONVERTERS, STAGE_AXES, SPINDLE, DIGITAL],
};

#[rustfmt::skip]
const STAGE_CONVERTERS: &[Signal] = &[
    SinCosClock(0), SinCosSelect(0), SinCosCommand(0), Sine(0), Cosine(0),
    SinCosClock(1), SinCosSelect(1), SinCosCommand(1), Sine(1), Cosine(1),
    FastDacData(0), FastDacData(1), FastDacClock, FastDacSelect, FastDacClear,
    DriveFault(0), DriveFault(1), EncoderClock(0), EncoderClock(1), Spare,
];

#[rustfmt::skip]
const STAGE_AXES: &[Signal] = &[
    EncoderA(0), EncoderB(0), EncoderIndex(0), Pulse(0), Direction(0), Enable(0), Limit(0), Home(0),
    EncoderA(1), EncoderB(1), EncoderIndex(1), Pulse(1), Direction(1), Enable(1), Limit(1), Home(1),
    DacClock, Probe,
];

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

#[rustfmt::skip]
const Z_AND_A: &[Signal] = &[
    EncoderA(2), EncoderB(2), EncoderIndex(2), Pulse(2), Direction(2), Enable(2), Limit(2), Home(2),
    DriveFault(2), EncoderClock(2),
    EncoderA(3), EncoderB(3), EncoderIndex(3), Pulse(3), Direction(3), Enable(3), Limit(3), Home(3),
    SharedDriveFault,
];

#[rustfmt::skip]
const B_AND_C: &[Signal] = &[
    EncoderA(4), EncoderB(4), EncoderIndex(4), Pulse(4), Direction(4), Enable(4), Limit(4), Home(4),
    EncoderA(5), EncoderB(5), EncoderIndex(5), Pulse(5), Direction(5), Enable(5), Limit(5), Home(5),
    DacClock, Probe,
];

#[rustfmt::skip]
const SPINDLE: &[Signal] = &[
    EmergencyStop, SpindleEncoder(0), SpindleEncoder(1), SpindleEncoder(2),
    SpindleOn, SpindleReverse, SpindlePower, Flood, Mist,
    DigitalOut(0), DigitalOut(1), DigitalOut(2), DigitalOut(3), DigitalOut(4),
];

#[rustfmt::skip]
const DIGITAL: &[Signal] = &[
    DigitalOut(5), DigitalOut(6), DigitalOut(7),
    DigitalIn(0), DigitalIn(1), DigitalIn(2), DigitalIn(3),
    DigitalIn(4), DigitalIn(5), DigitalIn(6), DigitalIn(7),
];

impl PinOut {
    /// The one that the `PIN_OUT` register names.
    pub fn numbered(number: u32) -> Option<&'static Self> {
        ALL.iter().copied().find(|each| each.number == number)
    }

    /// Its pins, in the order in which the registers number them.
    pub fn pins(&self) -> impl Iterator<Item = Pin> {
        HEADERS
            .iter()
            .zip(self.headers)
            .flat_map(|(header, signals)| {
                let pins = header.pins.iter().zip(signals);
                pins.map(|(&(number, ball), &signal)| Pin {
                    header: header.name,
                    number,
                    ball,
                    signal,
                })
            })
    }

    /// Which of its pins carries `signal`, alone or shared.
    pub fn find(&self, signal: Signal) -> Option<usize> {
        let is_shared =
            |pin: &Pin| pin.signal == SharedDriveFault && matches!(signal, DriveFault(3..));
        self.pins()
            .position(|pin| pin.signal == signal || is_shared(&pin))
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
        for pin_out in ALL {
            for (header, signals) in HEADERS.iter().zip(pin_out.headers) {
                assert_eq!(header.pins.len(), signals.len(), "{}", header.name);
            }
            let balls: HashSet<_> = pin_out.pins().map(|pin| pin.ball).collect();
            let signals: HashSet<_> = pin_out.pins().map(|pin| pin.signal).collect();
            assert_eq!((balls.len(), signals.len()), (PINS, PINS));
            assert_eq!(PinOut::numbered(pin_out.number), Some(*pin_out));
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

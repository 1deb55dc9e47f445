//! The headers of the Colorlight i9's carrier, and their pin-outs.

use super::Signal::{self, *};
use super::{Board, GALVO, Header, PinOut, X_AND_Y};

/// Left out are the LED's pin, six that go to the carrier's programmer, and nine that have a role
/// while the FPGA loads.
#[rustfmt::skip]
pub(super) const HEADERS: &[Header] = &[
    Header { name: "P2", pins: &[
        (3, "K18"), (4, "T18"), (5, "R17"), (6, "M17"), (7, "U18"), (9, "P18"), (12, "N18"),
        (13, "L20"), (14, "K20"), (15, "G20"), (16, "J20"), (17, "L18"), (18, "M18"), (19, "N17"),
        (22, "U17"), (24, "T17"), (25, "P17"), (26, "R18"), (27, "C18"),
    ] },
    Header { name: "P3", pins: &[
        (3, "D20"), (4, "B19"), (5, "A19"), (6, "A18"), (7, "C4"), (9, "C3"), (12, "A3"),
        (13, "B1"), (14, "D2"), (15, "E2"), (16, "D1"), (17, "C1"), (18, "C2"), (19, "E3"),
        (22, "B4"), (24, "D3"), (25, "C17"), (26, "B18"), (27, "B20"), (28, "F20"),
    ] },
    Header { name: "P4", pins: &[
        (3, "E1"), (4, "E4"), (5, "F3"), (6, "H3"), (7, "H5"), (9, "J5"), (12, "A2"),
        (13, "K4"), (14, "B2"), (17, "E19"), (18, "B3"), (19, "K5"),
        (22, "K3"), (24, "J4"), (25, "H4"), (26, "G3"), (27, "F1"), (28, "F2"),
    ] },
    Header { name: "P5", pins: &[
        (3, "F4"), (4, "E6"), (5, "D16"), (6, "D17"), (7, "E17"), (9, "F16"), (12, "E18"),
        (19, "G16"), (22, "F17"), (24, "E16"), (25, "D18"), (26, "G5"), (27, "F5"), (28, "E5"),
    ] },
    Header { name: "P6", pins: &[
        (3, "J18"), (4, "P16"), (5, "L4"), (6, "N4"), (12, "N2"), (19, "M1"),
        (22, "N3"), (24, "M3"), (26, "M4"), (27, "L5"), (28, "J16"),
    ] },
];

/// Six servo or stepper axes and a spindle.
pub const MILL: PinOut = PinOut {
    number: 1,
    name: "mill",
    about: "Six servo or stepper axes and a spindle.",
    board: Board::Colorlight,
    signals: &[Z_AND_A, X_AND_Y, B_AND_C, SPINDLE, DIGITAL],
};

/// A galvo in place of X and Y, and four axes for its stage.
pub const MARKER: PinOut = PinOut {
    number: 2,
    name: "marker",
    about: "A galvo in place of X and Y, and four axes for its stage.",
    board: Board::Colorlight,
    signals: &[Z_AND_A, GALVO, B_AND_C, SPINDLE, DIGITAL],
};

/// Four axes, of which X and Y take sin/cos encoders and fast DACs.
pub const STAGE: PinOut = PinOut {
    number: 3,
    name: "stage",
    about: "Four axes, of which X and Y take sin/cos encoders and fast DACs.",
    board: Board::Colorlight,
    signals: &[Z_AND_A, STAGE_CONVERTERS, STAGE_AXES, SPINDLE, DIGITAL],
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

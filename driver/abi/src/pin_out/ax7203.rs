//! The headers of the Alinx AX7203, and their pin-outs.

use super::Signal::{self, *};
use super::{Board, GALVO, Header, PinOut, X_AND_Y};

/// Left out is pin 30 of J13, which sets the pull-ups while the FPGA loads.
#[rustfmt::skip]
pub(super) const HEADERS: &[Header] = &[
    Header { name: "J11", pins: &[
        (3, "P16"), (4, "R17"), (5, "R16"), (6, "P15"), (7, "N17"), (8, "P17"),
        (9, "U16"), (10, "T16"), (11, "U17"), (12, "U18"), (13, "P19"), (14, "R19"),
        (15, "V18"), (16, "V19"), (17, "U20"), (18, "V20"), (19, "AA9"), (20, "AB10"),
        (21, "AA10"), (22, "AA11"), (23, "W10"), (24, "V10"), (25, "Y12"), (26, "Y11"),
        (27, "W12"), (28, "W11"), (29, "AA15"), (30, "AB15"), (31, "Y16"), (32, "AA16"),
        (33, "AB16"), (34, "AB17"), (35, "W14"), (36, "Y14"),
    ] },
    Header { name: "J13", pins: &[
        (3, "W16"), (4, "W15"), (5, "V17"), (6, "W17"), (7, "U15"), (8, "V15"),
        (9, "AB21"), (10, "AB22"), (11, "AA21"), (12, "AA20"), (13, "AB20"), (14, "AA19"),
        (15, "AA18"), (16, "AB18"), (17, "T20"), (18, "Y17"), (19, "W22"), (20, "W21"),
        (21, "T21"), (22, "U21"), (23, "Y21"), (24, "Y22"), (25, "W20"), (26, "W19"),
        (27, "Y19"), (28, "Y18"), (29, "V22"), (31, "T18"), (32, "R18"), (33, "R14"),
        (34, "P14"), (35, "N13"), (36, "N14"),
    ] },
];

/// Six servo or stepper axes and a spindle. `constraints/ax7203/pins.xdc` wires it, and the card
/// has no `PIN_OUT` register.
pub const AX7203_MILL: PinOut = PinOut {
    number: 0,
    name: "mill",
    about: "Six servo or stepper axes and a spindle.",
    board: Board::Ax7203,
    signals: &[X_AND_Y, Z, A_AND_B, C, SPINDLE],
};

/// A galvo in place of X and Y, three axes for its stage, and digital pins in place of C.
pub const AX7203_MARKER: PinOut = PinOut {
    number: 4,
    name: "marker",
    about: "A galvo in place of X and Y, three axes for its stage, and digital pins in place of C.",
    board: Board::Ax7203,
    signals: &[GALVO, Z, A_AND_B, DIGITAL_ON_C, SPINDLE],
};

#[rustfmt::skip]
const Z: &[Signal] = &[
    EncoderA(2), EncoderB(2), EncoderIndex(2), Pulse(2), Direction(2), Enable(2), Limit(2), Home(2),
    DriveFault(2), EncoderClock(2),
    EmergencyStop, Probe, Flood, DacClock,
];

#[rustfmt::skip]
const A_AND_B: &[Signal] = &[
    EncoderA(3), EncoderB(3), EncoderIndex(3), Pulse(3), Direction(3), Enable(3), Limit(3), Home(3),
    EncoderA(4), EncoderB(4), EncoderIndex(4), Pulse(4), Direction(4), Enable(4), Limit(4), Home(4),
];

#[rustfmt::skip]
const C: &[Signal] = &[
    EncoderA(5), EncoderB(5), EncoderIndex(5), Pulse(5), Direction(5), Enable(5), Limit(5), Home(5),
];

/// Where the mill has them with `digital_on_c`, and one more output.
#[rustfmt::skip]
const DIGITAL_ON_C: &[Signal] = &[
    DigitalIn(0), DigitalIn(1), DigitalIn(2), DigitalOut(2), DigitalOut(3), DigitalOut(1),
    DigitalIn(3), DigitalIn(4),
];

#[rustfmt::skip]
const SPINDLE: &[Signal] = &[
    SharedDriveFault, SpindleEncoder(0), SpindleEncoder(1),
    SpindleOn, SpindleReverse, SpindlePower, Mist, DigitalOut(0), SpindleEncoder(2),
];

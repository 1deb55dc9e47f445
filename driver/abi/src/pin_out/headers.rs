//! The free pins on the headers of the Colorlight i9's carrier.
//!
//! Left out are the LED's pin, six that go to the carrier's programmer, and nine that have a role
//! while the FPGA loads.

/// A header, and its free pins as their numbers and the FPGA's balls.
pub(super) struct Header {
    pub name: &'static str,
    pub pins: &'static [(u8, &'static str)],
}

#[rustfmt::skip]
pub(super) const HEADERS: [Header; 5] = [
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

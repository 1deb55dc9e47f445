//! A brake that a spring closes and a coil opens.

/// A brake on a motor's shaft. It starts closed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Brake {
    output: usize,
    closing_s: f64,
    opening_s: f64,
    is_closed: bool,
    /// How long its coil has asked for the other state.
    changing_s: f64,
}

impl Brake {
    /// Its friction, as a share of the drive's full force.
    pub const GRIP: f64 = 2.0;

    /// One that is open while the card's digital output `output` is on. It grips nothing until
    /// `closing_s` after that goes off, and grips fully until `opening_s` after it comes on.
    pub fn new(output: usize, closing_s: f64, opening_s: f64) -> Self {
        Self {
            output,
            closing_s,
            opening_s,
            is_closed: true,
            changing_s: 0.0,
        }
    }

    /// Whether it grips.
    pub fn is_closed(&self) -> bool {
        self.is_closed
    }

    pub(crate) fn step(&mut self, outputs: u8, tick_s: f64) {
        let is_powered = outputs >> self.output & 1 == 1;
        let needed_s = match is_powered {
            true => self.opening_s,
            false => self.closing_s,
        };
        if is_powered != self.is_closed {
            self.changing_s = 0.0;
        } else if self.changing_s + tick_s / 2.0 >= needed_s {
            (self.is_closed, self.changing_s) = (!is_powered, 0.0);
        } else {
            self.changing_s += tick_s;
        }
    }
}

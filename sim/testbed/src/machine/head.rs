//! An XY2-100 head and its laser.

use serde::Serialize;

use crate::model::{Model, Port};

/// An edge of the laser's gate.
#[derive(Serialize)]
pub struct Switch {
    clock: u64,
    /// The last 16-bit positions that the head has heard.
    codes: [u16; 2],
}

pub struct Head {
    link: Port,
    gate: Port,
    was_clocked: bool,
    was_lit: bool,
    frames: [u32; 2],
    codes: [u16; 2],
    pub switches: Vec<Switch>,
}

impl Head {
    /// If the card has pins for one.
    pub fn new(model: &Model) -> Option<Self> {
        Some(Self {
            link: model.optional_port("pin_xy2")?,
            gate: model.port("spindle_on"),
            was_clocked: false,
            was_lit: false,
            frames: [0; 2],
            codes: [0; 2],
            switches: Vec::new(),
        })
    }

    pub fn clock(&mut self, clock: u64) {
        let levels = self.link.get();
        let [is_clocked, sync, x, y] = [0, 1, 2, 3].map(|pin| levels >> pin & 1 == 1);
        if std::mem::replace(&mut self.was_clocked, is_clocked) && !is_clocked {
            // Sync is low for the parity bit, which follows the position.
            if !sync {
                self.codes = self.frames.map(|frame| frame as u16);
            }
            for (frame, bit) in self.frames.iter_mut().zip([x, y]) {
                *frame = *frame << 1 | u32::from(bit);
            }
        }
        if std::mem::replace(&mut self.was_lit, self.gate.is_high()) != self.was_lit {
            let codes = self.codes;
            self.switches.push(Switch { clock, codes });
        }
    }
}

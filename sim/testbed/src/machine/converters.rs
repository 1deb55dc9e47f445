//! An AD7380 and an LTC2642: a stage's with its sin/cos encoder, or a galvo's with its X mirror.

use std::f64::consts::TAU;

use rand::{Rng, SeedableRng, rngs::SmallRng};
use serde::Deserialize;

use crate::model::{Model, Port};

const FULL_SCALE_V: f64 = 2.5;

/// An encoder as it truly is.
#[derive(Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Scale {
    pitch: f64,
    sine: Wave,
    cosine: Wave,
    /// The rms noise of each.
    noise_v: f64,
    /// Beyond this position the scale is dirty, and gives a quarter of its signal.
    dirty_beyond: f64,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
struct Wave {
    middle_v: f64,
    peak_v: f64,
    /// The position at which it peaks.
    crest: f64,
}

/// What is on the ADC's two channels.
#[derive(Clone, Copy)]
pub enum Sensor {
    Scale(Scale),
    /// The X mirror, at this many counts a unit. Y stands at zero.
    Mirror(f64),
}

/// The parts of one axis, on bit `axis` of their pins.
pub struct Converters {
    sensor: Sensor,
    axis: usize,
    /// The ADC's CS, SCLK and SDI, then the DAC's CS, SCLK, CLR and DIN.
    outputs: [Port; 7],
    /// The port and the bit of SDOA and of SDOB.
    data: [(Port, usize); 2],
    before: [bool; 7],
    random: SmallRng,
    taken: [u16; 2],
    leaving: [u16; 2],
    command: (u16, u32),
    registers: [u16; 8],
    asked: Option<u16>,
    dac_word: u16,
    dac_code: u16,
}

impl Converters {
    pub fn new(model: &Model, axis: usize, sensor: Sensor) -> Self {
        let (adc, dac, data) = match sensor {
            Sensor::Scale(_) => ("sincos", "fast_dac", [("sine", axis), ("cosine", axis)]),
            Sensor::Mirror(_) => ("adc", "galvo_dac", [("data", 0), ("data", 1)]),
        };
        let outputs = [
            (adc, "select_n"),
            (adc, "clock"),
            (adc, "command"),
            (dac, "select_n"),
            (dac, "clock"),
            (dac, "clear_n"),
            (dac, "data"),
        ];
        let port = |(part, name)| model.port(&format!("pin_{part}_{name}"));
        Self {
            sensor,
            axis,
            outputs: outputs.map(port),
            data: data.map(|(name, bit)| (port((adc, name)), bit)),
            before: [false; 7],
            random: SmallRng::seed_from_u64(axis as u64),
            taken: [0; 2],
            leaving: [0; 2],
            command: (0, 0),
            registers: [0; 8],
            asked: None,
            dac_word: 0,
            dac_code: 0x8000,
        }
    }

    /// Gives the DAC's output, from −1 to 1.
    pub fn clock(&mut self, position: f64) -> f64 {
        let is_shared = |pin| (3..6).contains(&pin);
        let bit = |pin| if is_shared(pin) { 0 } else { self.axis };
        let now: [bool; 7] = std::array::from_fn(|n| self.outputs[n].get() >> bit(n) & 1 == 1);
        let before = std::mem::replace(&mut self.before, now);
        let [rose, fell] = [true, false].map(|to| move |n: usize| now[n] == to && before[n] != to);

        if fell(0) {
            self.leaving = self.asked.take().map_or(self.taken, |word| [word, 0]);
            self.taken = match self.sensor {
                Sensor::Scale(it) => {
                    [it.sine, it.cosine].map(|wave| self.code(&it, wave, position))
                }
                Sensor::Mirror(per_unit) => [(position * per_unit).round() as i16 as u16, 0],
            };
            self.command = (0, 0);
        } else if fell(1) {
            self.command = (self.command.0 << 1 | u16::from(now[2]), self.command.1 + 1);
        } else if rose(1) {
            self.leaving = self.leaving.map(|word| word << 1);
        }
        if let (true, (word, 16)) = (rose(0), self.command) {
            let register = &mut self.registers[usize::from(word >> 12 & 7)];
            match word >> 12 {
                0 => {}
                1..8 => self.asked = Some(word & 0x7000 | *register),
                _ => *register = word & 0xfff,
            }
        }
        for ((port, bit), word) in self.data.into_iter().zip(self.leaving) {
            let level = u64::from(now[0] || word >> 15 == 1);
            port.set(port.get() & !(1 << bit) | level << bit);
        }

        if rose(4) {
            self.dac_word = self.dac_word << 1 | u16::from(now[6]);
        }
        if !now[5] {
            self.dac_code = 0x8000;
        } else if rose(3) {
            self.dac_code = self.dac_word;
        }
        f64::from(self.dac_code) / 32_768.0 - 1.0
    }

    fn code(&mut self, scale: &Scale, wave: Wave, position: f64) -> u16 {
        let clean = if position > scale.dirty_beyond {
            0.25
        } else {
            1.0
        };
        let swing = clean * wave.peak_v * (TAU * (position - wave.crest) / scale.pitch).cos();
        let normal = (0..12).map(|_| self.random.random::<f64>()).sum::<f64>() - 6.0;
        let volts = wave.middle_v + swing + scale.noise_v * normal;
        (volts / FULL_SCALE_V * 32_768.0).round() as i16 as u16
    }
}

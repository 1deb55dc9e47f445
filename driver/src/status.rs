//! What a card says of itself.

use crate::Cause;
use std::fmt;
use truefeed_abi::Field;
use truefeed_abi::registers::status::{fault, inputs};
use truefeed_path::{AXES, AXIS_NAMES};

/// What the gateware was built with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Info {
    /// Its major and minor version.
    pub version: (u32, u32),
    /// How many servo axes it has.
    pub axes: usize,
    /// Whether it has the galvo controller.
    pub has_galvo: bool,
    /// The rate of its clock.
    pub clock_hz: u32,
    /// The 64-bit words in its segment queue.
    pub queue_words: usize,
    /// The 64-bit words in its telemetry ring.
    pub telemetry_words: usize,
}

/// What the card is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Status {
    /// The drives are on.
    pub armed: bool,
    /// Everything that was pushed has been run, up to an [`end`](crate::Card::end).
    pub idle: bool,
    /// Program time stands still, as it does at the end of a hold.
    pub stopped: bool,
    /// The card is braking or waiting for want of segments.
    pub starved: bool,
    /// The axes whose position has been captured.
    pub captured: [bool; AXES],
    /// The first fault since the last [`clear`](crate::Card::clear).
    pub fault: Option<Fault>,
    /// Ticks since power-up.
    pub ticks: u64,
    /// How often the card has braked for want of segments, since it was opened.
    pub underruns: u32,
    /// The frames of telemetry that were lost for want of room, since the card was opened.
    pub dropped_frames: u32,
}

/// Why, where and when the card stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fault {
    /// The first cause.
    pub cause: Cause,
    /// The lowest axis at fault, if the cause has one.
    pub axis: Option<usize>,
    /// The program line, or zero if none was running.
    pub line: u32,
    /// It is the second motor of that axis.
    pub is_of_twin: bool,
}

impl Fault {
    pub(crate) fn decode(word: u32, line: u32) -> Option<Self> {
        let cause = Cause::from_code(fault::CAUSE.get(word))?;
        let axis = each_axis(fault::AXES, word).iter().position(|&set| set);
        Some(Self {
            cause,
            axis,
            line,
            is_of_twin: false,
        })
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(
            out,
            "the card stopped: {}",
            self.cause.name().replace('_', " ")
        )?;
        if let Some(axis) = self.axis {
            write!(out, " on {}", AXIS_NAMES[axis].to_ascii_uppercase())?;
        }
        if self.line != 0 {
            write!(out, " at line {}", self.line)?;
        }
        Ok(())
    }
}

/// The most clocks that the card has needed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Peaks {
    /// For a whole tick.
    pub clocks_per_tick: u32,
    /// From sampling the encoders to the last regulator's output.
    pub latency_clocks: u32,
}

/// The machine's inputs, each true when active.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Switches {
    /// The limit switches.
    pub limit: [bool; AXES],
    /// The home switches.
    pub home: [bool; AXES],
    /// The encoders' index marks.
    pub index: [bool; AXES],
    /// The drives' fault signals.
    pub drive_fault: [bool; AXES],
    /// The encoders' errors.
    pub encoder_error: [bool; AXES],
    /// The probe.
    pub probe: bool,
    /// The emergency stop.
    pub emergency_stop: bool,
}

impl Switches {
    /// From the `INPUTS` register.
    pub fn from_word(word: u32) -> Self {
        Self {
            limit: each_axis(inputs::LIMIT, word),
            home: each_axis(inputs::HOME, word),
            index: each_axis(inputs::INDEX, word),
            drive_fault: each_axis(inputs::DRIVE_FAULT, word),
            encoder_error: each_axis(inputs::ENCODER_ERROR, word),
            probe: inputs::PROBE.is_set(word),
            emergency_stop: inputs::EMERGENCY_STOP.is_set(word),
        }
    }

    /// As the `INPUTS` register holds them.
    pub fn to_word(&self) -> u32 {
        (inputs::LIMIT.put(axis_bits(self.limit))
            | inputs::HOME.put(axis_bits(self.home))
            | inputs::INDEX.put(axis_bits(self.index))
            | inputs::DRIVE_FAULT.put(axis_bits(self.drive_fault))
            | inputs::ENCODER_ERROR.put(axis_bits(self.encoder_error))
            | inputs::PROBE.put(self.probe)
            | inputs::EMERGENCY_STOP.put(self.emergency_stop)) as u32
    }
}

pub(crate) fn each_axis(field: Field, word: u32) -> [bool; AXES] {
    std::array::from_fn(|axis| field.get(word) >> axis & 1 == 1)
}

pub(crate) fn axis_bits(axes: [bool; AXES]) -> u32 {
    axes.iter()
        .rfold(0, |bits, &set| bits << 1 | u32::from(set))
}

//! The core's ports, as `model.cpp` lays them out.

use truefeed_abi::AXES;

/// What the core's input ports carry.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct Inputs {
    pub clock_hz: u32,
    pub hurry: u32,
    pub request: u32,
    pub writes: u32,
    pub address: u32,
    pub data: u32,
    pub stream_ready: u32,
    pub feedback: [u32; AXES],
    pub switches: u32,
    pub spindle_count: u32,
    pub spindle_index: u32,
    pub digital_inputs: u32,
    pub reset: u32,
}

/// The output ports that must be watched in every clock, as they were just before its edge.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct Strobes {
    pub stream_word: u64,
    pub stream_valid: u32,
    pub acknowledge: u32,
    pub data: u32,
    pub sample: u32,
    pub done: u32,
    pub xy2: u32,
    pub digital_pins: u32,
}

/// The output ports that hold their values.
#[derive(Clone, Copy, Debug, Default)]
#[repr(C)]
pub struct Levels {
    pub report: u64,
    pub effort: [u32; AXES],
    pub command: [u32; AXES],
    pub enable: u32,
    pub deflection: [u32; 2],
}

//! ±10 V outputs: one Analog Devices AD5761R per axis, all on one serial clock.
//!
//! A frame is 24 bits, most significant first, while SYNC is low. The part samples on the falling
//! clock edge and acts when SYNC rises. Bits 19 to 16 are the command.

mod channel;
mod sequencer;

pub use channel::DacChannel;
pub use sequencer::{DacSequencer, DacTiming};

const FRAME_BITS: usize = 24;

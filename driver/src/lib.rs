//! The driver of the Truefeed motion card.
//!
//! A [`Card`] is opened on a [`Bus`], configured from a [`Setup`] and armed. It then takes
//! [`Segment`](truefeed_path::Segment)s and gives [`Frame`]s of telemetry. Everything here is in
//! millimetres, degrees and seconds, and in machine coordinates.

mod bus;
mod card;
mod configuration;
mod encode;
mod error;
#[cfg(target_os = "linux")]
pub mod ethernet;
mod gains;
pub mod galvo;
mod interlocks;
#[cfg(target_os = "linux")]
pub mod linux;
mod setup;
mod status;
mod telemetry;
mod units;
mod wiring;

pub use bus::{Bus, Waiting};
pub use card::{Card, Excitation, Injection, Survey, Trigger, Wave};
pub use encode::{ForcePlan, Rehearsal, Ripple, Tracking};
pub use error::Error;
pub use interlocks::{Brake, Panel, PanelInput, PanelState, Twin};
pub use setup::{AxisSetup, Filter, Regulator, Setup};
pub use status::{Fault, Info, Peaks, Status, Switches};
pub use telemetry::{AxisFrame, Frame, Selection, decode_outputs};
pub use truefeed_abi::fault::Cause;
pub use truefeed_abi::pin_out::{Pin, PinOut};
pub use truefeed_abi::telemetry::Signal;
pub use wiring::{
    AxisWiring, Encoder, Output, Parity, PinFlaw, PinRegisters, PinTest, Pulses, Sense, Signals,
    SsiTrailer, Wiring, WiringError,
};

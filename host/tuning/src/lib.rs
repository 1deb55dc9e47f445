//! Measures a servo axis through the card, identifies its drive and tunes its loop.
//!
//! A [`Lab`] has a controller run the experiments: [`step`](Lab::step), [`bode`](Lab::bode),
//! [`ballbar`](Lab::ballbar) and [`tune`](Lab::tune). A [`Bench`] runs them on a bare card. A
//! [`Scope`] captures telemetry around a trigger, and [`Identified`] fits a drive to a trace.
//! `docs/tuning.md` gives the methods.
//!
//! A unit is a millimetre or a degree. A force is given as the output, from −1 to 1, that would
//! balance it.

mod bench;
mod error;
mod experiment;
mod lab;
mod linear;
mod motion;
mod recording;
mod scanner;
mod scope;
mod sincos;
mod stiffen;
#[doc(hidden)] // The command line tells of the other experiments in the same way.
pub mod tell;

pub use bench::{Bench, Watcher};
pub use error::Error;
pub use experiment::ballbar::{Ballbar, Circle, Roundness};
pub use experiment::bode::{Bode, Sweep};
pub use experiment::step::{StepResponse, StepTest};
pub use experiment::tune::{Assessment, Trial, TuneOptions, TuneRequest, Tuning, Verdict};
pub use lab::{Capture, Lab, OnAxis, Target};
pub use linear::{Friction, Margin, Margins, Mode, Plant, Reading};
pub use motion::Bounds;
pub use recording::Identified;
pub use rustfft::num_complex::Complex64;
pub use scanner::ScannerTuning;
pub use scope::{Channel, Condition, Scope};
pub use sincos::Calibration;

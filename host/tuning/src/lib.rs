//! Measures a servo axis through the card, identifies its drive and tunes its loop.
//!
//! A [`Lab`] has a controller run the experiments: [`step`](Lab::step), [`bode`](Lab::bode),
//! [`ballbar`](Lab::ballbar) and [`tune`](Lab::tune). A [`Bench`] runs them on a bare card. A
//! [`Scope`] captures telemetry around a trigger. `docs/tuning.md` gives the methods.
//!
//! A unit is a millimetre or a degree. A force is given as the output, from −1 to 1, that would
//! balance it.

mod bench;
mod design;
mod error;
mod experiment;
mod identify;
mod lab;
mod linear;
mod motion;
mod scope;

pub use bench::{Bench, Watcher};
pub use error::Error;
pub use experiment::ballbar::{Ballbar, Circle, Roundness};
pub use experiment::bode::{Bode, Sweep};
pub use experiment::step::{StepResponse, StepTest};
pub use experiment::tune::{Assessment, Trial, TuneOptions, Tuning};
pub use identify::rigid::Friction;
pub use identify::spectrum::Reading;
pub use lab::{Capture, Lab, OnAxis, Target};
pub use linear::{Margin, Margins, Mode, Plant};
pub use motion::Bounds;
pub use rustfft::num_complex::Complex64;
pub use scope::{Channel, Condition, Scope};

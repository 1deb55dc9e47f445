//! The tool and the work as one mass on a damped spring: `m·y″ + h·y′ + c·y = P(t)`.
//!
//! Every deflection here is a multiple of the static one, `P/c`, and comes from a closed form.
//!
//! ```
//! use truefeed_dynamics::{Mode, PulseTrain};
//!
//! let mode = Mode::new(300.0, 0.0)?;
//! let wheel = PulseTrain::new(mode, 1.5e-3, 2.5e-3)?;
//! assert!((wheel.peak() - 1.3968).abs() < 1e-4);
//! # Ok::<(), truefeed_files::Problem>(())
//! ```

mod fit;
mod harmonic;
mod measurement;
mod mode;
mod pulse;
mod pulse_train;
mod ringing;
mod speeds;
#[doc(hidden)]
pub mod study;
mod swing;

pub use fit::Fit;
pub use harmonic::Harmonic;
pub use measurement::Measurement;
pub use mode::Mode;
pub use pulse::Pulse;
pub use pulse_train::PulseTrain;
pub use speeds::{Excitation, SpeedMap};

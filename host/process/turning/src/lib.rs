//! Predicts how a shaft bends under the tool, and corrects a lathe program ahead of time.
//!
//! A [`Setup`] describes the work. A [`Beam`] gives its compliance, an [`Anticipator`] moves each
//! pass in by the deflection to come, and [`compensate`] writes the result back as G-code.
//!
//! ```
//! use truefeed_turning::{Beam, Support, Work};
//!
//! let mut shaft = Work::plain_shaft(20.0, 300.0, Support::Centres);
//! shaft.face_z = 300.0;
//! let deflection_mm = 200.0 * Beam::new(&shaft).compliance_mm_n(150.0);
//! assert!((deflection_mm - 0.06821).abs() < 1e-5);
//! ```

mod anticipate;
mod beam;
mod chords;
mod moments;
mod resonance;
mod rewrite;
mod setup;
mod stage;
#[doc(hidden)]
pub mod study;

pub use anticipate::{Anticipator, Forecast, Pass};
pub use beam::Beam;
pub use resonance::ResonanceWatch;
pub use rewrite::compensate;
pub use setup::{
    Correction, Cutting, ForceLaw, Setup, Stiffness, StockStep, Support, Table, Vibration, Work,
};
pub use stage::Turning;

/// The axes of a lathe.
const X: usize = 0;
const Z: usize = 2;

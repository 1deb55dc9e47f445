//! A galvo scanner, and the synthesis of its controller. `docs/galvo.md` gives the method.
//!
//! ```
//! use truefeed_driver::galvo::{Design, GalvoSetup};
//!
//! let scanner = GalvoSetup::new(1000.0, [-60.0, 60.0], 40_000.0, 0.002);
//! let design = Design::new(&scanner, 1e6)?;
//! assert!(design.brake_table().all(|[speed, mm]| mm > scanner.braking_distance(speed)));
//! # Ok::<(), truefeed_driver::galvo::DesignError>(())
//! ```

mod arrival;
mod design;
mod linear;
mod matrix;
mod model;
mod observer;
mod phase;
mod registers;
mod setup;
mod tables;

pub use design::{Design, DesignError};
pub use phase::Phase;
pub use setup::{Deflector, GalvoSetup, Head, Law, Resonance};
pub use tables::FineCell;

//! A galvo scanner, and its controller as the card holds it. `docs/galvo.md` gives the method.
//!
//! ```
//! use truefeed_driver::galvo::{Design, GalvoSetup};
//!
//! let scanner = GalvoSetup::new(1000.0, [-60.0, 60.0], 40_000.0, 0.002);
//! let design = Design::new(&scanner, 1e6)?;
//! assert!(design.brake_table().all(|[speed, mm]| mm > scanner.braking_distance(speed)));
//! # Ok::<(), truefeed_driver::galvo::DesignError>(())
//! ```

mod design;
mod fine;
mod flights;
mod phase;
mod registers;
mod setup;

pub use design::{Design, DesignError};
pub use fine::FineCell;
pub use flights::Flights;
pub use phase::Phase;
pub use setup::{Deflector, GalvoSetup, Head, Law, Resonance};

//! The machine file: axes, limits, drives and gains. `docs/machine-file.md` lists its keys.
//!
//! ```
//! use truefeed_machine::Machine;
//!
//! let text = "
//!     [axis.x]
//!     counts_per_unit = 1000
//!     max_velocity = 100
//!     max_acceleration = 1000
//!     max_jerk = 100000";
//! let machine = Machine::parse(text, "slide.toml").expect("a sound file");
//! let setup = machine.setup();
//! assert!(setup.axes[0].as_ref().is_some_and(|x| x.regulator.kp > 0.0));
//! ```

mod amend;
mod axis;
mod cogging;
mod correction;
mod dialect;
mod drive;
mod forces;
mod gains;
mod galvo;
mod homing;
mod idle;
mod inputs;
mod kinematics;
mod machine;
#[doc(hidden)] // The set-up file of `truefeed-turning` is read in the same way.
pub mod reader;
mod shaper;
mod simulator;
mod spindle;
mod template;
mod transmission;
mod true_motor;
mod tuning;
mod twin;
mod units;
mod wiring;

pub use amend::{Amendment, Revision};
pub use axis::Axis;
pub use cogging::CoggingTable;
pub use correction::Correction;
pub use dialect::Dialect;
pub use drive::Drive;
pub use galvo::{Geometry, Lens, Marker, ScannerAmendment, TrueScanner};
pub use homing::Homing;
pub use inputs::Inputs;
pub use kinematics::Kinematics;
pub use machine::Machine;
pub use shaper::Shaper;
pub use simulator::Simulator;
pub use spindle::Spindle;
pub use template::template;
pub use transmission::Transmission;
pub use true_motor::TrueMotor;
pub use twin::Twin;
pub use units::Units;

//! A servo drive, its motor and its load, for the simulator to close loops around.
//!
//! The drive's current lags its command. It pushes a motor with viscous and Coulomb friction, which
//! carries the encoder and is joined to the load by a damped spring.
//!
//! ```
//! use truefeed_plant::{Drive, DriveModel};
//!
//! let mut drive = Drive::new(&DriveModel::default(), 0.001);
//! for _ in 0..100 {
//!     drive.step(0.5);
//! }
//! assert!(drive.count() > 0);
//! ```

mod brake;
mod cut;
mod drive;
mod flow;
mod mechanism;
mod model;
mod optics;
mod ringing;
mod rotor;
mod scanner;
mod spindle;
mod stepper;

pub use brake::Brake;
pub use cut::{Cut, CutLoad, CutModel};
pub use drive::Drive;
pub use mechanism::{Burden, Mechanism, MechanismModel};
pub use model::DriveModel;
pub use optics::Optics;
pub use rotor::RotorModel;
pub use scanner::{Scanner, ScannerModel};
pub use spindle::{Spindle, SpindleModel};
pub use stepper::{Stepper, StepperModel};

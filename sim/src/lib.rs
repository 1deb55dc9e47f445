//! A simulated card and machine, behind the driver's [`Bus`](truefeed_driver::Bus).
//!
//! The card is the emitted Verilog of the core, compiled by Verilator. While the host waits, each
//! tick starts as soon as the last is done, and the [`Rig`] advances by the tick's real period. No
//! time passes while the host only computes, so every run gives the same result.
//!
//! [`Simulator::for_machine`] builds both from a machine file, and [`Kept`] makes them outlast the
//! process.

mod beam;
mod kept;
mod machine;
#[cfg_attr(not(feature = "verilator"), path = "no_model.rs")]
mod model;
mod ports;
mod pulses;
mod rig;
mod sensors;
mod simulator;
mod spindle;
mod witness;

pub use kept::Kept;
pub use machine::{Workpiece, scanner_model, true_scanner};
pub use pulses::{Pulse, PulseLog};
pub use rig::{Optics, Rig, ToolFrame};
pub use sensors::{ProbeSurface, Sensors};
pub use simulator::Simulator;
pub use spindle::WiredSpindle;
pub use truefeed_plant::{
    Brake, Drive, DriveModel, Mechanism, MechanismModel, Scanner, ScannerModel, Stepper,
    StepperModel,
};
pub use witness::Witness;

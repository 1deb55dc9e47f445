//! A job is a program on a machine. This crate checks one, plans it for a
//! [`Controller`](truefeed_controller::Controller) to run, and records the run.
//!
//! Every pass over a program streams, so memory does not grow with its length.
//!
//! ```
//! use truefeed_job::{Job, Program};
//! use truefeed_machine::Machine;
//!
//! let program = Program::from_text("part.nc", "G1 X10 F1200\nM2");
//! let job = Job::new(program, Machine::demonstration())?;
//! let summary = job.check(|_, _| {}).expect("the program is sound");
//! assert_eq!(summary.end[0], 10.0);
//! assert!((summary.duration_s - 0.53).abs() < 0.001);
//! # Ok::<(), truefeed_files::Problem>(())
//! ```

mod charts;
mod check;
mod clock;
mod feed;
mod job;
mod jump;
mod laser;
mod pipeline;
mod plan;
mod program;
#[doc(hidden)]
mod recorder;
mod released;
mod shaper;
mod sky;
mod spindle;
mod stages;
mod threads;
mod trace;
mod travel;

pub use charts::{Burn, PlanCharts, RunCharts};
pub use check::Summary;
pub use feed::{Checked, LineCheck, LineSender, Lines, Receipt, Taken, Typed, Verdict};
pub use job::Job;
pub use plan::Plan;
pub use program::Program;
#[doc(hidden)]
pub use recorder::{Recorder, Wanted};
pub use released::{Ending, Homed, Jog, Manual, Operator, Progress, Reply, Run};
pub use released::{Unfinished, require_homed};
pub use trace::{Trace, Truth};

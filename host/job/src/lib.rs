//! A job is a program on a machine. This crate checks one, runs it on a card and records the run.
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
mod job;
mod jump;
mod laser;
mod manual;
mod plan;
mod program;
mod released;
mod run;
mod spindle;
mod stages;
mod threads;
mod trace;
mod travel;

pub use charts::{Burn, PlanCharts, RunCharts};
pub use check::Summary;
pub use job::Job;
pub use manual::{Homed, Jog, Manual, Unfinished, require_homed};
pub use plan::Plan;
pub use program::Program;
pub use run::{Ending, Operator, Progress, Reply, Run};
pub use trace::Trace;

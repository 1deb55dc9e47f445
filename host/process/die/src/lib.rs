//! Grinding programs for the roll dies of cold pilger mills.
//!
//! A [`Table`] of the groove's depth and width is smoothed into a [`Groove`]. A [`Plan`] chooses
//! the passes for a [`Job`] and checks that its wheel fits. It then writes the G-code, and
//! [`Plan::verify`] reads that text back and sweeps the wheel along it.
//!
//! ```
//! use truefeed_die::{Groove, Job, Plan, Spacing, Table};
//!
//! let table = Table::from_rows([[0.0, 30.0, 30.5], [10.0, 28.2, 28.3], [20.0, 28.2, 28.3]])?;
//! let groove = Groove::within_rounding(&table, 217.0)?;
//! let plan = Plan::new(&groove, Job::new(50.0, 17.0, Spacing::StepDeg(5.0)))?;
//! let program = plan.program(&mut |_| ())?;
//! let verdict = plan.verify(&program, &mut |_| ())?;
//! assert!(verdict.failures.is_empty() && verdict.gouge_mm < 0.001);
//! # Ok::<(), truefeed_files::Problem>(())
//! ```

mod contact;
mod fit;
mod groove;
mod job;
mod letters;
mod pass;
mod plan;
mod pose;
mod program;
mod report;
mod scallop;
mod smooth;
mod spline;
mod stl;
mod summary;
mod table;
mod verify;

pub use groove::{Groove, Sizing};
pub use job::{Job, Spacing};
pub use letters::Letters;
pub use plan::Plan;
pub use table::{Columns, Table, TableOptions, Width};
pub use verify::Verdict;

/// Is told what fraction of a long piece of work is done.
pub type Progress<'a> = &'a mut dyn FnMut(f64);

/// `steps + 1` even values, from `from` to `to`.
fn even_steps([from, to]: [f64; 2], steps: usize) -> impl Iterator<Item = f64> + Clone {
    (0..=steps).map(move |step| from + (to - from) * step as f64 / steps as f64)
}

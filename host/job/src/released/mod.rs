//! Released paths, as thin wrappers round what now does their work.

mod manual;
mod operator;
mod run;
#[cfg(feature = "turning")]
mod turning;

pub use manual::{Homed, Jog, Manual, Unfinished, require_homed};
pub use operator::{Operator, Progress, Reply};
pub use run::{Ending, Run};

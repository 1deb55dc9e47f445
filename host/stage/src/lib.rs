//! What a stage between the interpreter and the planner must do.
//!
//! A job and a process tool both depend on this crate, so that neither needs the other.

use std::any::Any;

use truefeed_files::Problem;
use truefeed_gcode::Interpreter;
use truefeed_path::Step;

/// Takes a stream of steps and gives one back, and knows nothing of its neighbours.
///
/// Limits and travel are checked after the last stage, so a stage need not keep them itself.
pub trait Stage: Any + Send {
    /// Adds to `out` the steps to plan in place of `step`. It may keep steps back for later.
    /// `program` has just yielded `step`, or a later one.
    fn push(
        &mut self,
        step: Step,
        program: &Interpreter,
        out: &mut Vec<Step>,
    ) -> Result<(), Problem>;

    /// The program has ended: adds what it kept back.
    fn finish(&mut self, out: &mut Vec<Step>) -> Result<(), Problem>;

    /// The program has an error. Steps may still follow, but only so that more errors are found.
    fn abandon(&mut self) {}

    /// The warnings so far.
    fn warnings(&self) -> Vec<Problem> {
        Vec::new()
    }
}

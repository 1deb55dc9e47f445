//! Jogs, and the requests that act on a move while it is under way.

use std::ops::RangeInclusive;
use std::sync::Arc;

use truefeed_files::Problem;

use crate::grip::Lease;
use crate::request::{Errand, Override, Request, Task};
use crate::{Controller, Grip, Jog, Pending, Prompt};

impl Controller {
    /// Makes a jog, and gives its warnings. An axis that is not homed has no soft limits, and goes
    /// slowly.
    ///
    /// A program that is [held](crate::State::Held) may be jogged away from. When it is resumed,
    /// the tool comes back the way that it went.
    pub fn jog(&self, jog: Jog) -> Pending<Vec<Problem>> {
        self.errand(Task::Jog(jog), Arc::default())
    }

    /// A jog that goes on only while its grip is [renewed](Grip::renew). It goes no faster than
    /// lets it be at rest within 0.2 s of the last renewal, and a message says if that slows it.
    pub fn jog_while(&self, jog: Jog) -> (Grip, Pending<Vec<Problem>>) {
        let lease = Arc::new(Lease::lapsing());
        (Grip::on(&lease), self.errand(Task::Jog(jog), lease))
    }

    /// A jog that goes on only while its grip is kept.
    pub fn jog_until_dropped(&self, jog: Jog) -> (Grip, Pending<Vec<Problem>>) {
        let lease = Arc::default();
        (Grip::on(&lease), self.errand(Task::Jog(jog), lease))
    }

    /// Brakes a jog. It leaves anything else alone, and a program that was jogged away from held.
    pub fn cancel_jog(&self) {
        self.send(Request::CancelJog);
    }

    /// Stops the spindle of a program that is held, or starts it again. Resuming starts it too.
    pub fn pause_spindle(&self, is_paused: bool) -> Pending<Vec<Problem>> {
        self.errand(Task::Spindle { is_paused }, Arc::default())
    }

    /// Brakes the move that is under way along its path, until [`resume`](Self::resume). The
    /// spindle stays on. An experiment, or a jog away from a program, is stopped instead.
    pub fn hold(&self) {
        self.send(Request::Hold);
    }

    /// Ends a hold, unless the door is open, the hold button is pressed or a jog away is moving.
    pub fn resume(&self) {
        self.send(Request::Resume(None));
    }

    /// Says that the operator has done what `prompt` asked, and resumes.
    pub fn go_on(&self, prompt: Prompt) {
        self.send(Request::Resume(Some(prompt)));
    }

    /// Scales the feed of G-code, from 0 to 2. Above 1 it goes as fast as the plan leaves room for.
    pub fn set_override(&self, share: f64) -> Result<(), Problem> {
        self.scale(Override::Feed, share, 0.0..=2.0)
    }

    /// Slows the rapids of G-code, from 0 to 1. The feed override acts on them as well.
    pub fn set_rapid_override(&self, share: f64) -> Result<(), Problem> {
        self.scale(Override::Rapid, share, 0.0..=1.0)
    }

    /// Scales the spindle's speed or the laser's power, from 0.1 to 2, up to its highest.
    pub fn set_spindle_override(&self, share: f64) -> Result<(), Problem> {
        self.scale(Override::Spindle, share, 0.1..=2.0)
    }

    fn scale(&self, what: Override, share: f64, range: RangeInclusive<f64>) -> Result<(), Problem> {
        if !range.contains(&share) {
            let problem = Problem::error(format!("an override of {share} is out of range"));
            return Err(problem.with_cure(format!(
                "give from {} to {}",
                range.start(),
                range.end()
            )));
        }
        self.send(Request::Override(what, share));
        Ok(())
    }

    fn errand(&self, task: Task, lease: Arc<Lease>) -> Pending<Vec<Problem>> {
        let (answer, pending) = Pending::new();
        self.send(Request::Errand(Box::new(Errand { task, answer }), lease));
        pending
    }
}

//! What a machine's shaper costs a job.

use crate::Job;

impl Job {
    /// How much less than `duration_s` the job would take with no shaper, if its machine has one.
    pub(crate) fn shaper_cost_s(&self, duration_s: f64) -> Option<f64> {
        self.machine.shapers().next()?;
        let mut plain = self.clone();
        (plain.machine.axes.iter_mut().flatten()).for_each(|axis| axis.shaper = None);
        Some(duration_s - plain.check(|_, _| {}).ok()?.duration_s)
    }
}

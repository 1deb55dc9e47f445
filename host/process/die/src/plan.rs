//! The passes of one job in one groove.

use truefeed_files::Problem;

use crate::contact::Polar;
use crate::pass::Pass;
use crate::{Groove, Job, even_steps, fit, scallop};

/// A job whose wheel fits its groove, with its passes chosen.
#[derive(Clone, Debug)]
pub struct Plan<'a> {
    pub(crate) groove: &'a Groove,
    pub(crate) job: Job,
    /// From the groove's bottom to either rim.
    steps: usize,
    /// The polar angle of the outermost passes.
    rim_deg: f64,
    scallop_mm: f64,
}

impl<'a> Plan<'a> {
    /// Refuses a wheel that does not fit, with the place and the largest radius that would.
    pub fn new(groove: &'a Groove, job: Job) -> Result<Self, Problem> {
        job.check()?;
        fit::across(groove, &job)?;
        let steps = scallop::choose_steps(groove, &job)?;
        let rim_deg = fit::along(groove, &job, 90.0 / steps as f64)?;
        groove.check_rows()?;
        let scallop_mm = scallop::highest_mm(groove, &job, steps);
        Ok(Self {
            groove,
            job,
            steps,
            rim_deg,
            scallop_mm,
        })
    }

    /// The job that was planned.
    pub fn job(&self) -> &Job {
        &self.job
    }

    /// The number of passes: one along the bottom, one along each rim, and those between.
    pub fn passes(&self) -> usize {
        2 * self.steps + 1
    }

    /// The polar angle between passes, which divides 90° evenly.
    pub fn step_deg(&self) -> f64 {
        90.0 / self.steps as f64
    }

    /// The highest scallop anywhere in the groove.
    pub fn scallop_mm(&self) -> f64 {
        self.scallop_mm
    }

    /// The highest scallop in the sizing section.
    pub fn sizing_scallop_mm(&self) -> f64 {
        scallop::in_sizing_mm(self.groove, &self.job, self.steps)
    }

    /// What the user should know of the table, its smoothing and the wheel before grinding.
    pub fn warnings(&self) -> Vec<Problem> {
        let mut warnings = self.groove.warnings();
        warnings.extend(self.groove.off_table_warning());
        let deepest_mm = self.groove.smoothed[0].iter().copied().fold(0.0, f64::max);
        let sunk_mm = deepest_mm - self.job.allowance_mm - self.job.wheel_radius_mm;
        if sunk_mm >= 0.0 {
            let cause = format!("the wheel's axis goes {sunk_mm:.1} mm below the die's surface");
            let cure = "check that the spindle clears the rim: only the wheel is verified";
            warnings.push(Problem::warning(cause).with_cure(cure));
        }
        warnings
    }

    pub(crate) fn pass(&self, polar_deg: f64) -> Pass<'_> {
        Pass {
            groove: self.groove,
            job: &self.job,
            polar: Polar::new(polar_deg),
        }
    }

    pub(crate) fn polar_angles_deg(&self) -> impl Iterator<Item = f64> + use<> {
        let rim_deg = self.rim_deg;
        even_steps([-90.0, 90.0], 2 * self.steps).map(move |deg| deg.clamp(-rim_deg, rim_deg))
    }
}

//! The page that shows a job to its engineer.

mod errors;
mod plots;
mod viewer;

use truefeed_report::Page;

use crate::{Plan, Verdict};

impl Plan<'_> {
    /// One self-contained HTML page on the smoothing, the passes and what verification found.
    pub fn report(&self, title: &str, verdict: &Verdict) -> String {
        let (groove, job, sizing) = (self.groove, &self.job, self.groove.sizing());
        let microns = |mm: f64| format!("{:.2} µm", mm * 1e3);
        let page = Page::new(title)
            .figure("Verification", verdict.word())
            .figure("Deepest gouge", microns(verdict.gouge_mm))
            .figure("Most stock left", microns(verdict.stock_mm))
            .figure("Passes", self.passes().to_string())
            .figure("Grinding time", format!("{:.0} min", verdict.duration_s / 60.0))
            .warnings(verdict.failures.iter().chain(&self.warnings()))
            .text(format!(
                "Die radius {} mm, wheel radius {} mm, corner radius {} mm, allowance {} mm, on {} axes. \
                 The passes are {:.3}° apart. The tolerance is {}, and the chord tolerance {}.",
                groove.die_radius_mm,
                job.wheel_radius_mm,
                job.corner_radius_mm,
                job.allowance_mm,
                job.axes().len(),
                self.step_deg(),
                microns(job.tolerance_mm),
                microns(job.chord_mm()),
            ))
            .heading("The wheel in the groove")
            .trusted_html(&viewer::html(self, verdict))
            .heading("Error over the groove")
            .text(format!(
                "The wheel was swept along the program's {} moves and measured against the smoothed groove, \
                 plus the allowance. Each cell shows its worst value. Below zero is a gouge. \
                 A cell is blank where no pass or ridge runs through it.",
                verdict.moves
            ))
            .plot(&errors::under_passes(self, verdict))
            .plot(&errors::between_passes(self, verdict))
            .heading("Smoothing")
            .text(format!(
                "{} rounds move the table by at most {}, at {}°. The sizing section runs from {:.1}° to {:.1}° in \
                 the table. After smoothing it keeps its size to 1 µm from {:.1}° to {:.1}°, which is {:.1} mm.",
                groove.rounds,
                microns(groove.largest_change_mm()),
                groove.largest_change_at_deg(),
                sizing.table_deg[0],
                sizing.table_deg[1],
                sizing.smoothed_deg[0],
                sizing.smoothed_deg[1],
                sizing.length_mm,
            ))
            .plot(&plots::sizes(groove));
        let page = (plots::differences(groove).iter().fold(page, Page::plot))
            .heading("Scallops")
            .plot(&plots::scallops(self))
            .heading("Axes");
        plots::axes(self, verdict)
            .iter()
            .fold(page, Page::plot)
            .html()
    }
}

//! A verified job in figures.

use serde_json::json;
use truefeed_report::Findings;

use crate::{Plan, Table, Verdict};

impl Plan<'_> {
    /// What a user or a script wants to know of this plan for `table`, and of its verification.
    pub fn summary(&self, table: &Table, verdict: &Verdict) -> Findings {
        let (groove, microns) = (self.groove, |mm: f64| format!("{:.3} µm", mm * 1e3));
        let sizing = groove.sizing();
        let [from_deg, to_deg] = sizing.smoothed_deg;
        let [patch_length_mm, patch_width_mm] = verdict.patch_mm;
        let mut findings = Findings::default();
        findings.keys(json!({
            "passes": self.passes(),
            "step_deg": self.step_deg(),
            "scallop_mm": self.scallop_mm(),
            "gouge_mm": verdict.gouge_mm,
            "stock_mm": verdict.stock_mm,
            "lift_mm": verdict.lift_mm,
            "verified": verdict.failures.is_empty(),
            "off_table_mm": verdict.off_table_mm,
            "chord_tolerance_mm": self.job.chord_mm(),
            "patch": { "length_mm": patch_length_mm, "width_mm": patch_width_mm },
            "moves": verdict.moves,
            "duration_s": verdict.duration_s,
            "rows": table.rows().len(),
            "smoothing": {
                "rounds": groove.rounds(),
                "largest_change_mm": groove.largest_change_mm(),
                "at_deg": groove.largest_change_at_deg(),
                "rounding_mm": table.rounding_mm,
            },
            "sizing": {
                "depth_mm": sizing.depth_mm,
                "half_width_mm": sizing.half_width_mm,
                "from_deg": from_deg,
                "to_deg": to_deg,
                "length_mm": sizing.length_mm,
                "scallop_mm": self.sizing_scallop_mm(),
            },
        }));
        let smoothing = format!(
            "{} rounds move it by at most {}, at {}°",
            groove.rounds(),
            microns(groove.largest_change_mm()),
            groove.largest_change_at_deg()
        );
        let scallops = [self.scallop_mm(), self.sizing_scallop_mm()].map(microns);
        let minutes = verdict.duration_s / 60.0;
        for (label, value) in [
            (
                "Table",
                format!("{} rows: {}", table.rows().len(), table.origin()),
            ),
            ("Smoothing", smoothing),
            (
                "Sizing section",
                format!(
                    "{:.1} mm long, from {from_deg:.1}° to {to_deg:.1}°",
                    sizing.length_mm
                ),
            ),
            (
                "Passes",
                format!("{}, {:.3}° apart", self.passes(), self.step_deg()),
            ),
            (
                "Scallop",
                format!("{}, and {} in the sizing section", scallops[0], scallops[1]),
            ),
            (
                "Program",
                format!("{} moves, {minutes:.1} min at its feeds", verdict.moves),
            ),
            ("Chord tolerance", microns(self.job.chord_mm())),
            ("Deepest gouge", microns(verdict.gouge_mm)),
            ("Most stock left", microns(verdict.stock_mm)),
            (
                "Contact patch",
                format!("up to {patch_length_mm:.1} mm long and {patch_width_mm:.1} mm wide"),
            ),
            ("Verification", verdict.word()),
        ] {
            findings.row(label, value);
        }
        findings.warnings = self.warnings();
        findings
    }
}

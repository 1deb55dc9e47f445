//! The view of the wheel that the reader scrubs. Its poses are those that were verified.

use serde_json::json;

use crate::verify::Frame;
use crate::{Plan, Verdict, even_steps};

const SECTIONS: usize = 360;

pub(super) fn html(plan: &Plan, verdict: &Verdict) -> String {
    if verdict.frames.is_empty() {
        return "<p>The program has no pass along the groove.</p>".to_owned();
    }
    let (groove, job) = (plan.groove, &plan.job);
    let rounded = |value: f64| (value * 1e3).round() / 1e3 + 0.0;
    let frame = |frame: &Frame| {
        let (sample, [length_mm, width_mm]) = (frame.sample, frame.patch_mm);
        let (at, [a, x, z, c, y]) = (sample.nearest, sample.pose.to_array());
        [
            f64::from(sample.line),
            a,
            x,
            z,
            c,
            y,
            at.angle_deg,
            frame.polar_deg,
            at.gap_mm * 1e3,
            length_mm,
            width_mm,
        ]
        .map(rounded)
    };
    let axis = |(&(letter, sign), origin): (&(char, f64), f64)| json!({ "letter": letter, "sign": sign, "origin": origin });
    // Numbers and axis letters only, so nothing in it can end the script's element.
    let data = json!({
        "die": groove.die_radius_mm,
        "wheel": job.wheel_radius_mm,
        "corner": job.corner_radius_mm,
        "span": groove.span_deg,
        "axes": job.axes().iter().zip(job.origin()).map(axis).collect::<Vec<_>>(),
        "sizes": even_steps(groove.span_deg, SECTIONS).map(|angle| groove.size_mm(angle).map(rounded)).collect::<Vec<_>>(),
        "passes": verdict.frames.iter().map(|pass| pass.iter().map(frame).collect::<Vec<_>>()).collect::<Vec<_>>(),
    });
    format!(
        "{}<script>\nconst job = {data};\n{}</script>",
        include_str!("viewer.html"),
        include_str!("viewer.js")
    )
}

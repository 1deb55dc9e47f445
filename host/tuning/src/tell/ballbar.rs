//! What a circle has shown.

use serde_json::json;
use truefeed_files::Problem;
use truefeed_path::Plane;
use truefeed_report::{Axis, Findings, Plot, significant};

use super::{fine, thinned};
use crate::bench::letter;
use crate::{Ballbar, Roundness};

/// The columns of [`rows`].
pub const HEADER: &str = "direction,angle_deg,deviation_mm";

pub fn rows(ballbar: &Ballbar) -> impl Iterator<Item = [f64; 3]> {
    turns(ballbar).into_iter().flat_map(|(_, way, turn)| {
        (turn.points.iter()).map(move |&[angle, deviation]| [way, angle, deviation])
    })
}

/// `asked` is the feed that was asked for.
pub fn findings(plane: Plane, radius: f64, asked: f64, ballbar: &Ballbar) -> Findings {
    let [first, second, _] = plane.axes();
    let (across, up) = (letter(first), letter(second));
    let mut findings = Findings::new(format!("Circular test in {across}{up}"));
    findings.keys(json!({
        "radius_mm": radius,
        "feed_mm_s": ballbar.feed,
        "hysteresis_mm": ballbar.hysteresis,
    }));
    let feed = significant(ballbar.feed, 4);
    findings.row("Circle", format!("radius {radius} mm at {feed} mm/s"));
    let deviation = || Axis::linear("radial deviation", "µm");
    let mut polar = Plot::polar(format!("{across} to the right, {up} up"), deviation());
    let angle = Axis::linear(format!("angle from {across}"), "°").range(0.0, 360.0);
    let mut unrolled = Plot::new("Unrolled", angle, deviation());
    for (name, _, turn) in turns(ballbar) {
        findings.keys(json!({ name: {
            "circular_deviation_mm": turn.circular_deviation,
            "radial_deviation_mm": turn.radial_deviation,
        }}));
        let [width, least, most] = [
            turn.circular_deviation,
            turn.radial_deviation[0],
            turn.radial_deviation[1],
        ]
        .map(|length| fine(first, length));
        let label = name[..1].to_uppercase() + &name[1..];
        findings.row(label, format!("{width} wide, radius {least} to {most}"));
        polar = polar.line(name, outline(turn));
        unrolled = unrolled.line(name, outline(turn));
    }
    findings.row("Hysteresis", fine(first, ballbar.hysteresis));
    if ballbar.feed < 0.99 * asked {
        let cause = format!("the axes' limits hold the feed on this circle to {feed} mm/s");
        findings.warn(Problem::warning(cause).with_cure("--feed is in mm/s, not mm/min"));
    }
    findings.plot(polar.y_marker(0.0, ""));
    findings.plot(unrolled);
    findings
}

fn turns(ballbar: &Ballbar) -> [(&'static str, f64, &Roundness); 2] {
    [
        ("counterclockwise", 1.0, &ballbar.counterclockwise),
        ("clockwise", -1.0, &ballbar.clockwise),
    ]
}

/// In micrometres, by rising angle.
fn outline(turn: &Roundness) -> Vec<[f64; 2]> {
    let mut points = turn.points.clone();
    points.sort_by(|a, b| a[0].total_cmp(&b[0]));
    thinned(points.iter().map(|&[angle, mm]| [angle, 1000.0 * mm]))
}

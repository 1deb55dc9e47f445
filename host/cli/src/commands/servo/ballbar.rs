//! `truefeed ballbar`.

use serde_json::json;
use truefeed_files::Problem;
use truefeed_path::Plane;
use truefeed_report::{Axis, Plot, significant};
use truefeed_tuning::Roundness;

use super::{CsvOption, RigOptions, fine, thinned, write_csv};
use crate::checked::letter;
use crate::findings::Findings;
use crate::numbers;
use crate::outcome::{Failure, Outcome};

/// Run a circle both ways about where the machine stands, and plot how round the encoders find it
#[derive(clap::Args)]
#[command(after_help = "Example:
  truefeed ballbar --machine router.toml --radius 25 --feed 50 --report circle.html")]
pub struct Args {
    /// The circle's plane: xy, zx or yz
    #[arg(long, default_value = "xy", value_parser = plane)]
    plane: Plane,

    /// The circle's radius
    #[arg(long, value_name = "MM", default_value_t = 10.0)]
    #[arg(value_parser = numbers::between(0.001, 1e5))]
    radius: f64,

    /// The feed, in millimetres a second
    #[arg(long, value_name = "MM/S", default_value_t = 20.0, value_parser = numbers::positive)]
    feed: f64,

    #[command(flatten)]
    rig: RigOptions,

    #[command(flatten)]
    csv: CsvOption,
}

impl Args {
    pub fn run(self) -> Result<Outcome, Failure> {
        let mut rig = self.rig.open(None, &self.csv.csv)?;
        let [first, second, _] = self.plane.axes();
        let ballbar = rig.measure(|lab| lab.ballbar(self.plane, self.radius, self.feed))?;
        let turns = [
            ("counterclockwise", 1.0, &ballbar.counterclockwise),
            ("clockwise", -1.0, &ballbar.clockwise),
        ];
        let rows = turns.iter().flat_map(|&(_, way, turn)| {
            (turn.points.iter()).map(move |&[angle, deviation]| [way, angle, deviation])
        });
        write_csv(rig.csv, "direction,angle_deg,deviation_mm", rows)?;

        let (across, up) = (letter(first), letter(second));
        let mut findings = Findings::new(format!("Circular test in {across}{up}"));
        findings.keys(json!({
            "radius_mm": self.radius,
            "feed_mm_s": ballbar.feed,
            "hysteresis_mm": ballbar.hysteresis,
        }));
        let feed = significant(ballbar.feed, 4);
        findings.row(
            "Circle",
            format!("radius {} mm at {feed} mm/s", self.radius),
        );
        let deviation = || Axis::linear("radial deviation", "µm");
        let mut polar = Plot::polar(format!("{across} to the right, {up} up"), deviation());
        let angle = Axis::linear(format!("angle from {across}"), "°").range(0.0, 360.0);
        let mut unrolled = Plot::new("Unrolled", angle, deviation());
        for (name, _, turn) in turns {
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
        if ballbar.feed < 0.99 * self.feed {
            let cause = format!("the axes' limits hold the feed on this circle to {feed} mm/s");
            findings.warn(Problem::warning(cause).with_cure("--feed is in mm/s, not mm/min"));
        }
        findings.plot(polar.y_marker(0.0, ""));
        findings.plot(unrolled);
        findings.finish(&self.rig.report)
    }
}

/// In micrometres, by rising angle.
fn outline(turn: &Roundness) -> Vec<[f64; 2]> {
    let mut points = turn.points.clone();
    points.sort_by(|a, b| a[0].total_cmp(&b[0]));
    thinned(points.iter().map(|&[angle, mm]| [angle, 1000.0 * mm]))
}

fn plane(text: &str) -> Result<Plane, &'static str> {
    match text.trim().to_lowercase().as_str() {
        "xy" | "yx" => Ok(Plane::Xy),
        "zx" | "xz" => Ok(Plane::Zx),
        "yz" | "zy" => Ok(Plane::Yz),
        _ => Err("give xy, zx or yz"),
    }
}

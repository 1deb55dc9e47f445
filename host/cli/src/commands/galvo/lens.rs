//! `truefeed galvo lens`.

use std::path::PathBuf;

use serde_json::json;
use truefeed_files::Problem;
use truefeed_machine::Lens;
use truefeed_report::{Axis, Plot, significant};

use super::scanner::load_marker;
use crate::findings::{Findings, ReportOption};
use crate::options::create_outputs;
use crate::outcome::{Failure, Outcome};

/// The field is looked at in this many steps each way, and every so many is drawn as a line.
const STEPS: u32 = 64;
const STEPS_A_LINE: usize = 8;

/// Show the lens correction, and how far the field then reaches
#[derive(clap::Args)]
#[command(after_help = "Example:
  truefeed galvo lens --machine marker.toml --report lens.html")]
pub struct Args {
    /// The machine file, with `correction` or `focal_length` under [galvo]
    #[arg(long, value_name = "FILE")]
    machine: PathBuf,

    #[command(flatten)]
    report: ReportOption,
}

impl Args {
    pub fn run(self) -> Result<Outcome, Failure> {
        let (machine, galvo) = load_marker(&self.machine)?;
        create_outputs([Some(self.machine.as_path())], [&self.report.report])?;
        let lens = machine.marker.lens.as_deref().ok_or_else(|| {
            Problem::error("this galvo has no correction")
                .in_file(&self.machine)
                .with_cure("give `focal_length`, or measure the marks of `truefeed galvo grid`")
        })?;
        let [low, high] = galvo.field;
        let at = |n: u32| low + (high - low) * f64::from(n) / f64::from(STEPS);
        let aims = (0..=STEPS).flat_map(|i| (0..=STEPS).map(move |j| [at(i), at(j)]));
        let shift = |aim: [f64; 2]| {
            let [x, y] = lens.spot(aim);
            (x - aim[0]).hypot(y - aim[1])
        };
        let (largest, reach) = (
            aims.map(shift).fold(0.0, f64::max),
            square(lens, galvo.field),
        );

        let mut findings = Findings::new("Lens correction");
        findings.keys(json!({
            "largest_mm": largest,
            "scatter_mm": lens.noise,
            "square_mm": reach,
        }));
        let length = |mm: f64| machine.readouts.text(0, (mm * 1e3).round() / 1e3);
        findings.row("Largest correction", length(largest));
        findings.row(
            "Scatter of the points",
            format!("{} µm rms", significant(1e3 * lens.noise, 2)),
        );
        findings.row(
            "Largest square",
            format!("{} to {}", length(reach[0]), length(reach[1])),
        );
        machine
            .warnings
            .iter()
            .for_each(|it| findings.warn(it.clone()));

        let mut lines = Vec::new();
        for fixed in (0..=STEPS).step_by(STEPS_A_LINE).map(at) {
            for turned in [false, true] {
                let aim = |along: f64| {
                    if turned {
                        [along, fixed]
                    } else {
                        [fixed, along]
                    }
                };
                lines.extend(
                    (0..=STEPS)
                        .map(|n| lens.spot(aim(at(n))))
                        .chain([[f64::NAN; 2]]),
                );
            }
        }
        let corners = [[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]].map(|it| it.map(|end| reach[end]));
        let axes = (Axis::linear("X", "mm"), Axis::linear("Y", "mm"));
        let plot = Plot::new("The mirrors' field on the work", axes.0, axes.1).equal_aspect();
        findings.plot(
            plot.line("where a square grid would fall with no correction", lines)
                .dashed("the largest true square", corners),
        );
        findings.finish(&self.report)
    }
}

/// The ends of the largest square that the mirrors reach, about the middle of the field.
fn square(lens: &Lens, [low, high]: [f64; 2]) -> [f64; 2] {
    let (middle, mut half) = (low.midpoint(high), f64::MAX);
    for n in 0..=STEPS {
        let along = low + (high - low) * f64::from(n) / f64::from(STEPS);
        for aim in [[along, low], [along, high], [low, along], [high, along]] {
            let [x, y] = lens.spot(aim).map(|at| (at - middle).abs());
            half = half.min(x.max(y));
        }
    }
    let half = (half * 100.0 - 0.1).floor() / 100.0;
    [middle - half, middle + half]
}

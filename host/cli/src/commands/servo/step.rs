//! `truefeed step`.

use serde_json::json;
use truefeed_files::Problem;
use truefeed_path::AXIS_NAMES;
use truefeed_report::{Axis, Plot, significant};
use truefeed_tuning::StepTest;

use super::{AxisOptions, CsvOption, RigOptions, fine, thinned, units, write_csv};
use crate::checked::letter;
use crate::findings::Findings;
use crate::numbers;
use crate::outcome::{Failure, Outcome};

/// Measure an axis's response to a small step: rise time, overshoot and settling
#[derive(clap::Args)]
#[command(after_help = "Examples:
  truefeed step --machine router.toml --axis x --report x.html
  truefeed step --machine router.toml --axis x --size 0.02 --feed 10")]
pub struct Args {
    #[command(flatten)]
    axis: AxisOptions,

    /// The step [default: about the largest that does not saturate the output]
    #[arg(long, value_name = "UNITS", value_parser = numbers::finite)]
    size: Option<f64>,

    /// How long to record after the step
    #[arg(long, value_name = "S", default_value_t = 0.3)]
    #[arg(value_parser = numbers::between(0.01, 30.0))]
    duration: f64,

    /// Take the step while sliding at this many units a second, so that friction does not hide it
    #[arg(long, value_name = "UNITS/S", value_parser = numbers::between(1e-6, 1e9))]
    feed: Option<f64>,

    #[command(flatten)]
    rig: RigOptions,

    #[command(flatten)]
    csv: CsvOption,
}

impl Args {
    pub fn run(self) -> Result<Outcome, Failure> {
        let mut rig = self.rig.open(None, &self.csv.csv)?;
        let target = self.axis.target(&rig);
        let test = StepTest {
            size: self.size,
            duration_s: self.duration,
            feed: self.feed,
        };
        let measured = rig.measure(|lab| lab.step(target, test))?;
        let (axis, step, warning) = (target.axis, measured.found, measured.warning);
        write_csv(rig.csv, "t,target,position,output", &step.rows)?;

        let mut findings = Findings::new(format!("Step response of {}", letter(axis)));
        findings.keys(json!({
            "axis": AXIS_NAMES[axis],
            "size": step.size,
            "rise_s": step.rise_s,
            "overshoot_percent": 100.0 * step.overshoot,
            "settle_s": step.settle_s,
            "final_error": step.final_error,
            "saturated": step.saturated,
        }));
        let time = |seconds: Option<f64>| match seconds {
            Some(seconds) => format!("{} ms", significant(1000.0 * seconds, 3)),
            None => "longer than the record".into(),
        };
        findings.row("Step", fine(axis, step.size));
        findings.row("Rise, 10% to 90%", time(step.rise_s));
        findings.row("Overshoot", format!("{:.1}%", 100.0 * step.overshoot));
        findings.row("Settling to 5%", time(step.settle_s));
        findings.row("Final error", fine(axis, step.final_error));
        let saturated = step.saturated.then(|| {
            Problem::warning("the output reached its limit, which slows the response")
                .with_cure("take a smaller step")
        });
        let stuck = (step.settle_s.is_none() && self.feed.is_none()).then(|| {
            Problem::warning("it has not settled, and at rest friction may be the cause")
                .with_cure("add --feed to see the loop alone, or raise --duration")
        });
        for warning in [warning, saturated, stuck].into_iter().flatten() {
            findings.warn(warning);
        }

        let column = |n: usize, scale: f64| {
            thinned(
                step.rows
                    .iter()
                    .map(|row| [1000.0 * row[0], scale * row[n]]),
            )
        };
        let plot = |title: &str, axis| Plot::new(title, Axis::linear("time", "ms"), axis);
        findings.plot(
            plot("Position", Axis::linear("position", units(axis)[1]))
                .line("measured", column(2, 1000.0))
                .dashed("target", column(1, 1000.0)),
        );
        findings.plot(plot("Output", Axis::linear("output", "")).line("", column(3, 1.0)));
        findings.finish(&self.rig.report)
    }
}

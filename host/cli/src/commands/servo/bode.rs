//! `truefeed bode`.

use serde_json::json;
use truefeed_files::Problem;
use truefeed_path::AXIS_NAMES;
use truefeed_report::significant;
use truefeed_tuning::{Complex64, Reading};

use super::margins::{self, Pair, polar};
use super::{AxisOptions, CsvOption, RigOptions, units, write_csv};
use crate::checked::letter;
use crate::findings::Findings;
use crate::numbers;
use crate::outcome::{Failure, Outcome};

const HEADER: &str = "frequency_hz,plant_gain_db,plant_phase_deg,open_gain_db,open_phase_deg,\
                      closed_gain_db,closed_phase_deg";

/// Measure an axis's plant, open loop and closed loop, and its margins, while it slides
#[derive(clap::Args)]
#[command(after_help = "Example:
  truefeed bode --machine router.toml --axis x --report x.html --csv x.csv")]
pub struct Args {
    #[command(flatten)]
    axis: AxisOptions,

    /// The test signal's share of full output [default: what gives max_acceleration, up to 0.2]
    #[arg(long, value_name = "SHARE", value_parser = numbers::between(1e-6, 0.99))]
    amplitude: Option<f64>,

    /// The highest frequency, up to half the rate. The lowest is a thousandth of it
    /// [default: ten times the crossover, and at least 2000]
    #[arg(long, value_name = "HZ", value_parser = numbers::between(50.0, 500_000.0))]
    max_hz: Option<f64>,

    /// How many passes to average
    #[arg(long, value_name = "N", default_value_t = 4)]
    #[arg(value_parser = clap::value_parser!(u8).range(2..=50))]
    passes: u8,

    #[command(flatten)]
    rig: RigOptions,

    #[command(flatten)]
    csv: CsvOption,
}

impl Args {
    pub fn run(self) -> Result<Outcome, Failure> {
        let mut rig = self.rig.open(None, &self.csv.csv)?;
        let (target, passes) = (self.axis.target(&rig), self.passes.into());
        let measured = rig.measure(|lab| lab.bode(target, self.amplitude, self.max_hz, passes))?;
        let (axis, bode, warning) = (target.axis, measured.found, measured.warning);

        let response = |value: fn(&Reading) -> Complex64| {
            polar(bode.readings.iter().map(|r| (r.hz, value(r))))
        };
        let (plant, open) = (response(|r| r.plant), response(|r| r.open));
        let closed = response(Reading::closed);
        let rows = plant.iter().zip(&open).zip(&closed);
        let rows = rows.map(|((plant, open), closed)| [plant, &open[1..], &closed[1..]].concat());
        write_csv(rig.csv, HEADER, rows)?;

        let mut findings = Findings::new(format!("Frequency response of {}", letter(axis)));
        let band = [plant[0][0], plant[plant.len() - 1][0]];
        findings.keys(json!({ "axis": AXIS_NAMES[axis] }));
        findings.keys(margins::json(Some(bode.margins)));
        findings.keys(json!({ "band_hz": band, "amplitude": bode.amplitude, "feed": bode.speed }));
        for (label, text) in margins::rows(&bode.margins, "not within the band") {
            findings.row(label, text);
        }
        let [low, high, amplitude, speed] =
            [band[0], band[1], bode.amplitude, bode.speed].map(|value| significant(value, 3));
        let [unit, _] = units(axis);
        findings.row("Band", format!("{low} to {high} Hz"));
        findings.row("Test signal", format!("±{amplitude} at {speed} {unit}/s"));
        let lowered = (self.amplitude.is_some_and(|asked| bode.amplitude < asked)).then(|| {
            Problem::warning(format!(
                "the amplitude was lowered to {amplitude}, as the axis stuck"
            ))
            .with_cure("allow a longer --distance, so that it slides faster")
        });
        (warning.into_iter().chain(lowered)).for_each(|warning| findings.warn(warning));

        let loops = Pair::new("Loop", "dB")
            .with(&open, |plot, points| plot.line("open", points))
            .with(&closed, |plot, points| plot.line("closed", points))
            .with_margins(&bode.margins);
        let drive = Pair::new("Plant", &format!("dB of {unit}"))
            .with(&plant, |plot, points| plot.line("", points));
        (loops.0.into_iter().chain(drive.0)).for_each(|plot| findings.plot(plot));
        findings.finish(&self.rig.report)
    }
}

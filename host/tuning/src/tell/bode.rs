//! What a frequency response has shown.

use serde_json::json;
use truefeed_files::Problem;
use truefeed_path::AXIS_NAMES;
use truefeed_report::{Findings, significant};

use super::margins::{self, Pair, polar};
use super::units;
use crate::bench::letter;
use crate::{Bode, Complex64, OnAxis, Reading};

/// The columns of [`rows`].
pub const HEADER: &str = "frequency_hz,plant_gain_db,plant_phase_deg,open_gain_db,open_phase_deg,\
                          closed_gain_db,closed_phase_deg";

pub fn rows(bode: &Bode) -> Vec<Vec<f64>> {
    let [plant, open, closed] = responses(bode);
    let rows = plant.iter().zip(&open).zip(&closed);
    rows.map(|((plant, open), closed)| [plant, &open[1..], &closed[1..]].concat())
        .collect()
}

/// `asked` is the amplitude that was asked for, if one was.
pub fn findings(axis: usize, asked: Option<f64>, measured: &OnAxis<Bode>) -> Findings {
    let (bode, warning) = (&measured.found, measured.warning.clone());
    let [plant, open, closed] = responses(bode);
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
    let lowered = (asked.is_some_and(|asked| bode.amplitude < asked)).then(|| {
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
    findings
}

/// Those of the plant, the open loop and the closed loop.
fn responses(bode: &Bode) -> [Vec<[f64; 3]>; 3] {
    let values: [fn(&Reading) -> Complex64; 3] = [|it| it.plant, |it| it.open, Reading::closed];
    values.map(|value| polar(bode.readings.iter().map(|it| (it.hz, value(it)))))
}

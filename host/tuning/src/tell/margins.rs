//! Margins and frequency responses, as they are told and plotted.

use serde_json::{Value, json};
use truefeed_report::{Axis, Plot, significant};

use crate::{Complex64, Margin, Margins};

pub fn json(margins: Option<Margins>) -> Value {
    let value = |margin: fn(Margins) -> Option<Margin>| Some(margin(margins?)?.value);
    json!({
        "phase_margin_deg": value(|margins| margins.phase_deg),
        "gain_margin_db": value(|margins| margins.gain_db),
        "gain_reduction_margin_db": value(|margins| margins.gain_reduction_db),
        "crossover_hz": margins.and_then(|margins| margins.crossover_hz),
        "phase_crossover_hz": margins.and_then(|margins| Some(margins.gain_db?.hz)),
        "bandwidth_hz": margins.and_then(|margins| margins.bandwidth_hz),
        "peak_sensitivity_db": margins.map(|margins| margins.peak_sensitivity_db),
    })
}

/// Each figure's label and text. `absent` stands for a crossing that the response lacks.
pub fn rows(margins: &Margins, absent: &str) -> [(&'static str, String); 4] {
    let hertz = |hz: f64| format!("{} Hz", significant(hz, 3));
    let margin = |margin: Option<Margin>, unit: &str| {
        let text = |margin: Margin| format!("{:.1}{unit} at {}", margin.value, hertz(margin.hz));
        margin.map_or(absent.into(), text)
    };
    let sensitivity = format!("{:.1} dB", margins.peak_sensitivity_db);
    [
        ("Phase margin", margin(margins.phase_deg, "°")),
        ("Gain margin", margin(margins.gain_db, " dB")),
        (
            "Bandwidth",
            margins.bandwidth_hz.map_or(absent.into(), hertz),
        ),
        ("Peak sensitivity", sensitivity),
    ]
}

/// Frequency, gain in decibels and phase in degrees. The phase runs on without jumps, from
/// between −315° and 45°.
pub fn polar(response: impl IntoIterator<Item = (f64, Complex64)>) -> Vec<[f64; 3]> {
    let mut phase = -135.0;
    let row = |(hz, value): (f64, Complex64)| {
        phase += (value.arg().to_degrees() - phase + 180.0).rem_euclid(360.0) - 180.0;
        [hz, 20.0 * value.norm().log10(), phase]
    };
    response.into_iter().map(row).collect()
}

/// A plot of gain and one of phase.
pub struct Pair(pub [Plot; 2]);

impl Pair {
    pub fn new(title: &str, gain_unit: &str) -> Self {
        Self([("gain", gain_unit), ("phase", "°")].map(|(name, unit)| {
            let frequency = Axis::log("frequency", "Hz");
            Plot::new(
                format!("{title}: {name}"),
                frequency,
                Axis::linear(name, unit),
            )
        }))
    }

    /// Adds a response from [`polar`] to both, as `draw` does.
    pub fn with(self, rows: &[[f64; 3]], draw: impl Fn(Plot, Vec<[f64; 2]>) -> Plot) -> Self {
        let column = |n: usize| rows.iter().map(|row| [row[0], row[n]]).collect();
        let [gain, phase] = self.0;
        Self([draw(gain, column(1)), draw(phase, column(2))])
    }

    /// Marks where an open loop's margins are read.
    pub fn with_margins(self, margins: &Margins) -> Self {
        let [mut gain, mut phase] = self.0;
        if let Some(margin) = margins.gain_db {
            gain = gain.x_marker(margin.hz, format!("{:.1} dB", margin.value));
        }
        if let Some(margin) = margins.phase_deg {
            phase = phase.x_marker(margin.hz, format!("{:.1}°", margin.value));
        }
        Self([gain.y_marker(0.0, ""), phase.y_marker(-180.0, "")])
    }
}

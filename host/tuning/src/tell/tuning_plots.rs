//! What `tune` found, as curves.

use serde_json::{Value, json};
use truefeed_report::{Axis, Plot};

use super::margins::{Pair, polar};
use super::{thinned, units};
use crate::{Assessment, Tuning};

impl Tuning {
    /// For a face that draws its own plots. A response is rows of hertz, decibels and degrees, and
    /// an error rows of seconds and units.
    pub fn curves(&self) -> Value {
        json!({
            "plant_measured": self.measured_plant(),
            "plant_fitted": self.fitted_plant(),
            "open_before": self.open_loop(&self.before),
            "open_after": self.open_loop(&self.after),
            "error_before": errors(&self.before, 1.0),
            "error_after": errors(&self.after, 1.0),
        })
    }

    /// Each title starts with `prefix`.
    pub(super) fn plots(&self, prefix: &str) -> Vec<Plot> {
        let [unit, small] = units(self.background.number);
        let mut trials = Plot::new(
            format!("{prefix}A move out and back"),
            Axis::linear("time", "s"),
            Axis::linear("following error", small),
        );
        let mut loops = Pair::new(&format!("{prefix}Open loop"), "dB");
        // The new gains come first, so that they have the same colour whatever else was tried.
        let passed_over = self.passed_over.iter().map(|gains| ("passed over", gains));
        for (name, gains) in [("after", &self.after), ("before", &self.before)]
            .into_iter()
            .chain(passed_over)
        {
            if gains.trial.is_some() {
                trials = trials.line(name, errors(gains, 1000.0));
            }
            loops = loops.with(&self.open_loop(gains), |plot, points| {
                plot.line(name, points)
            });
        }
        let loops = loops.with_margins(&self.after.margins.unwrap_or_default());
        let drive = Pair::new(&format!("{prefix}Plant"), &format!("dB of {unit}"))
            .with(&self.measured_plant(), |plot, points| {
                plot.scatter("measured", points)
            })
            .with(&self.fitted_plant(), |plot, points| {
                plot.line("fitted", points)
            });
        [trials].into_iter().chain(loops.0).chain(drive.0).collect()
    }

    fn measured_plant(&self) -> Vec<[f64; 3]> {
        polar(self.readings.iter().map(|it| (it.hz, it.plant)))
    }

    fn fitted_plant(&self) -> Vec<[f64; 3]> {
        let ends = [self.readings.first(), self.readings.last()];
        let [low, high] = ends.map(|reading| reading.map_or(0.0, |it| it.hz));
        let mut all = self.plant.frequencies(self.measured_at_hz);
        all.retain(|hz| (low..=high).contains(hz));
        polar((all.into_iter()).map(|hz| (hz, self.plant.sampled(hz, self.measured_at_hz))))
    }

    fn open_loop(&self, gains: &Assessment) -> Vec<[f64; 3]> {
        let [low, high] = self.background.measurement.spectrum.band_hz();
        let mut open = (self.plant).open_loop(&gains.regulator, self.background.loop_hz);
        open.retain(|(hz, _)| (low.min(high / 1000.0) / 2.0..=high).contains(hz));
        polar(open)
    }
}

fn errors(gains: &Assessment, scale: f64) -> Vec<[f64; 2]> {
    let errors = gains.trial.iter().flat_map(|trial| &trial.errors);
    thinned(errors.map(|&[t, error]| [t, scale * error]))
}

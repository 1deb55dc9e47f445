//! Calibrating a sin/cos encoder, from its raw signals on a slow move.

mod ellipse;

use std::f64::consts::TAU;

use serde_json::{Map, json};
use truefeed_controller::inner::{Heed, Next, Turn};
use truefeed_driver::{Bus, Encoder, Selection, Signals};
use truefeed_files::Problem;
use truefeed_machine::Correction;
use truefeed_path::AXIS_NAMES;
use truefeed_report::{Axis, Findings, Plot, significant};

use crate::bench::{Take, letter};
use crate::motion::Pace;
use crate::tell::{fine, units};
use crate::{Bench, Bounds, Error};
use ellipse::{Ellipse, corrected};

/// The move. It is so slow that a host which looks every 20 ms sees every part of a period.
const PERIODS: f64 = 4.0;
const SECONDS: f64 = 2.5;
const SAMPLES_A_LOOK: usize = 8;

/// Below this share of the ADC's range, an amplifier would be worth having.
const FAINT: f64 = 0.3;

/// What [`Bench::calibrate`] found.
#[derive(Clone, Debug)]
pub struct Calibration {
    axis: usize,
    pitch: f64,
    /// What the card took the signals to be.
    assumed: Signals,
    ellipse: Ellipse,
    samples: Vec<[f64; 2]>,
}

impl<B: Bus> Bench<'_, B> {
    /// Moves `axis` over four periods of its sin/cos encoder and back, and fits its signals.
    pub async fn calibrate(&mut self, axis: usize, bounds: Bounds) -> Result<Calibration, Error> {
        let name = letter(axis);
        let Encoder::SinCos { pitch, signals, .. } = self.axis(axis)?.wiring.encoder else {
            let cause = format!("{name} has no sin/cos encoder, so there is nothing to calibrate");
            let cure = "name an axis whose encoder's `kind` is \"sincos\"";
            return Err(Error::refused(cause, cure));
        };
        if !self.card.has_pins()? {
            let cause = "the simulator's encoders give counts, and have no signals to calibrate";
            return Err(Error::refused(cause, "name a real card with --device"));
        }
        let sampled = self.sample_signals(axis, bounds, PERIODS * pitch).await;
        let samples = self.finish(sampled).await?;
        let ellipse = Ellipse::fit(&samples).ok_or_else(|| {
            let cause = format!("the signals of {name}'s encoder did not go round an ellipse");
            Error::failed(cause, "check their wires, the scale and `signal_pitch`")
        })?;
        if let Some((key, value, [least, most])) = ellipse.signals.beyond_correction() {
            let cause = format!(
                "{name}'s `{key}` is {value:.3}, and the card corrects only {least} to {most}"
            );
            return Err(Error::failed(
                cause,
                "align its head, and check the amplifier",
            ));
        }
        Ok(Calibration {
            axis,
            pitch,
            assumed: signals,
            ellipse,
            samples,
        })
    }

    async fn sample_signals(
        &mut self,
        axis: usize,
        bounds: Bounds,
        length: f64,
    ) -> Result<Vec<[f64; 2]>, Error> {
        let stroke = self.stroke(axis, bounds).await?;
        let room = stroke.far_end() - stroke.home;
        if room.abs() < length {
            let cause = format!("there is no room for a move of {length}");
            return Err(Error::refused(cause, "allow a longer --distance"));
        }
        self.arm().await?;
        let easy = Pace::easy(&self.axis(axis)?);
        let speed = easy.speed.min(length / SECONDS);
        let end = stroke.home + length.copysign(room);
        let segments = self.line(axis, end, Pace { speed, ..easy }).await?;

        let mut feeder = self.feeder();
        segments.iter().try_for_each(|it| feeder.card.push(it))?;
        feeder.card.end()?;
        let (mut samples, mut first) = (Vec::new(), None);
        let look = |turn: &mut Turn<B>| -> Result<Next, Error> {
            for _ in 0..SAMPLES_A_LOOK {
                samples.push(turn.card.sincos_signals(axis)?);
            }
            let now = turn.survey.status.ticks;
            let done_s = (now - *first.get_or_insert(now)) as f64 / turn.card.rate_hz();
            (turn.attendant).task("Sampling", (done_s * speed / length).min(1.0));
            Ok(turn.until_idle())
        };
        feeder.feed(Heed::FaultsAndStops, look).await?;
        let back = Take::new("Moving back", self.line(axis, stroke.home, easy).await?);
        self.run(back, Selection::NONE, |_| Ok(())).await?;
        Ok(samples)
    }
}

impl Calibration {
    /// The figures for the machine file.
    pub fn correction(&self) -> Correction {
        Correction::new(self.axis, &self.ellipse.signals)
    }

    /// The figures, what they cure and what is left, with plots.
    pub fn findings(&self) -> Findings {
        let (axis, found) = (self.axis, &self.ellipse.signals);
        let cured = self.pitch * self.ellipse.misreading(&self.assumed);
        let left = self.pitch * self.ellipse.scatter / TAU;
        let figures = self.correction().figures();
        let mut findings = Findings::new(format!("Sin/cos encoder of {}", letter(axis)));
        findings.keys(json!({
            "axis": AXIS_NAMES[axis],
            "signals": Map::from_iter(figures.map(|(key, value)| (key.into(), value.into()))),
            "error_before": cured,
            "rms_error_after": left,
            "samples": self.samples.len(),
        }));
        let share = significant(100.0 * found.amplitude, 3);
        findings.row("Amplitude", format!("{share}% of the ADC's range"));
        findings.row("Error that this removes", format!("±{}", fine(axis, cured)));
        findings.row("Noise and harmonics", format!("{} rms", fine(axis, left)));
        if found.amplitude < FAINT {
            let cause = format!("the signals use only {share}% of the ADC's range");
            findings.warn(Problem::warning(cause).with_cure("amplify them to 80%, for less noise"));
        }

        let [x, y] = ["cosine", "sine"].map(|name| Axis::linear(name, "of full scale"));
        let raw = self.samples.iter().map(|&[sine, cosine]| [cosine, sine]);
        findings.plot(Plot::new("Signals", x, y).equal_aspect().scatter("", raw));
        let off_circle = |signals: &Signals| {
            let polar = |&sample: &[f64; 2]| {
                let [y, x] = corrected(signals, sample);
                [y.atan2(x).to_degrees(), y.hypot(x)]
            };
            let points = Vec::from_iter(self.samples.iter().map(polar));
            let mean = points.iter().map(|it| it[1]).sum::<f64>() / points.len() as f64;
            let length = move |radius: f64| 1000.0 * self.pitch * (radius / mean - 1.0) / TAU;
            points.into_iter().map(move |[at, it]| [at, length(it)])
        };
        let (x, y) = (
            Axis::linear("place in the period", "°"),
            Axis::linear("as a length", units(axis)[1]),
        );
        let plot = Plot::new("Distance from a circle", x, y).scatter("after", off_circle(found));
        findings.plot(plot.scatter("before", off_circle(&self.assumed)));
        findings
    }
}

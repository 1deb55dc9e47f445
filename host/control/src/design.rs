//! Finds the stiffest loop that keeps its margins on a measured plant.
//!
//! A loop has a shape, which fixes the corners of its terms as ratios to its crossover, and up to
//! two notches. Each shape is raised until it breaks a rule, and the highest `kp` wins.

use std::f64::consts::{PI, TAU};

use crate::Complex64;
use crate::identify::spectrum::Reading;
use crate::linear::{Controller, Filter, Gains, Margin, Margins, Plant, delta, folded, ladder};

/// These leave room over 45° and 6 dB for errors of measurement and for a changing load.
const PHASE_MARGIN_DEG: f64 = 50.0;
const GAIN_MARGIN_DB: f64 = 8.0;
/// The margins must hold with the resonances moved by each of these shares.
const DETUNINGS: [f64; 5] = [0.0, -0.05, 0.05, -0.025, 0.025];
/// The least distance from the open loop to −1, wherever in its uncertainty the plant lies.
const CLEARANCE: f64 = 0.55;
/// Once the loop's gain has fallen to this it may not rise above it, so that stability never rests
/// on the phase at a resonance.
const RESONANT_GAIN: f64 = 0.8;
/// The most that a step of one count may move the output.
pub const COUNT_NOISE: f64 = 0.1;
/// The crossover stays this far inside the band that was measured.
const BAND_SHARE: f64 = 0.1;
/// A notch must raise `kp` by this factor to be worth having.
const NOTCH_WORTH: f64 = 1.15;

/// `kp/kd`, the derivative's corner and `ki/kp`, over the crossover.
const PROPORTIONAL_CORNERS: [f64; 5] = [0.12, 0.18, 0.25, 0.32, 0.4];
const DERIVATIVE_CORNERS: [f64; 5] = [1.5, 2.5, 4.0, 6.0, 10.0];
const INTEGRAL_CORNER: f64 = 0.1;
const NOTCH_DAMPINGS: [f64; 4] = [0.15, 0.3, 0.5, 0.8];
const NOTCH_DEPTHS: [f64; 3] = [0.3, 0.1, 0.03];
/// In radians a second.
const LOWEST_CROSSOVER: f64 = 4.0;
const CROSSOVER_STEP: f64 = 1.03;

/// What a loop is designed for.
pub struct Brief<'a> {
    /// The drive.
    pub plant: &'a Plant,
    /// What `plant` was fitted to.
    pub readings: &'a [Reading],
    /// The rate of the loop that took them.
    pub measured_at_hz: f64,
    /// The rate of the loop to design.
    pub rate_hz: f64,
    /// The encoder's resolution.
    pub counts_per_unit: f64,
}

/// The corners of a loop's terms, as ratios to its crossover.
#[derive(Clone, Copy, Debug)]
pub struct Shape {
    /// `kp/kd`.
    pub proportional: f64,
    /// Where the derivative's smoothing starts.
    pub derivative: f64,
    /// `ki/kp`.
    pub integral: f64,
}

impl Shape {
    /// The feedback gains that cross over at about `omega` on a mass with this drag.
    pub fn gains(&self, omega: f64, peak_acceleration: f64, drag: f64) -> Gains {
        let kd = omega / peak_acceleration;
        let kp = kd * (drag + omega * self.proportional);
        Gains {
            kp: rounded(kp),
            ki: rounded(kp * omega * self.integral),
            kd: rounded(kd),
            derivative_hz: rounded(omega * self.derivative / TAU),
            filters: [None; 2],
        }
    }
}

/// To the four digits that are written to the machine file.
pub fn rounded(value: f64) -> f64 {
    format!("{value:.3e}").parse().unwrap_or(value)
}

/// The feedback gains and notches, if any keep the margins.
pub fn feedback(brief: &Brief) -> Option<Gains> {
    let judge = Judge::new(brief);
    let mut best = judge.stiffest([None; 2], 0.0);
    let mut modes = brief.plant.modes.clone();
    for slot in 0..2 {
        let (mut filters, mut notched) = (best.map_or([None; 2], |best| best.filters), None);
        let mut to_beat = best.map_or(0.0, |best| best.kp * NOTCH_WORTH);
        for (number, mode) in modes.iter().enumerate() {
            for notch in notches(folded(mode.hz, brief.rate_hz), brief.rate_hz) {
                filters[slot] = Some(notch);
                if let Some(better) = judge.stiffest(filters, to_beat) {
                    (best, to_beat, notched) = (Some(better), better.kp, Some(number));
                }
            }
        }
        let Some(number) = notched else { break };
        modes.remove(number);
    }
    best
}

fn notches(hz: f64, rate_hz: f64) -> impl Iterator<Item = Filter> {
    let hz = rounded(hz.clamp(1.0, 0.48 * rate_hz));
    (NOTCH_DAMPINGS.into_iter())
        .flat_map(move |damping| NOTCH_DEPTHS.map(|depth| Filter::Notch { hz, damping, depth }))
}

struct Judge<'a> {
    brief: &'a Brief<'a>,
    /// One for each detuning.
    cases: Vec<Vec<Place>>,
}

/// The plant at one frequency.
struct Place {
    hz: f64,
    delta: Complex64,
    plant: Complex64,
    /// How far the true plant may be from it.
    doubt: f64,
}

impl<'a> Judge<'a> {
    fn new(brief: &'a Brief) -> Self {
        let rate_hz = brief.rate_hz;
        let doubts = doubts(brief);
        let case = |detuning: &f64| {
            let mut plant = brief.plant.clone();
            (plant.modes.iter_mut()).for_each(|mode| mode.hz *= 1.0 + detuning);
            let place = |hz: f64| {
                let near = doubts
                    .iter()
                    .filter(|(at, _)| (at / hz - 1.0).abs() < 0.025);
                Place {
                    hz,
                    delta: delta(hz, rate_hz),
                    plant: plant.sampled(hz, rate_hz),
                    doubt: near.map(|&(_, doubt)| doubt).fold(0.0, f64::max),
                }
            };
            plant.frequencies(rate_hz).into_iter().map(place).collect()
        };
        let cases = DETUNINGS.iter().map(case).collect();
        Self { brief, cases }
    }

    /// The best loop with these filters whose `kp` is above `to_beat`.
    fn stiffest(&self, filters: [Option<Filter>; 2], mut to_beat: f64) -> Option<Gains> {
        let Brief {
            plant, readings, ..
        } = self.brief;
        let highest = TAU * BAND_SHARE * readings.last()?.hz.min(self.brief.rate_hz);
        let mut best = None;
        for proportional in PROPORTIONAL_CORNERS {
            for derivative in DERIVATIVE_CORNERS {
                let shape = Shape {
                    proportional,
                    derivative,
                    integral: INTEGRAL_CORNER,
                };
                let omegas = Vec::from_iter(ladder(LOWEST_CROSSOVER, highest, CROSSOVER_STEP));
                let at = |&omega: &f64| Gains {
                    filters,
                    ..shape.gains(omega, plant.peak_acceleration, plant.drag)
                };
                let first = omegas.partition_point(|omega| at(omega).kp <= to_beat);
                let rising = omegas[first..].iter().map(at);
                if let Some(better) = rising.take_while(|gains| self.allows(gains)).last() {
                    (best, to_beat) = (Some(better), better.kp);
                }
            }
        }
        best
    }

    fn allows(&self, gains: &Gains) -> bool {
        let controller = Controller::new(gains, self.brief.rate_hz);
        controller.kick() <= COUNT_NOISE * self.brief.counts_per_unit
            && self.cases.iter().all(|case| is_sound(&controller, case))
    }
}

fn is_sound(controller: &Controller, places: &[Place]) -> bool {
    let (mut open, mut has_fallen) = (Vec::with_capacity(places.len() + 1), false);
    let size = |value: Complex64| value.norm_sqr().sqrt();
    for place in places {
        let response = controller.response(place.delta);
        let (value, doubt) = (response * place.plant, size(response) * place.doubt);
        if size(1.0 + value) - doubt < CLEARANCE
            || has_fallen && size(value) + doubt > RESONANT_GAIN
        {
            return false;
        }
        // The gap keeps the scatter of the doubt from counting as a rise.
        has_fallen |= size(value) + doubt < 0.85 * RESONANT_GAIN;
        open.push((place.hz, value));
    }
    let keeps = |margin: Option<Margin>, least| margin.is_none_or(|margin| margin.value >= least);
    Margins::if_stable(&mut open).is_some_and(|margins| {
        let crosses_once = margins.phase_deg.map(|margin| margin.hz) == margins.crossover_hz;
        crosses_once
            && keeps(margins.phase_deg, PHASE_MARGIN_DEG)
            && keeps(margins.gain_db, GAIN_MARGIN_DB)
            && keeps(margins.gain_reduction_db, GAIN_MARGIN_DB)
    })
}

/// For each reading: where the loop sees it, and how far the model may be wrong there. That is
/// the model's misfit, or whatever the noise could hide.
fn doubts(brief: &Brief) -> Vec<(f64, f64)> {
    let hold = |hz: f64, rate_hz: f64| (PI * hz / rate_hz).sin().abs() / (PI * hz / rate_hz);
    let doubt = |reading: &Reading| {
        let model = brief.plant.sampled(reading.hz, brief.measured_at_hz);
        let doubt = (reading.plant - model).norm().max(2.5 * reading.noise);
        let holds = hold(reading.hz, brief.rate_hz) / hold(reading.hz, brief.measured_at_hz);
        (folded(reading.hz, brief.rate_hz), doubt * holds)
    };
    brief.readings.iter().map(doubt).collect()
}

//! Whether a loop keeps a set of rules, on every plant that the measurement leaves possible.

use std::f64::consts::PI;

use super::{Brief, COUNT_NOISE};
use crate::Complex64;
use crate::identify::spectrum::Reading;
use crate::linear::{Controller, Gains, Margin, Margins, delta, folded};

/// The margins must hold with the resonances moved by each of these shares.
const DETUNINGS: [f64; 5] = [0.0, -0.05, 0.05, -0.025, 0.025];
/// A resonance is quiet if the loop's gain stays below this on it.
const RESONANT_GAIN: f64 = 0.8;
/// A response this many times the encoder's noise can hide nothing. What scatters it is a force,
/// such as cogging, and the doubt that this leaves is at most this share of it, unless most of
/// five neighbouring lines are further off.
const FAR_ABOVE_NOISE: f64 = 30.0;
const DISTURBED_SHARE: f64 = 0.25;

#[derive(Clone, Copy)]
pub struct Rules {
    pub phase_deg: f64,
    gain_db: f64,
    /// The least distance from the open loop to −1, wherever in its doubt the plant lies.
    clearance: f64,
    /// The share of that doubt that counts.
    caution: f64,
    /// Once the loop's gain has fallen it stays down, so that stability never rests on the phase
    /// at a resonance.
    pub has_quiet_resonances: bool,
}

impl Rules {
    pub const fn new(phase_deg: f64, gain_db: f64, clearance: f64, caution: f64) -> Self {
        Self {
            phase_deg,
            gain_db,
            clearance,
            caution,
            has_quiet_resonances: false,
        }
    }

    pub const fn with_quiet_resonances(mut self) -> Self {
        self.has_quiet_resonances = true;
        self
    }

    fn are_kept(&self, controller: &Controller, places: &[Place]) -> bool {
        let (mut open, mut has_fallen) = (Vec::with_capacity(places.len() + 1), false);
        let size = |value: Complex64| value.norm_sqr().sqrt();
        for place in places {
            let response = controller.response(place.delta);
            let value = response * place.plant;
            let doubt = size(response) * place.doubt * self.caution;
            if size(1.0 + value) - doubt < self.clearance
                || has_fallen && size(value) + doubt > RESONANT_GAIN
            {
                return false;
            }
            // The gap keeps the scatter of the doubt from counting as a rise.
            has_fallen |= self.has_quiet_resonances && size(value) + doubt < 0.85 * RESONANT_GAIN;
            open.push((place.hz, value));
        }
        let keeps = |margin: Option<Margin>, least| margin.is_none_or(|it| it.value >= least);
        Margins::if_stable(&mut open).is_some_and(|margins| {
            let crosses_once = margins.phase_deg.map(|margin| margin.hz) == margins.crossover_hz;
            (crosses_once || !self.has_quiet_resonances)
                && keeps(margins.phase_deg, self.phase_deg)
                && keeps(margins.gain_db, self.gain_db)
                && keeps(margins.gain_reduction_db, self.gain_db)
        })
    }

    /// For a response with no model: the loop keeps clear of −1, and has its gain margin wherever
    /// its phase falls through −180°.
    fn bear(&self, controller: &Controller, places: &[Place]) -> bool {
        let open = |place: &Place| controller.response(place.delta) * place.plant;
        let is_clear = |place: &Place| {
            let doubt = open(place).norm() * place.doubt / place.plant.norm();
            (1.0 + open(place)).norm() + doubt >= self.clearance
        };
        let has_margin = |[low, high]: [Complex64; 2]| {
            let falls_through = low.im <= 0.0 && high.im > 0.0 && low.re.max(high.re) < 0.0;
            !falls_through || 20.0 * low.norm().min(high.norm()).log10() <= -self.gain_db
        };
        let mut pairs = places.array_windows().map(|pair| pair.each_ref().map(open));
        places.iter().all(is_clear) && pairs.all(has_margin)
    }
}

pub struct Judge {
    rate_hz: f64,
    grain: f64,
    /// One for each detuning.
    cases: Vec<Vec<Place>>,
    twisting: Vec<Place>,
}

/// The plant at one frequency.
struct Place {
    hz: f64,
    delta: Complex64,
    plant: Complex64,
    /// How far the true plant may be from it.
    doubt: f64,
}

impl Judge {
    pub fn new(brief: &Brief) -> Self {
        let rate_hz = brief.rate_hz;
        let doubts = doubts(brief);
        let case = |detuning: &f64| {
            let mut plant = brief.plant.clone();
            (plant.modes.iter_mut()).for_each(|mode| mode.hz *= 1.0 + detuning);
            let place = |hz: f64| {
                let near = (doubts.iter()).filter(|(at, _)| (at / hz - 1.0).abs() < 0.025);
                Place {
                    hz,
                    delta: delta(hz, rate_hz),
                    plant: plant.sampled(hz, rate_hz),
                    doubt: near.map(|&(_, doubt)| doubt).fold(0.0, f64::max),
                }
            };
            plant.frequencies(rate_hz).into_iter().map(place).collect()
        };
        let twisting = |reading: &Reading| {
            let at = |rate_hz| brief.plant.sampled(reading.hz, rate_hz);
            Place {
                hz: reading.hz,
                delta: delta(reading.hz, rate_hz),
                plant: reading.plant * at(rate_hz) / at(brief.measured_at_hz),
                doubt: reading.noise,
            }
        };
        let in_band = |reading: &&Reading| reading.hz < rate_hz / 2.0;
        let count = if brief.plant.modes.is_empty() {
            1
        } else {
            DETUNINGS.len()
        };
        Self {
            rate_hz,
            grain: brief.grain,
            cases: DETUNINGS[..count].iter().map(case).collect(),
            twisting: brief
                .twisting
                .iter()
                .filter(in_band)
                .map(twisting)
                .collect(),
        }
    }

    pub fn allows(&self, gains: &Gains, rules: &Rules) -> bool {
        let controller = Controller::new(gains, self.rate_hz);
        controller.kick() * self.grain <= COUNT_NOISE
            && (self.cases.iter()).all(|case| rules.are_kept(&controller, case))
            && rules.bear(&controller, &self.twisting)
    }
}

/// For each reading: where the loop sees it, and how far the model may be wrong there. That is
/// the model's misfit, or whatever the noise could hide.
fn doubts(brief: &Brief) -> Vec<(f64, f64)> {
    let hold = |hz: f64, rate_hz: f64| (PI * hz / rate_hz).sin().abs() / (PI * hz / rate_hz);
    let mut noises = Vec::from_iter(brief.readings.iter().map(|reading| reading.noise));
    noises.sort_by(f64::total_cmp);
    let model = |reading: &Reading| brief.plant.sampled(reading.hz, brief.measured_at_hz);
    let misfit = |reading: &Reading| (reading.plant - model(reading)).norm();
    let excess = |it: &Reading| (misfit(it) - 3.0 * it.noise) / model(it).norm();
    let excesses = Vec::from_iter(brief.readings.iter().map(excess));
    let doubt = |(n, reading): (usize, &Reading)| {
        let (mut doubt, size) = (
            misfit(reading).max(2.5 * reading.noise),
            model(reading).norm(),
        );
        if size > FAR_ABOVE_NOISE * noises[noises.len() / 2] {
            let mut near = excesses[n.saturating_sub(2)..excesses.len().min(n + 3)].to_vec();
            near.sort_by(f64::total_cmp);
            doubt = doubt.min(size * near[(near.len() - 1) / 2].max(DISTURBED_SHARE));
        }
        let holds = hold(reading.hz, brief.rate_hz) / hold(reading.hz, brief.measured_at_hz);
        (folded(reading.hz, brief.rate_hz), doubt * holds)
    };
    brief.readings.iter().enumerate().map(doubt).collect()
}

//! Fits a [`Plant`] to a measured response, adding resonances while they stand out of the noise.

use std::f64::consts::TAU;

use super::spectrum::Reading;
use crate::least_squares::{Normal, minimise, sum_of_squares};
use crate::linear::{Mode, Plant, delta, ladder};
use crate::{Complex64, NotConverged};

const MOST_MODES: usize = 3;
/// No reading counts for more than if it were this exact.
const FINEST_SHARE: f64 = 0.02;
/// How far a resonance must lower the sum of squares, in variances. Noise alone reaches about 15.
const SIGNIFICANCE: f64 = 30.0;
/// A weaker resonance changes nothing.
const LEAST_PEAK: f64 = 0.15;
/// A resonance lies above this frequency and this many lines, so that a mass shows below it.
const LOWEST_MODE_HZ: f64 = 5.0;
const LOWEST_MODE_LINES: f64 = 3.5;
const RESIDUES: [f64; 2] = [-3.0, 30.0];
/// Two inertias agree within the first of these shares, and disagree beyond the second.
const SAME_INERTIA: f64 = 0.05;
const OTHER_INERTIA: f64 = 0.15;
/// The delays that a fit may start from, as turns of phase at the highest reading.
const FIRST_DELAY_TURNS: [f64; 2] = [0.02, 50.0];
/// A first guess looks only at readings with less noise than this share.
const CLEAR_NOISE: f64 = 0.2;
const DAMPINGS: [f64; 2] = [0.003, 0.5];
/// Delays are fitted in this unit, and drag in its own, to be of about unit scale.
const DELAY_UNIT_S: f64 = 1e-3;
const DRAG_UNIT: f64 = 10.0;
/// The drag stays within this factor of the guess, or within this much a second of none.
const DRAG_DOUBT: f64 = 1.5;
const LEAST_DRAG: f64 = 0.3;
/// In standard errors.
const FAR_OFF: f64 = 4.0;
const RIGID_UNKNOWNS: usize = 4;

/// The plant nearest to `readings`, which a loop at `rate_hz` took. `guess` gives a rough
/// inertia and drag. If the search does not settle, the plant is the nearest that it found.
pub fn plant(
    readings: &[Reading],
    rate_hz: f64,
    guess: &Plant,
) -> (Plant, Result<(), NotConverged>) {
    let guess = &with_likely_delay(readings, rate_hz, guess);
    let error = |reading: &Reading| {
        let size = reading.plant.norm().max(guess.rigid(reading.hz).norm());
        reading.noise.hypot(FINEST_SHARE * size)
    };
    let data = Data {
        readings,
        weights: readings.iter().map(|r| error(r).recip()).collect(),
        rate_hz,
        drag: guess.drag,
    };
    // A resonance would drag a rigid model far off, so the first is sought from the guess.
    let ((mut best, mut outcome), mut start) = (data.refined(guess), guess.clone());
    while best.modes.len() < MOST_MODES {
        let mut candidates = vec![data.with_another_mode(&start)];
        if best.modes.is_empty() {
            candidates.extend(data.with_a_heavy_load(guess));
        }
        if start != best {
            candidates.push(data.with_another_mode(&best));
        }
        let refined = candidates.iter().map(|plant| data.refined(plant));
        let nearest = refined.min_by(|a, b| data.misfit(&a.0).total_cmp(&data.misfit(&b.0)));
        let Some((next, next_outcome)) = nearest else {
            break;
        };
        let variance = (data.misfit(&next) / readings.len() as f64).max(1.0);
        let is_significant = data.misfit(&best) - data.misfit(&next) > SIGNIFICANCE * variance;
        // One that presses on an end of its range is fitting a disturbance. So is one that takes
        // much mass away, where the plant without it has the inertia of plain moves.
        let off = |plant: &Plant| (plant.peak_acceleration / guess.peak_acceleration - 1.0).abs();
        let spoils_inertia = off(&best) < SAME_INERTIA && off(&next) > OTHER_INERTIA;
        let is_false = |mode: &Mode| {
            mode.peak() < LEAST_PEAK
                || mode.hz < 1.01 * data.lowest_mode_hz()
                || mode.residue <= RESIDUES[0]
                || mode.residue < 0.0 && spoils_inertia
        };
        if !is_significant || next.modes.iter().any(is_false) {
            break;
        }
        (start, best, outcome) = (next.clone(), next, next_outcome);
    }
    best.modes.sort_by(|a, b| b.peak().total_cmp(&a.peak()));
    (best, outcome)
}

/// Delays span decades from one drive to another, and the search needs a near start. The phase
/// alone gives one, since a resonance between motor and load leaves it as it was.
fn with_likely_delay(readings: &[Reading], rate_hz: f64, guess: &Plant) -> Plant {
    let highest_hz = readings.last().map_or(1.0, |reading| reading.hz);
    let [least, most] = FIRST_DELAY_TURNS.map(|turns| turns / highest_hz);
    let shared = |delay_s: f64| {
        [0.0, 0.5, 0.9].map(|dead_share| Plant {
            dead_time_s: dead_share * delay_s,
            lag_s: (1.0 - dead_share) * delay_s,
            ..guess.clone()
        })
    };
    let judged = |plant: Plant| {
        let clear = readings
            .iter()
            .filter(|it| it.relative_noise() < CLEAR_NOISE);
        let angle = |it: &Reading| (it.plant / plant.sampled(it.hz, rate_hz)).arg();
        (clear.map(|it| angle(it).abs().min(0.5)).sum::<f64>(), plant)
    };
    let plants = ladder(least, most, 1.6).flat_map(shared).map(judged);
    let best = plants.min_by(|a, b| a.0.total_cmp(&b.0));
    best.map_or_else(|| guess.clone(), |(_, plant)| plant)
}

struct Data<'a> {
    readings: &'a [Reading],
    weights: Vec<f64>,
    rate_hz: f64,
    /// As plain moves showed it.
    drag: f64,
}

impl Data<'_> {
    /// The real and imaginary part of each reading's misfit, in standard errors.
    fn residuals(&self, plant: &Plant) -> Vec<f64> {
        let parts = |(reading, weight): (&Reading, &f64)| {
            let misfit = (reading.plant - plant.sampled(reading.hz, self.rate_hz)) * weight;
            [misfit.re, misfit.im]
        };
        let weighted = self.readings.iter().zip(&self.weights);
        weighted.flat_map(parts).collect()
    }

    /// The same, scaled so that a reading far off counts by its distance and not by the square of
    /// that. Cogging spoils a few lines alike in every pass, so that their noise does not show it.
    fn tempered(&self, plant: &Plant) -> Vec<f64> {
        let mut residuals = self.residuals(plant);
        for [re, im] in residuals.as_chunks_mut().0 {
            let scale = (1.0 + (*re * *re + *im * *im) / FAR_OFF.powi(2))
                .sqrt()
                .sqrt();
            (*re, *im) = (*re / scale, *im / scale);
        }
        residuals
    }

    fn misfit(&self, plant: &Plant) -> f64 {
        sum_of_squares(&self.tempered(plant))
    }

    fn lowest_mode_hz(&self) -> f64 {
        let steps = self.readings.array_windows().map(|[a, b]| b.hz - a.hz);
        LOWEST_MODE_HZ.max(LOWEST_MODE_LINES * steps.fold(self.highest_hz(), f64::min))
    }

    fn highest_hz(&self) -> f64 {
        self.readings.last().map_or(0.0, |reading| reading.hz)
    }

    /// A resonance at the highest peak, if the motor is far lighter above it. A search that starts
    /// from a small change to a rigid mass may not find that.
    fn with_a_heavy_load(&self, guess: &Plant) -> Option<Plant> {
        let clear = self
            .readings
            .iter()
            .filter(|it| it.relative_noise() < CLEAR_NOISE);
        let lightness = |it: &Reading| (it.plant / guess.sampled(it.hz, self.rate_hz)).norm();
        let peak = (clear.clone()).max_by(|a, b| lightness(a).total_cmp(&lightness(b)))?;
        let residue = lightness(clear.clone().find(|it| it.hz > 3.0 * peak.hz)?) - 1.0;
        let mode = Mode {
            hz: peak.hz,
            damping: 0.05,
            residue,
        };
        (residue > 0.5).then(|| Plant {
            modes: vec![mode],
            ..guess.clone()
        })
    }

    /// Tries a resonance at every frequency, letting the gain and the delay give way to it.
    fn with_another_mode(&self, plant: &Plant) -> Plant {
        let residuals = self.residuals(plant);
        let rigid = |(reading, weight): (&Reading, &f64)| {
            let angle = Complex64::new(0.0, TAU * reading.hz / self.rate_hz);
            let hold = -delta(reading.hz, self.rate_hz).conj() / angle;
            (reading.hz, plant.rigid(reading.hz) * hold * weight)
        };
        let rigid = Vec::from_iter(self.readings.iter().zip(&self.weights).map(rigid));
        let judge = |mut mode: Mode| {
            let mut normal = Normal::new(3);
            for (&(hz, rigid), &[re, im]) in rigid.iter().zip(residuals.as_chunks().0) {
                let terms = [mode.response(hz), 1.0.into(), Complex64::new(0.0, hz)];
                let terms = terms.map(|term| term * rigid);
                normal.add(&terms.map(|term| term.re), re);
                normal.add(&terms.map(|term| term.im), im);
            }
            let solution = normal.solve();
            mode.residue = solution[0];
            (normal.gain(&solution), mode)
        };
        let modes = [0.015, 0.06].into_iter().flat_map(|damping| {
            ladder(self.lowest_mode_hz(), self.highest_hz(), 1.0 + damping).map(move |hz| Mode {
                hz,
                damping,
                residue: 1.0,
            })
        });
        let best = modes.map(judge).max_by(|a, b| a.0.total_cmp(&b.0));
        let mut plant = plant.clone();
        plant.modes.extend(best.map(|(_, mode)| mode));
        plant
    }

    /// Even a fit that does not converge can show whether another is better.
    fn refined(&self, plant: &Plant) -> (Plant, Result<(), NotConverged>) {
        let mut unknowns = vec![
            plant.peak_acceleration.ln(),
            plant.drag / DRAG_UNIT,
            plant.dead_time_s / DELAY_UNIT_S,
            plant.lag_s / DELAY_UNIT_S,
        ];
        // Drag and a resonance's damping look much alike here, but a steady speed tells them apart.
        let drags = [self.drag / DRAG_DOUBT, self.drag * DRAG_DOUBT + LEAST_DRAG];
        let drags = drags.map(|drag| drag / DRAG_UNIT);
        let mut ranges = vec![[-50.0, 50.0], drags, [0.0, 50.0], [0.0, 50.0]];
        for mode in &plant.modes {
            unknowns.extend([mode.hz.ln(), mode.damping.ln(), mode.residue]);
            let frequencies = [self.lowest_mode_hz(), self.highest_hz()].map(f64::ln);
            ranges.extend([frequencies, DAMPINGS.map(f64::ln), RESIDUES]);
        }
        let search = minimise(unknowns, &ranges, &|x| self.tempered(&unpack(x)));
        (unpack(&search.unknowns), search.outcome)
    }
}

fn unpack(unknowns: &[f64]) -> Plant {
    let mode = |&[hz, damping, residue]: &[f64; 3]| Mode {
        hz: hz.exp(),
        damping: damping.exp(),
        residue,
    };
    let modes = unknowns[RIGID_UNKNOWNS..].as_chunks().0;
    Plant {
        peak_acceleration: unknowns[0].exp(),
        drag: unknowns[1] * DRAG_UNIT,
        dead_time_s: unknowns[2] * DELAY_UNIT_S,
        lag_s: unknowns[3] * DELAY_UNIT_S,
        modes: modes.iter().map(mode).collect(),
    }
}

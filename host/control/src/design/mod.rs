//! Finds the stiffest loop that keeps its margins on a measured plant.
//!
//! A loop has a shape, which fixes the corners of its terms as ratios to its crossover, and up to
//! two notches. Each shape is raised as far as the rules allow, and the highest `kp` wins. Looser
//! rules are turned to only if they give a much stiffer loop, or the only one.

mod judge;

use std::f64::consts::TAU;

use crate::identify::spectrum::Reading;
use crate::linear::{Filter, Gains, Mode, Plant, folded, ladder};
use judge::{Judge, Rules};

/// The most that a step of one count may move the output.
pub const COUNT_NOISE: f64 = 0.1;
/// The crossover stays within these shares of the band that was measured, and of the rate.
pub const BAND_SHARE: f64 = 0.2;
const RATE_SHARE: f64 = 0.1;
/// A notch must raise `kp` by this factor to be worth having.
const NOTCH_WORTH: f64 = 1.15;

/// These leave room over 45° and 6 dB for errors of measurement and for a changing load.
pub const SOUND_PHASE_DEG: f64 = 50.0;
/// See [`SOUND_PHASE_DEG`].
pub const SOUND_GAIN_DB: f64 = 8.0;
const SOUND: Rules = Rules::new(SOUND_PHASE_DEG, SOUND_GAIN_DB, 0.55, 1.0);
/// From the strictest down, each with the factor by which it must raise `kp`.
const RULES: [(Rules, f64); 7] = [
    (SOUND.with_quiet_resonances(), 1.0),
    (SOUND, 2.0),
    (Rules::new(SOUND_PHASE_DEG, SOUND_GAIN_DB, 0.55, 0.5), 10.0),
    (Rules::new(45.0, 6.0, 0.45, 0.5), 10.0),
    (Rules::new(35.0, 4.5, 0.35, 0.5), 10.0),
    (Rules::new(45.0, 6.0, 0.45, 0.0), 30.0),
    (Rules::new(20.0, 3.0, 0.27, 0.0), 30.0),
];

/// `kp/kd`, the derivative's corner and `ki/kp`, over the crossover. A loop that spans a resonance
/// needs its lead from far lower down, so it has more to choose from.
const PROPORTIONAL_CORNERS: [f64; 10] =
    [0.4, 0.32, 0.25, 0.18, 0.12, 0.09, 0.065, 0.045, 0.03, 0.02];
const USUAL_CORNERS: usize = 5;
const DERIVATIVE_CORNERS: [f64; 5] = [1.5, 2.5, 4.0, 6.0, 10.0];
/// A resonance with this much beyond its spring is a load, and no mere bracket or frame.
const HEAVY_RESIDUE: f64 = 0.5;
const INTEGRAL_CORNER: f64 = 0.1;
const NOTCH_DAMPINGS: [f64; 4] = [0.15, 0.3, 0.5, 0.8];
const NOTCH_DEPTHS: [f64; 3] = [0.3, 0.1, 0.03];
/// In radians a second.
const LOWEST_CROSSOVER: f64 = 4.0;
/// Crossovers are tried downwards in long steps, and then upwards in short ones.
const LONG_STEP: f64 = 1.16;
const SHORT_STEP: f64 = 1.02;

/// What a loop is designed for.
pub struct Brief<'a> {
    /// The drive.
    pub plant: &'a Plant,
    /// What `plant` was fitted to.
    pub readings: &'a [Reading],
    /// On a gantry, the response while its two motors push opposite ways. The loop must bear it too.
    pub twisting: &'a [Reading],
    /// The rate of the loop that took them.
    pub measured_at_hz: f64,
    /// The rate of the loop to design.
    pub rate_hz: f64,
    /// The least change that the encoder tells, in units: a count, or twice its noise.
    pub grain: f64,
}

/// The loop that was found.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Design {
    /// Its gains and notches.
    pub gains: Gains,
    /// Whether it keeps the full margins.
    pub is_sound: bool,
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

/// The best loop that there is, if any is stable with room to spare.
pub fn feedback(brief: &Brief) -> Option<Design> {
    let judge = Judge::new(brief);
    let mut best: Option<Design> = None;
    for (rules, worth) in RULES {
        let search = Search {
            brief,
            judge: &judge,
            rules,
        };
        let to_beat = best.map_or(0.0, |best| worth * best.gains.kp);
        if let Some(gains) = search.notched(to_beat) {
            let is_sound = rules.phase_deg >= SOUND_PHASE_DEG;
            best = Some(Design { gains, is_sound });
        }
    }
    best
}

fn notches(hz: f64, rate_hz: f64) -> impl Iterator<Item = Filter> {
    let hz = rounded(hz.clamp(1.0, 0.48 * rate_hz));
    (NOTCH_DAMPINGS.into_iter())
        .flat_map(move |damping| NOTCH_DEPTHS.map(|depth| Filter::Notch { hz, damping, depth }))
}

struct Search<'a> {
    brief: &'a Brief<'a>,
    judge: &'a Judge,
    rules: Rules,
}

impl Search<'_> {
    /// The best loop whose `kp` is above `least`, with whichever notches are worth having.
    fn notched(&self, least: f64) -> Option<Gains> {
        let Brief { plant, rate_hz, .. } = *self.brief;
        let mut best = self.stiffest([None; 2], least);
        let mut modes = plant.modes.clone();
        if !self.rules.has_quiet_resonances {
            // Such a loop damps the lowest resonance by its phase, which a notch would spoil.
            modes.sort_by(|a, b| b.hz.total_cmp(&a.hz));
            modes.pop_if(|lowest| lowest.residue > 0.0);
        }
        for slot in 0..2 {
            let (mut filters, mut notched) = (best.map_or([None; 2], |best| best.filters), None);
            let mut to_beat = best.map_or(least, |best| best.kp * NOTCH_WORTH);
            for (number, mode) in modes.iter().enumerate() {
                for notch in notches(folded(mode.hz, rate_hz), rate_hz) {
                    filters[slot] = Some(notch);
                    if let Some(better) = self.stiffest(filters, to_beat) {
                        (best, to_beat, notched) = (Some(better), better.kp, Some(number));
                    }
                }
            }
            let Some(number) = notched else { break };
            modes.remove(number);
        }
        best
    }

    /// The best loop with these filters whose `kp` is above `to_beat`.
    fn stiffest(&self, filters: [Option<Filter>; 2], mut to_beat: f64) -> Option<Gains> {
        let Brief { plant, rate_hz, .. } = *self.brief;
        let highest = TAU * (BAND_SHARE * self.brief.readings.last()?.hz).min(RATE_SHARE * rate_hz);
        // Above a resonance only the motor answers, and it is lighter than the whole.
        let beyond: f64 = plant.modes.iter().map(|mode| mode.residue.max(0.0)).sum();
        let (corners, lighter) = match self.rules.has_quiet_resonances {
            true => (&PROPORTIONAL_CORNERS[..USUAL_CORNERS], 1.0),
            false => (&PROPORTIONAL_CORNERS[..], 1.0 + beyond),
        };
        // Where a load swings against a still motor, the loop must lead, or nothing damps it.
        let still = |mode: &Mode| TAU * mode.hz / (1.0 + mode.residue.max(0.0)).sqrt();
        let heavy = plant
            .modes
            .iter()
            .filter(|mode| mode.residue > HEAVY_RESIDUE);
        let still = heavy.map(still).fold(f64::INFINITY, f64::min);
        let mut best = None;
        for &proportional in corners {
            for derivative in DERIVATIVE_CORNERS {
                let shape = Shape {
                    proportional,
                    derivative,
                    integral: INTEGRAL_CORNER.min(proportional / 2.0),
                };
                let at = |omega: f64| Gains {
                    filters,
                    ..shape.gains(omega, lighter * plant.peak_acceleration, plant.drag)
                };
                let allows = |omega: &f64| {
                    omega * proportional <= still && self.judge.allows(&at(*omega), &self.rules)
                };
                let falling = std::iter::successors(Some(highest), |omega| Some(omega / LONG_STEP));
                let may_win =
                    |&omega: &f64| omega >= LOWEST_CROSSOVER && at(omega * LONG_STEP).kp > to_beat;
                let Some(start) = falling.take_while(may_win).find(allows) else {
                    continue;
                };
                let rising = ladder(start, highest.min(start * LONG_STEP), SHORT_STEP);
                let winning = rising.filter(|&omega| at(omega).kp > to_beat);
                if let Some(better) = winning.take_while(allows).last().map(at) {
                    (best, to_beat) = (Some(better), better.kp);
                }
            }
        }
        best
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The design for a mass that was measured with this much noise, in units.
    fn designed(noise: f64) -> (Design, f64) {
        let plant = Plant {
            peak_acceleration: 4000.0,
            drag: 2.0,
            dead_time_s: 0.0,
            lag_s: 2e-4,
            modes: Vec::new(),
        };
        let reading = |hz| Reading {
            hz,
            plant: plant.sampled(hz, 4000.0),
            noise,
            open: 0.0.into(),
        };
        let brief = Brief {
            plant: &plant,
            readings: &Vec::from_iter(ladder(2.0, 2000.0, 1.02).map(reading)),
            twisting: &[],
            measured_at_hz: 4000.0,
            rate_hz: 4000.0,
            grain: 1e-3,
        };
        let design = feedback(&brief).unwrap();
        let margins = plant.margins(&design.gains, 4000.0).unwrap();
        (design, margins.phase_deg.unwrap().value)
    }

    #[test]
    fn where_the_rules_cannot_be_kept_the_best_loop_is_given_as_unsound() {
        let (clear, phase_deg) = designed(1e-5);
        assert!(clear.is_sound && phase_deg >= 50.0);
        let (blurred, phase_deg) = designed(100.0);
        assert!(!blurred.is_sound && phase_deg >= 45.0);
        assert!(blurred.gains.kp >= clear.gains.kp);
    }
}

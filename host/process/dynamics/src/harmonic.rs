//! A force that varies as a sine, from uneven stock or unbalance.

use std::f64::consts::PI;

use crate::Mode;
use crate::swing::Swing;

/// Below this, the steady part and the transient cancel each other's digits at resonance.
const UNDAMPED: f64 = 1e-9;
/// The first half cycles may overshoot the steady amplitude. Later peaks only grow.
const IRREGULAR_HALF_CYCLES: u64 = 64;
const MAX_HALF_CYCLES: u64 = 1 << 40;

/// The response to the force `sin ωt`.
#[derive(Clone, Copy, Debug)]
pub struct Harmonic {
    mode: Mode,
    ratio: f64,
}

impl Harmonic {
    /// A force at this frequency.
    pub fn new(mode: Mode, forcing_hz: f64) -> Self {
        Self {
            mode,
            ratio: forcing_hz / mode.natural_hz(),
        }
    }

    /// A force at the natural frequency.
    pub fn resonant(mode: Mode) -> Self {
        Self { mode, ratio: 1.0 }
    }

    /// The steady amplitude. It is infinite at an undamped resonance.
    pub fn magnification(self) -> f64 {
        let (spring, damper) = self.resistance();
        1.0 / spring.hypot(damper)
    }

    /// How far the steady motion lags the force.
    pub fn lag_deg(self) -> f64 {
        match self.resistance() {
            (0.0, _) => 90.0,
            (spring, damper) => damper.atan2(spring).to_degrees(),
        }
    }

    /// The deflection at a time after the force meets a system at rest.
    pub fn deflection(self, time_s: f64) -> f64 {
        self.at_phase(self.mode.phase(time_s))
    }

    /// How long a cut may stay at resonance before the deflection first passes `limit`, or `None`
    /// if damping keeps it below for ever.
    pub fn time_at_resonance_s(mode: Mode, limit: f64) -> Option<f64> {
        let response = Self::resonant(mode);
        let passes = |phase: f64| response.at_phase(phase).abs() > limit;
        let crest_passes = |half_cycle: u64| passes(response.crest(half_cycle));
        let half_cycle = (1..=IRREGULAR_HALF_CYCLES)
            .find(|&n| crest_passes(n))
            .or_else(|| {
                let (mut below, mut above) = (IRREGULAR_HALF_CYCLES, MAX_HALF_CYCLES);
                while above - below > 1 {
                    let middle = below.midpoint(above);
                    *(if crest_passes(middle) {
                        &mut above
                    } else {
                        &mut below
                    }) = middle;
                }
                crest_passes(above).then_some(above)
            })?;
        let crest = response.crest(half_cycle);
        let before = if half_cycle == 1 {
            0.0
        } else {
            crest - PI / 2.0
        };
        Some(boundary(before, crest, passes) / mode.phase(1.0))
    }

    /// The phase of the nth crest at resonance, which lies near nπ.
    fn crest(self, half_cycle: u64) -> f64 {
        let sign = if half_cycle % 2 == 1 { 1.0 } else { -1.0 };
        let falls =
            |phase: f64| sign * (self.at_phase(phase + 1e-3) - self.at_phase(phase - 1e-3)) < 0.0;
        let middle = half_cycle as f64 * PI;
        boundary(middle - PI / 2.0, middle + PI / 2.0, falls)
    }

    fn resistance(self) -> (f64, f64) {
        (
            1.0 - self.ratio * self.ratio,
            2.0 * self.mode.damping() * self.ratio,
        )
    }

    fn at_phase(self, phase: f64) -> f64 {
        let (spring, damper) = self.resistance();
        if spring.hypot(damper) < UNDAMPED {
            return (phase.sin() - phase * phase.cos()) / 2.0;
        }
        let [with_sin, with_cos] =
            [spring, -damper].map(|part| part * self.magnification().powi(2));
        let transient = Swing::new(
            self.mode.damping(),
            0.0,
            [-with_cos, -with_sin * self.ratio],
        );
        let (sin, cos) = (self.ratio * phase).sin_cos();
        with_sin * sin + with_cos * cos + transient.at(phase)[0]
    }
}

/// Where `holds` begins to hold, between a value where it does not and one where it does.
pub(crate) fn boundary(mut outside: f64, mut inside: f64, holds: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..50 {
        let middle = outside.midpoint(inside);
        *(if holds(middle) {
            &mut inside
        } else {
            &mut outside
        }) = middle;
    }
    inside
}

//! Vibration against spindle speed, and the speeds that keep it low.

use truefeed_files::Problem;

use crate::harmonic::boundary;
use crate::mode::within;
use crate::{Harmonic, Mode, PulseTrain};

const SAMPLES: u32 = 3000;
/// Resonances of higher order lie closer together than any spindle holds its speed.
const MAX_ORDER: u32 = 2000;

/// How a turning spindle varies the force.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Excitation {
    per_revolution: f64,
    land_share: Option<f64>,
}

impl Excitation {
    /// Unbalance or run-out: one sine wave in each revolution.
    pub const UNBALANCE: Self = Self {
        per_revolution: 1.0,
        land_share: None,
    };

    /// A slotted wheel or an interrupted cut, in contact for `land_share` of each slot's pitch.
    pub fn slotted(slots: u32, land_share: f64) -> Result<Self, Problem> {
        Ok(Self {
            per_revolution: within("the number of slots", slots.into(), 1.0..=10_000.0)?,
            land_share: Some(within(
                "the land's share of its period",
                land_share,
                0.001..=1.0,
            )?),
        })
    }

    /// The greatest steady deflection at a speed, and the swing from lowest to highest.
    pub fn peak_and_swing(self, mode: Mode, rpm: f64) -> [f64; 2] {
        let period_s = 60.0 / (rpm * self.per_revolution);
        match self.land_share {
            Some(share) => {
                let train = PulseTrain::solve(mode, share * period_s, period_s);
                [train.peak(), train.peak_to_peak()]
            }
            None => {
                [1.0, 2.0].map(|times| times * Harmonic::new(mode, 1.0 / period_s).magnification())
            }
        }
    }

    /// The greatest steady deflection at any speed within the share `margin` of `rpm`.
    pub fn worst_peak(self, mode: Mode, rpm: f64, margin: f64) -> f64 {
        let (low, high) = (rpm / (1.0 + margin), rpm * (1.0 + margin));
        // The lowest orders in the range are the highest peaks.
        let first = (self.resonance_rpm(mode, 1) / high)
            .ceil()
            .min(MAX_ORDER.into()) as u32;
        let resonances = (first..first + 8).map(|order| self.resonance_rpm(mode, order));
        let even = (0..=20).map(|step| low + (high - low) * f64::from(step) / 20.0);
        let speeds = even.chain(resonances.filter(|rpm| (low..=high).contains(rpm)));
        speeds
            .map(|rpm| self.peak_and_swing(mode, rpm)[0])
            .fold(0.0, f64::max)
    }

    /// The speed at which `order` natural periods fit in one period of the force.
    pub fn resonance_rpm(self, mode: Mode, order: u32) -> f64 {
        60.0 * mode.natural_hz() / (self.per_revolution * f64::from(order))
    }
}

/// The steady vibration over a range of spindle speeds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SpeedMap {
    /// Speed in rpm, peak deflection and peak-to-peak swing, by rising speed.
    pub samples: Vec<[f64; 3]>,
    /// The ranges of speed, in rpm, that keep the peak within the limit.
    pub safe_rpm: Vec<[f64; 2]>,
}

impl SpeedMap {
    /// Maps a range of speeds. A speed is safe if the peak stays within `limit` even when the
    /// speed or the natural frequency is off by the share `margin`.
    pub fn new(
        mode: Mode,
        excitation: Excitation,
        [low_rpm, high_rpm]: [f64; 2],
        limit: f64,
        margin: f64,
    ) -> Result<Self, Problem> {
        within("the highest speed in rpm", high_rpm, 1e-3..=1e7)?;
        within("the lowest speed in rpm", low_rpm, 1e-3..=high_rpm)?;
        let stretch = 1.0 + within("the margin", margin, 0.0..=0.5)?;
        let [from, to] = [low_rpm / stretch, high_rpm * stretch];
        let even =
            (0..=SAMPLES).map(|step| from * (to / from).powf(f64::from(step) / f64::from(SAMPLES)));
        // A lightly damped resonance is narrower than the grid.
        let resonances = (1..=MAX_ORDER).map(|order| excitation.resonance_rpm(mode, order));
        let mut speeds: Vec<f64> = even
            .chain(resonances.filter(|rpm| (from..to).contains(rpm)))
            .collect();
        speeds.sort_by(f64::total_cmp);
        let sample = |rpm: f64| {
            let [peak, swing] = excitation.peak_and_swing(mode, rpm);
            [rpm, peak, swing]
        };
        let mut samples: Vec<_> = speeds.into_iter().map(sample).collect();

        let is_safe = |rpm: f64| sample(rpm)[1] <= limit;
        let mut safe_rpm = Vec::new();
        let mut safe_from = (samples[0][1] <= limit).then_some(low_rpm);
        for pair in samples.windows(2) {
            match (safe_from, pair[1][1] <= limit) {
                (None, true) => {
                    safe_from = Some(boundary(pair[0][0], pair[1][0], is_safe) * stretch)
                }
                (Some(start), false) => {
                    safe_rpm.push([start, boundary(pair[1][0], pair[0][0], is_safe) / stretch]);
                    safe_from = None;
                }
                _ => {}
            }
        }
        safe_rpm.extend(safe_from.map(|start| [start, high_rpm]));
        safe_rpm.retain(|[start, end]| start < end);
        samples.retain(|[rpm, ..]| (low_rpm..=high_rpm).contains(rpm));
        Ok(Self { samples, safe_rpm })
    }
}

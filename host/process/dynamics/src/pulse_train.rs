//! A force that comes and goes, as under a slotted wheel.

use std::f64::consts::TAU;

use truefeed_files::Problem;

use crate::Mode;
use crate::mode::within;
use crate::swing::Swing;

/// A time this near to a whole number of natural periods, in periods, counts as whole.
const WHOLE: f64 = 1e-9;
/// Stands in for no damping where the steady state is only defined as its limit.
const TRACE_OF_DAMPING: f64 = 1e-8;

/// The steady state under a force that acts for a part of every period.
#[derive(Clone, Copy, Debug)]
pub struct PulseTrain {
    mode: Mode,
    /// The land and the slot, each with its length in radians. None if the motion has no bound.
    stretches: Option<[(Swing, f64); 2]>,
}

impl PulseTrain {
    /// A force that acts for `contact_s` in every `period_s`.
    pub fn new(mode: Mode, contact_s: f64, period_s: f64) -> Result<Self, Problem> {
        within("the period in seconds", period_s, 1e-9..=1e6)?;
        within("the contact time in seconds", contact_s, 0.0..=period_s)?;
        Ok(Self::solve(mode, contact_s, period_s))
    }

    pub(crate) fn solve(mode: Mode, contact_s: f64, period_s: f64) -> Self {
        let mut damping = mode.damping();
        let mut periods = [contact_s, period_s].map(|time| time * mode.natural_hz());
        let is_whole = |count: f64| (count - count.round()).abs() < WHOLE;
        if damping < 1e-12 && periods[1] > 0.5 && is_whole(periods[1]) {
            if !is_whole(periods[0]) {
                return Self {
                    mode,
                    stretches: None,
                };
            }
            (damping, periods) = (TRACE_OF_DAMPING, periods.map(f64::round));
        }
        let [contact, period] = periods.map(|count| TAU * count);
        let free = |start, phase| Swing::new(damping, 0.0, start).at(phase);
        // One period takes a state s to A·s + kick, and the steady state is the s that it keeps.
        // Solving for the offset from the mean keeps its precision in very short periods.
        let mean = contact / period;
        let kick = free(
            Swing::new(damping, 1.0, [mean, 0.0]).at(contact),
            period - contact,
        );
        let kick = [kick[0] - mean, kick[1]];
        let ([a, c], [b, d]) = (free([1.0, 0.0], period), free([0.0, 1.0], period));
        let determinant = (1.0 - a) * (1.0 - d) - b * c;
        let start = match period {
            ..1e-5 => [mean, 0.0],
            _ => [
                mean + ((1.0 - d) * kick[0] + b * kick[1]) / determinant,
                ((1.0 - a) * kick[1] + c * kick[0]) / determinant,
            ],
        };
        let land = Swing::new(damping, 1.0, start);
        let slot = Swing::new(damping, 0.0, land.at(contact));
        Self {
            mode,
            stretches: Some([(land, contact), (slot, period - contact)]),
        }
    }

    /// The greatest deflection. It is infinite at an undamped impact resonance.
    pub fn peak(&self) -> f64 {
        let [low, high] = self.extremes();
        high.max(-low)
    }

    /// The swing from the lowest deflection to the highest, which is left on the work as waviness.
    pub fn peak_to_peak(&self) -> f64 {
        let [low, high] = self.extremes();
        high - low
    }

    /// The deflection at a time after a contact begins, or NaN if there is no steady state.
    pub fn deflection(&self, time_s: f64) -> f64 {
        let Some([(land, contact), (slot, gap)]) = self.stretches else {
            return f64::NAN;
        };
        match self.mode.phase(time_s).rem_euclid(contact + gap) {
            phase if phase < contact => land.at(phase)[0],
            phase => slot.at(phase - contact)[0],
        }
    }

    fn extremes(&self) -> [f64; 2] {
        let Some(stretches) = self.stretches else {
            return [f64::NEG_INFINITY, f64::INFINITY];
        };
        let [land, slot] = stretches.map(|(swing, length)| swing.extremes(length));
        [land[0].min(slot[0]), land[1].max(slot[1])]
    }
}

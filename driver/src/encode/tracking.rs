//! How well the card can follow a spindle, for whoever plans the moves that do.
//!
//! The gains here are bounds on the card's tracking loop, from its impulse response. They are in
//! powers of the loop's time.

use super::pass::{CRUISE_END_S, is_cruise};
use super::piece::{LONGEST_S, LONGEST_TICKS};
use super::spindle::{LARGEST_SHIFT, LAUNCH_TICKS, least_shift};
use crate::Setup;
use crate::units::Units;
use truefeed_abi::map::{CLOCK_HZ, QUEUE_LOG2};
use truefeed_abi::record::{HEADER_WORDS, LAUNCH_COUNTS, shape};
use truefeed_path::{AXES, Segment};

/// The most acceleration and jerk that an error of half a count either way can make.
const SHAKE: [f64; 2] = [6.5, 57.0];
/// The peaks of acceleration and jerk after a unit step in the spindle's acceleration.
const SWERVE: [f64; 2] = [1.85, 1.55];

/// The loop that tracks a spindle's encoder, as a card has it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tracking {
    counts_per_turn: f64,
    rate_hz: f64,
    loop_log2: i32,
    beat_log2: i32,
}

impl Setup {
    /// How the card tracks the spindle. There is none without an encoder, or a sound set-up.
    pub fn tracking(&self) -> Option<Tracking> {
        let units = Units::new(self, CLOCK_HZ).ok()?;
        (self.spindle_counts_per_turn > 0.0).then_some(Tracking {
            counts_per_turn: self.spindle_counts_per_turn,
            rate_hz: units.rate_hz,
            loop_log2: units.spindle_loop_log2,
            beat_log2: units.beat_log2,
        })
    }
}

impl Tracking {
    /// A pass is queued whole before it starts. This many cubics on all linear axes are sure to fit.
    pub const MOST_PIECES: usize = (3 << QUEUE_LOG2) / 4 / (HEADER_WORDS + 3 * 3 + AXES) - 4;

    /// The loop's time constant.
    pub fn time_s(self) -> f64 {
        self.ticks() / self.rate_hz
    }

    /// Every loop that the card could have at this rate, from the quickest.
    pub fn choices(self) -> impl Iterator<Item = Self> {
        (3..=15).map(move |loop_log2| Self { loop_log2, ..self })
    }

    /// How long it takes to get over a change in the spindle's acceleration.
    pub fn settling_s(self) -> f64 {
        12.0 * self.time_s()
    }

    /// The travel for one count, at a lead.
    pub fn grain(self, lead: f64) -> f64 {
        lead / self.counts_per_turn
    }

    /// The most acceleration and jerk that the counts add to an axis with this lead.
    pub fn shake(self, lead: f64) -> [f64; 2] {
        [0, 1].map(|n| SHAKE[n] * self.grain(lead) / self.time_s().powi(n as i32 + 2))
    }

    /// The shortest time constant that keeps the shake from a `grain` within these two limits.
    pub fn calm_time_s(grain: f64, [acceleration, jerk]: [f64; 2]) -> f64 {
        let by_jerk = (SHAKE[1] * grain / jerk).cbrt();
        by_jerk.max((SHAKE[0] * grain / acceleration).sqrt())
    }

    /// The peaks of an axis's error, acceleration and jerk, for each unit by which the spindle
    /// suddenly changes the acceleration that it asks of it.
    pub fn swerve(self) -> [f64; 3] {
        let error = (1.0 + 4.6 / self.ticks()) * self.time_s().powi(2);
        [error, SWERVE[0], SWERVE[1] / self.time_s()]
    }

    /// The least and greatest speed that a move can be planned for.
    pub fn planned_rpm(self) -> [f64; 2] {
        let largest = shape::SPINDLE_MANTISSA.max() as f64;
        let least = 2f64.powi(least_shift(self.loop_log2, self.beat_log2)) / (largest - 1.0);
        [least, Self::most_counts()].map(|counts| self.rpm(counts))
    }

    /// The most counts that may pass in the loop's time.
    pub fn most_counts() -> f64 {
        2f64.powi(LARGEST_SHIFT + 1) / (shape::SPINDLE_MANTISSA.max() + 1) as f64
    }

    /// The least speed at which single counts cannot pass for a spindle that is this share too fast.
    pub fn steady_rpm(self, overspeed: f64) -> f64 {
        // Counts that come slowly make a sawtooth, and those that beat with the ticks make steps.
        let (sawtooth, steps) = ((0.9 / overspeed).sqrt(), 2.25 / overspeed);
        self.rpm(if self.ticks() < steps {
            steps
        } else {
            sawtooth
        })
    }

    /// The turns from the index until a pass that is planned for `rpm` can begin.
    pub fn launch_turns(self, rpm: f64) -> f64 {
        let ticks = (LAUNCH_TICKS + 1.0) / self.rate_hz * rpm / 60.0;
        f64::from(LAUNCH_COUNTS) / self.counts_per_turn + ticks
    }

    /// About the most pieces that a segment of a pass is cut into.
    pub fn pieces(self, segment: &Segment) -> usize {
        let fine_s = match is_cruise(segment) {
            true => segment.duration_s.min(2.0 * CRUISE_END_S),
            false => segment.duration_s,
        };
        let coarse = segment.duration_s * self.rate_hz / LONGEST_TICKS;
        ((fine_s / LONGEST_S).ceil() + coarse) as usize
    }

    /// The longest planned time that a tap's overshoot may have.
    pub fn longest_overshoot_s(self) -> f64 {
        0.99 * LONGEST_TICKS / self.rate_hz
    }

    fn ticks(self) -> f64 {
        2f64.powi(self.loop_log2)
    }

    /// The speed at which this many counts pass in the loop's time.
    fn rpm(self, counts: f64) -> f64 {
        60.0 * counts / self.counts_per_turn / self.time_s()
    }
}

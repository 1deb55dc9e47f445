//! What a record needs in order to follow the spindle.

use crate::Error;
use crate::units::Units;
use truefeed_abi::record::{LAUNCH_COUNTS, shape};
use truefeed_path::{Feed, Segment};

/// The card starts a thread up to this many ticks into its first record.
pub(super) const LAUNCH_TICKS: f64 = 8.0;

pub(super) const LARGEST_SHIFT: i32 = 27;

/// The card shifts by the record's shift less each of these, and only to the right.
pub(super) fn least_shift(loop_log2: i32, beat_log2: i32) -> i32 {
    (loop_log2.max(beat_log2) - 2).max(0)
}

/// A planned spindle speed, as the card holds it.
pub(super) struct Gear {
    /// The spindle's fields of the record's `shape`.
    pub fields: u64,
    /// Rounding makes program time run this much faster than planned, and never slower.
    pub stretch: f64,
}

impl Gear {
    pub fn new(rpm: f64, counts_per_turn: f64, units: &Units, line: u32) -> Result<Self, Error> {
        let loop_s = 2f64.powi(units.spindle_loop_log2) / units.rate_hz;
        let counts = rpm.abs() / 60.0 * counts_per_turn * loop_s;
        let mantissa = |shift: i32| (2f64.powi(shift) / counts).ceil();
        let largest = shape::SPINDLE_MANTISSA.max() as f64;
        let usable = |&shift: &i32| (largest / 2.0..=largest).contains(&mantissa(shift));
        let least = least_shift(units.spindle_loop_log2, units.beat_log2);
        let shift = (least..=LARGEST_SHIFT).rev().find(usable).ok_or_else(|| {
            let cause = format!("cannot follow a spindle at {rpm} rpm; check its encoder's counts");
            Error::segment(line, cause)
        })?;
        Ok(Self {
            fields: shape::SPINDLE_MANTISSA.put(mantissa(shift) as u64)
                | shape::SPINDLE_SHIFT.put(shift as u64),
            stretch: mantissa(shift) * counts / 2f64.powi(shift),
        })
    }
}

/// The planned time to wait before `pass`, so that its groove would pass through its start just
/// as the spindle passes its index. The groove is then the same at every speed.
///
/// If the pass begins standing still, this takes the place of that segment.
pub(super) fn lead_in_s<'a>(
    pass: impl Iterator<Item = &'a Segment>,
    rpm: f64,
    counts_per_turn: f64,
    units: &Units,
) -> f64 {
    let turn_s = 60.0 / rpm.abs();
    let late_s = ramp_lag_s(pass) + f64::from(LAUNCH_COUNTS) / counts_per_turn * turn_s;
    let turns = ((late_s + LAUNCH_TICKS / units.rate_hz) / turn_s).ceil();
    turns.max(0.0) * turn_s - late_s
}

/// How far the pass, once at full feed, is behind one that had started at full feed.
fn ramp_lag_s<'a>(pass: impl Iterator<Item = &'a Segment>) -> f64 {
    let length = |vector: &[f64]| {
        vector[..3]
            .iter()
            .map(|part| part * part)
            .sum::<f64>()
            .sqrt()
    };
    let mut pass = pass.peekable();
    let start = match pass.peek() {
        Some(first) if first.is_still() => return -first.duration_s,
        Some(first) => first.start(),
        None => return 0.0,
    };
    let mut elapsed_s = 0.0;
    for segment in pass {
        let state = segment.state(0.0);
        let speed = length(&state.velocity);
        if let Feed::PerRevolution { mm, rpm, .. } = segment.feed
            && speed >= (mm * rpm / 60.0).abs() * (1.0 - 1e-6)
        {
            let travel = [0, 1, 2].map(|axis| state.position[axis] - start[axis]);
            return elapsed_s - length(&travel) / speed;
        }
        elapsed_s += segment.duration_s;
    }
    0.0
}

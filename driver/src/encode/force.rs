//! The force that the card adds along the path: what cancels cogging, and what has been learned.
//!
//! Each piece gets the quartic that meets that force at five instants, its two ends among them.

use super::piece::Piece;
use super::rehearsal::longest_stop_s;
use crate::units::Units;
use crate::{Error, Setup};
use std::f64::consts::{FRAC_1_SQRT_2, TAU};
use std::fmt::Debug;
use std::panic::RefUnwindSafe;
use std::sync::Arc;
use truefeed_abi::map;
use truefeed_abi::record::{DURATION_FRACTION_BITS, HEADER_WORDS, MAX_DEGREE};
use truefeed_path::{AXES, Point, Segment};

/// Chebyshev's, as shares of a piece.
const NODES: [f64; 5] = [
    0.0,
    1.0,
    0.5,
    0.5 - FRAC_1_SQRT_2 / 2.0,
    0.5 + FRAC_1_SQRT_2 / 2.0,
];

/// A quartic follows a sine over this angle within 3 parts in 10⁴.
const LONGEST_RAD: f64 = 1.5;

/// A ripple that turns by more than the first of these in a piece is faded out, up to the second.
const FADE_RAD: [f64; 2] = [3.0, 5.0];

/// No piece is cut shorter than this for the sake of a force.
const FEWEST_TICKS: f64 = 2.0;
const FEWEST_CLOCKS: f64 = 512.0;

/// For each axis, the coefficients of the powers of ticks.
pub(super) type Quartics = [[f64; 5]; AXES];

/// An output of `sin·sin(2πp/pitch) + cos·cos(2πp/pitch)` at the machine position `p`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Ripple {
    /// In units.
    pub pitch: f64,
    /// The output a quarter of a pitch from zero.
    pub sin: f64,
    /// The output at zero.
    pub cos: f64,
}

impl Ripple {
    /// Its largest output.
    pub fn amplitude(&self) -> f64 {
        self.sin.hypot(self.cos)
    }

    /// Its output at `position`.
    pub fn at(&self, position: f64) -> f64 {
        let (sin, cos) = (TAU * position / self.pitch).sin_cos();
        self.sin * sin + self.cos * cos
    }
}

/// An output for each axis, as a function of the place in a program.
///
/// Its clock is planned time. Each run of motion from rest to rest is rounded up to whole ticks, so
/// with no hold or override it counts the [frames](crate::Frame) that are not resting.
///
/// The regulators' integrals are cleared as it starts, so that every run with it starts alike.
pub trait ForcePlan: Debug + Send + Sync + RefUnwindSafe {
    /// The outputs at this time, from −1 to 1.
    fn at(&self, seconds: f64) -> Point;

    /// Those to keep while the axes wait at this time, which may be for ever.
    fn at_rest(&self, seconds: f64) -> Point {
        self.at(seconds)
    }

    /// The longest time over which a quartic follows it. See [`Setup::finest_force_s`].
    fn detail_s(&self) -> f64;
}

impl Setup {
    /// The least [`detail_s`](ForcePlan::detail_s) whose records leave the usual card's queue room
    /// for any stop.
    pub fn finest_force_s(&self) -> Result<f64, Error> {
        Ok(finest_s(self, &Units::new(self, map::CLOCK_HZ)?))
    }
}

fn finest_s(setup: &Setup, units: &Units) -> f64 {
    let words = HEADER_WORDS + AXES + MAX_DEGREE * setup.present().count();
    let records = f64::from(1u32 << map::QUEUE_LOG2) / 2.0 / words as f64;
    (longest_stop_s(setup, units) / records)
        .max(FEWEST_TICKS / units.rate_hz)
        .max(FEWEST_CLOCKS / units.clock_hz)
}

#[derive(Clone)]
pub(super) struct Forces {
    pub homed: [bool; AXES],
    cogging: [Vec<Ripple>; AXES],
    finest_s: f64,
    plan: Option<Arc<dyn ForcePlan>>,
    /// The plan's time, in ticks with the fraction bits of a record's duration.
    clock: u128,
    /// A plan waits for its first record.
    pub is_fresh: bool,
}

impl Forces {
    pub fn new(setup: &Setup, units: &Units) -> Self {
        let axes = setup.axes.each_ref();
        Self {
            homed: [false; AXES],
            cogging: axes.map(|axis| axis.iter().flat_map(|axis| axis.cogging.clone()).collect()),
            finest_s: finest_s(setup, units),
            plan: None,
            clock: 0,
            is_fresh: false,
        }
    }

    pub fn set_plan(&mut self, plan: Option<Arc<dyn ForcePlan>>) {
        (self.is_fresh, self.plan, self.clock) = (plan.is_some(), plan, 0);
    }

    /// The longest that a piece of `segment` may be.
    pub fn longest_s(&self, segment: &Segment) -> f64 {
        let mut longest_s = (self.plan.as_ref()).map_or(f64::INFINITY, |plan| plan.detail_s());
        if (0..AXES).any(|axis| !self.ripples(axis).is_empty()) {
            for velocity in NODES.map(|share| segment.state(share * segment.duration_s).velocity) {
                for (axis, speed) in velocity.map(f64::abs).into_iter().enumerate() {
                    let times = self.ripples(axis).iter().map(|ripple| ripple.pitch / speed);
                    let period_s = times.fold(f64::INFINITY, f64::min);
                    longest_s = longest_s.min(period_s * LONGEST_RAD / TAU);
                }
            }
        }
        longest_s.max(self.finest_s)
    }

    /// The force along the next piece. One that takes no time is a barrier.
    pub fn next(&mut self, piece: &Piece, units: &Units) -> Quartics {
        let unit = 2f64.powi(DURATION_FRACTION_BITS);
        if piece.ticks == 0.0 {
            self.clock = self.clock.next_multiple_of(1 << DURATION_FRACTION_BITS);
        }
        let start = self.clock as f64 / unit;
        self.clock += (piece.ticks * unit).round() as u128;

        let nodes = match piece.ticks {
            0.0 => 1,
            ..FEWEST_TICKS => 2,
            _ => NODES.len(),
        };
        let ticks = NODES.map(|share| share * piece.ticks);
        let planned = self.plan.as_ref().map(|plan| match nodes {
            1 => [plan.at_rest(start / units.rate_hz); 5],
            _ => ticks.map(|tick| plan.at((start + tick) / units.rate_hz)),
        });
        std::array::from_fn(|axis| {
            if planned.is_none() && self.ripples(axis).is_empty() {
                return [0.0; 5];
            }
            let counts = |tick: f64| piece.poly[axis].iter().rfold(0.0, |sum, c| sum * tick + c);
            let positions = ticks.map(|tick| units.position(axis, counts(tick)));
            let mut values = planned.map_or([0.0; 5], |points| points.map(|point| point[axis]));
            for ripple in self.ripples(axis) {
                let turned = TAU * (positions[1] - positions[0]).abs() / ripple.pitch;
                let share = ((FADE_RAD[1] - turned) / (FADE_RAD[1] - FADE_RAD[0])).clamp(0.0, 1.0);
                for (value, position) in values.iter_mut().zip(positions) {
                    *value += share * ripple.at(position);
                }
            }
            through(&ticks[..nodes], values)
        })
    }

    fn ripples(&self, axis: usize) -> &[Ripple] {
        match self.homed[axis] {
            true => &self.cogging[axis],
            false => &[],
        }
    }
}

/// The polynomial that has the first of `values` at `times`, by Newton's divided differences.
pub(super) fn through(times: &[f64], mut values: [f64; 5]) -> [f64; 5] {
    for order in 1..times.len() {
        for n in (order..times.len()).rev() {
            values[n] = (values[n] - values[n - 1]) / (times[n] - times[n - order]);
        }
    }
    let mut poly = [0.0; 5];
    for (time, difference) in times.iter().zip(values).rev() {
        for power in (1..poly.len()).rev() {
            poly[power] = poly[power - 1] - time * poly[power];
        }
        poly[0] = difference - time * poly[0];
    }
    poly
}

//! Screw maps and backlash.
//!
//! For the tool to be at `x`, its motor must be at `x + middle(x) + side·half(x)`, where `side` is 1
//! while it pushes forward and −1 while it pushes back. In between, the motor turns and the tool
//! stands still.

mod curve;
mod flow;
mod reversals;

use std::sync::Arc;

use truefeed_machine::{Axis, Machine};
use truefeed_path::{AXES, Point, Range};
use truefeed_planner::{AxisLimits, Limits};

use crate::{Flow, MotorStage, Slack};
use curve::Curve;

/// The most of a motor's acceleration and jerk that its map may use. Beyond that it goes slower.
const MAP_SHARE: f64 = 0.35;
/// The most of each limit that is kept for taking up the slack.
const SLACK_SHARE: f64 = 0.2;
/// How much greater a fitted correction's velocity, acceleration and jerk can be than the true ones.
const FITTING: [f64; 3] = [1.5, 1.6, 2.2];
/// The peak velocity, acceleration and jerk of the quintic that goes one unit in one second.
const RAMP_PEAKS: [f64; 3] = [1.875, 5.7736, 60.0];
/// Less lost motion than this is none, in mm or degrees.
const NEGLIGIBLE: f64 = 1e-6;
/// A retreat of half a count is no reversal, unless that is more than this.
const WIDEST_DEAD_BAND: f64 = 1e-4;

/// Velocity, acceleration and jerk.
type Rates = [f64; 3];

#[derive(Debug)]
pub struct Screws {
    all: Vec<Arc<Screw>>,
    is_laser: bool,
}

#[derive(Debug)]
struct Screw {
    motor: usize,
    /// What to add to a position going back, and going forward.
    curves: [Curve; 2],
    /// The greatest correction.
    reach: f64,
    /// The most that is lost in a reversal, with an allowance for its change along the screw.
    lost: f64,
    dead_band: f64,
    /// What the map leaves for the plan and the taking up together.
    shared: Rates,
    /// What the plan may use, as shares of the motor's limits.
    planned: Rates,
    /// How long taking up lasts when the plan uses all of that.
    longest_s: f64,
}

impl Screws {
    /// None if the machine has no correction. The motors are to keep `limits`.
    pub fn of(machine: &Machine, limits: &Limits) -> Option<Self> {
        let screws = (machine.present()).filter_map(|(n, axis)| Screw::of(n, axis, &limits[n]));
        let all = Vec::from_iter(screws.map(Arc::new));
        let is_laser = machine.spindle.laser;
        (!all.is_empty()).then_some(Self { all, is_laser })
    }

    pub fn slack_motors(&self) -> impl Iterator<Item = usize> {
        let slack = self.all.iter().filter(|screw| screw.has_slack());
        slack.map(|screw| screw.motor)
    }

    pub fn slack_after(&self, from: &Point, mut slack: Slack, to: &Point) -> Slack {
        for screw in self.all.iter().filter(|screw| screw.has_slack()) {
            let (n, side) = (screw.motor, &mut slack.0[screw.motor]);
            if to[n] != from[n] {
                let half = screw.half(screw.tool_at(from[n], *side))[0];
                *side = (*side + (to[n] - from[n]) / half.max(NEGLIGIBLE)).clamp(-1.0, 1.0);
            }
        }
        slack
    }
}

impl MotorStage for Screws {
    fn limits(&self, mut after: Limits) -> Limits {
        for screw in &self.all {
            let limits = &mut after[screw.motor];
            limits.velocity *= screw.planned[0];
            limits.acceleration *= screw.planned[1];
            limits.jerk *= screw.planned[2];
        }
        after
    }

    /// The soft limits are the tool's, so a motor may go further by its correction.
    fn travel(&self, mut before: [Range; AXES]) -> [Range; AXES] {
        for screw in &self.all {
            before[screw.motor].min -= screw.reach;
            before[screw.motor].max += screw.reach;
        }
        before
    }

    fn forward(&self, mut point: Point, slack: &Slack) -> Point {
        for screw in &self.all {
            point[screw.motor] += screw.correction(point[screw.motor], slack.0[screw.motor])[0];
        }
        point
    }

    fn inverse(&self, mut point: Point, slack: &Slack) -> Point {
        for screw in &self.all {
            point[screw.motor] = screw.tool_at(point[screw.motor], slack.0[screw.motor]);
        }
        point
    }

    fn start(&self, at: Point, slack: &Slack) -> Box<dyn Flow> {
        Box::new(flow::Correcting::new(self, at, slack))
    }
}

impl Screw {
    fn of(motor: usize, axis: &Axis, limits: &AxisLimits) -> Option<Self> {
        let (backlash, map) = (axis.transmission.backlash, &axis.transmission.screw_map);
        if backlash == 0.0 && map.is_empty() {
            return None;
        }
        let curves = [(2, -0.5), (1, 0.5)].map(|(column, way)| {
            let point = |row: &[f64; 3]| [row[column], row[0] - row[column] + way * backlash];
            match map.is_empty() {
                true => Curve::level(way * backlash),
                false => Curve::through(&Vec::from_iter(map.iter().map(point))),
            }
        });
        let (mut peaks, mut halves) = ([0.0; 4], [0.0; 4]);
        for x in curves.iter().flat_map(Curve::places) {
            let [back, forward] = curves.each_ref().map(|curve| curve.at(x));
            for k in 0..4 {
                peaks[k] = back[k].abs().max(forward[k].abs()).max(peaks[k]);
                halves[k] = ((forward[k] - back[k]).abs() / 2.0).max(halves[k]);
            }
        }
        let whole = [limits.velocity, limits.acceleration, limits.jerk];
        let shared = left_by_map(whole, peaks);
        let (lost, longest_s, kept) = kept_for_slack(shared, halves);
        Some(Self {
            motor,
            curves,
            reach: 1.01 * peaks[0],
            lost,
            dead_band: WIDEST_DEAD_BAND.min(0.5 / axis.counts_per_unit),
            shared,
            planned: [0, 1, 2].map(|k| (shared[k] - kept[k]) / whole[k]),
            longest_s,
        })
    }

    fn has_slack(&self) -> bool {
        self.lost > NEGLIGIBLE
    }

    /// What to add to `x`, and its derivatives in `x`.
    fn correction(&self, x: f64, side: f64) -> [f64; 4] {
        let [back, forward] = self.curves.each_ref().map(|curve| curve.at(x));
        std::array::from_fn(|k| ((1.0 - side) * back[k] + (1.0 + side) * forward[k]) / 2.0)
    }

    fn half(&self, x: f64) -> [f64; 4] {
        let [back, forward] = self.curves.each_ref().map(|curve| curve.at(x));
        std::array::from_fn(|k| (forward[k] - back[k]) / 2.0)
    }

    /// Newton's method, for which a map's slope is small enough.
    fn tool_at(&self, motor: f64, side: f64) -> f64 {
        (0..6).fold(motor, |x, _| {
            let [value, slope, ..] = self.correction(x, side);
            x - (x - motor + value) / (1.0 + slope)
        })
    }
}

/// The least time for a quintic to go `distance` from rest to rest within `room`.
fn ramp_s(distance: f64, room: Rates) -> f64 {
    let [v, a, j] = [0, 1, 2].map(|k| RAMP_PEAKS[k] * distance.abs() / room[k]);
    v.max(a.sqrt()).max(j.cbrt())
}

/// The limits for `x` within which `x + c(x)` keeps `whole`, given the peaks of `c`'s derivatives.
fn left_by_map(whole: Rates, [_, slope, bend, twist]: [f64; 4]) -> Rates {
    let [velocity, acceleration, jerk] = whole;
    let used = |v: f64| {
        [
            FITTING[1] * bend * v * v,
            FITTING[2] * (3.0 * bend * v * acceleration + twist * v.powi(3)),
        ]
    };
    let mut v = velocity / (1.0 + FITTING[0] * slope);
    while used(v)[0] > MAP_SHARE * acceleration || used(v)[1] > MAP_SHARE * jerk {
        v *= 0.99;
    }
    [
        v,
        (acceleration - used(v)[0]) / (1.0 + FITTING[1] * slope),
        (jerk - used(v)[1]) / (1.0 + FITTING[2] * slope),
    ]
}

/// The lost motion to plan for, the longest time to take it up, and what that needs of `shared`.
fn kept_for_slack(shared: Rates, [half, slope, bend, _]: [f64; 4]) -> (f64, f64, Rates) {
    if 2.0 * half <= NEGLIGIBLE {
        return (0.0, 0.0, [0.0; 3]);
    }
    let room = shared.map(|limit| SLACK_SHARE * limit);
    let [v, a, _] = shared;
    // Where the slack changes along the screw, the tool's motion adds to the ramp's.
    let t = 1.5 * ramp_s(2.0 * half, room);
    let change = 0.65 * slope * v * t + 0.1 * t * t * (bend * v * v + slope * a);
    let lost = 2.0 * (half + change);
    let t = ramp_s(lost, room);
    let mut kept = [0, 1, 2].map(|k| RAMP_PEAKS[k] * lost / t.powi(k as i32 + 1));
    // A ramp ends within twice its time of the reversal, which may be too soon for full speed.
    if 2.0 * t * (a - kept[1]) + kept[0] <= 0.99 * v {
        kept[0] = 0.0;
    }
    (lost, t, kept)
}

//! Where an experiment may go, and the moves that take it there.

use truefeed_driver::{AxisSetup, Setup};
use truefeed_path::{Command, Corner, Curve, Feed, Move, Point, Segment, Step};
use truefeed_planner::{AxisLimits, Item, Planner};

use crate::Error;

/// Over a shorter stroke the encoder's steps would drown the measurement.
const SHORTEST_STROKE_COUNTS: f64 = 1000.0;
/// The card holds no larger limit on the following error.
const WIDEST_TRIP_COUNTS: f64 = 2e6;

/// An axis with this limit of acceleration has a tempo of one.
const MILL_ACCELERATION: f64 = 1000.0;
/// A quicker experiment needs its limit to move it by a count in 1/this seconds, and this many
/// ticks a second, for each unit of tempo.
const PER_TEMPO: f64 = 4000.0;
const QUICKEST_TEMPO: f64 = 5.0;

/// How many times faster than on a mill experiments may run. A machine that is built to accelerate
/// hard is stiff, so its frequencies rise with the root of that limit.
pub(crate) fn tempo(axis: &AxisSetup, loop_hz: f64) -> f64 {
    let stiff = (axis.max_acceleration / MILL_ACCELERATION).sqrt();
    let resolved = (axis.max_acceleration * axis.counts_per_unit).sqrt();
    (stiff.min(resolved.min(loop_hz) / PER_TEMPO)).clamp(1.0, QUICKEST_TEMPO)
}

/// Where one axis may go.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    /// How far from where it stands, either way.
    pub distance: f64,
    /// Its soft limits, if it has any and is homed.
    pub travel: Option<[f64; 2]>,
}

/// The part of the [`Bounds`] that the command keeps to. The rest is room for following error.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stroke {
    /// Where the axis stood.
    pub home: f64,
    pub ends: [f64; 2],
    /// The following error at which the card must trip, for the axis to stay within its bounds.
    pub trip: f64,
}

impl Stroke {
    pub fn new(bounds: Bounds, home: f64, axis: &AxisSetup) -> Result<Self, Error> {
        let [low, high] = bounds.travel.unwrap_or([f64::MIN, f64::MAX]);
        let slack = axis.max_following_error;
        if !(low - slack..=high + slack).contains(&home) {
            let cause = format!("the axis stands at {home}, outside its travel");
            return Err(Error::refused(cause, "jog it back inside"));
        }
        let low = low.max(home - bounds.distance);
        let high = high.min(home + bounds.distance);
        let trip = ((high - low) / 8.0).min(WIDEST_TRIP_COUNTS / axis.counts_per_unit);
        let stroke = Self {
            home,
            ends: [low + trip, high - trip],
            trip,
        };
        let counts = stroke.length() * axis.counts_per_unit;
        if counts.is_nan() || counts < SHORTEST_STROKE_COUNTS {
            let cause = format!("there is room for a stroke of only {counts:.0} counts");
            let cure = format!("it takes {SHORTEST_STROKE_COUNTS}: allow a longer --distance");
            return Err(Error::refused(cause, cure));
        }
        Ok(stroke)
    }

    pub fn length(&self) -> f64 {
        self.ends[1] - self.ends[0]
    }

    /// The end that is further from home.
    pub fn far_end(&self) -> f64 {
        let [low, high] = self.ends;
        if high - self.home >= self.home - low - 1e-9 {
            high
        } else {
            low
        }
    }

    /// The ends of a part that is at most this long, as nearly centred on home as may be.
    pub fn part(&self, length: f64) -> [f64; 2] {
        let [low, high] = self.ends;
        let start = (self.home - length / 2.0).min(high - length).max(low);
        [start, (start + length).min(high)]
    }

    /// The fastest pass, up to `pace`, that keeps a steady speed for `cruise_s`.
    pub fn pass(&self, axis: &AxisSetup, pace: Pace, cruise_s: f64) -> Pass {
        let acceleration = pace.acceleration.min(axis.max_acceleration) * LIMIT_SHARE;
        // Its two ramps cover as much as `speed / acceleration + rounding_s` of cruising would.
        let fixed_s = cruise_s + acceleration / (axis.max_jerk * LIMIT_SHARE);
        let root = (fixed_s * fixed_s + 4.0 * self.length() / acceleration).sqrt();
        let speed = pace.speed.min(2.0 * self.length() / (fixed_s + root));
        Pass {
            ends: self.part(speed * (fixed_s + speed / acceleration)),
            pace: Pace { speed, ..pace },
        }
    }
}

/// A move between two places, to be made either way.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pass {
    pub ends: [f64; 2],
    pub pace: Pace,
}

/// The most speed and acceleration that a move uses, where the machine's limits allow as much.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pace {
    pub speed: f64,
    pub acceleration: f64,
}

impl Pace {
    /// Half of an axis's limits.
    pub fn easy(axis: &AxisSetup) -> Self {
        Self {
            speed: axis.max_velocity / 2.0,
            acceleration: axis.max_acceleration / 2.0,
        }
    }
}

/// The share of the acceleration and jerk limits that is planned with. A hold needs the rest.
const LIMIT_SHARE: f64 = 0.99;

pub(crate) fn line(
    setup: &Setup,
    start: Point,
    end: Point,
    pace: Pace,
) -> Result<Vec<Segment>, Error> {
    curve(setup, [start, end], Curve::Line, pace)
}

/// One move from rest to rest.
pub(crate) fn curve(
    setup: &Setup,
    [start, end]: [Point; 2],
    curve: Curve,
    pace: Pace,
) -> Result<Vec<Segment>, Error> {
    let limits = setup.axes.each_ref().map(|axis| match axis {
        None => AxisLimits::default(),
        Some(axis) => AxisLimits {
            velocity: axis.max_velocity,
            acceleration: axis.max_acceleration.min(pace.acceleration) * LIMIT_SHARE,
            jerk: axis.max_jerk * LIMIT_SHARE,
        },
    });
    let command = Command::Move(Move {
        start,
        end,
        curve,
        feed: Feed::PerSecond(pace.speed),
        corner: Corner::ExactStop,
        probe: None,
    });
    let mut planner = Planner::new(limits, start);
    planner.push(Step { line: 0, command }).map_err(|error| {
        let cause = format!("the test's move cannot be planned: {}", error.problem);
        Error::refused(cause, "check its size and its feed")
    })?;
    planner.flush();
    let segments = std::iter::from_fn(|| planner.pop()).filter_map(|item| match item {
        Item::Segment(segment) => Some(segment),
        _ => None,
    });
    Ok(segments.collect())
}

//! `[spindle]`.

use std::f64::consts::SQRT_2;

use truefeed_driver::Tracking;

use crate::Machine;
use crate::reader::{Bound, Section};

const USUAL_TRACKING_S: f64 = 0.005;
/// Unless the file says how to track the spindle, a thread of this lead is sure to be possible.
const USUAL_LEAD_MM: f64 = 3.0;

/// The spindle or laser.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Spindle {
    /// It is a laser: dark at rest and in rapids, and under M4 its power follows the feed.
    pub laser: bool,
    /// A lower S, other than zero, is raised to this.
    pub min_speed: f64,
    /// The S that gives full output. A higher one is lowered to it.
    pub max_speed: f64,
    /// How long the spindle takes to start, reverse or change its speed. The next feed waits for it.
    pub spin_up_s: f64,
    /// The time constant of its speed, at its quickest.
    pub lag_s: f64,
    /// The speed from which it creeps to the angle of M19, if it can.
    pub orient_rpm: Option<f64>,
    /// Its encoder's counts in a turn, if it has one.
    pub counts_per_rev: Option<u32>,
    /// A thread keeps its pitch until the spindle is this share faster than programmed.
    pub overspeed: f64,
    /// The time constant with which the card tracks the encoder.
    pub tracking_s: f64,
    /// The torque that it can hold. The simulated spindle sags in proportion to its share of this.
    pub rated_torque_nm: f64,
    is_tracking_given: bool,
}

impl Spindle {
    pub(crate) fn read(section: &mut Section, has_galvo: bool) -> Self {
        let laser = section.flag("laser").unwrap_or(has_galvo);
        if has_galvo && !laser {
            section.refuse("laser", "a galvo marks with a laser", "remove this line");
        }
        let max_speed = section.number("max_speed", Bound(1e-3, 1e9));
        let max_speed = max_speed.unwrap_or(if laser { 1000.0 } else { 30_000.0 });
        let counts_per_rev = section.whole("counts_per_rev", Bound(16.0, 1_048_576.0));
        let orient_rpm = section.number("orient_rpm", Bound(1e-3, max_speed));
        if orient_rpm.is_some() && counts_per_rev.is_none() {
            let cause = "the spindle needs an encoder to stop at an angle";
            section.refuse(
                "orient_rpm",
                cause,
                "give `counts_per_rev`, or remove this line",
            );
        }
        let tracking_s = section.number("tracking_s", Bound(1e-5, 1.0));
        Self {
            laser,
            min_speed: (section.number("min_speed", Bound(0.0, max_speed))).unwrap_or(0.0),
            max_speed,
            spin_up_s: (section.number("spin_up_s", Bound(0.0, 600.0))).unwrap_or(0.0),
            lag_s: section.number("lag_s", Bound(0.001, 60.0)).unwrap_or(0.1),
            orient_rpm,
            counts_per_rev,
            overspeed: (section.number("overspeed", Bound(0.01, 0.5))).unwrap_or(0.15),
            tracking_s: tracking_s.unwrap_or(USUAL_TRACKING_S),
            is_tracking_given: tracking_s.is_some(),
            rated_torque_nm: (section.number("rated_torque_nm", Bound(0.01, 1e6))).unwrap_or(20.0),
        }
    }
}

impl Machine {
    /// The least time from a change of the spindle's speed to a feed.
    pub fn spin_up_s(&self) -> f64 {
        let lag_s = (self.inputs.panel.at_speed).map_or(0.0, |_| crate::Inputs::AT_SPEED_LAG_S);
        self.spindle.spin_up_s.max(lag_s)
    }

    /// Where the file gives no `tracking_s`, suits it to the encoder and to Z.
    pub(crate) fn with_fitted_tracking(mut self) -> Self {
        let spindle = &mut self.spindle;
        let (Some(counts), false) = (spindle.counts_per_rev, spindle.is_tracking_given) else {
            return self;
        };
        let counts = f64::from(counts);
        let calm_s = self.axes[2].as_ref().map_or(0.0, |z| {
            let spare = [0.5 * z.max_acceleration, 0.8 * z.max_jerk];
            Tracking::calm_time_s(USUAL_LEAD_MM / counts, spare)
        });
        let most_per_s = spindle.max_speed * (1.0 + spindle.overspeed) / 60.0 * counts;
        // The card takes the nearest power of two of ticks.
        let quick_s = (Tracking::most_counts() / most_per_s / SQRT_2).min(USUAL_TRACKING_S);
        spindle.tracking_s = quick_s.max(SQRT_2 * calm_s);
        self
    }
}

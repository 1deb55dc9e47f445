//! What the machine allows of motion that is geared to its spindle.

use truefeed_controller::inner::limits;
use truefeed_driver::Tracking;
use truefeed_files::Problem;
use truefeed_machine::{Machine, Spindle};
use truefeed_path::{AXIS_NAMES, Point};
use truefeed_planner::Limits;

/// The encoder's counts may take this share of an axis's acceleration or jerk.
const MOST_SHAKE: f64 = 0.85;
/// Ramps use this share of what the counts leave. The rest is for the products of the two.
const RAMP_SHARE: f64 = 0.95;

#[derive(Clone, Copy)]
pub struct Gearing {
    pub spindle: Spindle,
    pub limits: Limits,
    pub rate_hz: f64,
    /// With none, motion goes by the clock.
    pub tracking: Option<Tracking>,
}

/// Why a pass cannot be run: the end of a sentence about it.
pub type Flaw = String;

impl Gearing {
    pub fn new(machine: &Machine) -> Self {
        Self {
            spindle: machine.spindle,
            limits: limits(machine),
            rate_hz: machine.rate_hz,
            tracking: (machine.spindle.counts_per_rev).and_then(|_| machine.setup().tracking()),
        }
    }

    /// The card keeps a spindle's phase by slowing the plan down, so the plan is this much faster.
    pub fn stretch(&self) -> f64 {
        self.tracking.map_or(1.0, |_| 1.0 + self.spindle.overspeed)
    }

    /// The spindle's time constant, at its slowest.
    pub fn slowest_lag_s(&self) -> f64 {
        self.spindle.lag_s.max(self.spindle.spin_up_s / 4.0)
    }

    pub fn check_range(&self, rpm: f64) -> Result<(), Flaw> {
        let (least, most) = (self.spindle.min_speed, self.spindle.max_speed);
        match (least..=most).contains(&rpm) {
            true => Ok(()),
            false => Err(format!(
                "needs {rpm} rpm, and the spindle has {least} to {most}"
            )),
        }
    }

    /// Whether the card can follow the speed of a spindle that is planned for `rpm`.
    pub fn check_speed(&self, rpm: f64) -> Result<(), Flaw> {
        match self.tracking.map(Tracking::planned_rpm) {
            Some([least, _]) if rpm < least => Err(too_few_counts()),
            Some([_, most]) if rpm > most => {
                Err("has more counts of the spindle's encoder than the card can follow".into())
            }
            _ => Ok(()),
        }
    }

    /// Whether it can keep the phase of one that is programmed for `rpm`.
    pub fn check_phase(&self, rpm: f64) -> Result<(), Flaw> {
        match rpm < self.steady_rpm() {
            true => Err(too_few_counts()),
            false => self.check_speed(rpm * self.stretch()),
        }
    }

    /// Whether the axes can keep up at `rpm` with these leads, which are their travel in a turn.
    pub fn check_velocity(&self, leads: &Point, rpm: f64) -> Result<(), Flaw> {
        for (axis, (lead, limit)) in leads.iter().zip(&self.limits).enumerate() {
            let (speed, most) = (lead.abs() * rpm / 60.0, limit.velocity);
            if speed > most * (1.0 + 1e-12) {
                let (name, unit) = name_and_unit(axis);
                return Err(format!(
                    "may need {speed:.1} {unit}/s of {name}, whose limit is {most}"
                ));
            }
        }
        Ok(())
    }

    /// What the encoder's counts leave of each limit, at these leads.
    pub fn spare(&self, leads: &Point) -> Result<Limits, Flaw> {
        let (mut spare, Some(tracking)) = (self.limits, self.tracking) else {
            return Ok(self.limits);
        };
        for (axis, (lead, limit)) in leads.iter().zip(&mut spare).enumerate() {
            let limits = [(&mut limit.acceleration, '²'), (&mut limit.jerk, '³')];
            for ((limit, power), shake) in limits.into_iter().zip(tracking.shake(lead.abs())) {
                let (most, (name, unit)) = (MOST_SHAKE * *limit, name_and_unit(axis));
                if shake > most {
                    return Err(format!(
                        "would shake {name} by up to {shake:.0} {unit}/s{power} with the counts \
                         of the spindle's encoder, and {most:.0} is the most that it can spare"
                    ));
                }
                *limit = RAMP_SHARE * (*limit - shake);
            }
        }
        Ok(spare)
    }

    /// The speed nearest to `rpm` at which `passes`: that, or else a whole number.
    pub fn passing_rpm(&self, rpm: f64, passes: impl Fn(f64) -> bool) -> Option<f64> {
        if passes(rpm) {
            return Some(rpm);
        }
        let least = self.tracking.map_or(0.0, |loop_| loop_.planned_rpm()[0]);
        let floors = [least, self.steady_rpm()].map(|rpm| rpm.max(self.spindle.min_speed));
        let mut floors = floors.into_iter().map(|rpm| rpm.ceil().max(1.0));
        let mut good = floors.find(|&rpm| passes(rpm))?;
        let mut bad = rpm.ceil();
        while bad - good > 1.0 {
            let middle = ((good + bad) / 2.0).floor();
            *if passes(middle) { &mut good } else { &mut bad } = middle;
        }
        Some(good)
    }

    /// The error for a `flaw` at `rpm`. Its cure is the nearest speed, and if need be the nearest
    /// tracking, at which `passes`. `advise` words a speed, given with which way others pass too.
    pub fn refusal(
        &self,
        cause: String,
        rpm: f64,
        passes: impl Fn(&Self, f64) -> bool,
        advise: impl Fn(f64, &str) -> String,
    ) -> Problem {
        let mut others = Vec::from_iter(self.tracking.into_iter().flat_map(Tracking::choices));
        let now_s = self.tracking.map_or(1.0, Tracking::time_s);
        let distance = |other: &Tracking| (other.time_s() / now_s).ln().abs();
        others.sort_by(|a, b| distance(a).total_cmp(&distance(b)));
        let trackings = others.into_iter().skip(1).map(Some);
        let cure = [self.tracking]
            .into_iter()
            .chain(trackings)
            .find_map(|tracking| {
                let gearing = Self { tracking, ..*self };
                let better = gearing.passing_rpm(rpm, |rpm| passes(&gearing, rpm))?;
                let setting = tracking
                    .filter(|_| tracking != self.tracking)
                    .map(|tracking| {
                        let digits = (2.0 - tracking.time_s().log10().floor()).max(0.0) as usize;
                        format!(
                            "set `tracking_s = {:.digits$}` under [spindle]",
                            tracking.time_s()
                        )
                    });
                let way = if better < rpm { "or less" } else { "or more" };
                let speed = (better != rpm).then(|| advise(better, way));
                Some(Vec::from_iter(setting.into_iter().chain(speed)).join(", and "))
            });
        let otherwise =
            "no speed of this spindle will do: check the lead, the length and the limits";
        Problem::error(cause).with_cure(cure.unwrap_or(otherwise.into()))
    }

    fn steady_rpm(&self) -> f64 {
        let steady = |tracking: Tracking| tracking.steady_rpm(self.spindle.overspeed);
        self.tracking.map_or(0.0, steady)
    }
}

fn too_few_counts() -> Flaw {
    "is too slow for the card to follow the counts of the spindle's encoder".into()
}

pub fn name_and_unit(axis: usize) -> (char, &'static str) {
    let unit = if axis < 3 { "mm" } else { "°" };
    (AXIS_NAMES[axis].to_ascii_uppercase(), unit)
}

//! What the machine can do about a correction.

use std::f64::consts::TAU;

use truefeed_dynamics::Mode;
use truefeed_machine::Machine;
use truefeed_path::{Command, Feed, Move, Segment, Step};
use truefeed_planner::{AxisLimits, Item, Limits, Planner};

use crate::X;

/// The share of X's limits that the planner's blends put to use in a kink.
const USABLE: f64 = 0.6;

/// The limits and the give of a lathe, and how its work rings.
#[derive(Clone, Debug)]
pub struct Lathe {
    limits: Limits,
    speeds_rpm: [f64; 2],
    pub mode: Mode,
    /// How far a sudden newton pushes the X servo back.
    pub give_mm_n: f64,
    /// The rate at which its integrator takes that up, per second.
    pub recovery: f64,
}

impl Lathe {
    pub fn new(machine: &Machine, mode: Mode) -> Self {
        let share = 1.0 - Machine::HOLD_RESERVE;
        let limits = machine.axes.each_ref().map(|axis| {
            axis.as_ref()
                .map_or_else(AxisLimits::default, |axis| AxisLimits {
                    velocity: axis.max_velocity,
                    acceleration: axis.max_acceleration * share,
                    jerk: axis.max_jerk * share,
                })
        });
        // Guessed gains say nothing of the real servo, and a step axis has none.
        let servo = machine.axes[X].as_ref();
        let servo = servo.filter(|axis| !axis.has_guessed_gains());
        let gains = servo.map(|axis| (axis.regulator(machine.rate_hz), axis.drive.peak_force_n));
        let (give_mm_n, recovery) = match gains {
            Some((gains, force_n)) if gains.kp > 0.0 => {
                ((gains.kp * force_n).recip(), gains.ki / gains.kp)
            }
            _ => (0.0, 0.0),
        };
        Self {
            limits,
            speeds_rpm: [machine.spindle.min_speed, machine.spindle.max_speed],
            mode,
            give_mm_n,
            recovery,
        }
    }

    /// The speed at which the spindle answers to `rpm`.
    pub fn running_rpm(&self, rpm: f64) -> f64 {
        rpm.clamp(self.speeds_rpm[0], self.speeds_rpm[1])
    }

    /// The fastest that a deflection may start or stop changing, in mm/s, if X is to follow it
    /// within `error_mm`.
    ///
    /// Rounding such a kink at the jerk limit costs `v^1.5/(6·√j)`, the work rings by `v/ω`, and
    /// the servo lags the rising force.
    pub fn fastest_change(&self, error_mm: f64, compliance_mm_n: f64) -> f64 {
        let [acceleration, jerk] =
            [self.limits[X].acceleration, self.limits[X].jerk].map(|limit| limit * USABLE);
        let lag_s = match self.recovery > 0.0 {
            true => self.give_mm_n / (self.recovery * compliance_mm_n),
            false => 0.0,
        };
        let error = |speed: f64| {
            let by_jerk = speed * (speed / jerk).sqrt() / 6.0;
            let rounding = by_jerk.max(speed * speed / (8.0 * acceleration));
            rounding + speed * (lag_s + (TAU * self.mode.natural_hz()).recip())
        };
        let [mut low, mut high] = [0.0, self.limits[X].velocity];
        for _ in 0..40 {
            let middle = f64::midpoint(low, high);
            *(if error(middle) < error_mm {
                &mut low
            } else {
                &mut high
            }) = middle;
        }
        low
    }

    /// The motion that the planner makes of `moves`, which follow `lead_in`. There is none if it
    /// refuses them, which it will then tell the job too.
    pub fn plan(
        &self,
        lead_in: Option<&Move>,
        moves: impl Iterator<Item = Move>,
    ) -> Option<Vec<Segment>> {
        let lead_in = lead_in.map(|motion| (0, motion.clone()));
        let mut all = (lead_in.into_iter())
            .chain(moves.map(|motion| (1, motion)))
            .peekable();
        let mut planner = Planner::new(self.limits, all.peek()?.1.start);
        for (line, mut motion) in all {
            if let Feed::PerRevolution { rpm, .. } = &mut motion.feed {
                *rpm = self.running_rpm(*rpm);
            }
            let command = Command::Move(motion);
            planner.push(Step { line, command }).ok()?;
        }
        planner.flush();
        let own = std::iter::from_fn(|| planner.pop()).filter_map(|item| match item {
            Item::Segment(segment) if segment.line == 1 => Some(segment),
            _ => None,
        });
        Some(own.collect())
    }
}

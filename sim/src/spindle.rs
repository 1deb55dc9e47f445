//! The simulated spindle, wired to the card's outputs and to its encoder input.

use truefeed_machine::Machine;
use truefeed_path::{Outputs, Spindle as Sense};
use truefeed_plant::{Spindle, SpindleModel};

/// A spindle that follows the card's outputs.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct WiredSpindle {
    /// Its true angle and speed.
    pub shaft: Spindle,
    /// What brakes it.
    pub torque_nm: f64,
    full_rpm: f64,
    has_encoder: bool,
}

impl WiredSpindle {
    pub(crate) fn new(machine: &Machine) -> Self {
        let (limits, settings) = (machine.spindle, machine.simulator);
        Self {
            shaft: Spindle::new(&SpindleModel {
                counts_per_rev: limits.counts_per_rev.unwrap_or(0),
                lag_s: settings.spindle_lag_s,
                sag_per_nm: settings.spindle_sag / limits.rated_torque_nm,
                ripple: settings.spindle_ripple,
                ripple_hz: settings.spindle_ripple_hz,
            }),
            torque_nm: 0.0,
            full_rpm: limits.max_speed,
            has_encoder: limits.counts_per_rev.is_some(),
        }
    }

    /// Advances one tick. An encoder then gives its count, and that at an index mark just passed.
    pub(crate) fn step(&mut self, tick_s: f64, outputs: &Outputs) -> Option<(i64, Option<i64>)> {
        let sense = match outputs.spindle {
            Sense::Off => 0.0,
            Sense::Clockwise => 1.0,
            Sense::Counterclockwise => -1.0,
        };
        let command_rpm = sense * outputs.speed * self.full_rpm;
        self.shaft.step(tick_s, command_rpm, self.torque_nm);
        (self.has_encoder).then(|| (self.shaft.count(), self.shaft.index()))
    }
}

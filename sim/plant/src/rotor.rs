//! Whether a stepper's rotor keeps up with its field.
//!
//! The rotor hangs on the field as on a damped spring. It stalls once the force that this takes
//! passes the pull-out force, which is the holding force up to a corner and falls as 1/speed beyond.

use std::f64::consts::TAU;

use crate::Burden;
use crate::ringing::Ringing;

/// The spring gives this many steps at the holding force, or more where it would be too stiff.
const STEPS_OF_GIVE: f64 = 16.0;
const STIFFEST_HZ: f64 = 50.0;
const DAMPING: f64 = 0.9;

/// The strength of a stepper. Forces are shares of its holding force.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct RotorModel {
    /// Units per second squared at the holding force: the inverse of the whole inertia.
    pub peak_acceleration: f64,
    /// The speed above which its force falls.
    pub corner_velocity: f64,
    /// Force per unit per second.
    pub viscous_friction: f64,
    /// The force that sliding takes.
    pub coulomb_friction: f64,
    /// The force that breaks it loose, where that is more.
    pub static_friction: f64,
}

#[derive(Clone, Debug)]
pub struct Rotor {
    model: RotorModel,
    /// Where a rotor that never stalled would be.
    ideal: Ringing,
    /// A stalled rotor catches a field that is slower than this.
    pull_in_velocity: f64,
    is_stalled: bool,
    /// Its speed while nothing holds it.
    falling: f64,
}

impl Rotor {
    pub fn new(model: &RotorModel, steps_per_unit: f64) -> Self {
        let omega = (model.peak_acceleration * steps_per_unit / STEPS_OF_GIVE).sqrt();
        let omega = omega.min(TAU * STIFFEST_HZ);
        Self {
            model: *model,
            ideal: Ringing::new(omega, DAMPING),
            pull_in_velocity: model.peak_acceleration / omega / 2.0,
            is_stalled: false,
            falling: 0.0,
        }
    }

    /// The drive is off, with its field at `field`.
    pub fn let_go(&mut self, field: f64) {
        self.ideal.rest_at(field);
        self.is_stalled = false;
    }

    /// Whether it follows its field to `field` in this tick.
    pub fn keeps_up(&mut self, field: f64, burden: Burden, tick_s: f64) -> bool {
        let (model, before) = (&self.model, self.ideal.velocity());
        self.ideal.step(field, tick_s);
        let velocity = self.ideal.velocity();
        let inertial = (velocity - before) / tick_s / model.peak_acceleration;
        let is_slow = velocity.abs() < self.pull_in_velocity;
        let friction = match is_slow {
            true => model.coulomb_friction.max(model.static_friction),
            false => model.coulomb_friction,
        };
        let friction = (friction + burden.grip).copysign(velocity);
        let needed = inertial + friction + model.viscous_friction * velocity - burden.force;
        let pull_out = (model.corner_velocity / velocity.abs()).min(1.0);
        self.is_stalled = needed.abs() > pull_out || self.is_stalled && !is_slow;
        !self.is_stalled
    }

    /// How far its burden drags it in this tick, while the drive resists with `holding`.
    pub fn fall(&mut self, burden: Burden, holding: f64, tick_s: f64) -> f64 {
        let (model, before) = (&self.model, self.falling);
        let friction = match before == 0.0 {
            true => model.coulomb_friction.max(model.static_friction),
            false => model.coulomb_friction,
        };
        let per_force = model.peak_acceleration * tick_s;
        let free = before + burden.force * per_force;
        let speed = (free.abs() - (friction + burden.grip + holding) * per_force).max(0.0);
        self.falling = speed.copysign(free) / (1.0 + model.viscous_friction * per_force);
        (before + self.falling) / 2.0 * tick_s
    }

    pub fn land(&mut self) {
        self.falling = 0.0;
    }
}

//! What lies round a motor: the forces on it, and the screw and frame between it and the tool.

use std::f64::consts::TAU;

use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};

use crate::Brake;
use crate::ringing::Ringing;

/// The flaws of an axis. The default has none. Forces are shares of the drive's full force, and
/// a pitch or frequency of zero means that there is no such effect.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct MechanismModel {
    /// The force that holds the axis against its weight.
    pub load: f64,
    /// Where the weight brings it to a stop.
    pub floor: Option<f64>,
    /// The amplitude and the pitch of a force that is a sine of the motor's position.
    pub cogging: [f64; 2],
    /// The encoder's rms noise, in units.
    pub noise: f64,
    /// How much further the screw goes than the motor says, as a share.
    pub scale_error: f64,
    /// The amplitude and the pitch of the screw's error that is a sine of the motor's position.
    pub cyclic_error: [f64; 2],
    /// The whole of the nut's play.
    pub backlash: f64,
    /// The frequency at which the tool rings on the nut, unfelt by the motor.
    pub ring_hz: f64,
    /// The damping ratio of that ringing, which is less than one.
    pub ring_damping: f64,
}

/// What acts on a motor in one tick, beside its drive and its own friction.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Burden {
    /// A positive one pushes as effort does.
    pub force: f64,
    /// A brake's friction.
    pub grip: f64,
}

/// The state of an axis beyond its motor. It starts at rest at zero, in the middle of its play.
#[derive(Clone, Debug)]
pub struct Mechanism {
    model: MechanismModel,
    brake: Option<Brake>,
    /// The axis rests on something until its drive first comes on.
    is_propped: bool,
    /// Where the screw alone would put the tool.
    screw: f64,
    nut: f64,
    frame: Option<Ringing>,
    random: SmallRng,
    misreading: f64,
}

impl Mechanism {
    /// `seed` picks the encoder's noise.
    pub fn new(model: &MechanismModel, seed: u64) -> Self {
        let rings = model.ring_hz > 0.0;
        Self {
            model: *model,
            brake: None,
            is_propped: true,
            screw: 0.0,
            nut: 0.0,
            frame: rings.then(|| Ringing::new(TAU * model.ring_hz, model.ring_damping)),
            random: SmallRng::seed_from_u64(seed),
            misreading: 0.0,
        }
    }

    /// Puts a brake on the motor.
    pub fn fit_brake(&mut self, brake: Brake) {
        self.brake = Some(brake);
    }

    /// Its brake, if it has one.
    pub fn brake(&self) -> Option<&Brake> {
        self.brake.as_ref()
    }

    /// Whether a weight pulls on it.
    pub fn is_loaded(&self) -> bool {
        self.model.load != 0.0 && !self.is_propped
    }

    /// Begins a tick that the motor spends about `motor`, with these digital outputs of the card.
    pub fn burden(&mut self, motor: f64, is_on: bool, outputs: u8, tick_s: f64) -> Burden {
        self.is_propped &= !is_on;
        let is_braked = self.brake.as_mut().is_some_and(|brake| {
            brake.step(outputs, tick_s);
            brake.is_closed()
        });
        Burden {
            force: match self.is_propped {
                true => 0.0,
                false => wave(self.model.cogging, motor) - self.model.load,
            },
            grip: if is_braked { Brake::GRIP } else { 0.0 },
        }
    }

    /// The floor, if a motor at `motor` has fallen through it.
    pub fn floor_passed(&self, motor: f64) -> Option<f64> {
        (self.model.floor).filter(|floor| (floor - motor) * self.model.load > 0.0)
    }

    /// Ends a tick, which has brought the motor to `motor`.
    pub fn follow(&mut self, motor: f64, tick_s: f64) {
        self.turn_screw(motor, self.nut);
        if let Some(frame) = &mut self.frame {
            frame.step(self.nut, tick_s);
        }
        if self.model.noise > 0.0 {
            self.misreading = self.model.noise * normal(&mut self.random);
        }
    }

    /// Puts it at rest with the motor at `motor`, and this [`slack`](Self::slack).
    pub fn rest_at(&mut self, motor: f64, slack: f64) {
        self.turn_screw(motor, self.screw_at(motor) + slack);
        if let Some(frame) = &mut self.frame {
            frame.rest_at(self.nut);
        }
    }

    /// Where the tool, or whatever the motor carries, truly is.
    pub fn position(&self) -> f64 {
        self.frame.as_ref().map_or(self.nut, Ringing::position)
    }

    /// How far the nut is above the middle of its play.
    pub fn slack(&self) -> f64 {
        self.nut - self.screw
    }

    /// How much more than the motor's position its encoder reads in this tick.
    pub fn misreading(&self) -> f64 {
        self.misreading
    }

    fn turn_screw(&mut self, motor: f64, nut: f64) {
        let play = self.model.backlash / 2.0;
        self.screw = self.screw_at(motor);
        self.nut = nut.max(self.screw - play).min(self.screw + play);
    }

    fn screw_at(&self, motor: f64) -> f64 {
        motor * (1.0 + self.model.scale_error) + wave(self.model.cyclic_error, motor)
    }
}

fn wave([amplitude, pitch]: [f64; 2], at: f64) -> f64 {
    match pitch > 0.0 {
        true => amplitude * (TAU * at / pitch).sin(),
        false => 0.0,
    }
}

/// A sample of the standard normal distribution.
pub(crate) fn normal(random: &mut SmallRng) -> f64 {
    let [radius, angle]: [f64; 2] = random.random();
    (-2.0 * (1.0 - radius).ln()).sqrt() * (TAU * angle).cos()
}

//! The loops and the moves that are safe for an axis, by what is known of it so far.

use truefeed_control::design::{COUNT_NOISE, Shape};
use truefeed_control::identify::rigid::Friction;
use truefeed_driver::Regulator;
use truefeed_machine::Axis;

use super::MEASURING_HZ;
use crate::linear::{Controller, regulator};
use crate::motion::{Pace, Stroke};

/// The first loop is stable on any drive whose peak acceleration is up to this many times the
/// axis's limit.
const STRONGEST_DRIVE: f64 = 400.0;
/// The crossover of the first loop on that drive, and of the loop that measures, in rad/s.
const SOFT_CROSSOVER: f64 = 300.0;
const HOLDING_CROSSOVER: f64 = 100.0;
/// A high derivative corner keeps the phase that damps an unknown resonance.
const HOLDING_SHAPE: Shape = Shape {
    proportional: 0.33,
    derivative: 10.0,
    integral: 0.15,
};
/// The shares of the output that friction leaves which go to acceleration and to the test signal.
const RAMP_SHARE: f64 = 0.4;
const SIGNAL_SHARE: f64 = 0.5;
/// Two speeds give the viscous friction if one is this many times the other.
const SPEED_CONTRAST: f64 = 1.5;

/// The axis that is being tuned, and the limits on testing it.
pub struct Subject {
    pub number: usize,
    pub stroke: Stroke,
    /// The crossover of the loop that measures, over that on a mill.
    pub firmness: f64,
    /// One, or a gantry's two.
    pub motors: Vec<Motor>,
}

/// What is known of one drive so far.
pub struct Motor {
    pub channel: usize,
    /// As the machine file has it.
    pub axis: Axis,
    /// The gains that were in force.
    pub old: Regulator,
    /// The most output that measuring may use.
    pub effort: f64,
    pub peak_acceleration: f64,
    pub friction: Friction,
    /// The highest speed at which that was measured.
    pub weighed_at: f64,
    /// The encoder's, in units rms.
    pub noise: f64,
}

impl Subject {
    /// The pace that suits every motor.
    pub fn pace(&self) -> Pace {
        self.slowest(|motor| motor.pace(self.firmness))
    }

    pub fn slowest(&self, pace: impl Fn(&Motor) -> Pace) -> Pace {
        let least = |value: fn(Pace) -> f64| {
            let values = self.motors.iter().map(|motor| value(pace(motor)));
            values.fold(f64::INFINITY, f64::min)
        };
        Pace {
            speed: least(|pace| pace.speed),
            acceleration: least(|pace| pace.acceleration),
        }
    }

    /// The size of the test signal.
    pub fn amplitude(&self) -> f64 {
        let speed = self.pace().speed;
        let amplitude = |motor: &Motor| {
            let within_limit = motor.axis.max_acceleration / motor.peak_acceleration;
            within_limit.min(SIGNAL_SHARE * motor.headroom(speed))
        };
        self.motors.iter().map(amplitude).fold(1.0, f64::min)
    }

    /// Something for each motor.
    pub fn each<T>(&self, value: impl FnMut(&Motor) -> T) -> Vec<T> {
        self.motors.iter().map(value).collect()
    }
}

impl Motor {
    /// Until it is measured, the drive is taken to be the strongest that it could be.
    pub fn new(channel: usize, axis: &Axis, old: Regulator, effort: f64) -> Self {
        Self {
            channel,
            axis: axis.clone(),
            old,
            effort: effort.min(old.output_limit),
            peak_acceleration: STRONGEST_DRIVE * axis.max_acceleration,
            friction: Friction::default(),
            weighed_at: 0.0,
            noise: 0.0,
        }
    }

    /// Mends the friction by the mean output of long passes each way at `speed`. Those are free of
    /// the swinging and the cogging that blur the slow end of a short move.
    pub fn slid(&mut self, speed: f64, [forwards, back]: [f64; 2]) {
        let (friction, sliding) = (&mut self.friction, (forwards - back) / 2.0);
        if self.weighed_at > SPEED_CONTRAST * speed {
            let fastest = friction.coulomb + friction.viscous * self.weighed_at;
            friction.viscous = ((fastest - sliding) / (self.weighed_at - speed)).max(0.0);
        }
        friction.coulomb = (sliding - friction.viscous * speed).max(0.0);
        friction.load = (forwards + back) / 2.0;
    }

    /// The least change that the encoder tells: a count, or twice its noise.
    pub fn grain(&self) -> f64 {
        self.axis.counts_per_unit.recip().max(2.0 * self.noise)
    }

    /// A spring and a damper, too weak to trouble even the strongest drive.
    pub fn soft(&self) -> Regulator {
        let shape = Shape {
            derivative: 5.0,
            integral: 0.0,
            ..HOLDING_SHAPE
        };
        self.quiet(shape, SOFT_CROSSOVER, MEASURING_HZ)
    }

    /// The loop that measures.
    pub fn holding(&self, firmness: f64, rate_hz: f64) -> Regulator {
        Regulator {
            kv: self.friction.viscous,
            ka: self.peak_acceleration.recip(),
            kf: self.friction.coulomb.min(self.effort),
            ..self.quiet(HOLDING_SHAPE, HOLDING_CROSSOVER * firmness, rate_hz)
        }
    }

    /// A loop of this shape that crosses over at `omega`, or lower if the encoder is too coarse.
    fn quiet(&self, shape: Shape, mut omega: f64, rate_hz: f64) -> Regulator {
        let drag = self.friction.viscous * self.peak_acceleration;
        loop {
            let regulator = regulator(shape.gains(omega, self.peak_acceleration, drag));
            let kick = Controller::new(&regulator, rate_hz).kick() * self.grain();
            if kick <= COUNT_NOISE * self.effort {
                return self.limited(regulator);
            }
            omega *= 0.9;
        }
    }

    pub fn limited(&self, regulator: Regulator) -> Regulator {
        Regulator {
            output_limit: self.effort,
            ..regulator
        }
    }

    /// The output that is left at `speed`.
    fn headroom(&self, speed: f64) -> f64 {
        (self.effort - self.friction.at(speed)).max(0.1 * self.effort)
    }

    /// Within the axis's limits, and well within what the drive can do.
    fn pace(&self, firmness: f64) -> Pace {
        let dragging = 0.4 * self.headroom(0.0) / self.friction.viscous;
        let speed = dragging.min(0.8 * self.axis.max_velocity);
        let possible = RAMP_SHARE * self.headroom(speed) * self.peak_acceleration;
        Pace {
            speed,
            acceleration: firmness.min(1.0) * possible.min(self.axis.max_acceleration),
        }
    }
}

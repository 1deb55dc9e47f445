//! The scanner from one tick to the next, in counts and ticks.
//!
//! A voltage takes effect one tick after the sample that it answers. Each speed is the mean over
//! the coming tick, so that a position needs no term for the voltage.

use super::Scanner;
use super::matrix::{Matrix, STATES, Vector};

/// Of the scanner as a rigid body.
pub const POSITION: usize = 0;
/// Its speed.
pub const SPEED: usize = 1;
/// How far the resonance has bent the mirror from `POSITION`.
pub const FLEX: usize = 2;
/// How fast it bends.
pub const FLEX_SPEED: usize = 3;
/// The amplifier's output.
pub const AMPLIFIER: usize = 4;

/// What the sensor reads.
pub const SENSED: Vector = [1.0, 0.0, 1.0, 0.0, 0.0];

/// A scanner as five states.
#[derive(Clone, Debug)]
pub struct Model {
    /// The next state from this one.
    pub step: Matrix,
    /// What full voltage adds to that.
    pub drive: Vector,
    /// What an acceleration from outside adds.
    pub push: Vector,
    /// At full voltage.
    pub top_speed: f64,
    /// How long that takes to reach.
    pub time_constant: f64,
    /// From a sample to the middle of its voltage's effect.
    pub delay: f64,
    /// In radians a tick.
    pub resonance: Option<f64>,
}

impl Model {
    pub(super) fn new(scanner: &Scanner) -> Self {
        let Scanner {
            top_speed,
            time_constant,
            amplifier_lag: lag,
            ..
        } = *scanner;
        let (kept, drag) = (lag / (1.0 + lag), -(-1.0 / time_constant).exp_m1());

        let mut step = [[0.0; STATES]; STATES];
        let (mut drive, mut push) = ([0.0; STATES], [0.0; STATES]);
        [step[AMPLIFIER][AMPLIFIER], drive[AMPLIFIER]] = [kept, 1.0 - kept];
        [step[POSITION][POSITION], step[POSITION][SPEED]] = [1.0, 1.0];
        step[SPEED][SPEED] = 1.0 - drag;
        step[SPEED][AMPLIFIER] = top_speed * drag * (1.0 + kept) / 2.0;
        drive[SPEED] = top_speed * drag * (1.0 - kept) / 2.0;
        push[SPEED] = 1.0;

        let resonance = scanner.resonance.map(|[omega, damping]| {
            let decay = (-damping * omega).exp();
            let turn = omega * (1.0 - damping.powi(2)).sqrt();
            let stiffness = 1.0 + decay * decay - 2.0 * decay * turn.cos();
            [step[FLEX][FLEX], step[FLEX][FLEX_SPEED]] = [1.0, 1.0];
            step[FLEX_SPEED][FLEX] = -stiffness;
            step[FLEX_SPEED][FLEX_SPEED] = decay * decay - stiffness;
            // Whatever speeds the motor up leaves the mirror behind.
            step[FLEX_SPEED][SPEED] = drag;
            step[FLEX_SPEED][AMPLIFIER] = -step[SPEED][AMPLIFIER];
            [drive[FLEX_SPEED], push[FLEX_SPEED]] = [-drive[SPEED], -1.0];
            omega
        });
        Self {
            step,
            drive,
            push,
            top_speed,
            time_constant,
            delay: 1.5 + lag,
            resonance,
        }
    }

    /// From rest at full voltage.
    pub fn acceleration(&self) -> f64 {
        self.top_speed / self.time_constant
    }

    /// The steady flex for each unit of acceleration.
    pub fn compliance(&self) -> f64 {
        self.resonance.map_or(0.0, |omega| -omega.powi(-2))
    }
}

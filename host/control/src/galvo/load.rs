//! The estimate of a steady force, which the linear law cancels.
//!
//! The described spring is in it at once, since the load follows the estimated speed. Whatever else
//! there is shows as a lasting surprise, and is learned slowly.

use super::model::{AMPLIFIER, Model, SPEED};
use super::{Linear, Observer, Scanner};

/// The rate of learning, as a share of the linear law's bandwidth.
const LEARNING: f64 = 0.125;

/// How the load, a share of full voltage, changes and acts.
#[derive(Clone, Copy, Debug)]
pub struct Load {
    /// What a tick adds to it for each unit of speed.
    pub per_speed: f64,
    /// And for each count of surprise.
    pub per_surprise: f64,
    /// What it adds to the amplifier's estimate, through which the other estimates feel it.
    pub to_amplifier: f64,
    /// What it adds to the linear law.
    pub to_voltage: f64,
}

impl Load {
    pub(super) fn new(scanner: &Scanner, model: &Model, observer: &Observer, law: &Linear) -> Self {
        let kept = model.step[AMPLIFIER][AMPLIFIER];
        // The amplifier's estimate makes only a part of the acceleration, and the voltage the rest.
        let offset = 2.0 / (1.0 + kept);
        // A stiff law leaves a free and quiet mirror no error, and learning would keep it hunting.
        let learns = scanner.spring > 0.0 || scanner.noise > 0.0 || scanner.resonance.is_some();
        let rate = LEARNING * law.omega * f64::from(learns);
        Self {
            per_speed: scanner.stiffness,
            per_surprise: -rate * observer.gain[SPEED] / model.acceleration(),
            to_amplifier: -(1.0 - kept) * offset,
            to_voltage: 1.0 - law.gain[AMPLIFIER] * (offset - 1.0),
        }
    }
}

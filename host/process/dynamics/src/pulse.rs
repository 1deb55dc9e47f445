//! One rectangular pulse of force.

use std::f64::consts::TAU;

use truefeed_files::Problem;

use crate::Mode;
use crate::mode::within;
use crate::swing::Swing;

/// Long enough for any swing to pass its turning points, in radians.
const FOR_EVER: f64 = 1e12;

/// The response, from rest, to a force that starts at time 0 and later stops.
#[derive(Clone, Copy, Debug)]
pub struct Pulse {
    mode: Mode,
    length: f64,
    during: Swing,
    after: Swing,
}

impl Pulse {
    /// A pulse that lasts `ratio` natural periods.
    pub fn new(mode: Mode, ratio: f64) -> Result<Self, Problem> {
        let length = TAU * within("the pulse's length in natural periods", ratio, 0.0..=1e9)?;
        let during = Swing::new(mode.damping(), 1.0, [0.0; 2]);
        let after = Swing::new(mode.damping(), 0.0, during.at(length));
        Ok(Self {
            mode,
            length,
            during,
            after,
        })
    }

    /// The dynamic coefficient: the greatest deflection at any time. With no damping it is
    /// `2·sin(π·ratio)`, and 2 from half a period on.
    pub fn coefficient(&self) -> f64 {
        self.during.peak(self.length).max(self.residual())
    }

    /// The greatest deflection once the force has stopped.
    pub fn residual(&self) -> f64 {
        self.after.peak(FOR_EVER)
    }

    /// The deflection at a time.
    pub fn deflection(&self, time_s: f64) -> f64 {
        match self.mode.phase(time_s.max(0.0)) {
            phase if phase < self.length => self.during.at(phase)[0],
            phase => self.after.at(phase - self.length)[0],
        }
    }
}

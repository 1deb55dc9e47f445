//! The beam between a gantry's two motors.

use truefeed_path::Point;

/// A spring that resists racking.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Beam {
    /// The channels of the first motor and the second.
    pub ends: [usize; 2],
    /// The force on each for a unit of racking, as a share of its full force.
    pub stiffness: f64,
    /// How far the second is ahead when nothing holds them.
    pub rack: f64,
}

impl Beam {
    /// Adds its force on each motor to `forces`.
    pub fn pull(&self, motors: &Point, forces: &mut Point) {
        let [first, second] = self.ends;
        let force = self.stiffness * (motors[second] - motors[first] - self.rack);
        forces[first] += force;
        forces[second] -= force;
    }
}

//! Where the machine's axes stand.

/// The five axes, measured from the groove's start and middle, in the right-handed senses of
/// ISO 841: they move the wheel about a die that is thought of as still.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Pose {
    /// The die's angle, about X.
    pub a_deg: f64,
    /// The wheel's centre along the die's axis.
    pub x_mm: f64,
    /// The wheel's centre from the die's axis.
    pub z_mm: f64,
    /// The swivel, about Z through the wheel's centre.
    pub c_deg: f64,
    /// The wheel's centre across X and Z.
    pub y_mm: f64,
}

impl Pose {
    /// In the order A, X, Z, C, Y.
    pub fn to_array(self) -> [f64; 5] {
        [self.a_deg, self.x_mm, self.z_mm, self.c_deg, self.y_mm]
    }

    pub fn from_array([a_deg, x_mm, z_mm, c_deg, y_mm]: [f64; 5]) -> Self {
        Self {
            a_deg,
            x_mm,
            z_mm,
            c_deg,
            y_mm,
        }
    }

    /// The pose at `fraction` of a straight move to `end`.
    #[inline]
    pub fn towards(self, end: Self, fraction: f64) -> Self {
        let (from, to) = (self.to_array(), end.to_array());
        Self::from_array(std::array::from_fn(|i| {
            from[i] + (to[i] - from[i]) * fraction
        }))
    }

    /// How far the wheel moves against the die between two poses, its rim's swivel included.
    pub fn travel_mm(self, end: Self, wheel_radius_mm: f64) -> f64 {
        let turn_mm = (end.a_deg - self.a_deg).to_radians() * self.z_mm.abs().max(end.z_mm.abs());
        let shift = glam::dvec3(
            end.x_mm - self.x_mm,
            end.y_mm - self.y_mm - turn_mm,
            end.z_mm - self.z_mm,
        );
        shift.length() + (end.c_deg - self.c_deg).to_radians().abs() * wheel_radius_mm
    }
}

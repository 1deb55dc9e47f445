//! A ray through a scanner's two mirrors and its lens, to the work.
//!
//! The beam comes in along −X and meets the first mirror, which turns about Z and sends it along Y.
//! The second turns about X and sends it down. Its axis is the origin.

type Vector = [f64; 3];

/// A scan head's optics, in millimetres.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Optics {
    /// From the second mirror down to the work. At zero, the spot falls where the mirrors aim.
    pub focal_length: f64,
    /// From the first mirror to the second.
    pub mirror_spacing: f64,
    /// An f-theta lens of that focal length stands below the mirrors.
    pub f_theta: bool,
    /// The share by which the spot moves outwards, for each mm² from the middle.
    pub pincushion: f64,
    /// How far the head is turned on the work.
    pub rotation_rad: f64,
}

impl Optics {
    /// Where the spot falls. A mirror's position is in millimetres of spot travel near the middle.
    pub fn spot(&self, mirrors: [f64; 2]) -> [f64; 2] {
        let [x, y] = match self.focal_length > 0.0 {
            true => self.trace(mirrors),
            false => mirrors,
        };
        let scale = 1.0 + self.pincushion * (x * x + y * y);
        let (sin, cos) = self.rotation_rad.sin_cos();
        [scale * (x * cos - y * sin), scale * (x * sin + y * cos)]
    }

    fn trace(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        let (height, spacing) = (self.focal_length, self.mirror_spacing);
        let first_arm = if self.f_theta {
            height
        } else {
            height + spacing
        };
        // A mirror turns the beam by twice its own angle.
        let tilt = |spot: f64, arm: f64| (std::f64::consts::FRAC_PI_4 + spot / arm / 2.0).sin_cos();
        let ((first_sin, first_cos), (second_sin, second_cos)) =
            (tilt(x, first_arm), tilt(y, height));
        let across = reflect([-1.0, 0.0, 0.0], [first_sin, first_cos, 0.0]);
        let (start, normal) = ([0.0, -spacing, 0.0], [0.0, -second_cos, -second_sin]);
        let hit = along(start, across, -dot(start, normal) / dot(across, normal));
        let down = reflect(across, normal);
        if self.f_theta {
            let angle = down[0].hypot(down[1]).atan2(-down[2]);
            let (sin, cos) = down[1].atan2(down[0]).sin_cos();
            return [height * angle * cos, height * angle * sin];
        }
        let [x, y, _] = along(hit, down, -(height + hit[2]) / down[2]);
        [x, y]
    }
}

fn dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

fn along(start: Vector, direction: Vector, distance: f64) -> Vector {
    [0, 1, 2].map(|n| start[n] + distance * direction[n])
}

fn reflect(ray: Vector, normal: Vector) -> Vector {
    along(ray, normal, -2.0 * dot(ray, normal))
}

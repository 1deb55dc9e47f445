//! Where the wheel must stand to touch a point of the groove.
//!
//! Vectors are in the section's own frame: x along the die's axis, z outwards through the section,
//! and the die's angle growing towards −y.

use glam::{DVec3, dvec3};

use crate::Job;
use crate::groove::Section;
use crate::pose::Pose;

/// A pass, by its polar angle from the groove's bottom.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Polar {
    pub deg: f64,
    sin: f64,
    cos: f64,
}

impl Polar {
    pub fn new(deg: f64) -> Self {
        let (sin, cos) = deg.to_radians().sin_cos();
        Self { deg, sin, cos }
    }
}

/// The point where a pass crosses a section.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Contact {
    pub angle_deg: f64,
    pub point: DVec3,
    /// The surface's true normal, out of the metal.
    pub normal: DVec3,
    /// The direction of the pass.
    pub tangent: DVec3,
    /// The length of the pass for each radian of the section's angle.
    pub mm_per_rad: f64,
}

impl Contact {
    pub fn new(section: &Section, polar: Polar) -> Self {
        let (depth, half_width) = (section.depth_mm, section.half_width_mm);
        let radius = ((polar.sin / half_width).powi(2) + (polar.cos / depth).powi(2))
            .sqrt()
            .recip();
        let (across, down) = (radius * polar.sin, radius * polar.cos);
        let from_axis = section.die_radius_mm - down;
        // The surface is across²/B² + down²/H² = 1, and `growth` is (dR/dφ) / R on it.
        let (gradient_x, gradient_z) = (across / half_width.powi(2), down / depth.powi(2));
        let growth = across * gradient_x * section.half_width_mm_per_rad / half_width
            + down * gradient_z * section.depth_mm_per_rad / depth;
        let along = dvec3(growth * across, -from_axis, -growth * down);
        Self {
            angle_deg: section.angle_deg,
            point: dvec3(across, 0.0, from_axis),
            normal: dvec3(-gradient_x, -growth / from_axis, gradient_z).normalize(),
            tangent: along.normalize(),
            mm_per_rad: along.length(),
        }
    }

    /// The centre of the wheel's corner.
    pub fn corner(&self, job: &Job) -> DVec3 {
        self.point + self.normal * (job.corner_radius_mm + job.allowance_mm)
    }

    /// The pose that touches here, with the wheel swivelled to lie along the pass.
    ///
    /// The wheel's plane holds the pass and the machine's Z. Its centre lies beyond the corner's
    /// along the normal's projection on that plane, which is Z made square to the pass. That form
    /// holds at the rim too, where the projection itself shrinks to nothing.
    pub fn pose(&self, job: &Job) -> Pose {
        if !job.corrections {
            return self.pose_in_section(job);
        }
        let corner = self.corner(job);
        let centre_for = |up: DVec3| {
            corner + up.reject_from_normalized(self.tangent).normalize() * job.core_radius_mm()
        };
        let (mut up, mut centre) = (DVec3::Z, centre_for(DVec3::Z));
        if !job.five_axes {
            // The die turns until Z meets the centre. That hardly moves it, so this settles fast.
            for _ in 0..20 {
                up = centre.with_x(0.0).normalize();
                let before = std::mem::replace(&mut centre, centre_for(up));
                if centre.distance_squared(before) < 1e-16 {
                    break;
                }
            }
        }
        let side = up.cross(DVec3::X);
        Pose {
            a_deg: self.angle_deg + (-up.y).atan2(up.z).to_degrees(),
            x_mm: centre.x,
            z_mm: centre.dot(up),
            c_deg: self.tangent.x.atan2(-self.tangent.dot(side)).to_degrees(),
            y_mm: if job.five_axes { centre.y } else { 0.0 },
        }
    }

    /// The pose that would be right if the groove kept this section all along.
    fn pose_in_section(&self, job: &Job) -> Pose {
        let normal = self.normal.with_y(0.0).normalize();
        let corner = Self { normal, ..*self }.corner(job);
        Pose {
            a_deg: self.angle_deg,
            x_mm: corner.x,
            z_mm: corner.z + job.core_radius_mm(),
            ..Pose::default()
        }
    }
}

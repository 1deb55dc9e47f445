//! The groove as a solid for CAD.

use glam::{DVec3, dvec3};

use crate::{Groove, even_steps};

const ALONG_STEP_DEG: f64 = 0.5;
const ACROSS_STEPS: usize = 120;

impl Groove {
    /// A binary STL, in mm, of the closed solid that the groove takes out of the die.
    ///
    /// The die's axis is X, and the table's 0° lies on +Z. Every vertex is on the design surface.
    pub fn stl(&self) -> Vec<u8> {
        let steps = (self.width_deg() / ALONG_STEP_DEG).ceil() as usize;
        let rings: Vec<Vec<DVec3>> = even_steps(self.span_deg, steps)
            .map(|angle| self.ring(angle))
            .collect();
        let mut facets = Vec::new();
        for pair in rings.windows(2) {
            for i in 0..=ACROSS_STEPS {
                // The last strip closes the ring, from rim to rim.
                let j = (i + 1) % (ACROSS_STEPS + 1);
                facets.push([pair[0][i], pair[0][j], pair[1][j]]);
                facets.push([pair[0][i], pair[1][j], pair[1][i]]);
            }
        }
        let (first, last) = (&rings[0], &rings[steps]);
        for i in 1..ACROSS_STEPS {
            facets.push([first[0], first[i + 1], first[i]]);
            facets.push([last[0], last[i], last[i + 1]]);
        }
        let mut bytes = format!("{:80}", "Pilger roll die groove, mm").into_bytes();
        bytes.extend((facets.len() as u32).to_le_bytes());
        for [a, b, c] in facets {
            for vector in [(b - a).cross(c - a).normalize_or_zero(), a, b, c] {
                bytes.extend(
                    vector
                        .as_vec3()
                        .to_array()
                        .map(f32::to_le_bytes)
                        .as_flattened(),
                );
            }
            bytes.extend([0, 0]);
        }
        bytes
    }

    fn ring(&self, angle_deg: f64) -> Vec<DVec3> {
        let [depth_mm, half_width_mm] = self.size_mm(angle_deg);
        let (sin, cos) = angle_deg.to_radians().sin_cos();
        let vertex = |across_deg: f64| {
            let (out, down) = across_deg.to_radians().sin_cos();
            let radius_mm = self.die_radius_mm - depth_mm * down;
            dvec3(half_width_mm * out, -radius_mm * sin, radius_mm * cos)
        };
        even_steps([-90.0, 90.0], ACROSS_STEPS)
            .map(vertex)
            .collect()
    }
}

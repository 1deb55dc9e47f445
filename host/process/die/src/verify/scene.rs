//! The wheel as a solid, the groove as a set of points, and the least distance between them.
//!
//! Nothing here knows of normals, tangents or contact. Points are in the die's frame: its axis is
//! x, and the table's angle turns +z towards −y.

use glam::{DVec3, dvec3};

use crate::pose::Pose;
use crate::{Groove, Job, even_steps};

/// Mesh points across the groove.
pub(super) const ACROSS: usize = 25;
/// A least distance is found to about this much.
const PRECISION_MM: f64 = 1e-6;
/// Farther than this above the die, the wheel's height stands for its distance.
const FAR_MM: f64 = 1.0;

/// The wheel in place: every point within the corner's radius of a flat disc.
#[derive(Clone, Copy, Debug)]
pub(super) struct Wheel {
    centre: DVec3,
    axis: DVec3,
    disc_mm: f64,
    corner_mm: f64,
}

impl Wheel {
    /// Negative inside the wheel.
    #[inline]
    pub fn distance_mm(&self, point: DVec3) -> f64 {
        let offset = point - self.centre;
        let axial_squared = offset.dot(self.axis).powi(2);
        let radial = (offset.length_squared() - axial_squared).max(0.0).sqrt();
        (axial_squared + (radial - self.disc_mm).max(0.0).powi(2)).sqrt() - self.corner_mm
    }
}

/// One section of the groove.
#[derive(Clone, Copy, Debug)]
pub(super) struct Ellipse {
    die_radius_mm: f64,
    pub size_mm: [f64; 2],
    sin_cos: (f64, f64),
}

impl Ellipse {
    /// `across` runs from −1 at one rim to 1 at the other: the rational form of an ellipse.
    #[inline]
    pub fn point(&self, across: f64) -> DVec3 {
        let scale = (1.0 + across * across).recip();
        let radius_mm = self.die_radius_mm - self.size_mm[0] * (1.0 - across * across) * scale;
        let (sin, cos) = self.sin_cos;
        dvec3(
            self.size_mm[1] * 2.0 * across * scale,
            -radius_mm * sin,
            radius_mm * cos,
        )
    }

    pub fn polar_deg(&self, across: f64) -> f64 {
        let [depth, half_width] = self.size_mm;
        (half_width * 2.0 * across)
            .atan2(depth * (1.0 - across * across))
            .to_degrees()
    }
}

/// The point of the die that is nearest to the wheel, or deepest in it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Nearest {
    pub angle_deg: f64,
    pub across: f64,
    /// The distance less the allowance. It is negative in a gouge.
    pub gap_mm: f64,
}

impl Nearest {
    pub(super) fn or_nearer(self, other: Self) -> Self {
        if other.gap_mm < self.gap_mm {
            other
        } else {
            self
        }
    }
}

pub(crate) struct Scene<'a> {
    pub(super) groove: &'a Groove,
    pub(super) job: &'a Job,
    pub(super) pitch_deg: f64,
    mesh: Vec<[DVec3; ACROSS]>,
    distances: Vec<[f64; ACROSS]>,
    /// How finely to search along and across the groove.
    pub(super) resolution: (f64, f64),
}

impl<'a> Scene<'a> {
    pub fn new(groove: &'a Groove, job: &'a Job) -> Self {
        let deg_per_mm = groove.die_radius_mm.recip().to_degrees();
        let reach_deg = (job.wheel_radius_mm * deg_per_mm).min(60.0);
        let pitch_deg =
            (groove.width_deg() / groove.steps() as f64).clamp(reach_deg / 16.0, reach_deg / 5.0);
        let steps = (groove.width_deg() / pitch_deg).ceil() as usize;
        let largest_mm = groove
            .smoothed
            .iter()
            .flatten()
            .copied()
            .fold(0.0, f64::max);
        let span_mm = |radius_mm: f64| (radius_mm * PRECISION_MM).sqrt();
        let mut scene = Self {
            groove,
            job,
            pitch_deg: groove.width_deg() / steps as f64,
            mesh: Vec::new(),
            distances: Vec::new(),
            resolution: (
                2.0 * span_mm(job.wheel_radius_mm) * deg_per_mm,
                span_mm(job.corner_radius_mm) / largest_mm,
            ),
        };
        let row = |ellipse: Ellipse| std::array::from_fn(|column| ellipse.point(across_of(column)));
        scene.mesh = even_steps(groove.span_deg, steps)
            .map(|angle| row(scene.ellipse(angle)))
            .collect();
        scene
    }

    #[inline]
    pub(super) fn ellipse(&self, angle_deg: f64) -> Ellipse {
        Ellipse {
            die_radius_mm: self.groove.die_radius_mm,
            size_mm: self.groove.size_mm(angle_deg),
            sin_cos: angle_deg.to_radians().sin_cos(),
        }
    }

    #[inline]
    pub(super) fn wheel(&self, pose: Pose) -> Wheel {
        let (sin, cos) = pose.a_deg.to_radians().sin_cos();
        let turn = |x: f64, y: f64, z: f64| dvec3(x, y * cos - z * sin, y * sin + z * cos);
        let (swivel_sin, swivel_cos) = pose.c_deg.to_radians().sin_cos();
        Wheel {
            centre: turn(pose.x_mm, pose.y_mm, pose.z_mm),
            axis: turn(swivel_cos, swivel_sin, 0.0),
            disc_mm: self.job.wheel_radius_mm - self.job.corner_radius_mm,
            corner_mm: self.job.corner_radius_mm,
        }
    }

    /// Searches all of the die that the wheel can reach.
    pub fn nearest(&mut self, pose: Pose) -> Nearest {
        let wheel = self.wheel(pose);
        let from_axis_mm = pose.y_mm.hypot(pose.z_mm);
        let [first, last] = self.groove.span_deg;
        let middle = (first + last) / 2.0;
        let turned_deg = pose.a_deg + (-pose.y_mm).atan2(pose.z_mm).to_degrees();
        let centre_deg = middle + (turned_deg - middle + 180.0).rem_euclid(360.0) - 180.0;
        let reach_mm = self.job.wheel_radius_mm + self.job.allowance_mm;
        let over_blank = Nearest {
            angle_deg: centre_deg,
            across: 1f64.copysign(pose.x_mm),
            gap_mm: from_axis_mm - reach_mm - self.groove.die_radius_mm,
        };
        if over_blank.gap_mm > FAR_MM || from_axis_mm <= reach_mm {
            return over_blank;
        }
        let reach_deg = (reach_mm / from_axis_mm).asin().to_degrees() + self.pitch_deg;
        // A long groove comes round to meet itself. Where the wheel touches both of its ends, the
        // place is that of the end which the program has turned to.
        let tolerance_mm = self.job.tolerance_mm;
        let nearest = [-360.0, 0.0, 360.0]
            .into_iter()
            .filter_map(|turn| self.search(&wheel, centre_deg + turn, reach_deg))
            .reduce(|a, b| {
                let tied = (a.gap_mm - b.gap_mm).abs() < tolerance_mm;
                let rank = |end: Nearest| match tied {
                    true => (end.angle_deg - turned_deg).abs(),
                    false => end.gap_mm,
                };
                Nearest {
                    gap_mm: a.gap_mm.min(b.gap_mm),
                    ..if rank(a) < rank(b) { a } else { b }
                }
            });
        // Beside the groove and beyond the table, the die is taken to be whole.
        let [depth_mm, half_width_mm] = self.groove.size_mm(centre_deg);
        let beside = pose.x_mm.abs()
            > half_width_mm + (self.job.wheel_radius_mm * pose.c_deg.to_radians().sin()).abs();
        match nearest {
            // A wheel that is wholly under the surface meets none of its points.
            Some(nearest)
                if !beside && over_blank.gap_mm > -depth_mm - self.job.corner_radius_mm =>
            {
                nearest
            }
            _ => over_blank,
        }
    }

    /// Descends from every mesh point that is nearer than its neighbours.
    fn search(&mut self, wheel: &Wheel, centre_deg: f64, reach_deg: f64) -> Option<Nearest> {
        let start_deg = self.groove.span_deg[0];
        let row_at = |angle_deg: f64| {
            (((angle_deg - start_deg) / self.pitch_deg).ceil() as usize).min(self.mesh.len())
        };
        let rows = row_at(centre_deg - reach_deg)..row_at(centre_deg + reach_deg);
        self.distances.clear();
        let measured = self.mesh[rows.clone()]
            .iter()
            .map(|row| row.map(|point| wheel.distance_mm(point)));
        self.distances.extend(measured);
        let mut nearest: Option<Nearest> = None;
        for (row, distances) in self.distances.iter().enumerate() {
            let near_rows = &self.distances[row.saturating_sub(1)..(row + 2).min(rows.len())];
            for (column, &own) in distances.iter().enumerate() {
                let near = column.saturating_sub(1)..(column + 2).min(ACROSS);
                let lowest_in =
                    |others: &[f64; ACROSS]| others[near.clone()].iter().all(|&other| own <= other);
                if own <= distances[near.start]
                    && own <= distances[near.end - 1]
                    && near_rows.iter().all(lowest_in)
                {
                    let angle_deg = start_deg + (rows.start + row) as f64 * self.pitch_deg;
                    let found =
                        self.descend(wheel, angle_deg, across_of(column), self.pitch_deg / 2.0);
                    nearest = Some(nearest.unwrap_or(found).or_nearer(found));
                }
            }
        }
        nearest.map(|found| self.lowest_nearby(wheel, found))
    }

    /// The length and width of the surface that an infeed of `infeed_mm` would grind at this pose.
    pub(super) fn patch_mm(&self, pose: Pose, at: Nearest, infeed_mm: f64) -> [f64; 2] {
        let wheel = self.wheel(pose);
        let level_mm = at.gap_mm + self.job.allowance_mm + infeed_mm;
        let extent = |point: &dyn Fn(f64) -> DVec3, middle: f64, ends: [f64; 2]| {
            let [from, to] = ends.map(|mut outside| {
                let mut inside = middle;
                for _ in 0..20 {
                    let half = (inside + outside) / 2.0;
                    *(if wheel.distance_mm(point(half)) < level_mm {
                        &mut inside
                    } else {
                        &mut outside
                    }) = half;
                }
                point(inside)
            });
            from.distance(to)
        };
        let ellipse = self.ellipse(at.angle_deg);
        [
            extent(
                &|angle| self.ellipse(angle).point(at.across),
                at.angle_deg,
                self.groove.span_deg,
            ),
            extent(&|across| ellipse.point(across), at.across, [-1.0, 1.0]),
        ]
    }
}

fn across_of(column: usize) -> f64 {
    2.0 * column as f64 / (ACROSS - 1) as f64 - 1.0
}

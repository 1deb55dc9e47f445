//! One pass along the groove, at even steps of the die's angle.

use truefeed_files::Problem;

use crate::contact::{Contact, Polar};
use crate::pose::Pose;
use crate::{Groove, Job, even_steps};

/// Even a straight pass gets steps this short, since the feed changes only between blocks.
const LONGEST_STEP_DEG: f64 = 2.0;
const MAX_STEPS: usize = 50_000;
/// Three samples a step may miss the peak of its error by this factor.
const SAMPLING_MARGIN: f64 = 1.1;

/// The end of one move of a pass.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Point {
    pub pose: Pose,
    contact_deg: f64,
    mm_per_rad: f64,
}

impl Point {
    /// The length of the contact's path to a neighbouring point.
    pub fn contact_travel_mm(&self, other: &Self) -> f64 {
        (other.contact_deg - self.contact_deg).to_radians().abs()
            * (self.mm_per_rad + other.mm_per_rad)
            / 2.0
    }
}

pub(crate) struct Pass<'a> {
    pub groove: &'a Groove,
    pub job: &'a Job,
    pub polar: Polar,
}

impl Pass<'_> {
    /// The points of the pass, close enough to keep the chord tolerance.
    pub fn points(&self) -> Result<Vec<Point>, Problem> {
        let mut steps = (self.groove.width_deg() / LONGEST_STEP_DEG).ceil() as usize;
        while steps <= MAX_STEPS {
            let points = self.divide(steps);
            let errors = points
                .windows(2)
                .map(|ends| self.chord_error_mm(ends[0], ends[1]));
            let excess = errors.fold(0.0, f64::max) * SAMPLING_MARGIN / self.job.chord_mm();
            if excess <= 1.0 {
                return Ok(points);
            }
            // The error falls with the square of the step.
            steps = (steps as f64 * excess.sqrt() * 1.08).ceil() as usize;
        }
        Err(Problem::error(format!(
            "the pass at {:.1}° needs over {MAX_STEPS} moves to keep the chord tolerance",
            self.polar.deg
        ))
        .with_cure("use more rounds of --smooth, a smaller wheel or a larger --chord-tolerance"))
    }

    /// The exact point whose contact is at this angle of the table.
    pub fn point(&self, contact_deg: f64) -> Point {
        let contact = Contact::new(&self.groove.section(contact_deg), self.polar);
        Point {
            pose: contact.pose(self.job),
            contact_deg,
            mm_per_rad: contact.mm_per_rad,
        }
    }

    fn divide(&self, steps: usize) -> Vec<Point> {
        let [first, last] = self.groove.span_deg.map(|angle| self.point(angle));
        let mut points = vec![first];
        for a_deg in even_steps([first.pose.a_deg, last.pose.a_deg], steps)
            .take(steps)
            .skip(1)
        {
            points.push(self.point_at_die_angle(a_deg, points[points.len() - 1], last));
        }
        points.push(last);
        points
    }

    /// The secant method, kept between `low` and `high`.
    fn point_at_die_angle(&self, a_deg: f64, mut low: Point, mut high: Point) -> Point {
        let (mut older, mut newer) = (high, low);
        for _ in 0..60 {
            let slope =
                (newer.contact_deg - older.contact_deg) / (newer.pose.a_deg - older.pose.a_deg);
            let mut guess = newer.contact_deg + (a_deg - newer.pose.a_deg) * slope;
            if !(low.contact_deg..high.contact_deg).contains(&guess) {
                guess = (low.contact_deg + high.contact_deg) / 2.0;
            }
            (older, newer) = (newer, self.point(guess));
            match newer.pose.a_deg - a_deg {
                miss if miss.abs() < 1e-7 => break,
                miss if miss < 0.0 => low = newer,
                _ => high = newer,
            }
        }
        newer
    }

    /// How far a straight move takes any part of the wheel from where it should be at that angle.
    fn chord_error_mm(&self, from: Point, to: Point) -> f64 {
        let error = |share: f64| {
            let exact = self
                .point(from.contact_deg + share * (to.contact_deg - from.contact_deg))
                .pose;
            let fraction = (exact.a_deg - from.pose.a_deg) / (to.pose.a_deg - from.pose.a_deg);
            exact.travel_mm(
                from.pose.towards(to.pose, fraction),
                self.job.wheel_radius_mm,
            )
        };
        error(0.25).max(error(0.5)).max(error(0.75))
    }
}

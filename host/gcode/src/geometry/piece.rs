//! One line or arc of a contour.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use truefeed_path::Arc;

use super::Vector;

/// Curves that miss each other by less than this touch.
const TOUCHING_MM: f64 = 1e-7;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Piece {
    pub start: Vector,
    pub end: Vector,
    /// `None` for a line.
    pub round: Option<Round>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Round {
    pub centre: Vector,
    /// 1 counterclockwise, and -1 clockwise.
    pub sense: f64,
    /// The angle turned in that sense. It is negative once trimming has used it all up.
    pub angle_rad: f64,
}

impl Round {
    pub fn new(centre: Vector, sweep_rad: f64) -> Self {
        Self {
            centre,
            sense: sweep_rad.signum(),
            angle_rad: sweep_rad.abs(),
        }
    }

    pub fn of(arc: Arc) -> Self {
        Self::new(Vector::new(arc.centre[0], arc.centre[1]), arc.sweep_rad)
    }

    /// The turn from one point to another in its own sense, from -π to π.
    pub fn turn(&self, from: Vector, to: Vector) -> f64 {
        self.sense * (from - self.centre).angle_to(to - self.centre)
    }
}

impl Piece {
    pub const fn line(start: Vector, end: Vector) -> Self {
        Self {
            start,
            end,
            round: None,
        }
    }

    pub fn arc(start: Vector, end: Vector, centre: Vector, sweep_rad: f64) -> Self {
        Self {
            start,
            end,
            round: Some(Round::new(centre, sweep_rad)),
        }
    }

    /// The direction of travel at one of its points.
    pub fn tangent(&self, at: Vector) -> Vector {
        match self.round {
            None => (self.end - self.start).unit(),
            Some(round) => (at - round.centre).unit().left() * round.sense,
        }
    }

    /// Positive where it bends to the left.
    pub fn curvature(&self, at: Vector) -> f64 {
        (self.round).map_or(0.0, |round| round.sense / (at - round.centre).length())
    }

    pub fn length(&self) -> f64 {
        match self.round {
            None => (self.end - self.start).length(),
            Some(round) => round.angle_rad * (self.start - round.centre).length(),
        }
    }

    /// The turn to the left from its end into `next`, from -π to π.
    pub fn turn_into(&self, next: &Self) -> f64 {
        self.tangent(self.end).angle_to(next.tangent(next.start))
    }

    /// The same, `distance` to its left.
    pub fn offset(&self, distance: f64) -> Self {
        let beside = |at| at + self.tangent(at).left() * distance;
        Self {
            start: beside(self.start),
            end: beside(self.end),
            ..*self
        }
    }

    /// For an arc, the radius that is left after an offset. It is negative if there is no room.
    pub fn offset_radius(&self, distance: f64) -> Option<f64> {
        let round = self.round?;
        let [from, to] = [self.start, self.end].map(|at| (at - round.centre).length());
        Some(from.min(to) - round.sense * distance)
    }

    /// Mirrored or turned by `map`, which must be linear and keep lengths.
    pub fn mapped(&self, map: impl Fn(Vector) -> Vector) -> Self {
        let handedness = map(Vector::new(1.0, 0.0)).cross(map(Vector::new(0.0, 1.0)));
        Self {
            start: map(self.start),
            end: map(self.end),
            round: self.round.map(|round| Round {
                centre: map(round.centre),
                sense: round.sense * handedness,
                ..round
            }),
        }
    }

    /// With its start moved on to a point of its curve. An arc gives up at most `-slack_rad` to
    /// `2π - slack_rad` of its angle.
    pub fn starting_at(mut self, start: Vector, slack_rad: f64) -> Self {
        if let Some(round) = &mut self.round {
            round.angle_rad -= wrapped(round.turn(self.start, start), slack_rad);
        }
        Self { start, ..self }
    }

    /// With its end moved back, as [`starting_at`](Self::starting_at) moves the start on.
    pub fn ending_at(mut self, end: Vector, slack_rad: f64) -> Self {
        if let Some(round) = &mut self.round {
            round.angle_rad -= wrapped(round.turn(end, self.end), slack_rad);
        }
        Self { end, ..self }
    }

    /// The two parts of a line, or of an arc of up to a quarter turn.
    pub fn split(&self, at: Vector) -> [Self; 2] {
        [self.ending_at(at, PI), self.starting_at(at, PI)]
    }

    /// How far along a line, or an arc of up to a quarter turn, a point of its curve is.
    pub fn travel_to(&self, at: Vector) -> f64 {
        match self.round {
            None => (at - self.start).dot(self.tangent(at)),
            Some(round) => round.turn(self.start, at) * (at - round.centre).length(),
        }
    }

    /// The point of its line or circle that is nearest to `point`.
    pub fn foot(&self, point: Vector) -> Vector {
        match self.round {
            None => self.start + self.tangent(point) * self.travel_to(point),
            Some(Round { centre, .. }) => {
                centre + (point - centre).unit() * (self.start - centre).length()
            }
        }
    }

    /// Its own point that is nearest to `point`.
    pub fn nearest(&self, point: Vector) -> Vector {
        let is_beside = match self.round {
            None => (0.0..self.length()).contains(&self.travel_to(point)),
            Some(round) => wrapped(round.turn(self.start, point), 0.0) < round.angle_rad,
        };
        match (self.start - point).length() < (self.end - point).length() {
            _ if is_beside => self.foot(point),
            true => self.start,
            false => self.end,
        }
    }

    /// In parts that each go only one way along each axis.
    pub fn quarters(mut self) -> impl Iterator<Item = Self> {
        let mut is_done = false;
        std::iter::from_fn(move || {
            let Some(round) = self.round.filter(|_| !is_done) else {
                return (!std::mem::replace(&mut is_done, true)).then_some(self);
            };
            let spoke = self.start - round.centre;
            let gone = (round.sense * spoke.y.atan2(spoke.x) + 1e-6).rem_euclid(FRAC_PI_2) - 1e-6;
            let ahead = FRAC_PI_2 - gone;
            if round.angle_rad < ahead + 1e-6 {
                is_done = true;
                return Some(self);
            }
            let edge = round.centre + spoke.turned(round.sense * ahead);
            let part = Self::arc(self.start, edge, round.centre, round.sense * ahead);
            self = Self::arc(
                edge,
                self.end,
                round.centre,
                round.sense * (round.angle_rad - ahead),
            );
            Some(part)
        })
    }

    /// Where one of those parts has this `y`, or else its nearer end.
    pub fn at_level(&self, y: f64) -> Vector {
        let share = (y - self.start.y) / (self.end.y - self.start.y);
        match self.round {
            _ if share >= 1.0 => self.end,
            _ if share <= 0.0 || share.is_nan() => self.start,
            None => Vector::new(self.start.x + share * (self.end.x - self.start.x), y),
            Some(Round { centre, .. }) => {
                let (radius, rise) = ((self.start - centre).length(), y - centre.y);
                let reach = ((radius - rise) * (radius + rise)).max(0.0).sqrt();
                let side = self.start.x + self.end.x - 2.0 * centre.x;
                Vector::new(centre.x + reach.copysign(side), y)
            }
        }
    }

    /// Where its line or circle, as at its end, meets that of `next` with a turn to the `side`:
    /// 1 for the left, and -1 for the right.
    pub fn crossing(&self, next: &Self, side: f64) -> Option<Vector> {
        let radius = |at: Vector, round: Round| (at - round.centre).length();
        let pair = match (self.round, next.round) {
            (None, None) => {
                let (ours, theirs) = (self.tangent(self.end), next.tangent(next.start));
                let sine = ours.cross(theirs);
                let on = (next.start - self.end).cross(theirs) / sine;
                return (sine * side > 1e-12).then(|| self.end + ours * on);
            }
            (None, Some(round)) => self.through_circle(round.centre, radius(next.start, round))?,
            (Some(round), None) => next.through_circle(round.centre, radius(self.end, round))?,
            (Some(ours), Some(theirs)) => circles_meet(
                (ours.centre, radius(self.end, ours)),
                (theirs.centre, radius(next.start, theirs)),
            )?,
        };
        let turn = |&at: &Vector| side * self.tangent(at).cross(next.tangent(at));
        pair.into_iter().max_by(|a, b| turn(a).total_cmp(&turn(b)))
    }

    fn through_circle(&self, centre: Vector, radius: f64) -> Option<[Vector; 2]> {
        let foot = self.foot(centre);
        let half = half_chord(radius, (centre - foot).length())?;
        Some([half, -half].map(|on| foot + self.tangent(foot) * on))
    }
}

fn circles_meet(
    (centre, radius): (Vector, f64),
    (other, other_radius): (Vector, f64),
) -> Option<[Vector; 2]> {
    let (apart, towards) = ((other - centre).length(), (other - centre).unit());
    let on = (apart + (radius - other_radius) * (radius + other_radius) / apart) / 2.0;
    let half = half_chord(radius, on.abs())?;
    Some([half, -half].map(|aside| centre + towards * on + towards.left() * aside))
}

fn half_chord(radius: f64, from_centre: f64) -> Option<f64> {
    let square = (radius - from_centre) * (radius + from_centre);
    (from_centre <= radius + TOUCHING_MM).then(|| square.max(0.0).sqrt())
}

fn wrapped(angle_rad: f64, slack_rad: f64) -> f64 {
    if angle_rad < -slack_rad {
        angle_rad + TAU
    } else {
        angle_rad
    }
}

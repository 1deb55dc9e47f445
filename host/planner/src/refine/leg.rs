//! The part of the programmed path that one piece of a course follows, and the check of that piece.
//!
//! The check bounds the whole piece and owes nothing to the search, which may therefore fail, but
//! cannot give out a wrong move.

use truefeed_path::Point;

use crate::geometry::{Block, Cell, FEED_STEP, Leeway, Shape, Span, TOLERANCE_SHARE, cubic_peaks};
use crate::limits::{Machine, share_of};
use crate::speed::Phase;
use crate::vector::{Vector, ZERO};

/// The share of the tolerance that the marks are first held to, as a piece bulges between them.
const FIRST_RADIUS: f64 = 0.97;
/// A joint is a mark if it is this share of the tolerance off the line between its neighbours.
const NOTABLE_JOINT: f64 = 0.005;
/// A piece that strays too far is drawn in by this share more than it must be.
const DRAWING_IN: f64 = 0.99;
const ROUNDING: f64 = 1.0 + 1e-10;

pub struct Leg {
    span: Span,
    pub leeway: Leeway,
    /// Shares of the leg, each with the programmed point there.
    pub marks: Vec<(f64, Point)>,
    /// How far from each mark the piece may be at the same share of its time.
    pub radius: f64,
}

impl Leg {
    /// The marks are offsets from `origin`.
    pub fn new([start, end]: [f64; 2], blocks: &[Block], origin: &Point) -> Self {
        let span = Span::new(blocks, start, end, 0.0);
        let leeway = span.leeway;
        let index_at = |u: f64| blocks[1..].partition_point(|block| block.start <= u);
        let mark = |u: f64| {
            let point = blocks[index_at(u)].jet(u)[0];
            ((u - start) / (end - start), point.minus(origin))
        };
        let mut marks = Vec::new();
        let middle = 0.5 * (start + end);
        for [from, to] in [[start, middle], [middle, end]] {
            let joints = &blocks[index_at(from) + 1..=index_at(to)];
            let joints = Vec::from_iter(joints.iter().map(|block| mark(block.start)));
            marks.push(mark(from));
            let least = NOTABLE_JOINT * leeway.tolerance;
            add_notable(&joints, [mark(from), mark(to)], least, &mut marks);
        }
        Self {
            span,
            leeway,
            marks,
            radius: FIRST_RADIUS * leeway.tolerance,
        }
    }

    pub fn length(&self) -> f64 {
        self.span.length()
    }

    /// The piece with these coefficients, by powers of the share of `duration`, if it keeps to the
    /// limits, the feed, the tolerance and the travel. If it strays too far, the radius shrinks.
    pub fn check(
        &mut self,
        terms: &[Point; 4],
        duration: f64,
        blocks: &[Block],
        machine: &Machine,
    ) -> Option<(Cell, Phase)> {
        let (length, span) = (self.span.length(), &mut self.span);
        let jet = [
            terms[0],
            terms[1].times(1.0 / length),
            terms[2].times(2.0 / length.powi(2)),
            terms[3].times(6.0 / length.powi(3)),
        ];
        span.jet = jet;
        span.jet[0] = jet[0].minus(&span.origin);
        span.measure(blocks, machine);
        let allowed = TOLERANCE_SHARE * self.leeway.tolerance;
        if span.error > allowed {
            let at = |x: f64| terms.iter().rfold(ZERO, |sum, term| term.plus(x, &sum));
            let origin = span.origin.minus(&self.marks[0].1);
            let distance = |(x, mark): &(f64, Point)| at(*x).minus(&origin).minus(mark).norm();
            let held = self.marks.iter().map(distance).fold(self.radius, f64::max);
            self.radius = self.radius.min(DRAWING_IN * held * allowed / span.error);
        }
        let (rate, peaks) = (length / duration, cubic_peaks(&jet, length));
        let shares = [
            rate / self.leeway.speed,
            rate * peaks.xyz_speed / ((1.0 + FEED_STEP) * self.leeway.xyz_speed),
            rate * share_of(&peaks.axes[0], &machine.velocity),
            rate.powi(2) * share_of(&peaks.axes[1], &machine.acceleration),
            rate.powi(3) * share_of(&peaks.axes[2], &machine.jerk),
            span.error / allowed,
        ];
        let is_finite = jet.as_flattened().iter().all(|term| term.is_finite());
        let is_sound = is_finite && rate > 0.0 && span.overtravel(blocks, machine) == 0.0;
        (is_sound && shares.iter().all(|share| *share <= ROUNDING)).then(|| {
            // No overlap may use what is left of the tolerance, as the mark may lead or lag.
            let leeway = Leeway {
                tolerance: 0.0,
                ..self.leeway
            };
            let (start, end) = (span.start, span.end);
            let cell = Cell::new(Shape::Cubic(jet), start, [start, end], leeway, machine);
            (cell, Phase::cruise(start, end, rate))
        })
    }
}

/// Adds the joints that stand out between two marks, by Douglas and Peucker's method.
fn add_notable(
    joints: &[(f64, Point)],
    [first, last]: [(f64, Point); 2],
    least: f64,
    marks: &mut Vec<(f64, Point)>,
) {
    let chord = last.1.minus(&first.1).times(1.0 / (last.0 - first.0));
    let offset = |(share, point): &(f64, Point)| first.1.plus(share - first.0, &chord).minus(point);
    let distances = joints.iter().map(|joint| offset(joint).norm()).enumerate();
    let farthest = distances.max_by(|a, b| a.1.total_cmp(&b.1));
    if let Some((index, _)) = farthest.filter(|(_, distance)| *distance > least) {
        marks.push(joints[index]);
        add_notable(&joints[..index], [first, joints[index]], least, marks);
        add_notable(&joints[index + 1..], [joints[index], last], least, marks);
    }
}

//! One cubic piece of a blend, and how it compares with the programmed path.

use truefeed_path::Point;

use super::block::{Block, EXACT_MM, Leeway};
use super::shape::{Shape, advance};
use crate::limits::Machine;
use crate::vector::{GAUSS, Jet, Vector, ZERO, greater};

/// The share of the tolerance that a blend may use.
pub const TOLERANCE_SHARE: f64 = 0.985;

/// Feeds within this ratio of each other share a cell, at the lower one.
const FEED_CHANGE: f64 = 1.05;

/// Next to a much shorter span, a span can swing wide and yet keep within the tolerance. It is a
/// fault if it is longer than this many times the path, plus this share of the tolerance.
const MOST_PACE: f64 = 1.25;
const DETOUR_SHARE: f64 = 1e-3;

/// Three-point Gauss-Legendre quadrature on 0 to 1, which is exact for a cubic times a line.
const LINE_GAUSS: [(f64, f64); 3] = [
    (0.112_701_665_379_258_31, 5.0 / 18.0),
    (0.5, 8.0 / 18.0),
    (0.887_298_334_620_741_7, 5.0 / 18.0),
];

#[derive(Clone, Debug)]
pub struct Span {
    pub start: f64,
    pub end: f64,
    /// The sixth power of the length that it smooths over, in units of its own length.
    pub stiffness: f64,
    /// The tightest of the blocks under it.
    pub leeway: Leeway,
    /// The highest rate that any of them asks for.
    top_feed: f64,
    /// The programmed path's mean offset from `origin`, under each cubic Bernstein polynomial.
    pub moments: [Point; 4],
    /// The programmed point at its start.
    pub origin: Point,
    /// The blend at its start, with the position as an offset from `origin`.
    pub jet: Jet,
    /// A bound on its distance from the programmed path.
    pub error: f64,
    /// The error as a share of what is allowed, or more if it swings wide or leaves the travel.
    pub strain: f64,
}

/// The blocks under a stretch, each with the part of the stretch that it covers.
fn pieces(blocks: &[Block], start: f64, end: f64) -> impl Iterator<Item = (&Block, f64, f64)> {
    let first = blocks
        .partition_point(|block| block.end() <= start)
        .min(blocks.len() - 1);
    (blocks[first..].iter())
        .take_while(move |block| block.start < end)
        .map(move |block| (block, block.start.max(start), block.end().min(end)))
}

impl Span {
    pub fn new(blocks: &[Block], start: f64, end: f64, stiffness: f64) -> Self {
        let first = pieces(blocks, start, end)
            .next()
            .map_or(&blocks[0], |piece| piece.0);
        let (origin, mut leeway, mut top_feed) =
            (first.shape.position(start - first.start), first.leeway, 0.0);
        let (mut moments, scale) = ([ZERO; 4], 1.0 / (end - start));
        for (block, from, to) in pieces(blocks, start, end) {
            (leeway, top_feed) = (
                leeway.tighter(block.leeway),
                block.leeway.speed.max(top_feed),
            );
            let nodes: &[_] = if block.shape.is_line() {
                &LINE_GAUSS
            } else {
                &GAUSS
            };
            for (node, weight) in nodes {
                let along = node * (to - from);
                let offset = block
                    .shape
                    .position(from - block.start + along)
                    .minus(&origin);
                let (x, weight) = ((from - start + along) * scale, weight * (to - from) * scale);
                let y = 1.0 - x;
                let bernstein = [y * y * y, 3.0 * x * y * y, 3.0 * x * x * y, x * x * x];
                for (moment, basis) in moments.iter_mut().zip(bernstein) {
                    *moment = moment.plus(weight * basis, &offset);
                }
            }
        }
        Self {
            start,
            end,
            stiffness,
            leeway,
            top_feed,
            moments,
            origin,
            jet: [ZERO; 4],
            error: f64::INFINITY,
            strain: f64::INFINITY,
        }
    }

    pub fn length(&self) -> f64 {
        self.end - self.start
    }

    /// The blend at a distance into the span.
    pub fn jet_at(&self, s: f64) -> Jet {
        let mut jet = advance(&self.jet, s);
        jet[0] = jet[0].plus(1.0, &self.origin);
        jet
    }

    /// Its stretches with their leeway: one, unless the feed changes under it.
    pub fn stretches(&self, blocks: &[Block], mut take: impl FnMut([f64; 2], Leeway)) {
        let (mut start, mut tightest) = (self.start, None::<Leeway>);
        if self.top_feed > FEED_CHANGE * self.leeway.speed {
            for (block, from, _) in pieces(blocks, self.start, self.end) {
                let differs = |last: &mut Leeway| {
                    let ratio = block.leeway.speed / last.speed;
                    ratio.max(1.0 / ratio) > FEED_CHANGE && from > start
                };
                if let Some(leeway) = tightest.take_if(differs) {
                    take([std::mem::replace(&mut start, from), from], leeway);
                }
                tightest = Some(block.leeway.tighter(tightest.unwrap_or(block.leeway)));
            }
        }
        take([start, self.end], tightest.unwrap_or(self.leeway));
    }

    /// Bound the distance from the programmed path.
    ///
    /// Over a line the difference is a cubic, which stays within the hull of its Bézier points.
    /// Over a curve it is a cubic plus Hermite's remainder.
    pub fn measure(&mut self, blocks: &[Block], machine: &Machine) {
        let allowed = TOLERANCE_SHARE * self.leeway.tolerance;
        let mut worst: f64 = 0.0;
        let mut blend = self.jet;
        for (block, from, to) in pieces(blocks, self.start, self.end) {
            let parts = block.shape.parts(to - from);
            let step = (to - from) / parts as f64;
            let mut path = block.jet(from);
            for part in 1..=parts {
                let along = step * part as f64;
                let next_blend = advance(&self.jet, from - self.start + along);
                let next_path = block.shape.jet(from - block.start + along);
                let first = blend[0].minus(&path[0].minus(&self.origin));
                let last = next_blend[0].minus(&next_path[0].minus(&self.origin));
                let hull = [
                    first,
                    first.plus(step / 3.0, &blend[1].minus(&path[1])),
                    last.plus(-step / 3.0, &next_blend[1].minus(&next_path[1])),
                    last,
                ];
                let remainder = match block.shape {
                    Shape::Line { .. } => 0.0,
                    _ => next_path[3].minus(&path[3]).norm() * step * step * step / 250.0,
                };
                worst = worst.max(farthest(&hull, allowed - remainder) + remainder);
                (blend, path) = (next_blend, next_path);
            }
        }
        self.error = worst;
        let pace = greater(self.jet[1].norm(), blend[1].norm());
        let detour = (pace - MOST_PACE) * self.length() / (DETOUR_SHARE * allowed);
        self.strain = greater(worst / allowed, detour.min(3.0));
        if machine.clearance(&self.origin) < self.length() + worst {
            self.strain = self.strain.max(self.overtravel(blocks, machine).min(2.0));
        }
    }

    /// How far it passes the ends of travel that the programmed path keeps to, in units of what an
    /// exact path may stray.
    pub fn overtravel(&self, blocks: &[Block], machine: &Machine) -> f64 {
        let (third, [first, last]) = (
            self.length() / 3.0,
            [0.0, self.length()].map(|s| self.jet_at(s)),
        );
        let hull = [
            first[0],
            first[0].plus(third, &first[1]),
            last[0].plus(-third, &last[1]),
            last[0],
        ];
        let excess = hull
            .iter()
            .map(|point| machine.overtravel(point))
            .fold(0.0, greater);
        let is_outside = |(block, from, to): (&Block, f64, f64)| {
            [from, to]
                .iter()
                .any(|u| machine.overtravel(&block.jet(*u)[0]) > 0.5 * EXACT_MM)
        };
        match excess > EXACT_MM && !pieces(blocks, self.start, self.end).any(is_outside) {
            true => excess / EXACT_MM,
            false => 0.0,
        }
    }
}

/// A bound on the length of a cubic's values, made closer if it is over `enough`.
fn farthest([a, b, c, d]: &[Point; 4], enough: f64) -> f64 {
    let square = |point: &Point| point.dot(point);
    let (ends, inner) = (square(a).max(square(d)), square(b).max(square(c)));
    if inner <= ends || inner.sqrt() <= enough {
        return ends.max(inner).sqrt();
    }
    let mean = |p: &Point, q: &Point| p.plus(1.0, q).times(0.5);
    let (ab, bc, cd) = (mean(a, b), mean(b, c), mean(c, d));
    let halves = [ab, mean(&ab, &bc), mean(&bc, &cd), cd];
    halves.iter().map(square).fold(ends, f64::max).sqrt()
}

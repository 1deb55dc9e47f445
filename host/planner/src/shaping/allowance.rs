//! Slows a path where its shaped motion would leave the tolerance, or pass the feed.
//!
//! Let Θ(s) be all that the path has turned by the length s, corners included, and Φ its integral.
//! At a speed of at most v, the shaped point is no further from the path than the shaper moves Φ
//! itself: `Σ weight·Φ(s + v·lead) − Φ(s)`. Each joint and each curve gets the highest speed that
//! keeps this within its share of the tolerance, for as far to each side as the shaper reaches.

use std::collections::VecDeque;

use truefeed_path::{Outputs, Point};

use super::Shaper;
use crate::geometry::{Block, EXACT_MM};
use crate::output::Label;
use crate::vector::Vector;

/// The shares of a tolerance that go to the shaper and to blends. The rest is a margin, as the
/// bound is found only at joints and in the middle of curves.
const SHAPER_SHARE: f64 = 0.65;
const BLEND_SHARE: f64 = 0.25;
/// Speeds are this many to an octave, so that like stretches get the very same one.
const SPEEDS_PER_OCTAVE: f64 = 16.0;
const SLOWEST_LOG2: f64 = -24.0;
/// A corner that allows less than this share of the speed is better taken with a stop.
const STOPPING_SHARE: f64 = 0.15;
/// A block is not cut within this share of a zone's length, or this many mm, of another cut.
const SLIVER: [f64; 2] = [0.01, 1e-7];
/// Φ is counted afresh after this many mm or radians, so that it keeps its digits.
const EPOCH: f64 = 1000.0;

/// What waits in line with the blocks.
#[derive(Clone)]
pub enum Mark {
    Label(Label),
    Outputs(u32, Outputs),
    Message(u32, String),
}

/// Where a block starts, and how the path bends along it.
#[derive(Clone, Copy)]
struct Bend {
    start: f64,
    length: f64,
    /// Θ and Φ at its start, after the corner there.
    turned: f64,
    integral: f64,
    curvature: f64,
}

/// A place at which the speed is still to be found.
struct Site {
    at: f64,
    /// The speed holds this far to each side, besides the shaper's reach.
    half_length: f64,
    error: f64,
}

#[derive(Clone, Copy)]
struct Zone {
    span: [f64; 2],
    speed: f64,
}

/// Takes the blocks of one run from rest to rest, and gives them back with lower speeds.
pub struct Allowance {
    /// How long before the mean each copy of the motion is, with its weight.
    leads: Vec<[f64; 2]>,
    /// The most of that, either way.
    reach_s: f64,
    least_error: f64,
    bends: VecDeque<Bend>,
    sites: VecDeque<Site>,
    zones: Vec<Zone>,
    /// Each with its place, and the marks that come before it.
    blocks: VecDeque<(f64, Vec<Mark>, Block)>,
    marks: Vec<Mark>,
    /// The last block as it came, with its tangent at the end.
    last: Option<(Block, Point)>,
    length: f64,
    fastest: f64,
}

impl Allowance {
    pub fn new(shaper: &Shaper) -> Self {
        // Two more copies of each have the spread of the filter's spline.
        let (mean_s, blur_s) = (shaper.mean_s(), shaper.knot_s / 3f64.sqrt());
        let copies = |[delay_s, weight]: &[f64; 2]| {
            [-blur_s, blur_s].map(|blur_s| [mean_s - delay_s + blur_s, weight / 2.0])
        };
        Self {
            leads: shaper.impulses.iter().flat_map(copies).collect(),
            reach_s: mean_s.max(shaper.last_s() - mean_s) + 2.0 * shaper.knot_s,
            least_error: shaper.least_error,
            bends: VecDeque::new(),
            sites: VecDeque::new(),
            zones: Vec::new(),
            blocks: VecDeque::new(),
            marks: Vec::new(),
            last: None,
            length: 0.0,
            fastest: 0.0,
        }
    }

    /// How many blocks and marks it keeps back.
    pub fn waiting(&self) -> usize {
        self.blocks.len() + self.marks.len()
    }

    /// Whether the corner before `block` is so sharp that a stop would cost no more than a crawl.
    pub fn wants_stop(&self, block: &Block) -> bool {
        let Some((last, tangent)) = &self.last else {
            return false;
        };
        let turn = block.shape.jet(0.0)[1].minus(tangent).norm();
        let ahead = |[lead_s, weight]: &[f64; 2]| weight * lead_s.max(0.0);
        let cut_s = turn * self.leads.iter().map(ahead).sum::<f64>();
        let speed = self.error(last).min(self.error(block)) / cut_s;
        speed < STOPPING_SHARE * last.top_speed.min(block.top_speed)
            && 4.0 * speed * self.reach_s < last.length.min(block.length)
    }

    pub fn mark(&mut self, mark: Mark) {
        self.marks.push(mark);
    }

    pub fn push(&mut self, block: Block) {
        let (start, length, error) = (self.length, block.length, self.error(&block));
        let bend = |share: f64| block.shape.jet(share * length)[2].norm();
        let curvature = match block.shape.is_line() {
            true => 0.0,
            false => [0.0, 0.25, 0.5, 0.75, 1.0]
                .map(bend)
                .into_iter()
                .fold(0.0, f64::max),
        };
        let [integral, mut turned] = self.bending(start);
        if let Some((last, tangent)) = self.last.take() {
            turned += block.shape.jet(0.0)[1].minus(&tangent).norm();
            self.sites.push_back(Site {
                at: start,
                half_length: 0.0,
                error: error.min(self.error(&last)),
            });
            // A mean would carry the higher feed into the move that has the lower. The shaped
            // motion passes the joint up to one reach early or late, so the zone is that much wider.
            let [old, new] = [last.leeway, block.leeway];
            for [one, other] in [[old.speed, new.speed], [old.xyz_speed, new.xyz_speed]] {
                if one.max(other) > 1.001 * one.min(other) {
                    let speed = one.min(other);
                    self.add_zone(start, speed * self.reach_s, speed);
                }
            }
        }
        if curvature > 0.0 {
            self.sites.push_back(Site {
                at: start + length / 2.0,
                half_length: length / 2.0,
                error,
            });
        }
        self.bends.push_back(Bend {
            start,
            length,
            turned,
            integral,
            curvature,
        });
        self.length += length;
        self.fastest = self.fastest.max(block.leeway.speed);
        self.last = Some((block.clone(), block.shape.jet(length)[1]));
        (self.blocks).push_back((start, std::mem::take(&mut self.marks), block));
    }

    /// The next block that nothing to come can slow, in pieces, with the marks before it. Once the
    /// run `has_ended` that is any block, and then come the marks after the last.
    pub fn pop(&mut self, has_ended: bool) -> Option<(Vec<Mark>, Vec<Block>)> {
        let reach = self.fastest * self.reach_s;
        let known = match has_ended {
            true => f64::INFINITY,
            false => self.length - reach,
        };
        while let Some(site) = self.sites.pop_front_if(|site| site.at <= known) {
            self.slow_for(&site);
        }
        let open = (self.sites.iter().take(2)).map(|site| site.at - site.half_length);
        let settled = open.fold(known, f64::min) - reach;
        let is_settled = |(start, _, block): &mut (f64, _, Block)| *start + block.length <= settled;
        if let Some((start, marks, block)) = self.blocks.pop_front_if(is_settled) {
            let end = start + block.length;
            let pieces = self.cut(start, block);
            self.forget(end, reach);
            return Some((marks, pieces));
        }
        if has_ended {
            (self.last, self.length, self.fastest) = (None, 0.0, 0.0);
            self.bends.clear();
            self.zones.clear();
        }
        (has_ended && !self.marks.is_empty()).then(|| (std::mem::take(&mut self.marks), Vec::new()))
    }

    fn error(&self, block: &Block) -> f64 {
        (SHAPER_SHARE * block.leeway.tolerance).max(self.least_error)
    }

    /// Φ and Θ. Beyond what is known of the path, it is straight.
    fn bending(&self, at: f64) -> [f64; 2] {
        let index = self.bends.partition_point(|bend| bend.start <= at);
        let Some(bend) = self.bends.get(index.saturating_sub(1)) else {
            return [0.0; 2];
        };
        let within = (at - bend.start).clamp(0.0, bend.length);
        let turned = bend.turned + bend.curvature * within;
        let integral = bend.integral + within * f64::midpoint(bend.turned, turned);
        [integral + turned * (at - bend.start - within), turned]
    }

    fn slow_for(&mut self, site: &Site) {
        let here = self.bending(site.at)[0];
        let strays = |speed: f64| {
            let term = |[lead_s, weight]: &[f64; 2]| {
                weight * (self.bending(site.at + speed * lead_s)[0] - here)
            };
            self.leads.iter().map(term).sum::<f64>() > site.error
        };
        if !strays(self.fastest) {
            return;
        }
        let speed = |step: f64| (step / SPEEDS_PER_OCTAVE).exp2();
        let mut slow = SLOWEST_LOG2 * SPEEDS_PER_OCTAVE;
        let mut fast = (self.fastest.log2() * SPEEDS_PER_OCTAVE).ceil();
        while fast - slow > 1.0 {
            let middle = f64::midpoint(slow, fast).floor();
            match strays(speed(middle)) {
                true => fast = middle,
                false => slow = middle,
            }
        }
        self.add_zone(site.at, site.half_length, speed(slow));
    }

    fn add_zone(&mut self, at: f64, half_length: f64, speed: f64) {
        let half_length = half_length + speed * self.reach_s;
        let [from, to] = [at - half_length, at + half_length];
        let joins = |it: &&mut Zone| it.speed == speed && it.span[0] <= to && from <= it.span[1];
        match self.zones.iter_mut().rfind(joins) {
            Some(zone) => zone.span = [zone.span[0].min(from), zone.span[1].max(to)],
            None => self.zones.push(Zone {
                span: [from, to],
                speed,
            }),
        }
    }

    /// The block at `start`, in a piece for each speed.
    fn cut(&self, start: f64, mut block: Block) -> Vec<Block> {
        block.leeway.tolerance = (BLEND_SHARE * block.leeway.tolerance).max(EXACT_MM);
        let binds = |zone: &&Zone| {
            let [from, to] = zone.span;
            zone.speed < block.leeway.speed && from < start + block.length && to > start
        };
        let zones = Vec::from_iter(self.zones.iter().filter(binds));
        let mut cuts = Vec::new();
        for zone in &zones {
            let sliver = (SLIVER[0] * zone.speed * self.reach_s).max(SLIVER[1]);
            let inside = |cut: &f64| (sliver..block.length - sliver).contains(cut);
            cuts.extend(zone.span.map(|at| at - start).into_iter().filter(inside));
        }
        cuts.sort_by(f64::total_cmp);
        cuts.dedup_by(|next, last| *next - *last < SLIVER[1]);
        let (mut pieces, mut from) = (Vec::<Block>::new(), 0.0);
        for to in cuts.into_iter().chain([block.length]) {
            let middle = start + f64::midpoint(from, to);
            let holds = |zone: &&&Zone| (zone.span[0]..zone.span[1]).contains(&middle);
            let speed = (zones.iter().filter(holds))
                .fold(block.leeway.speed, |it, zone| it.min(zone.speed));
            match pieces.last_mut() {
                Some(last) if last.leeway.speed == speed => last.length += to - from,
                _ => {
                    let mut piece = block.clone();
                    piece.shape.skip(from);
                    (piece.length, piece.leeway.speed) = (to - from, speed);
                    if speed < block.leeway.speed {
                        piece.leeway.xyz_speed = piece.leeway.xyz_speed.min(speed);
                    }
                    piece.top_speed = piece.top_speed.min(speed);
                    pieces.push(piece);
                }
            }
            from = to;
        }
        pieces
    }

    /// Drops what no longer bears on the path after `done`.
    fn forget(&mut self, done: f64, reach: f64) {
        self.zones.retain(|zone| zone.span[1] > done);
        while self
            .bends
            .get(1)
            .is_some_and(|next| next.start < done - reach)
        {
            self.bends.pop_front();
        }
        let first = self.bends[0];
        if first.start.max(first.turned) > EPOCH {
            for bend in &mut self.bends {
                bend.start -= first.start;
                bend.integral -= first.integral + first.turned * bend.start;
                bend.turned -= first.turned;
            }
            let spans = self.zones.iter_mut().flat_map(|zone| &mut zone.span);
            let sites = self.sites.iter_mut().map(|site| &mut site.at);
            let blocks = self.blocks.iter_mut().map(|(start, ..)| start);
            (spans.chain(sites).chain(blocks).chain([&mut self.length]))
                .for_each(|at| *at -= first.start);
        }
    }
}

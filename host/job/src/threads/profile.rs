//! Motion along straight legs that keeps its time: that is, its phase with the spindle.
//!
//! Ideally the velocity would step at each joint, and at both ends. Each step is spread into a
//! jerk-limited ramp that is centred on its instant, so the motion is back on the ideal when the
//! ramp ends. A corner is therefore rounded, and never slowed for.

use truefeed_path::{AXES, Point, Segment};
use truefeed_planner::Limits;

/// Ramps that overlap, and together pass a limit, grow by this ratio until they do not.
const GROWTH: f64 = 1.05;
const MOST_ROUNDS: usize = 200;
const SAME_TIME_S: f64 = 1e-9;
const ROUNDING: f64 = 1.0 + 1e-9;

/// Time zero is when the ideal motion starts.
pub struct Profile {
    joints: Vec<Joint>,
}

struct Joint {
    at_s: f64,
    point: Point,
    /// The ideal velocity after it, and its step.
    velocity: Point,
    change: Point,
    /// The step is averaged over both of these times, the longer first.
    spread_s: [f64; 2],
}

impl Profile {
    /// Each leg has its end and its time. There is none if no ramps keep the limits.
    pub fn new(start: Point, legs: &[(Point, f64)], limits: &Limits) -> Option<Self> {
        let (mut at_s, mut point, mut before) = (0.0, start, [0.0; AXES]);
        let mut joints = Vec::new();
        for &(end, seconds) in legs.iter().chain([&(legs.last()?.0, 1.0)]) {
            let velocity: Point = std::array::from_fn(|axis| (end[axis] - point[axis]) / seconds);
            let change = std::array::from_fn(|axis| match velocity[axis] - before[axis] {
                step if step.abs() <= 1e-9 * before[axis].abs() => 0.0,
                step => step,
            });
            joints.push(Joint {
                at_s,
                point,
                velocity,
                change,
                spread_s: least_spread_s(&change, limits),
            });
            (at_s, point, before) = (at_s + seconds, end, velocity);
        }
        let mut profile = Self { joints };
        let fits = (0..MOST_ROUNDS).any(|_| !profile.widen(limits));
        fits.then_some(profile)
    }

    /// Half the time of a lone ramp that makes this change of velocity.
    pub fn half_ramp_s(change: &Point, limits: &Limits) -> f64 {
        least_spread_s(change, limits).iter().sum::<f64>() / 2.0
    }

    /// When the motion begins and ends.
    pub fn span_s(&self) -> [f64; 2] {
        let ramps = self.joints.iter().map(Joint::ramp_s);
        ramps.fold([0.0, 0.0], |[from, to], [a, b]| [a.min(from), b.max(to)])
    }

    /// When the first ramp is over, and when the last begins.
    pub fn steady_s(&self) -> [f64; 2] {
        [self.joints[0].ramp_s()[1], self.last().ramp_s()[0]]
    }

    /// When the ideal motion starts this leg.
    pub fn start_s(&self, leg: usize) -> f64 {
        self.joints[leg].at_s
    }

    /// How far the motion is from the start of this leg, when it should be there.
    pub fn rounding(&self, leg: usize) -> f64 {
        let joint = &self.joints[leg];
        let (_, piece) = self.piece(joint.at_s, joint.at_s + SAME_TIME_S);
        let misses = (0..AXES).map(|axis| piece.poly[axis][0] - joint.point[axis]);
        misses.fold(0.0, f64::hypot)
    }

    /// The motion, cut at these times too. Each piece has its start time and its leg.
    pub fn pieces(&self, cuts_s: &[f64]) -> Vec<(f64, usize, Segment)> {
        let mut times = cuts_s.to_vec();
        for joint in &self.joints {
            let ([from, to], short_s) = (joint.ramp_s(), joint.spread_s[1]);
            times.extend([from, from + short_s, joint.at_s, to - short_s, to]);
        }
        times.sort_by(f64::total_cmp);
        times.dedup_by(|later, earlier| *later - *earlier < SAME_TIME_S);
        let piece = |ends: &[f64]| {
            let (leg, segment) = self.piece(ends[0], ends[1]);
            (ends[0], leg, segment)
        };
        let mut pieces: Vec<_> = times.windows(2).map(piece).collect();
        if let Some((_, _, last)) = pieces.last_mut() {
            last.ends_at_rest = true;
        }
        pieces
    }

    fn last(&self) -> &Joint {
        &self.joints[self.joints.len() - 1]
    }

    /// One cubic, if no ramp changes its jerk between the two times.
    fn piece(&self, from_s: f64, to_s: f64) -> (usize, Segment) {
        let middle_s = (from_s + to_s) / 2.0;
        let passed = self.joints.partition_point(|joint| joint.at_s <= middle_s);
        let mut segment = Segment::rest(self.joints[0].point, to_s - from_s, 0);
        segment.ends_at_rest = false;
        if let Some(joint) = self.joints[..passed].last() {
            for (axis, poly) in segment.poly.iter_mut().enumerate() {
                poly[1] = joint.velocity[axis];
                poly[0] = joint.point[axis] + poly[1] * (from_s - joint.at_s);
            }
        }
        for joint in self.joints.iter().filter(|joint| joint.acts_at(middle_s)) {
            let bulge = joint.bulge(from_s, middle_s);
            for (poly, change) in segment.poly.iter_mut().zip(joint.change) {
                for (term, share) in poly.iter_mut().zip(bulge) {
                    *term += change * share;
                }
            }
        }
        (passed.clamp(1, self.joints.len() - 1) - 1, segment)
    }

    /// Lengthens the ramps of each piece that passes a limit, and says whether there was one.
    /// They are made alike, since ramps of one length cannot add up to more than the legs' speeds.
    fn widen(&mut self, limits: &Limits) -> bool {
        let mut spreads: Vec<_> = self.joints.iter().map(|joint| joint.spread_s).collect();
        let mut widened = false;
        for (from_s, _, piece) in self.pieces(&[]) {
            if is_within(&piece, limits) {
                continue;
            }
            let middle_s = from_s + piece.duration_s / 2.0;
            let acting = || (0..self.joints.len()).filter(|&n| self.joints[n].acts_at(middle_s));
            let wider_s = acting().fold([0.0; 2], |most, n| longer(most, self.joints[n].spread_s));
            acting().for_each(|n| spreads[n] = longer(spreads[n], wider_s.map(|s| GROWTH * s)));
            widened = true;
        }
        for (joint, spread_s) in self.joints.iter_mut().zip(spreads) {
            joint.spread_s = spread_s;
        }
        widened
    }
}

impl Joint {
    fn ramp_s(&self) -> [f64; 2] {
        let half_s = (self.spread_s[0] + self.spread_s[1]) / 2.0;
        [self.at_s - half_s, self.at_s + half_s]
    }

    fn acts_at(&self, time_s: f64) -> bool {
        let [from, to] = self.ramp_s();
        from < time_s && time_s < to
    }

    /// What the ramp adds to the ideal position for a unit step, as the cubic from `from_s` that
    /// holds at `middle_s`. It is the same function of the time from either end of the ramp.
    fn bulge(&self, from_s: f64, middle_s: f64) -> [f64; 4] {
        let ([begin, end], [long_s, short_s]) = (self.ramp_s(), self.spread_s);
        let (edge, way) = match middle_s < self.at_s {
            true => (begin, 1.0),
            false => (end, -1.0),
        };
        let cube = |after_s: f64| {
            let x = way * (from_s - edge) - after_s;
            match way * (middle_s - edge) > after_s {
                true => [x * x * x, 3.0 * x * x * way, 3.0 * x, way],
                false => [0.0; 4],
            }
        };
        let (rising, level) = (cube(0.0), cube(short_s));
        std::array::from_fn(|power| (rising[power] - level[power]) / (6.0 * long_s * short_s))
    }
}

fn longer(a: [f64; 2], b: [f64; 2]) -> [f64; 2] {
    [a[0].max(b[0]), a[1].max(b[1])]
}

fn least_spread_s(change: &Point, limits: &Limits) -> [f64; 2] {
    let (mut long_s, mut product) = (0.0_f64, 0.0_f64);
    for (step, axis) in change.iter().zip(limits).filter(|(step, _)| **step != 0.0) {
        long_s = long_s.max(step.abs() / axis.acceleration);
        product = product.max(step.abs() / axis.jerk);
    }
    long_s = long_s.max(product.sqrt());
    [long_s, if long_s > 0.0 { product / long_s } else { 0.0 }]
}

fn is_within(piece: &Segment, limits: &Limits) -> bool {
    limits.iter().enumerate().all(|(axis, limit)| {
        let most = [limit.velocity, limit.acceleration, limit.jerk];
        let mut peaks = piece.axis_ranges(axis).into_iter().skip(1).zip(most);
        peaks.all(|(range, most)| range.peak() <= most * ROUNDING)
    })
}

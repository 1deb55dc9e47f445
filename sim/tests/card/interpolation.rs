//! Position, velocity, acceleration and jerk against the closed forms of lines and helices.

use crate::support::*;
use rand::{Rng, rngs::SmallRng};
use std::f64::consts::TAU;
use truefeed_driver::{AxisSetup, Frame, Setup};
use truefeed_path::{AXES, Point, Segment, Turn};
use truefeed_sim::Simulator;

/// The distance along the path is a cubic in each of these phases: jerk, and how many ramp times.
const PHASES: [(f64, f64); 5] = [(1.0, 1.0), (-1.0, 1.0), (0.0, 5.0), (-1.0, 1.0), (1.0, 1.0)];

/// `start + slope·s + cos·(cos(s/R) − 1) + sin·sin(s/R)` at the distance `s`.
#[derive(Debug)]
struct Helix {
    rate_hz: f64,
    feed: f64,
    ramp_s: f64,
    radius: f64,
    slope: Point,
    cos: Point,
    sin: Point,
}

impl Helix {
    fn random(random: &mut SmallRng, case: u64) -> Self {
        // The first cases take the corners of the range, and the rest its inside.
        let mut pick = |bit: u64, low: f64, high: f64| match case < 16 {
            true => [low, high][(case >> bit & 1) as usize],
            false => log_uniform(random, low, high),
        };
        let rate_hz = 125e6 / (125e6 / pick(1, 1e3, 1e6)).round();
        let radius = pick(2, 0.01, 100_000.0);
        // No machine goes round a circle in less than a dozen ticks.
        let feed = (pick(3, 1.0, 60_000.0) / 60.0).min(0.5 * radius * rate_hz);
        let (mut slope, mut cos, mut sin) = ([0.0; AXES], [0.0; AXES], [0.0; AXES]);
        slope
            .iter_mut()
            .for_each(|part| *part = random.random_range(-1.0..1.0));
        if case.is_multiple_of(2) {
            let first = random.random_range(0..3);
            let (second, angle) = ((first + 1) % 3, random.random_range(0.0..TAU));
            let way = if random.random() { radius } else { -radius };
            (slope[first], slope[second]) = (0.0, 0.0);
            (cos[first], cos[second]) = (radius * angle.cos(), radius * angle.sin());
            (sin[first], sin[second]) = (-way * angle.sin(), way * angle.cos());
        }
        let ramp_s = random.random_range(20.0..60.0) / rate_hz;
        Self {
            rate_hz,
            feed,
            ramp_s,
            radius,
            slope,
            cos,
            sin,
        }
    }

    /// Distance and its three derivatives, and whether that is at the steady feed.
    fn travel(&self, mut time: f64) -> ([f64; 4], bool) {
        let mut now = [0.0; 4];
        for (share, ramps) in PHASES {
            let t = time.min(ramps * self.ramp_s);
            let ([s, v, a, _], j) = (now, share * self.feed / self.ramp_s.powi(2));
            now = [
                s + t * (v + t * (a / 2.0 + t * j / 6.0)),
                v + t * (a + t * j / 2.0),
                a + t * j,
                j,
            ];
            if time < ramps * self.ramp_s {
                return (now, share == 0.0);
            }
            time -= t;
        }
        ([now[0], 0.0, 0.0, 0.0], false)
    }

    /// Position, velocity, acceleration and jerk of one axis.
    fn exact(&self, axis: usize, [s, v, a, j]: [f64; 4]) -> [f64; 4] {
        let (angle, bend) = (s / self.radius, 1.0 / self.radius);
        let radial = self.cos[axis] * angle.cos() + self.sin[axis] * angle.sin();
        let along = self.sin[axis] * angle.cos() - self.cos[axis] * angle.sin();
        let first = self.slope[axis] + along * bend;
        let (second, third) = (-radial * bend * bend, -along * bend.powi(3));
        [
            self.slope[axis] * s + radial - self.cos[axis],
            first * v,
            second * v * v + first * a,
            third * v.powi(3) + 3.0 * second * v * a + first * j,
        ]
    }

    fn segments(&self) -> Vec<Segment> {
        let mut time = 0.0;
        let segment = |(share, ramps): (f64, f64)| {
            let [s, v, a, _] = self.travel(time).0;
            let travel = [s, v, a / 2.0, share * self.feed / self.ramp_s.powi(2) / 6.0];
            let mut segment = Segment::rest([0.0; AXES], ramps * self.ramp_s, 1);
            time += segment.duration_s;
            for (axis, poly) in segment.poly.iter_mut().enumerate() {
                poly[..4].copy_from_slice(&travel.map(|term| term * self.slope[axis]));
                poly[0] -= self.cos[axis];
            }
            let (sin, cos) = (s / self.radius).sin_cos();
            segment.turn = (self.cos != [0.0; AXES]).then(|| Turn {
                phase: [0.0, travel[1], travel[2], travel[3]].map(|term| term / self.radius),
                cos: std::array::from_fn(|axis| self.cos[axis] * cos + self.sin[axis] * sin),
                sin: std::array::from_fn(|axis| self.sin[axis] * cos - self.cos[axis] * sin),
            });
            segment
        };
        PHASES.map(segment).to_vec()
    }

    /// Velocity, acceleration and jerk that the move stays within.
    fn limits(&self) -> [f64; 3] {
        let turning = if self.cos == [0.0; AXES] {
            0.0
        } else {
            self.feed / self.radius
        };
        let pace = 1.0 / self.ramp_s + turning;
        [1.0, pace, 2.0 * pace * pace].map(|factor| factor * self.feed)
    }

    /// It has no drives, as no one drive could follow all of these moves.
    async fn frames(&self, kmv_log2: u32) -> Vec<Frame> {
        let [velocity, acceleration, jerk] = self.limits();
        let mut axis = AxisSetup::new(COUNTS_PER_UNIT, velocity, acceleration, jerk);
        axis.max_following_error = 2000.0;
        let mut setup: Setup = machine(self.rate_hz, AXES, &axis);
        setup.kmv_log2 = kmv_log2;
        let mut card = armed_on(Simulator::new([None; AXES]), &setup).await;
        let frames = run(&mut card, &self.segments()).await;
        assert!(card.peaks().unwrap().clocks_per_tick <= 125, "{self:?}");
        frames
            .into_iter()
            .skip_while(|frame| frame.resting)
            .collect()
    }
}

#[tokio::test]
async fn random_lines_and_helices_keep_their_feed_to_a_millionth() {
    let (mut worst, mut worst_steady) = ([0.0f64; 4], 0.0f64);
    for case in 0..120 {
        let helix = Helix::random(&mut random(case), case);
        let limits = helix.limits();
        let mut steady_frames = 0;
        for (tick, frame) in helix
            .frames(Setup::FINEST_KMV_LOG2)
            .await
            .iter()
            .enumerate()
        {
            let (travel, steady) = helix.travel(tick as f64 / helix.rate_hz);
            steady_frames += usize::from(steady);
            for (axis, got) in frame.axes.iter().enumerate() {
                let [position, velocity, acceleration, jerk] = helix.exact(axis, travel);
                let errors = [
                    (got.command - position) * COUNTS_PER_UNIT,
                    (got.velocity - velocity) / helix.feed,
                    (got.acceleration - acceleration) / limits[1],
                    (got.jerk - jerk) / limits[2],
                ];
                // A fifth of a millionth on each of six axes keeps the feed within a millionth.
                let bounds = [0.01, if steady { 2e-7 } else { 1e-6 }, 1e-4, 1e-3];
                if steady {
                    worst_steady = worst_steady.max(errors[1].abs());
                }
                for order in 0..4 {
                    worst[order] = worst[order].max(errors[order].abs());
                    assert!(
                        errors[order].abs() < bounds[order],
                        "case {case}, tick {tick}, axis {axis}: {errors:?} in {helix:?}"
                    );
                }
            }
        }
        assert!(steady_frames >= 99, "case {case}");
    }
    let [position, velocity, acceleration, jerk] = worst;
    println!("position: {position:.1e} count");
    println!("velocity: {worst_steady:.1e} of a steady feed, and {velocity:.1e} in a ramp");
    println!("acceleration: {acceleration:.1e} of its limit; jerk: {jerk:.1e}");
}

#[tokio::test]
async fn kmv_sets_the_step_of_velocity_and_loses_none_of_it() {
    let mut helix = Helix::random(&mut random(1), 17);
    (helix.rate_hz, helix.feed, helix.ramp_s) = (1000.0, 10.0 / 60.0, 0.04);
    for kmv_log2 in [0, 7, 17] {
        let steps_per_mm_s = 2f64.powi(kmv_log2) * COUNTS_PER_UNIT / helix.rate_hz;
        let (mut given, mut true_sum) = (0.0, 0.0);
        for (tick, frame) in helix.frames(kmv_log2 as u32).await.iter().enumerate() {
            let steps = frame.axes[0].velocity * steps_per_mm_s;
            let exact =
                helix.exact(0, helix.travel(tick as f64 / helix.rate_hz).0)[1] * steps_per_mm_s;
            (given, true_sum) = (given + steps, true_sum + exact);
            assert!((steps - steps.round()).abs() < 1e-6, "{kmv_log2}: {steps}");
            assert!(
                (steps - exact).abs() < 1.01 && (given - true_sum).abs() < 1.02,
                "{kmv_log2}"
            );
        }
    }
}

#[tokio::test]
async fn many_segments_may_end_within_one_tick() {
    let setup = mill(1);
    let whole = crate::programs::along_x(&setup, 5.0, 50.0);
    let mut random = random(3);
    let mut pieces = Vec::new();
    for segment in &whole {
        let mut rest = segment.clone();
        loop {
            let time = log_uniform(&mut random, 1e-8, 3e-3);
            if time >= rest.duration_s {
                break pieces.push(rest);
            }
            let (before, after) = rest.split(time);
            pieces.push(before);
            rest = after;
        }
    }
    assert!(pieces.len() > 500);
    let moving = |frames: Vec<Frame>| {
        frames
            .into_iter()
            .filter(|frame| !frame.resting)
            .collect::<Vec<_>>()
    };
    let plain = moving(run(&mut armed(&setup).await, &whole).await);
    let chopped = moving(run(&mut armed(&setup).await, &pieces).await);
    assert_eq!(plain.len(), chopped.len());
    for (plain, chopped) in plain.iter().zip(&chopped) {
        assert!((plain.axes[0].command - chopped.axes[0].command).abs() < 1e-7);
        assert!((plain.axes[0].velocity - chopped.axes[0].velocity).abs() < 50.0 * 1e-7);
    }
}

//! A dark turn from the end of one mark into the next, with no stop.
//!
//! Each mirror's acceleration has two levels, and every change of level is spread over one rise.

use truefeed_path::{Segment, State};
use truefeed_planner::AxisLimits;

/// The ratio of one duration to the next in the search for the shortest.
const SEARCH_STEP: f64 = 1.01;

/// The times at which a mirror's jerk changes, each with its change.
type Jerks = [[f64; 2]; 6];

/// The quickest turn, if there is one shorter than `longest_s`. Neither end may accelerate. Its
/// segments are otherwise like `like`.
pub fn between(
    ends: [&State; 2],
    limits: AxisLimits,
    longest_s: f64,
    like: &Segment,
) -> Option<Vec<Segment>> {
    let change = |n: usize| (ends[1].velocity[n] - ends[0].velocity[n]).abs();
    let least_s =
        change(0).max(change(1)) / limits.acceleration + limits.acceleration / limits.jerk;
    let mut times = std::iter::successors(Some(least_s), |it| Some(it * SEARCH_STEP))
        .skip(1)
        .take_while(|&seconds| seconds < longest_s);
    let jerks =
        times.find_map(|it| Some([mirror(ends, 0, limits, it)?, mirror(ends, 1, limits, it)?]))?;

    let mut times = Vec::from_iter(jerks.as_flattened().iter().map(|step| step[0]));
    times.sort_by(f64::total_cmp);
    times.dedup_by(|later, earlier| *later - *earlier < 1e-12);
    let mut at = *ends[0];
    let segments = times.windows(2).map(|span| {
        let mut segment = Segment::rest(at.position, span[1] - span[0], like.line);
        (segment.feed, segment.ends_at_rest) = (like.feed, false);
        for (n, steps) in jerks.iter().enumerate() {
            let begun = steps
                .iter()
                .filter(|step| step[0] < span[0].midpoint(span[1]));
            let jerk: f64 = begun.map(|step| step[1]).sum();
            segment.poly[n][1..4].copy_from_slice(&[
                at.velocity[n],
                at.acceleration[n] / 2.0,
                jerk / 6.0,
            ]);
        }
        at = segment.state(segment.duration_s);
        segment
    });
    Some(segments.collect())
}

/// How mirror `n` gets there in just this time, if it can.
fn mirror([from, to]: [&State; 2], n: usize, limits: AxisLimits, seconds: f64) -> Option<Jerks> {
    let (first, last) = (from.velocity[n], to.velocity[n]);
    // What is left to do beyond a steady change of speed. Spreading the steps does not alter it.
    let extra = to.position[n] - from.position[n] - first.midpoint(last) * seconds;
    let gain = last - first;
    [1.0, 2.0].into_iter().find_map(|rises: f64| {
        let rise_s = rises * limits.acceleration / limits.jerk;
        let span_s = seconds - rise_s;
        let (switch_s, levels) = if rises == 1.0 {
            let levels = [1.0, -1.0].map(|sign| (gain + sign * 4.0 * extra / span_s) / span_s);
            (span_s / 2.0, levels)
        } else {
            // Equal and opposite levels are the least, but their step needs two rises.
            let root = (2.0 * extra).hypot(span_s * gain).max(f64::MIN_POSITIVE);
            let level = (2.0 * extra + root.copysign(extra)) / span_s.powi(2);
            ((span_s + gain / level) / 2.0, [level, -level])
        };
        let steps = [
            [0.0, levels[0]],
            [switch_s, levels[1] - levels[0]],
            [span_s, -levels[1]],
        ];
        let jerks: Jerks = std::array::from_fn(|k| match (steps[k / 2], k % 2) {
            ([t, step], 0) => [t, step / rise_s],
            ([t, step], _) => [t + rise_s, -step / rise_s],
        });
        let jerk_after = |t: f64| {
            jerks
                .iter()
                .filter(|it| it[0] <= t)
                .map(|it| it[1])
                .sum::<f64>()
        };
        let fits = span_s > 0.0
            && (0.0..=span_s).contains(&switch_s)
            && levels.iter().all(|it| it.abs() <= limits.acceleration)
            && (first + levels[0] * switch_s).abs() <= limits.velocity
            && jerks
                .iter()
                .all(|it| jerk_after(it[0]).abs() <= limits.jerk);
        fits.then_some(jerks)
    })
}

//! Adds a smooth correction to a segment, as quintics that meet it in position, velocity and
//! acceleration at both ends.
//!
//! Such a quintic's jerk is the best quadratic through the true jerk, so it is never more than 2.2
//! times as great. The segment's own motion is kept exactly.

use truefeed_path::{AXES, Segment, State};
use truefeed_planner::Item;

/// Where a fit is tested. They are uneven, so that no ripple can pass through all of them.
const TESTS: [f64; 5] = [0.17, 0.36, 0.5, 0.67, 0.81];
const MOST_HALVINGS: u32 = 20;
/// A cubic that misses by less than this is kept, as higher powers would only hold rounding.
const NOISE: f64 = 1e-12;

/// Adds to `out` segments that stand for `segment` between two of its times, and keep within
/// `tolerance` of `wanted`. That gives the position, velocity and acceleration at each time.
pub fn refit(
    segment: &Segment,
    from_s: f64,
    to_s: f64,
    tolerance: f64,
    wanted: impl Fn(f64) -> State,
    out: &mut Vec<Item>,
) {
    let offset = |t: f64| {
        let (new, old) = (wanted(t), segment.state(t));
        std::array::from_fn(|n| {
            [
                new.position[n] - old.position[n],
                new.velocity[n] - old.velocity[n],
                new.acceleration[n] - old.acceleration[n],
            ]
        })
    };
    add_offset(segment, [from_s, to_s], tolerance, &offset, out);
}

/// For each axis, a value and its first two derivatives.
pub type Offset = [[f64; 3]; AXES];

/// The same, given what to add to the segment.
pub fn add_offset(
    segment: &Segment,
    span_s: [f64; 2],
    tolerance: f64,
    offset: &impl Fn(f64) -> Offset,
    out: &mut Vec<Item>,
) {
    let mut waiting = vec![(span_s, 0)];
    while let Some(([from_s, to_s], halvings)) = waiting.pop() {
        let (first, last, length_s) = (offset(from_s), offset(to_s), to_s - from_s);
        let fits: [_; AXES] = std::array::from_fn(|n| hermite(first[n], last[n], length_s));
        let is_close = |share: &f64| {
            let t = share * length_s;
            let mut pairs = fits.iter().zip(offset(from_s + t));
            pairs.all(|(fit, [wanted, ..])| (derivatives(fit, t)[0] - wanted).abs() <= tolerance)
        };
        if halvings < MOST_HALVINGS && !TESTS.iter().all(is_close) {
            let middle_s = f64::midpoint(from_s, to_s);
            waiting.extend([[middle_s, to_s], [from_s, middle_s]].map(|it| (it, halvings + 1)));
            continue;
        }
        let mut piece = part(segment, [from_s, to_s]);
        let terms = piece.poly.as_flattened_mut().iter_mut();
        (terms.zip(fits.as_flattened())).for_each(|(term, more)| *term += more);
        out.push(Item::Segment(piece));
    }
}

/// The motion between two of a segment's times.
pub fn part(segment: &Segment, [from_s, to_s]: [f64; 2]) -> Segment {
    Segment {
        duration_s: to_s - from_s,
        ends_at_rest: segment.ends_at_rest && to_s >= segment.duration_s,
        ..segment.split(from_s).1
    }
}

/// The polynomial with these values and first two derivatives at 0 and at `h`.
pub fn hermite([p0, v0, a0]: [f64; 3], [p1, v1, a1]: [f64; 3], h: f64) -> [f64; 6] {
    if h <= 0.0 {
        return [p0, v0, a0 / 2.0, 0.0, 0.0, 0.0];
    }
    // What the cubic through both accelerations leaves over.
    let cubic = (a1 - a0) / (6.0 * h);
    let p = p1 - p0 - h * (v0 + h * (a0 / 2.0 + h * cubic));
    let v = h * (v1 - v0 - h * (a0 + a1) / 2.0);
    let is_noise = p.abs() < NOISE && v.abs() < NOISE;
    let [p, v] = if is_noise { [0.0; 2] } else { [p, v] };
    [
        p0,
        v0,
        a0 / 2.0,
        cubic + (10.0 * p - 4.0 * v) / h.powi(3),
        (7.0 * v - 15.0 * p) / h.powi(4),
        (6.0 * p - 3.0 * v) / h.powi(5),
    ]
}

/// A polynomial's value and first three derivatives.
pub fn derivatives(&[c0, c1, c2, c3, c4, c5]: &[f64; 6], t: f64) -> [f64; 4] {
    [
        c0 + t * (c1 + t * (c2 + t * (c3 + t * (c4 + t * c5)))),
        c1 + t * (2.0 * c2 + t * (3.0 * c3 + t * (4.0 * c4 + t * 5.0 * c5))),
        2.0 * c2 + t * (6.0 * c3 + t * (12.0 * c4 + t * 20.0 * c5)),
        6.0 * c3 + t * (24.0 * c4 + t * 60.0 * c5),
    ]
}

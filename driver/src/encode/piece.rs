//! Cuts a segment into pieces that are each one quintic per axis, in counts and ticks.

use crate::units::Units;
use truefeed_path::{AXES, Segment, Turn};

/// A quintic over this angle keeps to an arc's velocity within 3 parts in 10⁸.
const LONGEST_RAD: f64 = 0.2;

/// Longer pieces would blur where the plan leaves room to brake.
pub(super) const LONGEST_S: f64 = 0.02;

/// The record's duration field, and its 35-bit coefficients, set these.
pub(super) const LONGEST_TICKS: f64 = (1 << 18) as f64;
const LONGEST_COUNTS: f64 = (1 << 20) as f64;

/// The powers of a turn's Taylor series that count, at that angle.
const TAYLOR_TERMS: usize = 15;

/// Motion as one record holds it.
#[derive(Clone, Debug)]
pub(super) struct Piece {
    pub ticks: f64,
    /// `poly[axis][k]` is the coefficient of the `k`th power of ticks.
    pub poly: [[f64; 6]; AXES],
}

impl Piece {
    pub fn still(position: &[f64; AXES], ticks: f64, units: &Units) -> Self {
        let poly = |axis| [units.counts(axis, position[axis]), 0.0, 0.0, 0.0, 0.0, 0.0];
        Self {
            ticks,
            poly: std::array::from_fn(poly),
        }
    }

    /// The same motion, for a time that falls from its end to its start.
    pub fn backwards(&self) -> Self {
        let mut line = Segment::rest([0.0; AXES], self.ticks, 0);
        line.poly = self.poly;
        let (_, end) = line.split(self.ticks);
        let poly = |[p, v, a, j, s, c]: [f64; 6]| [p, -v, a, -j, s, -c];
        Self {
            ticks: self.ticks,
            poly: end.poly.map(poly),
        }
    }
}

/// Gives the pieces of a segment one by one, so that a long one takes no memory.
pub(super) struct Cutter {
    segment: Segment,
    /// Program ticks in a planned second.
    ticks_per_s: f64,
    count: u64,
    done: u64,
}

impl Cutter {
    pub fn new(segment: Segment, ticks_per_s: f64, units: &Units) -> Self {
        let fastest = units
            .limits
            .iter()
            .fold(0.0, |most: f64, limits| most.max(limits[0]));
        let mut longest_s = LONGEST_TICKS.min(LONGEST_COUNTS / fastest) / ticks_per_s;
        if !segment.is_still() {
            longest_s = longest_s.min(LONGEST_S.max(16.0 * units.step_ticks / units.rate_hz));
        }
        if let Some(turn) = &segment.turn {
            longest_s = longest_s.min(LONGEST_RAD / winding_rate(turn, segment.duration_s));
        }
        Self::at_most(longest_s, segment, ticks_per_s)
    }

    /// Cuts a cruise only where a record cannot hold more.
    pub fn coarse(cruise: Segment, ticks_per_s: f64, units: &Units) -> Self {
        let speeds = cruise.poly.iter().zip(units.counts_per_unit);
        let fastest = speeds.fold(0.0, |most: f64, (poly, scale)| {
            most.max(poly[1].abs() * scale)
        });
        let longest_s = (LONGEST_TICKS / ticks_per_s).min(LONGEST_COUNTS / fastest);
        Self::at_most(longest_s, cruise, ticks_per_s)
    }

    /// A cruise as one piece.
    pub fn whole(cruise: Segment, ticks_per_s: f64, units: &Units) -> Piece {
        let mut cutter = Self::at_most(f64::INFINITY, cruise, ticks_per_s);
        cutter.next(units).expect("there is always a piece")
    }

    /// With no piece longer than this.
    pub fn finer(mut self, longest_s: f64) -> Self {
        let count = (self.segment.duration_s / longest_s).ceil() as u64;
        self.count = self.count.max(count);
        self
    }

    fn at_most(longest_s: f64, segment: Segment, ticks_per_s: f64) -> Self {
        let count = (segment.duration_s / longest_s).ceil().max(1.0) as u64;
        Self {
            segment,
            ticks_per_s,
            count,
            done: 0,
        }
    }

    pub fn next(&mut self, units: &Units) -> Option<Piece> {
        if self.done == self.count {
            return None;
        }
        let seconds = self.segment.duration_s / self.count as f64;
        let (_, rest) = self.segment.split(seconds * self.done as f64);
        self.done += 1;
        let circle = rest
            .turn
            .map(|turn| (turn, unit_circle(&turn.phase, seconds)));
        let poly = std::array::from_fn(|axis| {
            let mut poly = rest.poly[axis];
            if let Some((turn, circle)) = &circle {
                for (term, [cos, sin]) in poly.iter_mut().zip(circle) {
                    *term += turn.cos[axis] * cos + turn.sin[axis] * sin;
                }
            }
            let mut scale = units.counts_per_unit[axis];
            for term in &mut poly[1..] {
                scale /= self.ticks_per_s;
                *term *= scale;
            }
            poly[0] = units.counts(axis, poly[0]);
            poly
        });
        Some(Piece {
            ticks: seconds * self.ticks_per_s,
            poly,
        })
    }
}

/// Radians a second, or as many as would make a quintic fit as badly as this changing rate does.
fn winding_rate(turn: &Turn, duration_s: f64) -> f64 {
    let [_, w, a, j] = turn.phase;
    let rate = |t: f64| (w + t * (2.0 * a + t * 3.0 * j)).abs();
    let turning_point = if j == 0.0 {
        0.0
    } else {
        (-a / (3.0 * j)).clamp(0.0, duration_s)
    };
    let fastest = rate(0.0).max(rate(duration_s)).max(rate(turning_point));
    let change = (2.0 * a).abs().max((2.0 * a + 6.0 * j * duration_s).abs());
    fastest
        .max(1.5 * change.sqrt())
        .max(1.5 * (6.0 * j).abs().cbrt())
}

/// The quintics that meet `[cos φ, sin φ]` and two derivatives of each at both ends.
///
/// They come from the Taylor series, since differences of positions lose digits on a large radius.
fn unit_circle(phase: &[f64; 4], seconds: f64) -> [[f64; 2]; 6] {
    let mut series = [[0.0; 2]; TAYLOR_TERMS];
    series[0] = [1.0, 0.0];
    for n in 1..TAYLOR_TERMS {
        for k in 1..=n.min(3) {
            let weight = k as f64 * phase[k] / n as f64;
            let [cos, sin] = series[n - k];
            series[n][0] -= weight * sin;
            series[n][1] += weight * cos;
        }
    }
    let mut quintic: [[f64; 2]; 6] = std::array::from_fn(|power| series[power]);
    for (power, term) in series.iter().enumerate().skip(6) {
        let n = power as f64;
        let shares = [
            (n - 4.0) * (n - 5.0) / 2.0,
            -(n - 3.0) * (n - 5.0),
            (n - 3.0) * (n - 4.0) / 2.0,
        ];
        for (lower, share) in (3..).zip(shares) {
            let weight = share * seconds.powi((power - lower) as i32);
            quintic[lower][0] += weight * term[0];
            quintic[lower][1] += weight * term[1];
        }
    }
    quintic
}

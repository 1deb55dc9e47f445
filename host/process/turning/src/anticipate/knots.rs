//! Keeps only the points of a correction that straight lines cannot stand in for.

/// How far the lines may stray from the correction, in mm.
const TOLERANCE: f64 = 0.0002;

/// A place on a straight move.
#[derive(Clone, Copy, Debug)]
pub struct Knot {
    /// The share of the move that lies before it.
    pub along: f64,
    /// What is added to X there.
    pub offset: f64,
    /// What the programmed feed is multiplied by on the way to it.
    pub feed_ratio: f64,
}

pub struct Knots {
    kept: Vec<Knot>,
    anchor: Knot,
    latest: Option<Knot>,
    /// The slopes from the anchor that pass near every point since.
    slopes: [f64; 2],
}

impl Knots {
    const ANY_SLOPE: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

    pub fn new(offset: f64) -> Self {
        Self {
            kept: Vec::new(),
            anchor: Knot {
                along: 0.0,
                offset,
                feed_ratio: 1.0,
            },
            latest: None,
            slopes: Self::ANY_SLOPE,
        }
    }

    pub fn push(&mut self, knot: Knot) {
        if knot.along <= self.latest.unwrap_or(self.anchor).along {
            return;
        }
        let slope =
            |from: Knot, by: f64| (knot.offset + by - from.offset) / (knot.along - from.along);
        if let Some(latest) = self.latest
            && (latest.feed_ratio != knot.feed_ratio
                || !(self.slopes[0]..=self.slopes[1]).contains(&slope(self.anchor, 0.0)))
        {
            self.kept.push(latest);
            (self.anchor, self.slopes) = (latest, Self::ANY_SLOPE);
        }
        self.slopes = [
            self.slopes[0].max(slope(self.anchor, -TOLERANCE)),
            self.slopes[1].min(slope(self.anchor, TOLERANCE)),
        ];
        self.latest = Some(knot);
    }

    /// The knots after the start.
    pub fn finish(mut self) -> Vec<Knot> {
        self.kept.extend(self.latest);
        self.kept
    }
}

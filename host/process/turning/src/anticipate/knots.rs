//! Keeps only the points of a correction that straight lines cannot stand in for.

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

impl Default for Knot {
    fn default() -> Self {
        Self {
            along: 0.0,
            offset: 0.0,
            feed_ratio: 1.0,
        }
    }
}

pub struct Knots {
    /// How far the lines may stray from the correction, in mm.
    tolerance: f64,
    kept: Vec<Knot>,
    anchor: Knot,
    latest: Option<Knot>,
    /// The slopes from the anchor that pass near every point since.
    slopes: [f64; 2],
}

impl Knots {
    const ANY_SLOPE: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

    pub fn new(offset: f64, tolerance: f64) -> Self {
        Self {
            tolerance,
            kept: Vec::new(),
            anchor: Knot {
                offset,
                ..Knot::default()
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
            self.slopes[0].max(slope(self.anchor, -self.tolerance)),
            self.slopes[1].min(slope(self.anchor, self.tolerance)),
        ];
        self.latest = Some(knot);
    }

    /// The knots after the start.
    pub fn finish(mut self) -> Vec<Knot> {
        self.kept.extend(self.latest);
        self.kept
    }
}

//! A jump, tick by tick, and what is measured from it.

use truefeed_driver::Frame;

/// The spot has settled once it stays this near to the target.
pub const SETTLED_MM: f64 = 0.01;

/// One tick.
pub struct Sample {
    /// What the card reported.
    pub frame: Frame,
    /// Where the simulated scanner really put the spot.
    pub spot: f64,
}

/// A jump of the X mirror, from the tick in which its command changes until it has rested.
pub struct Transient {
    pub samples: Vec<Sample>,
    pub rate_hz: f64,
    pub target: f64,
    /// 1 for a jump towards higher X, or −1.
    pub direction: f64,
}

impl Transient {
    /// Each sample with its time since the command changed.
    pub fn timed(&self) -> impl Iterator<Item = (f64, &Sample)> {
        let numbered = self.samples.iter().zip(0..);
        numbered.map(|(sample, n)| (f64::from(n) / self.rate_hz, sample))
    }

    /// How far `position` is past the target.
    pub fn beyond(&self, position: f64) -> f64 {
        (position - self.target) * self.direction
    }

    /// When the spot enters [`SETTLED_MM`] for good, unless it is outside in the record's last tenth.
    pub fn settle_s(&self) -> Option<f64> {
        let is_out = |sample: &Sample| self.beyond(sample.spot).abs() > SETTLED_MM;
        let ticks = self
            .samples
            .iter()
            .rposition(is_out)
            .map_or(0, |last| last + 1);
        (10 * ticks < 9 * self.samples.len()).then_some(ticks as f64 / self.rate_hz)
    }

    /// When the card called the jump over, and would have begun to mark.
    pub fn ready_s(&self) -> f64 {
        let is_jumping = |sample: &Sample| sample.frame.axes[0].jumping;
        self.samples.iter().rposition(is_jumping).unwrap_or(0) as f64 / self.rate_hz
    }

    pub fn overshoot(&self) -> f64 {
        let beyond = self.samples.iter().map(|sample| self.beyond(sample.spot));
        beyond.fold(0.0, f64::max)
    }

    pub fn final_error(&self) -> f64 {
        (self.samples.last()).map_or(0.0, |sample| self.beyond(sample.spot).abs())
    }
}

//! Input shaping: motion that leaves a frame's modes at rest.
//!
//! `filter` replaces the planned motion with a weighted mean of delayed copies of itself. All axes
//! get the same weights, so a straight line stays straight, and as they are positive every limit
//! and the travel still hold. A mean cuts inside a bend, so `allowance` first slows the path there.

mod allowance;
mod filter;

use std::f64::consts::PI;

pub(crate) use allowance::{Allowance, Mark};
pub(crate) use filter::Filter;

/// The filter samples the fastest mode this often in a period, and no less often than this.
const KNOTS_PER_PERIOD: f64 = 8.0;
const LONGEST_KNOT_S: f64 = 0.004;
/// A mode that the impulses so far leave less of than this needs none of its own.
const NEGLIGIBLE: f64 = 0.005;

/// Impulses that together excite none of some modes. The default has no modes.
#[derive(Clone, Debug, PartialEq)]
pub struct Shaper {
    /// Each one's delay and weight. The weights add up to one.
    impulses: Vec<[f64; 2]>,
    knot_s: f64,
    least_error: f64,
}

impl Default for Shaper {
    fn default() -> Self {
        Self {
            impulses: vec![[0.0, 1.0]],
            knot_s: LONGEST_KNOT_S,
            least_error: 0.0,
        }
    }
}

impl Shaper {
    /// The same, also cancelling a mode of this natural frequency and damping ratio.
    ///
    /// It takes three impulses, half a period apart, which null the mode's response and that
    /// response's slope (ZVD). So a frequency that is 10% off still leaves only 3%.
    ///
    /// # Panics
    /// Unless `hz` is positive and `damping` is from zero to less than one.
    #[must_use]
    pub fn cancelling(mut self, hz: f64, damping: f64) -> Self {
        assert!(hz > 0.0 && hz.is_finite() && (0.0..1.0).contains(&damping));
        self.knot_s = self.knot_s.min(1.0 / (KNOTS_PER_PERIOD * hz));
        if self.residue(hz, damping) > NEGLIGIBLE {
            let root = (1.0 - damping * damping).sqrt();
            let (half_s, decay) = (0.5 / (hz * root), (-PI * damping / root).exp());
            let weights = [1.0, 2.0 * decay, decay * decay].map(|it| it / (1.0 + decay).powi(2));
            let copies = |&[delay_s, weight]: &[f64; 2]| {
                [0, 1, 2].map(|n| [delay_s + n as f64 * half_s, weight * weights[n]])
            };
            self.impulses = self.impulses.iter().flat_map(copies).collect();
        }
        self
    }

    /// Lets it stray this far from the path even where the program allows less, as under G61.
    #[must_use]
    pub fn with_least_error(mut self, error: f64) -> Self {
        self.least_error = error;
        self
    }

    /// The share of a mode's ringing that is left after a move.
    pub fn residue(&self, hz: f64, damping: f64) -> f64 {
        let (omega, last_s) = (2.0 * PI * hz, self.last_s());
        let mut sum = [0.0; 2];
        for [delay_s, weight] in &self.impulses {
            let size = weight * (damping * omega * (delay_s - last_s)).exp();
            let (sin, cos) = (omega * (1.0 - damping * damping).sqrt() * delay_s).sin_cos();
            sum = [sum[0] + size * cos, sum[1] + size * sin];
        }
        sum[0].hypot(sum[1])
    }

    /// The most that it adds to a move from rest to rest.
    pub fn length_s(&self) -> f64 {
        self.last_s() + 3.0 * self.knot_s
    }

    fn last_s(&self) -> f64 {
        (self.impulses.iter()).fold(0.0, |last, [delay_s, _]| delay_s.max(last))
    }

    fn mean_s(&self) -> f64 {
        (self.impulses.iter())
            .map(|[delay_s, weight]| delay_s * weight)
            .sum()
    }
}

//! A sin/cos encoder's offsets, gain and phase, from the ellipse that its signals trace.

use std::f64::consts::TAU;

use truefeed_control::least_squares::Normal;
use truefeed_driver::Signals;

/// The samples must reach into each of so many equal parts of a period.
const SECTORS: usize = 16;

/// A fit of samples.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Ellipse {
    /// The signals that fit best.
    pub signals: Signals,
    /// How far the corrected samples are from a circle: the rms, over its radius. Noise and
    /// harmonics, which no calibration removes, turn the angle by about as many radians.
    pub scatter: f64,
}

impl Ellipse {
    /// From samples of the sine and the cosine, unless they do not go all round an ellipse.
    pub fn fit(samples: &[[f64; 2]]) -> Option<Self> {
        // c² + p·s² + q·s·c + u·c + v·s + w = 0
        let mut normal = Normal::new(5);
        for &[s, c] in samples {
            normal.add(&[s * s, s * c, c, s, 1.0], -c * c);
        }
        let [p, q, u, v, w] = normal.solve().try_into().ok()?;
        let determinant = 4.0 * p - q * q;
        let cosine_offset = (q * v - 2.0 * p * u) / determinant;
        let sine_offset = (q * u - 2.0 * v) / determinant;
        let phase = (-q / (2.0 * p.sqrt())).asin();
        let level = -w - (u * cosine_offset + v * sine_offset) / 2.0;
        let signals = Signals::from_figures([
            level.sqrt() / phase.cos(),
            p.sqrt().recip(),
            phase.to_degrees(),
            sine_offset,
            cosine_offset,
        ]);

        let (mut is_seen, mut squares) = ([false; SECTORS], 0.0);
        for &sample in samples {
            let [y, x] = corrected(&signals, sample);
            is_seen[(y.atan2(x).rem_euclid(TAU) / TAU * SECTORS as f64) as usize % SECTORS] = true;
            squares += (y.hypot(x) / signals.amplitude - 1.0).powi(2);
        }
        let scatter = (squares / samples.len() as f64).sqrt();
        // A cloud of noise, as a dead encoder gives, is in every sector too.
        (is_seen == [true; SECTORS] && scatter < 0.1).then_some(Self { signals, scatter })
    }

    /// The most by which a card that takes the signals to be `assumed` misreads, in periods, about
    /// the middle of its error.
    pub fn misreading(&self, assumed: &Signals) -> f64 {
        let true_ = &self.signals;
        let errors = (0..360).map(|degree| {
            let angle = f64::from(degree).to_radians();
            let sine = true_.sine_gain * (angle + true_.phase_deg.to_radians()).sin();
            let sample = [
                true_.sine_offset + true_.amplitude * sine,
                true_.cosine_offset + true_.amplitude * angle.cos(),
            ];
            let [y, x] = corrected(assumed, sample);
            let turns = (y.atan2(x) - angle) / TAU;
            turns - turns.round()
        });
        let (least, most) = errors.fold((1.0, -1.0), |(least, most), error| {
            (error.min(least), error.max(most))
        });
        (most - least) / 2.0
    }
}

/// A sample as the card corrects it.
pub fn corrected(signals: &Signals, [sine, cosine]: [f64; 2]) -> [f64; 2] {
    let ([gain, skew], x) = (signals.correction(), cosine - signals.cosine_offset);
    [gain * (sine - signals.sine_offset) + skew * x, x]
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Signals that cross zero 93° apart, with a little of something like noise.
    fn samples(turns: f64, size: f64) -> Vec<[f64; 2]> {
        let sample = |n: u32| {
            let (angle, n) = (1.0 + TAU * turns * f64::from(n) / 1000.0, f64::from(n));
            let [one, other] = [n * n, n * n * 0.37].map(|it| 1e-4 * it.sin());
            let sine = size * 0.66 * (angle - 93f64.to_radians()).cos();
            [0.05 + sine + one, -0.02 + size * 0.6 * angle.cos() + other]
        };
        (0..1000).map(sample).collect()
    }

    #[test]
    fn the_fit_finds_each_error() {
        let ellipse = Ellipse::fit(&samples(3.3, 1.0)).unwrap();
        let found = ellipse.signals.figures();
        for (found, true_) in found.into_iter().zip([0.6, 1.1, -3.0, 0.05, -0.02]) {
            assert!((found / true_ - 1.0).abs() < 1e-3, "{found} for {true_}");
        }
        assert!((ellipse.scatter / (1e-4 * 0.707 / 0.63) - 1.0).abs() < 0.15);
        assert!(ellipse.misreading(&ellipse.signals) < 1e-12);

        // An offset of a hundredth of the amplitude turns the angle by up to 0.01 rad.
        let mut assumed = ellipse.signals;
        assumed.cosine_offset += 0.006;
        assert!((TAU * ellipse.misreading(&assumed) - 0.01).abs() < 1e-4);
    }

    #[test]
    fn part_of_a_period_noise_and_a_dead_signal_give_no_fit() {
        let one_dead = samples(3.0, 1.0).into_iter().map(|[_, it]| [0.0, it]);
        for samples in [
            samples(0.8, 1.0),
            samples(3.0, 0.0),
            one_dead.collect(),
            vec![[0.0; 2]; 9],
            vec![],
        ] {
            assert_eq!(Ellipse::fit(&samples), None);
        }
    }
}

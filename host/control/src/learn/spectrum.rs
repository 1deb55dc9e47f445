//! A whole pass by frequency.

use rustfft::FftPlanner;

use crate::Complex64;

/// Thirds of an octave, from half the rate down.
const BANDS: usize = 30;

/// A band has grown when it has this many times its last energy. To matter, it must also have these
/// shares of what it had at first, and of all that there is now.
const GROWTH: f64 = 2.0;
const SHARE_OF_FIRST: f64 = 0.2;
const SHARE_OF_ALL: f64 = 0.05;

/// Of a signal and its mirror image, so that its two ends do not leak into each other.
pub(super) struct Spectrum {
    lines: Vec<Complex64>,
    sample_hz: f64,
}

/// The energy in each band, the highest first.
#[derive(Clone, Copy)]
pub(super) struct Bands {
    energies: [f64; BANDS],
    total: f64,
    sample_hz: f64,
}

impl Spectrum {
    pub fn of(values: &[f64], sample_hz: f64) -> Self {
        let mirrored = values.iter().chain(values.iter().rev());
        let mut lines = Vec::from_iter(mirrored.map(Complex64::from));
        (FftPlanner::new().plan_fft_forward(lines.len())).process(&mut lines);
        Self { lines, sample_hz }
    }

    /// The signal, with this gain at each frequency and no change of phase.
    pub fn through(mut self, gain: impl Fn(f64) -> f64) -> Vec<f64> {
        let count = self.lines.len();
        for (n, line) in self.lines.iter_mut().enumerate() {
            *line *= gain(n.min(count - n) as f64 / count as f64 * self.sample_hz) / count as f64;
        }
        (FftPlanner::new().plan_fft_inverse(count)).process(&mut self.lines);
        Vec::from_iter(self.lines[..count / 2].iter().map(|value| value.re))
    }

    pub fn bands(&self) -> Bands {
        let (half, mut energies) = (self.lines.len() / 2, [0.0; BANDS]);
        let mut total = 0.0;
        for (n, line) in self.lines[..half].iter().enumerate() {
            let band = (3.0 * (half as f64 / n as f64).log2()) as usize;
            if let Some(energy) = energies.get_mut(band) {
                *energy += line.norm_sqr();
            }
            total += line.norm_sqr();
        }
        Bands {
            energies,
            total,
            sample_hz: self.sample_hz,
        }
    }
}

impl Bands {
    /// The lower ends of the bands that have grown, rising.
    pub fn grown(&self, first: &Self, last: &Self) -> impl Iterator<Item = f64> {
        let has_grown = |&band: &usize| {
            let least = (GROWTH * last.energies[band])
                .max(SHARE_OF_FIRST * first.energies[band])
                .max(SHARE_OF_ALL * self.total);
            self.energies[band] > least
        };
        let lower_hz = |band: usize| self.sample_hz / 2.0 / ((band + 1) as f64 / 3.0).exp2();
        (0..BANDS).rev().filter(has_grown).map(lower_hz)
    }
}

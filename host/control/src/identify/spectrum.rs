//! Frequency responses from whole periods of a test signal.
//!
//! With the test signal `D`, the whole output `U` and the position `X` at one frequency, the plant
//! is `X/U` and the open loop `D/U − 1`. Periods are averaged with `D` as the reference, which the
//! encoder's noise cannot reach, so that the loop does not bias the result.

use std::ops::Range;

use rustfft::FftPlanner;

use super::Sample;
use crate::Complex64;
use crate::linear::delta;

/// Lines closer together than this share of their frequency are averaged.
const NARROWEST_BAND: f64 = 0.01;
const WIDEST_BAND: f64 = 0.2;
/// A wider band has less noise but blurs a resonance. The two balance at about this ratio.
const NOISE_PER_WIDTH: f64 = 2.0;
const NOISIEST: f64 = 0.25;
/// The noise at a line is judged from up to this many lines either side.
const NOISE_NEIGHBOURS: usize = 8;

/// The measured responses at one frequency.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Reading {
    /// The frequency.
    pub hz: f64,
    /// Position over output, in units.
    pub plant: Complex64,
    /// The standard error of `plant`.
    pub noise: f64,
    /// The regulator times the plant.
    pub open: Complex64,
}

impl Reading {
    /// Position over command, by feedback alone.
    pub fn closed(&self) -> Complex64 {
        self.open / (1.0 + self.open)
    }

    /// The standard error over the size of the response.
    pub fn relative_noise(&self) -> f64 {
        self.noise / self.plant.norm()
    }
}

/// A reading at every multiple of the test signal's lowest frequency.
pub struct Spectrum(Vec<Reading>);

/// What the periods have in common.
pub struct Conditions {
    /// The time between samples.
    pub sample_s: f64,
    /// The output that the test signal adds.
    pub amplitude: f64,
    /// The size of one count.
    pub count: f64,
    /// Where the test signal has no more power.
    pub highest_hz: f64,
}

impl Spectrum {
    /// Each of two or more periods has one more sample at its end.
    pub fn new(periods: &[Vec<Sample>], conditions: &Conditions) -> Self {
        let length = periods[0].len() - 1;
        let fft = FftPlanner::new().plan_fft_forward(length);
        let transform = |period: &[Sample], value: &dyn Fn(&[Sample; 2]) -> f64| {
            let mut values = Vec::from_iter(period.array_windows().map(|p| value(p).into()));
            fft.process(&mut values);
            values
        };
        // Position runs on from period to period, but its steps repeat.
        let spectra = Vec::from_iter(periods.iter().map(|period| {
            [
                transform(period, &|[now, _]| now.excitation * conditions.amplitude),
                transform(period, &|[now, _]| now.effort),
                transform(period, &|[now, next]| next.position - now.position),
            ]
        }));

        let spacing_hz = 1.0 / (length as f64 * conditions.sample_s);
        let lines = ((conditions.highest_hz / spacing_hz) as usize).min((length - 1) / 2);
        let (mut readings, mut scatters, mut floors) = (Vec::new(), Vec::new(), Vec::new());
        for line in 1..=lines {
            let step = delta(line as f64, length as f64);
            let values = || {
                spectra
                    .iter()
                    .map(|[d, u, x]| [d[line], u[line], x[line] / step])
            };
            let along = |n: usize| values().map(|v| v[n] * v[0].conj()).sum::<Complex64>();
            let plant = along(2) / along(1);
            let power: f64 = values().map(|[_, u, _]| u.norm_sqr()).sum();
            let misfit: f64 = values().map(|[_, u, x]| (x - plant * u).norm_sqr()).sum();
            scatters.push(misfit / (periods.len() - 1) as f64);
            let rounding = conditions.count.powi(2) / 12.0;
            floors.push((rounding * (length as f64 + 2.0 / step.norm_sqr()), power));
            readings.push(Reading {
                hz: line as f64 * spacing_hz,
                plant,
                noise: 0.0,
                open: along(0) / along(1) - 1.0,
            });
        }
        for (n, (reading, (floor, power))) in readings.iter_mut().zip(floors).enumerate() {
            let reach = NOISE_NEIGHBOURS.min(n / 4);
            let near = &scatters[n - reach..lines.min(n + reach + 1)];
            let scatter = near.iter().sum::<f64>() / near.len() as f64;
            reading.noise = (scatter.max(floor) / power).sqrt();
        }
        Self(readings)
    }

    /// The lines in the narrowest bands, for fitting.
    pub fn narrow_bands(&self) -> Vec<Reading> {
        self.bands(f64::INFINITY)
    }

    /// The lines in bands that are wide enough to be worth showing, where there are any such.
    pub fn clear_bands(&self) -> Vec<Reading> {
        let mut readings = self.bands(NOISE_PER_WIDTH);
        readings.retain(|reading| reading.relative_noise() <= NOISIEST);
        readings
    }

    fn bands(&self, noise_per_width: f64) -> Vec<Reading> {
        let (mut bands, mut start) = (Vec::new(), 0);
        for (next, following) in self.0.iter().enumerate().skip(1) {
            let width = following.hz / self.0[start].hz - 1.0;
            if width < NARROWEST_BAND {
                continue;
            }
            let band = self.average(start..next);
            if width >= WIDEST_BAND || band.relative_noise() <= noise_per_width * width {
                bands.push(band);
                start = next;
            }
        }
        bands.push(self.average(start..self.0.len()));
        bands
    }

    /// The slope of a mass is taken out while the plant is averaged.
    fn average(&self, range: Range<usize>) -> Reading {
        let lines = &self.0[range];
        let count = lines.len() as f64;
        let hz = lines.iter().map(|line| line.hz).sum::<f64>() / count;
        let scale = |line: &Reading| (line.hz / hz).powi(2) / count;
        let variances = lines.iter().map(|line| (line.noise * scale(line)).powi(2));
        Reading {
            hz,
            plant: lines.iter().map(|line| line.plant * scale(line)).sum(),
            noise: variances.sum::<f64>().sqrt(),
            open: lines.iter().map(|line| line.open / count).sum(),
        }
    }
}

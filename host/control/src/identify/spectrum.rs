//! Frequency responses from whole periods of a test signal.
//!
//! With the test signal `D`, the whole output `U` and the position `X` at one frequency, the plant
//! is `X/U` and the open loop `D/U − 1`. Periods are averaged with `D` as the reference, which the
//! encoder's noise cannot reach, so that the loop does not bias the result.
//!
//! A force that does not repeat with the signal, such as cogging or the end of a transient, would
//! leak into many low lines. For those, each period is faded into the next, which confines it to a
//! few. They are then left out, since there `X/U` shows the regulator and not the plant.

use std::f64::consts::FRAC_PI_2;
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
/// Fading costs a fifth more noise, so it is kept to this many lines.
const LOW_LINES: usize = 100;
/// One of them is left out if other forces sway its output by more than this share.
const MOST_STRAY: f64 = 0.3;
/// What is left of a transient may be alike in every pass, and so show no scatter. It is taken to
/// be this share of the first line, and to fall as the square of the frequency.
const FIRST_LINE_NOISE: f64 = 0.2;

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

/// Readings at the multiples of the test signal's lowest frequency.
#[derive(Clone, Debug)]
pub struct Spectrum(Vec<Reading>);

/// What the periods have in common.
pub struct Conditions {
    /// The time between samples.
    pub sample_s: f64,
    /// The samples in a period.
    pub period: usize,
    /// The output that the test signal adds.
    pub amplitude: f64,
    /// The size of one count.
    pub count: f64,
    /// Where the test signal has no more power.
    pub highest_hz: f64,
}

/// The test signal, the output and the position, at each line of one period.
type Lines = Vec<[Complex64; 3]>;

/// One line, over all periods.
struct Line {
    reading: Reading,
    /// The variance of the position, and the least that rounding gives it.
    scatter: f64,
    floor: f64,
    /// Of the output, over all periods.
    power: f64,
    /// The variance of the output's mean, over the square of what the test signal caused of it.
    stray: f64,
}

impl Line {
    fn of(line: usize, periods: &[Lines], conditions: &Conditions) -> Self {
        let values = || periods.iter().map(|lines| lines[line]);
        let along = |n: usize| values().map(|v| v[n] * v[0].conj()).sum::<Complex64>();
        let (plant, passed) = (along(2) / along(1), along(1) / along(0));
        let freedom = (periods.len() - 1) as f64;
        let misfit: f64 = values().map(|[_, u, x]| (x - plant * u).norm_sqr()).sum();
        let stray: f64 = values().map(|[d, u, _]| (u - passed * d).norm_sqr()).sum();
        let length = conditions.period as f64;
        let step = delta(line as f64, length);
        Self {
            reading: Reading {
                hz: line as f64 / (length * conditions.sample_s),
                plant,
                noise: 0.0,
                open: passed.inv() - 1.0,
            },
            scatter: misfit / freedom,
            floor: conditions.count.powi(2) / 12.0 * (length + 2.0 / step.norm_sqr()),
            power: values().map(|[_, u, _]| u.norm_sqr()).sum(),
            stray: stray / freedom / (passed.norm_sqr() * along(0).re),
        }
    }
}

impl Spectrum {
    /// Each of two or more passes holds whole periods, and one more sample at its end.
    pub fn new(passes: &[Vec<Sample>], conditions: &Conditions) -> Self {
        let length = conditions.period;
        let highest = conditions.highest_hz * length as f64 * conditions.sample_s;
        let count = (highest as usize).min((length - 1) / 2);
        let fft = FftPlanner::new().plan_fft_forward(length);
        let transform = |signals: &dyn Fn(usize) -> [f64; 3]| {
            let [d, u, steps] = [0, 1, 2].map(|signal| {
                let mut values = Vec::from_iter((0..length).map(|n| signals(n)[signal].into()));
                fft.process(&mut values);
                values
            });
            let line = |n: usize| [d[n], u[n], steps[n] / delta(n as f64, length as f64)];
            Lines::from_iter((0..=count).map(line))
        };
        let fade = |n: usize| (FRAC_PI_2 * n as f64 / length as f64).sin().powi(2);
        let fades = Vec::from_iter((0..length).map(fade));
        let (mut plain, mut faded) = (Vec::new(), Vec::new());
        for pass in passes {
            // Position runs on from period to period, but its steps repeat.
            let at = |n: usize| {
                let (now, next) = (pass[n], pass[n + 1]);
                let signal = now.excitation * conditions.amplitude;
                [signal, now.effort, next.position - now.position]
            };
            for start in (0..pass.len() - 1).step_by(length) {
                plain.push(transform(&|n| at(start + n)));
                if start > 0 {
                    faded.push(transform(&|n| {
                        let (older, newer) = (at(start - length + n), at(start + n));
                        [0, 1, 2].map(|s| newer[s] + fades[n] * (older[s] - newer[s]))
                    }));
                }
            }
        }
        let line = |n: usize| match n <= LOW_LINES && faded.len() >= 2 {
            true => Line::of(n, &faded, conditions),
            false => Line::of(n, &plain, conditions),
        };
        let lines = Vec::from_iter((1..=count).map(line));

        let reading = |(n, line): (usize, &Line)| {
            let mean = |reach: usize, value: fn(&Line) -> f64| {
                let near = &lines[n.saturating_sub(reach)..count.min(n + reach + 1)];
                near.iter().map(value).sum::<f64>() / near.len() as f64
            };
            let scatter = mean(NOISE_NEIGHBOURS.min(n / 4), |line| line.scatter);
            let transient = FIRST_LINE_NOISE * line.reading.plant.norm() / ((n + 1) as f64).powi(2);
            let noise = (scatter.max(line.floor) / line.power).sqrt().max(transient);
            let is_swamped = n < LOW_LINES && mean(1, |line| line.stray).sqrt() > MOST_STRAY;
            (!is_swamped).then_some(Reading {
                noise,
                ..line.reading
            })
        };
        Self(lines.iter().enumerate().filter_map(reading).collect())
    }

    /// The lowest and the highest frequency.
    pub fn band_hz(&self) -> [f64; 2] {
        [self.0[0].hz, self.0[self.0.len() - 1].hz]
    }

    /// This and the spectrum of a higher or lower band, as one.
    pub fn joined(self, other: Self) -> Self {
        let [mut low, high] = match self.band_hz()[1] < other.band_hz()[1] {
            true => [self, other],
            false => [other, self],
        };
        // The test signal is weak near the top of its band.
        let seam_hz = low.band_hz()[1] / 2.0;
        low.0.retain(|line| line.hz < seam_hz);
        low.0
            .extend(high.0.iter().filter(|line| line.hz >= seam_hz));
        low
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

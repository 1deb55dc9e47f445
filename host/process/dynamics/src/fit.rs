//! Fits one mode to a peak of a measured spectrum.
//!
//! Near a mode the response is `N(f) / (j·f − p)`: the pole `p` holds the frequency and damping,
//! and a quadratic `N` takes up the other modes and any delay. Multiplied out, that is linear in
//! the unknowns, and weighting each round by the last pole makes it a fit of the response itself.

use std::f64::consts::TAU;

use rustfft::num_complex::Complex64;
use truefeed_control::least_squares::solve_complex;
use truefeed_files::Problem;

use crate::measurement::Line;
use crate::{Measurement, Mode};

/// How many of the highest peaks are tried.
const CANDIDATES: usize = 12;
/// Peaks nearer than this share of their frequency count as one.
const SEPARATION: f64 = 0.15;
const MIN_LINES: usize = 9;
/// A fit is refused if what it leaves unexplained is more than this share of the mode.
const MAX_MISFIT: f64 = 0.25;

/// A mode found in a measurement.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Fit {
    /// Its frequency and damping.
    pub mode: Mode,
    /// Its stiffness, if the force was measured.
    pub stiffness_n_mm: Option<f64>,
    /// What the fit leaves unexplained, as a share of the mode's own response.
    pub misfit: f64,
    /// The fitted curve, to draw over [`Measurement::spectrum`].
    pub curve: Vec<[f64; 2]>,
}

impl Measurement {
    /// Fits the mode that moves most or, with `near_hz`, the one nearest to that frequency.
    pub fn fit(&self, near_hz: Option<f64>) -> Result<Fit, Problem> {
        let is_near =
            |hz: f64| near_hz.is_none_or(|near| (hz / near).ln().abs() < 2.0 * SEPARATION);
        let mut lines: Vec<&Line> = self.lines.iter().filter(|line| is_near(line.hz)).collect();
        lines.sort_by(|a, b| b.prominence.total_cmp(&a.prominence));
        let mut peaks: Vec<f64> = Vec::new();
        for line in lines {
            if peaks.len() < CANDIDATES
                && peaks
                    .iter()
                    .all(|hz| (line.hz / hz).ln().abs() > SEPARATION)
            {
                peaks.push(line.hz);
            }
        }
        let merit = |(fit, travel): &(Fit, f64)| match near_hz {
            Some(near) => -(fit.mode.natural_hz() / near).ln().abs(),
            None => *travel,
        };
        let fits = peaks.into_iter().filter_map(|hz| self.fit_peak(hz));
        let best = fits
            .filter(|(fit, _)| is_near(fit.mode.natural_hz()))
            .max_by(|a, b| merit(a).total_cmp(&merit(b)));
        best.map(|(fit, _)| fit).ok_or_else(|| {
            let place = near_hz.map_or(String::new(), |hz| format!(" near {hz} Hz"));
            Problem::error(format!("this measurement shows no clear resonance{place}"))
                .in_file(&self.path)
                .with_cure("record the whole ring-down of one tap, or sweep past the resonance in finer steps")
        })
    }

    /// The fit about one peak, and the displacement at its resonance.
    fn fit_peak(&self, peak_hz: f64) -> Option<(Fit, f64)> {
        let mut model = Model {
            centre_hz: peak_hz,
            pole: Complex64::new(-0.03, 1.0),
            numerator: [Complex64::ZERO; 3],
        };
        let mut band: &[Line] = &[];
        for _ in 0..12 {
            band = self.band(
                model.pole.im * peak_hz,
                (-6.0 * model.pole.re).clamp(0.05, 0.4),
            )?;
            model = model.refined(band)?;
        }
        let pole_hz = model.pole * peak_hz;
        let residue = model.numerator_at(-Complex64::I * model.pole);
        let total = |part: &dyn Fn(&Line) -> Complex64| {
            band.iter().map(|line| part(line).norm_sqr()).sum::<f64>()
        };
        let unexplained = total(&|line| line.response - model.response(line.hz));
        let misfit = (unexplained / total(&|line| residue / model.denominator(line.hz))).sqrt();
        let [low_hz, high_hz] = [band[0].hz, band[band.len() - 1].hz];
        // A ripple on the flank of another mode, or a lone spike such as mains hum, is no mode.
        let stands_out = (residue / model.pole.re).norm() > 0.3 * model.response(pole_hz.im).norm();
        let damping = -pole_hz.re / pole_hz.norm();
        if !(misfit < MAX_MISFIT
            && stands_out
            && (low_hz..high_hz).contains(&pole_hz.im)
            && (5e-4..0.5).contains(&damping))
        {
            return None;
        }
        // In rad/s and displacement, the residue of a mass m is 1 / (2·m·ω_d).
        let pole = pole_hz * TAU;
        let residue = residue.norm() * TAU * peak_hz / pole.norm().powi(self.derivatives);
        let along = |step: u32| low_hz + (high_hz - low_hz) * f64::from(step) / 300.0;
        let fit = Fit {
            mode: Mode::new(pole_hz.norm(), damping).ok()?,
            stiffness_n_mm: self
                .per_newton
                .then(|| pole.norm_sqr() / (2.0 * pole.im * residue)),
            misfit,
            curve: (0..=300)
                .map(along)
                .map(|hz| [hz, model.response(hz).norm()])
                .collect(),
        };
        Some((fit, residue / -pole.re))
    }

    /// The lines within a share of `centre_hz`, or the nearest few if those are too few.
    fn band(&self, centre_hz: f64, share: f64) -> Option<&[Line]> {
        let index = |hz: f64| self.lines.partition_point(|line| line.hz < hz);
        let least_start = index(centre_hz)
            .saturating_sub(MIN_LINES / 2)
            .min(self.lines.len().checked_sub(MIN_LINES)?);
        let start = index(centre_hz * (1.0 - share)).min(least_start);
        Some(&self.lines[start..index(centre_hz * (1.0 + share)).max(least_start + MIN_LINES)])
    }
}

/// Frequencies in it are multiples of `centre_hz`.
struct Model {
    centre_hz: f64,
    pole: Complex64,
    numerator: [Complex64; 3],
}

impl Model {
    fn numerator_at(&self, frequency: Complex64) -> Complex64 {
        let ([constant, slope, bend], offset) = (self.numerator, frequency - 1.0);
        constant + offset * (slope + offset * bend)
    }

    fn denominator(&self, hz: f64) -> Complex64 {
        Complex64::I * (hz / self.centre_hz) - self.pole
    }

    fn response(&self, hz: f64) -> Complex64 {
        self.numerator_at((hz / self.centre_hz).into()) / self.denominator(hz)
    }

    /// One round of least squares on `N(f) + H·p = H·j·f`.
    fn refined(&self, band: &[Line]) -> Option<Self> {
        let mut equations = [[Complex64::ZERO; 5]; 4];
        for line in band {
            let (frequency, weight) = (
                line.hz / self.centre_hz,
                1.0 / self.denominator(line.hz).norm_sqr(),
            );
            let offset = Complex64::from(frequency - 1.0);
            let terms = [
                Complex64::ONE,
                offset,
                offset * offset,
                line.response,
                line.response * Complex64::I * frequency,
            ];
            // Testing against the last model, where there is one, keeps noise from biasing the pole.
            let mut tests = terms;
            if self.numerator != [Complex64::ZERO; 3] {
                tests[3] = self.response(line.hz);
            }
            for (equation, test) in equations.iter_mut().zip(tests) {
                for (sum, term) in equation.iter_mut().zip(terms) {
                    *sum += test.conj() * term * weight;
                }
            }
        }
        let [constant, slope, bend, pole] = solve_complex(&equations)?;
        Some(Self {
            centre_hz: self.centre_hz,
            pole,
            numerator: [constant, slope, bend],
        })
    }
}

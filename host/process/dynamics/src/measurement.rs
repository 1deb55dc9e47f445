//! Tap tests and frequency responses, read into one form.

use std::f64::consts::TAU;
use std::path::{Path, PathBuf};

use rustfft::FftPlanner;
use rustfft::num_complex::Complex64;
use truefeed_files::{Columns, Problem};

/// A header names one of these.
pub(crate) const KEYS: &[&str] = &["time", "t", "timestamp", "frequency", "freq"];
pub(crate) const TIME: &[&str] = &["time", "t", "timestamp"];
const FREQUENCY: &[&str] = &["frequency", "freq"];
const FORCE: &[&str] = &["force", "hammer"];
const REAL: &[&str] = &["real", "re"];
const IMAGINARY: &[&str] = &["imaginary", "imag", "im"];
const RECEPTANCE_UNITS: &[(&str, f64)] = &[("mm_n", 1.0), ("um_n", 1e-3), ("m_n", 1e3)];

/// A sensor's names and its units in mm and seconds, listed by how often it differentiates.
type Sensor = (&'static [&'static str], &'static [(&'static str, f64)]);
const SENSORS: [Sensor; 3] = [
    (
        &["displacement", "deflection", "position"],
        &[("mm", 1.0), ("um", 1e-3), ("m", 1e3)],
    ),
    (&["velocity"], &[("mm_s", 1.0), ("m_s", 1e3)]),
    (
        &["acceleration", "accel"],
        &[("m_s2", 1e3), ("mm_s2", 1.0), ("g", 9806.65)],
    ),
];

/// A measured spectrum, to [`fit`](Self::fit) a mode to.
#[derive(Clone, Debug)]
pub struct Measurement {
    pub(crate) path: PathBuf,
    pub(crate) lines: Vec<Line>,
    /// How often the sensor differentiates the displacement.
    pub(crate) derivatives: i32,
    /// Whether the response is per newton, so that it gives a stiffness.
    pub(crate) per_newton: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Line {
    pub hz: f64,
    pub response: Complex64,
    /// A size that has its peaks at the modes, and not where the hammer gave no force.
    pub prominence: f64,
}

impl Measurement {
    /// Reads a CSV file with one of these sets of columns:
    ///
    /// - `time`, then `displacement`, `velocity` or `acceleration`, and optionally `force`;
    /// - `frequency`, `real` and `imaginary`, in displacement per force;
    /// - `frequency_hz`, `plant_gain_db` and `plant_phase_deg`, as `truefeed bode` writes them.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Problem> {
        Self::of_table(path.as_ref(), &Columns::read(&path, KEYS)?)
    }

    pub(crate) fn of_table(path: &Path, table: &Columns) -> Result<Self, Problem> {
        let (lines, derivatives, per_newton) = if table.has(TIME) {
            let (lines, derivatives) = tap_test(table)?;
            (lines, derivatives, table.has(FORCE))
        } else if table.has(&["plant_gain"]) {
            (drive_response(table)?, 2, false)
        } else {
            (receptance(table)?, 0, true)
        };
        Ok(Self {
            path: path.to_owned(),
            lines,
            derivatives,
            per_newton,
        })
    }

    /// Of motion that no force drives.
    pub(crate) fn of_free_motion(
        path: &Path,
        motion: &[f64],
        step_s: f64,
        derivatives: i32,
    ) -> Self {
        Self {
            path: path.to_owned(),
            lines: lines(motion, None, step_s),
            derivatives,
            per_newton: false,
        }
    }

    /// Each frequency in Hz with the size of the response there, in the file's own terms.
    pub fn spectrum(&self) -> impl Iterator<Item = [f64; 2]> {
        self.lines
            .iter()
            .map(|line| [line.hz, line.response.norm()])
    }
}

fn receptance(table: &Columns) -> Result<Vec<Line>, Problem> {
    let real = table.numbers(REAL, RECEPTANCE_UNITS)?;
    let imaginary = table.numbers(IMAGINARY, RECEPTANCE_UNITS)?;
    by_frequency(table, |row, _| Complex64::new(real[row], imaginary[row]))
}

/// The drive's acceleration per unit of output, which is level but for its resonances.
fn drive_response(table: &Columns) -> Result<Vec<Line>, Problem> {
    let gain = table.numbers(&["plant_gain"], &[("db", 1.0)])?;
    let phase = table.numbers(&["plant_phase"], &[("deg", TAU / 360.0)])?;
    by_frequency(table, |row, hz| {
        Complex64::from_polar(
            -(TAU * hz).powi(2) * 10f64.powf(gain[row] / 20.0),
            phase[row],
        )
    })
}

fn by_frequency(
    table: &Columns,
    response: impl Fn(usize, f64) -> Complex64,
) -> Result<Vec<Line>, Problem> {
    let frequencies = table.numbers(FREQUENCY, &[("hz", 1.0), ("khz", 1e3), ("", 1.0)])?;
    let mut lines = Vec::new();
    for (row, hz) in frequencies.into_iter().enumerate() {
        if hz < 0.0 {
            return Err(table
                .row_problem(row, "the frequency is negative")
                .with_cure("export a one-sided spectrum"));
        }
        let response = response(row, hz);
        lines.extend((hz > 0.0).then_some(Line {
            hz,
            response,
            prominence: response.norm(),
        }));
    }
    lines.sort_by(|a, b| a.hz.total_cmp(&b.hz));
    Ok(lines)
}

fn tap_test(table: &Columns) -> Result<(Vec<Line>, i32), Problem> {
    let step_s = time_step_s(table)?;
    let derivatives = SENSORS
        .iter()
        .position(|(names, _)| table.has(names))
        .ok_or_else(|| {
            table
                .header_problem("there is no column of motion")
                .with_cure(
                    "name it as `displacement_um`, `velocity_mm_s`, `acceleration_g` or the like",
                )
        })?;
    let (names, units) = SENSORS[derivatives];
    let motion = table.numbers(names, units)?;
    let lines = if table.has(FORCE) {
        let force = table.numbers(FORCE, &[("n", 1.0), ("kn", 1e3), ("lbf", 4.448_222)])?;
        lines(&motion, Some(&force), step_s)
    } else {
        lines(&motion[greatest_swing(&motion)..], None, step_s)
    };
    Ok((lines, derivatives as i32))
}

/// From this sample on, the hammer has left and the motion is free.
pub(crate) fn greatest_swing(motion: &[f64]) -> usize {
    let mean = motion.iter().sum::<f64>() / motion.len() as f64;
    let size = |&index: &usize| (motion[index] - mean).abs();
    let greatest = (0..motion.len()).max_by(|a, b| size(a).total_cmp(&size(b)));
    greatest.unwrap_or(0)
}

fn lines(motion: &[f64], force: Option<&[f64]>, step_s: f64) -> Vec<Line> {
    let (motion, force) = (spectrum(motion), force.map(spectrum));
    let line = |bin: usize| Line {
        hz: bin as f64 / (step_s * motion.len() as f64),
        response: force
            .as_ref()
            .map_or(motion[bin], |force| motion[bin] / force[bin]),
        prominence: motion[bin].norm(),
    };
    (1..motion.len() / 2).map(line).collect()
}

pub(crate) fn time_step_s(table: &Columns) -> Result<f64, Problem> {
    let times = table.numbers(
        TIME,
        &[
            ("s", 1.0),
            ("ms", 1e-3),
            ("us", 1e-6),
            ("sec", 1.0),
            ("seconds", 1.0),
            ("msec", 1e-3),
            ("", 1.0),
        ],
    )?;
    let step_s = (times[times.len() - 1] - times[0]) / (times.len() - 1) as f64;
    // Times are often printed with too few digits, so only a gap or a turn back counts.
    let is_uneven =
        |pair: &[f64]| step_s <= 0.0 || (pair[1] - pair[0] - step_s).abs() > 0.6 * step_s;
    match times.windows(2).position(is_uneven) {
        Some(row) => Err(table
            .row_problem(row + 1, "the time does not rise in even steps here")
            .with_cure("export one tap, with every sample and enough digits in its time")),
        None => Ok(step_s),
    }
}

fn spectrum(samples: &[f64]) -> Vec<Complex64> {
    let mut bins: Vec<Complex64> = samples.iter().map(Complex64::from).collect();
    FftPlanner::new()
        .plan_fft_forward(bins.len())
        .process(&mut bins);
    bins
}

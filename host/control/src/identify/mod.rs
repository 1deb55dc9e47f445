//! From records to a model of the drive.
//!
//! A unit is a millimetre or a degree. A force is given as the output, from −1 to 1, that would
//! balance it.

pub mod fit;
pub mod rigid;
pub mod spectrum;
mod windows;

pub use windows::direction;

/// What a drive did at one instant.
#[derive(Clone, Copy, Debug)]
pub struct Sample {
    /// In units.
    pub position: f64,
    /// The whole output.
    pub effort: f64,
    /// 1, −1, or 0 while there is no test signal.
    pub excitation: f64,
}

/// Samples at even steps.
#[derive(Clone, Debug)]
pub struct Record {
    /// The time of the first.
    pub start_s: f64,
    /// The step.
    pub sample_s: f64,
    /// The oldest is first.
    pub samples: Vec<Sample>,
}

/// The encoder's noise in units, as a root mean square. Rounding to whole counts is part of it.
///
/// A fourth difference leaves nothing of a smooth move, and 70 times the variance of white noise.
pub fn noise<'a>(stretches: impl IntoIterator<Item = &'a [Sample]>) -> f64 {
    let (mut sum, mut count) = (0.0, 0.0f64);
    for five in stretches.into_iter().flat_map(<[_]>::array_windows::<5>) {
        let [a, b, c, d, e] = five.map(|sample| sample.position);
        sum += (a + e - 4.0 * (b + d) + 6.0 * c).powi(2);
        count += 1.0;
    }
    (sum / 70.0 / count.max(1.0)).sqrt()
}

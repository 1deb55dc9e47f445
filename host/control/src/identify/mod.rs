//! From records to a model of the drive.
//!
//! A unit is a millimetre or a degree. A force is given as the output, from −1 to 1, that would
//! balance it.

pub mod fit;
pub mod rigid;
pub mod spectrum;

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
    /// The step.
    pub sample_s: f64,
    /// The oldest is first.
    pub samples: Vec<Sample>,
}

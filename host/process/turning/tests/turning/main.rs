//! The beam against textbook formulas, and the corrected steps and text against the beam.

mod beams;
mod lathes;
mod passes;
mod rewriting;
mod setups;

use truefeed_turning::Setup;

/// 20 × 300 mm between centres on a rigid machine, with 1000 N for each mm² of chip.
const SHAFT: &str = "
[force]
coefficient = 1000
feed_exponent = 1
[stock]
support = 'centres'
diameter = 20
length = 300
";

fn setup(text: &str) -> Setup {
    Setup::parse(text, "job.toml").unwrap()
}

/// `E·I` of solid steel.
fn rigidity(diameter: f64) -> f64 {
    210e3 * std::f64::consts::PI * diameter.powi(4) / 64.0
}

#[track_caller]
fn assert_near(value: f64, expected: f64, tolerance: f64) {
    assert!(
        (value - expected).abs() <= tolerance,
        "{value} is not {expected} ± {tolerance}"
    );
}

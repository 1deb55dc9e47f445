//! Tells what a set-up's model expects of a program.

pub use truefeed_turning::study::add_plots;
use truefeed_turning::{Forecast, study};

use crate::outcome::Outcome;

pub fn add_figures(outcome: Outcome, forecast: &Forecast) -> Outcome {
    outcome.with(study::figures(forecast))
}

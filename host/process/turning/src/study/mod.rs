//! The studies behind `truefeed turn`: figures, warnings and plots.
//!
//! They serve that command, and may change with any release.

mod deflection;
mod forecast;

pub use deflection::{Load, deflection};
pub use forecast::{add_plots, figures};

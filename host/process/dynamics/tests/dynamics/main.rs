//! The closed forms against their reference values and a time integration, and the fits.

mod closed_forms;
mod fits;
mod integration;

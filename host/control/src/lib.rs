//! Identification and controller design, as pure mathematics: no card, no files and no clock.
//!
//! - [`identify`] turns records of a drive into a [`linear::Plant`].
//! - [`linear`] gives frequency responses and margins, and [`design`] the stiffest sound loop.
//! - [`galvo`] synthesises a scanner's estimator, laws and tables.
//! - [`learn`] finds the force that cancels what repeats, in a program or with position.
//! - [`least_squares`] holds the solvers.
//!
//! This crate serves Truefeed's others, and its interface may change with any release.

pub mod design;
pub mod galvo;
pub mod identify;
pub mod learn;
pub mod least_squares;
pub mod linear;
mod riccati;

pub use rustfft::num_complex::Complex64;

/// An iteration that did not settle.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{what} does not converge")]
#[non_exhaustive]
pub struct NotConverged {
    /// What was sought.
    pub what: &'static str,
}

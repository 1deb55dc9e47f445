//! Cancels the following error that repeats.
//!
//! A [`Course`] runs one program several times, and gives what it has [`Learned`] for that program
//! alone. A [`Survey`] measures a motor's cogging, which then serves every program.
//! `docs/learning.md` gives the methods.
//!
//! This crate serves Truefeed's others, and its interface may change with any release.

mod course;
mod fingerprint;
mod learned;
mod record;
mod servo;
mod survey;
pub mod tell;

pub use course::{Course, Followed, Pass};
pub use learned::Learned;
pub use record::Record;
pub use survey::{Cruises, Survey};
pub use truefeed_control::learn::cogging::Cogging;

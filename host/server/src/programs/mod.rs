//! Stored programs: their folder, their checks, and what a page shows of them.

mod checks;
mod folder;
mod listing;
mod toolpath;

pub use checks::{Check, Checks, Subject};
pub use folder::Folder;

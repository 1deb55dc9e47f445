//! The roll-die library against exact geometry, and on tables as people save them.

mod fuzz;
mod geometry;
mod programs;
mod refusals;
mod smoothing;
mod support;
mod tables;
mod verification;
mod workbooks;

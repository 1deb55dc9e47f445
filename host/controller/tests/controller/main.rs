//! The controller on the simulated card, whose time the tests give out.

mod experiments;
mod gate;
mod homing;
mod lines;
mod random;
mod requests;
mod shop;

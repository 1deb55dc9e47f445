//! The controller on the simulated card, whose time the tests give out.

mod away;
mod brakes;
mod by_hand;
mod experiments;
mod gate;
mod held;
mod homing;
mod inputs;
mod lines;
mod random;
mod requests;
mod shop;
mod stages;
mod tool_change;

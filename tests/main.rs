//! End-to-end tests through the `truefeed` binary, one module for each command.

mod bench;
mod bring_up;
mod cases;
mod check;
mod command_line;
mod commissioning;
mod compat;
mod contouring;
mod devices;
mod die;
mod durations;
mod dynamics;
mod galvo;
mod homing;
mod interrupts;
mod judge;
mod language;
mod laser;
mod machines;
mod monitor;
mod operating;
mod probing;
mod run;
mod serve;
mod steady;
mod steppers;
mod study;
#[allow(dead_code)]
mod support;
mod threading;
mod tmux;
mod traces;
mod true_machine;
mod tuning;
mod turning;
mod windup;

//! The emitted Verilog through the real driver, against exact mathematics.

mod campaign;
mod cases;
mod divisors;
mod faults;
mod forces;
mod galvo;
mod interlocks;
mod interpolation;
mod link;
mod machine;
mod overrides;
mod programs;
mod pulses;
mod records;
mod regulator;
mod spindle;
mod support;
mod time_base;
mod witness;

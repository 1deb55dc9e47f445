//! The interpreter, through its public interface.

mod cases;
mod compensation;
mod cycles;
mod dialects;
mod errors;
mod files;
mod flow;
mod fuzz;
mod inputs;
mod lathe;
mod limits;
mod linuxcnc;
mod motion;
mod operator;
mod outputs;
mod parameters;
mod profiles;
mod restarts;
mod rotary;
mod shapes;
mod support;
mod syntax;
mod tables;
mod tool_change;
mod trail;

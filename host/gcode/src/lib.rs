//! A streaming interpreter for RS274/NGC G-code, as LinuxCNC documents it.
//!
//! An [`Interpreter`] reads a program a line at a time and yields its [`Step`]s, in machine
//! coordinates. Its memory does not grow with the program's length, and the same program and
//! [`Settings`] always give the same steps.
//!
//! ```
//! use truefeed_gcode::{Interpreter, Settings};
//! use truefeed_path::Command;
//!
//! let text = "G20 G1 X1 F60\nM2";
//! let mut program = Interpreter::from_text("part.nc", text, Settings::default())?;
//! for step in &mut program {
//!     if let Command::Move(motion) = step?.command {
//!         assert_eq!(motion.end[0], 25.4);
//!     }
//! }
//! for warning in program.warnings() {
//!     eprintln!("{warning}");
//! }
//! # Ok::<(), truefeed_files::Problem>(())
//! ```
//!
//! [`Step`]: truefeed_path::Step

mod flow;
mod geometry;
mod input;
mod interpreter;
mod limits;
mod machine;
mod notation;
mod offsets;
mod resume;
mod session;
mod settings;
mod source;
mod syntax;
mod table;
mod tools;

pub use input::{InputWait, Until};
pub use interpreter::Interpreter;
pub use machine::SpindleUse;
pub use machine::in_force::Modes;
pub use notation::Notation;
pub use offsets::{Offsets, WorkOffset};
pub use session::Session;
pub use settings::{Probing, RotaryTable, Settings, Units};
pub use syntax::{Word, words};
pub use tools::{Tool, ToolTable};

type Result<T = ()> = std::result::Result<T, truefeed_files::Problem>;

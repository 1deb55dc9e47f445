//! Reading and writing users' files, and telling them what is wrong with one.
//!
//! - [`read_text`] and [`LineReader`] decode text as people really save it.
//! - [`Delimited`] splits a table saved as text, and [`Columns`] reads one of measurements.
//! - [`Problem`] is an error or warning that says where, what and what to do.
//! - [`AtomicFile`] and [`write_atomic`] never leave a half-written file.
//! - [`nearest`] finds the name that a user probably meant.

mod atomic;
mod columns;
mod delimited;
mod encoding;
mod lines;
mod nearest;
mod problem;
mod render;
mod text;

pub use atomic::{AtomicFile, write_atomic};
pub use columns::Columns;
pub use delimited::{Delimited, Row, leading_number};
pub use encoding::Encoding;
pub use lines::{LineReader, MAX_LINE_BYTES, Mark};
pub use nearest::nearest;
pub use problem::{Problem, Severity};
pub use text::{Text, decode, encode_like, read_bytes, read_text};

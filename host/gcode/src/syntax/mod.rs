//! From the text of one line to its words and their values.

mod block;
mod codes;
mod comment;
mod cursor;
mod expression;
mod foreign;
mod lexer;
mod parse;
mod statement;

pub use block::{AXIS_LETTERS, Block};
pub use codes::{GCode, GGroup, MGroup};
pub use comment::Comment;
pub use cursor::Cursor;
pub use expression::{Parameter, Scope, whole};
pub use foreign::other_language;
pub use lexer::{Word, words};
pub use statement::{Keyword, Label, Start, Statement};

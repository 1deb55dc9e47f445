//! From a sender's bytes to commands. It needs nothing but `std`, so the fuzzer takes it as it is.

mod command;
mod gcode;
mod reader;

pub use command::{Command, Query};
pub use gcode::{Block, JogLine, Motion};
pub use reader::{Input, LONGEST_LINE, Reader, RealTime, Share, Step};

/// The axes, in the order of a report.
pub const LETTERS: &[u8; 6] = b"XYZABC";

/// Those of grbl's error codes that are given.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Code {
    BadNumber = 2,
    BadStatement = 3,
    NoHoming = 5,
    NotIdle = 8,
    Locked = 9,
    TooLong = 11,
    PastTravel = 15,
    BadJog = 16,
    Unsupported = 20,
    NoFeed = 22,
    RepeatedWord = 25,
    NoAxis = 26,
}

/// Why a line means nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Refusal(pub Code, pub &'static str);

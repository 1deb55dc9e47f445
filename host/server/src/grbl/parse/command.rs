//! What a line asks for.

use super::gcode::bare;
use super::{Block, Code, JogLine, LETTERS, Refusal};

#[derive(Clone, Debug, PartialEq)]
pub enum Command {
    Gcode(Block),
    Query(Query),
    Jog(JogLine),
    /// These axes, or all that have a switch.
    Home(Option<[bool; 6]>),
    Unlock,
    ToggleCheck,
    Sleep,
    RunFile(String),
    Set(u16, f64),
    Refused(Refusal),
    /// It gets its `ok`, and does nothing.
    Cancelled,
}

/// It changes nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Query {
    Help,
    Settings,
    Offsets,
    Modes,
    Build,
    Startup,
}

impl Command {
    pub fn of(line: &str) -> Self {
        let Some(rest) = line.trim_start().strip_prefix('$') else {
            return Self::Gcode(Block::of(line));
        };
        if let Some(("F" | "f", name)) = rest.split_once('=') {
            return Self::RunFile(name.trim().trim_start_matches('/').to_owned());
        }
        Self::system(&bare(rest)).unwrap_or_else(Self::Refused)
    }

    fn system(text: &str) -> Result<Self, Refusal> {
        let unknown = Refusal(Code::BadStatement, "there is no such command; $ lists them");
        Ok(match (text, text.split_once('=')) {
            ("", _) => Self::Query(Query::Help),
            ("$", _) => Self::Query(Query::Settings),
            ("#", _) => Self::Query(Query::Offsets),
            ("G", _) => Self::Query(Query::Modes),
            ("I", _) => Self::Query(Query::Build),
            ("N", _) => Self::Query(Query::Startup),
            ("C", _) => Self::ToggleCheck,
            ("X", _) => Self::Unlock,
            ("H", _) => Self::Home(None),
            ("SLP", _) => Self::Sleep,
            (_, Some(("J", words))) => Self::Jog(JogLine::of(words)?),
            (_, Some(("RST" | "I" | "N0" | "N1", _))) => {
                let why = "settings live in the machine file, and offsets are set with G10";
                return Err(Refusal(Code::BadStatement, why));
            }
            (_, Some((number, value))) => {
                let value = value.parse().ok().filter(|value: &f64| value.is_finite());
                let number = number.parse().map_err(|_| unknown)?;
                Self::Set(
                    number,
                    value.ok_or(Refusal(Code::BadNumber, "this is no number"))?,
                )
            }
            (_, None) => {
                let letters = text.strip_prefix('H').ok_or(unknown)?.as_bytes();
                if !letters.iter().all(|letter| LETTERS.contains(letter)) {
                    return Err(unknown);
                }
                Self::Home(Some(LETTERS.map(|letter| letters.contains(&letter))))
            }
        })
    }
}

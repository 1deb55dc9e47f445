//! The secret that every request needs.

use std::fs::OpenOptions;
use std::io::{ErrorKind, Write};
use std::os::unix::fs::{OpenOptionsExt, PermissionsExt};
use std::path::Path;

use subtle::ConstantTimeEq;
use truefeed_files::{Problem, read_text};

const LENGTHS: std::ops::RangeInclusive<usize> = 16..=128;

/// Whoever has it can move the machine.
#[derive(Clone)]
pub struct Token(String);

impl Token {
    /// 128 random bits.
    pub fn fresh() -> Result<Self, Problem> {
        let mut bytes = [0; 16];
        getrandom::fill(&mut bytes)
            .map_err(|error| Problem::error(format!("cannot make a token: {error}")))?;
        Ok(Self(format!("{:032x}", u128::from_le_bytes(bytes))))
    }

    /// The token in a file that only its owner can read. A missing file is given a fresh one.
    pub fn kept_in(path: &Path) -> Result<Self, Problem> {
        let fresh = Self::fresh()?;
        let mut options = OpenOptions::new();
        let written = (options.write(true).create_new(true).mode(0o600).open(path))
            .and_then(|mut file| writeln!(file, "{}", fresh.0));
        match written {
            Ok(()) => Ok(fresh),
            Err(error) if error.kind() == ErrorKind::AlreadyExists => Self::read(path),
            Err(error) => Err(Problem::io("write", path, &error)),
        }
    }

    fn read(path: &Path) -> Result<Self, Problem> {
        let text = read_text(path, 4096)?.text.trim().to_owned();
        let facts = (path.metadata()).map_err(|error| Problem::io("read", path, &error))?;
        let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"-_".contains(&byte);
        if facts.permissions().mode() & 0o077 != 0 {
            let problem = Problem::error("other users can open this token").in_file(path);
            Err(problem.with_cure("remove it to get a new one, or run `chmod 600` on it"))
        } else if !LENGTHS.contains(&text.len()) || !text.bytes().all(is_plain) {
            let problem = Problem::error("a token is 16 to 128 letters, digits, - or _");
            Err((problem.in_file(path)).with_cure("remove the file to get a new one"))
        } else {
            Ok(Self(text))
        }
    }

    pub(crate) fn text(&self) -> &str {
        &self.0
    }

    /// Its time does not tell how much of a guess was right.
    pub(crate) fn is(&self, offered: &str) -> bool {
        self.0.as_bytes().ct_eq(offered.as_bytes()).into()
    }
}

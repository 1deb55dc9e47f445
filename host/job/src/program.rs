//! A program's text, held so that it can be read several times.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use truefeed_files::{LineReader, Problem};
use truefeed_gcode::{Interpreter, Settings};

const MAX_FILE_MIB: u64 = 4096;
/// A pipe must be copied before its length is known.
const MAX_PIPE_MIB: u64 = 256;

/// The text of a program, with the name that problems call it by.
#[derive(Clone, Debug)]
pub struct Program {
    name: PathBuf,
    text: Text,
    /// Where its subroutines are looked for first, if not beside its name.
    folder: Option<PathBuf>,
}

#[derive(Clone, Debug)]
enum Text {
    File(Arc<File>),
    Memory(Arc<[u8]>),
}

impl Program {
    /// Opens a file or takes in a pipe.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Problem> {
        let path = path.as_ref();
        let unreadable = |error| Problem::io("read", path, &error);
        let mut file = File::open(path).map_err(unreadable)?;
        let facts = file.metadata().map_err(unreadable)?;
        if facts.is_dir() {
            return Err(unreadable(io::ErrorKind::IsADirectory.into()));
        } else if !facts.is_file() {
            file = private_copy(file, MAX_PIPE_MIB, path)?;
        } else if facts.len() > MAX_FILE_MIB << 20 {
            return Err(too_long(MAX_FILE_MIB, path));
        }
        Ok(Self {
            name: path.to_owned(),
            text: Text::File(Arc::new(file)),
            folder: None,
        })
    }

    /// A program that is not in a file.
    pub fn from_text(name: impl AsRef<Path>, text: &str) -> Self {
        Self {
            name: name.as_ref().to_owned(),
            text: Text::Memory(text.as_bytes().into()),
            folder: None,
        }
    }

    /// Looks for its subroutines in `folder`, in place of the folder of its name.
    #[must_use]
    pub fn calling_from(self, folder: impl AsRef<Path>) -> Self {
        let folder = Some(folder.as_ref().to_owned());
        Self { folder, ..self }
    }

    /// A private copy, so that what runs is what was checked even if the file is saved again.
    pub fn frozen(self) -> Result<Self, Problem> {
        let Text::File(file) = &self.text else {
            return Ok(self);
        };
        // What is not text is refused before it is copied.
        LineReader::new(SharedFile::new(file)).map_err(|problem| problem.in_file(&self.name))?;
        let copy = private_copy(SharedFile::new(file), MAX_FILE_MIB, &self.name)?;
        Ok(Self {
            text: Text::File(Arc::new(copy)),
            ..self
        })
    }

    /// What problems call it.
    pub fn name(&self) -> &Path {
        &self.name
    }

    pub(crate) fn interpret(&self, mut settings: Settings) -> Result<Interpreter, Problem> {
        let folders = &mut settings.subroutine_folders;
        let beside = || self.name.with_file_name("");
        folders.insert(0, self.folder.clone().unwrap_or_else(beside));
        match &self.text {
            Text::File(file) => Interpreter::new(&self.name, SharedFile::new(file), settings),
            Text::Memory(text) => {
                Interpreter::new(&self.name, io::Cursor::new(text.clone()), settings)
            }
        }
    }

    /// Gives this file's name and the text of its line to each problem that names no file.
    pub fn locate(&self, problems: &mut [Problem]) {
        let mut unplaced: Vec<_> = problems.iter_mut().filter(|p| p.file().is_none()).collect();
        unplaced.sort_by_key(|problem| problem.line());
        let input: Box<dyn Read> = match &self.text {
            Text::File(file) => Box::new(SharedFile::new(file)),
            Text::Memory(text) => Box::new(&text[..]),
        };
        let (mut lines, mut text) = (LineReader::new(input).ok(), String::new());
        for problem in unplaced {
            *problem = problem.clone().in_file(&self.name);
            let (Some(lines), Some(line @ 1..)) = (&mut lines, problem.line()) else {
                continue;
            };
            while lines.line_number() < line && lines.read_line(&mut text) == Ok(true) {}
            if lines.line_number() == line {
                *problem = problem.clone().with_source(text.as_str());
            }
        }
    }
}

fn private_copy(input: impl Read, max_mib: u64, name: &Path) -> Result<File, Problem> {
    let failed = |error| {
        Problem::error(format!("cannot make a working copy of this file: {error}"))
            .in_file(name)
            .with_cure("set TMPDIR to a folder that has room for it")
    };
    let mut copy = tempfile::tempfile().map_err(failed)?;
    let bytes = io::copy(&mut input.take((max_mib << 20) + 1), &mut copy).map_err(failed)?;
    match bytes > max_mib << 20 {
        true => Err(too_long(max_mib, name)),
        false => Ok(copy),
    }
}

fn too_long(max_mib: u64, name: &Path) -> Problem {
    Problem::error(format!(
        "this program is larger than the limit of {max_mib} MiB"
    ))
    .in_file(name)
    .with_cure("check that it is the right file, or split the job")
}

/// A reader with a place of its own in a file that others read too.
struct SharedFile {
    file: Arc<File>,
    offset: u64,
}

impl SharedFile {
    fn new(file: &Arc<File>) -> Self {
        Self {
            file: file.clone(),
            offset: 0,
        }
    }
}

impl Read for SharedFile {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.file.read_at(buffer, self.offset)?;
        self.offset += count as u64;
        Ok(count)
    }
}

impl Seek for SharedFile {
    fn seek(&mut self, place: SeekFrom) -> io::Result<u64> {
        self.offset = match place {
            SeekFrom::Start(offset) => offset,
            SeekFrom::Current(by) => self.offset.saturating_add_signed(by),
            SeekFrom::End(by) => self.file.metadata()?.len().saturating_add_signed(by),
        };
        Ok(self.offset)
    }
}

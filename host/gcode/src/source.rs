//! The program's text, and that of the subroutine files that it calls.

use std::collections::HashMap;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use truefeed_files::{LineReader, Mark, Problem};

use crate::syntax::{Cursor, Keyword, Label, Start, Statement};
use crate::{Result, limits};

pub trait Input: Read + Seek + Send {}
impl<T: Read + Seek + Send> Input for T {}

/// The program itself, among the files.
const MAIN: usize = 0;

/// A place between two lines of one of the files.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Place {
    file: usize,
    mark: Mark,
}

/// How far every file has been read.
pub struct Bookmark {
    here: Place,
    before: Place,
    text: String,
    rereads: u64,
    /// Each file's place, and the furthest that it has been read.
    files: Vec<(Mark, u64)>,
}

struct SourceFile {
    name: PathBuf,
    reader: LineReader<Box<dyn Input>>,
    top: Mark,
    bytes: u64,
    /// The offset past the last line that has been read.
    furthest: u64,
    indexed: bool,
}

impl SourceFile {
    fn new(name: PathBuf, mut input: Box<dyn Input>) -> Result<Self> {
        // A pipe has no length, and serves until a loop or call goes back beyond the buffer.
        let bytes = input.seek(SeekFrom::End(0)).unwrap_or(0);
        if bytes > 0 {
            input
                .rewind()
                .map_err(|error| Problem::io("read", &name, &error))?;
        }
        let reader = LineReader::new(input).map_err(|problem| problem.in_file(&name))?;
        Ok(Self {
            name,
            top: reader.mark(),
            reader,
            bytes,
            furthest: 0,
            indexed: false,
        })
    }
}

pub fn open(path: &Path) -> Result<Box<dyn Input>> {
    let file = match path.is_dir() {
        true => Err(std::io::ErrorKind::IsADirectory.into()),
        false => File::open(path),
    };
    Ok(Box::new(
        file.map_err(|error| Problem::io("read", path, &error))?,
    ))
}

pub struct Source {
    files: Vec<SourceFile>,
    current: usize,
    folders: Vec<PathBuf>,
    block_delete: bool,
    /// The first line of each subroutine's body, and whether it is one for M98.
    subroutines: HashMap<(Label, bool), Place>,
    tool_change: Option<(Label, Place)>,
    /// The line last read.
    pub text: String,
    /// The place before that line.
    pub before: Place,
    /// How many times a line has been read that was read before. A long line counts as several.
    pub rereads: u64,
}

impl Source {
    pub fn new(
        name: PathBuf,
        input: Box<dyn Input>,
        folders: Vec<PathBuf>,
        block_delete: bool,
    ) -> Result<Self> {
        let main = SourceFile::new(name, input)?;
        Ok(Self {
            before: Place {
                file: MAIN,
                mark: main.top,
            },
            files: vec![main],
            current: MAIN,
            folders,
            block_delete,
            subroutines: HashMap::new(),
            tool_change: None,
            text: String::new(),
            rereads: 0,
        })
    }

    /// Reads the next line into `text`. Returns false at the end of the file.
    pub fn read(&mut self) -> Result<bool> {
        self.before = self.here();
        let file = &mut self.files[self.current];
        let more = file.reader.read_line(&mut self.text);
        let more = more.map_err(|problem| problem.in_file(&file.name))?;
        let offset = file.reader.mark().offset();
        if offset <= file.furthest {
            self.rereads += 1 + (self.text.len() / limits::BYTES_PER_WORK) as u64;
        }
        file.furthest = file.furthest.max(offset);
        Ok(more)
    }

    /// The place before the next line.
    pub fn here(&self) -> Place {
        Place {
            file: self.current,
            mark: self.files[self.current].reader.mark(),
        }
    }

    pub fn seek(&mut self, place: Place) -> Result {
        self.current = place.file;
        let file = &mut self.files[place.file];
        file.reader
            .seek(place.mark)
            .map_err(|problem| problem.in_file(&file.name))
    }

    /// Whether the program is in a file, and not in a pipe.
    pub fn can_go_back(&self) -> bool {
        self.files[MAIN].bytes > 0
    }

    pub fn bookmark(&self) -> Bookmark {
        let files = self.files.iter();
        Bookmark {
            here: self.here(),
            before: self.before,
            text: self.text.clone(),
            rereads: self.rereads,
            files: files
                .map(|file| (file.reader.mark(), file.furthest))
                .collect(),
        }
    }

    /// Undoes all reading since `bookmark`.
    pub fn go_back(&mut self, bookmark: Bookmark) -> Result {
        for file in 0..self.files.len() {
            let unread = (self.files[file].top, 0);
            let (mark, furthest) = bookmark.files.get(file).copied().unwrap_or(unread);
            self.files[file].furthest = furthest;
            self.seek(Place { file, mark })?;
        }
        (self.text, self.before, self.rereads) = (bookmark.text, bookmark.before, bookmark.rereads);
        self.seek(bookmark.here)
    }

    /// The first problem that `find` has with one of the program's first `lines` lines.
    pub fn search(
        &mut self,
        lines: usize,
        find: fn(&str) -> Option<Problem>,
    ) -> Result<Option<Problem>> {
        let (bookmark, mut found) = (self.bookmark(), None);
        self.seek(Place {
            file: MAIN,
            mark: self.files[MAIN].top,
        })?;
        for _ in 0..lines {
            if found.is_some() || self.read() != Ok(true) {
                break;
            }
            found = find(&self.text).map(|problem| self.locate(problem));
        }
        self.go_back(bookmark).map(|()| found)
    }

    pub fn in_main(&self) -> bool {
        self.current == MAIN
    }

    /// The line last read of the program itself. In a subroutine's file, that is the call.
    pub fn main_line(&self) -> u32 {
        self.files[MAIN].reader.line_number()
    }

    /// The line last read, of whichever file.
    pub fn line_number(&self) -> u32 {
        self.files[self.current].reader.line_number()
    }

    pub fn name(&self) -> &Path {
        &self.files[MAIN].name
    }

    pub fn progress(&self) -> f64 {
        let main = &self.files[MAIN];
        (main.furthest as f64 / main.bytes.max(1) as f64).min(1.0)
    }

    /// Puts a problem on the line last read, unless it has a place already.
    pub fn locate(&self, problem: Problem) -> Problem {
        let file = &self.files[self.current];
        match problem.file() {
            Some(_) => problem,
            None => problem
                .in_file(&file.name)
                .at_line(file.reader.line_number())
                .with_source(&self.text),
        }
    }

    /// Puts a problem on the line that follows `place`.
    pub fn locate_at(&mut self, place: Place, problem: Problem) -> Problem {
        match self.seek(place).and_then(|()| self.read()) {
            Ok(_) => self.locate(problem),
            Err(unreadable) => unreadable,
        }
    }

    /// Reads on to the next O-word statement, with nothing worked out on the way.
    pub fn next_statement(&mut self) -> Result<Option<Statement>> {
        while self.read()? {
            let mut cursor = Cursor::new(&self.text);
            if cursor.start(self.block_delete) == Start::Statement
                && let Ok(statement) = cursor.statement(None)
            {
                return Ok(Some(statement));
            }
        }
        Ok(None)
    }

    /// Where the body of a subroutine starts. `numbered` asks for one that M98 calls.
    pub fn find(&mut self, label: &Label, numbered: bool) -> Result<Option<Place>> {
        self.index(MAIN)?;
        let key = (label.clone(), numbered);
        if let (false, Label::Name(name)) = (self.subroutines.contains_key(&key), label) {
            self.load(name)?;
        }
        Ok(self.subroutines.get(&key).copied())
    }

    /// The first subroutine in the file at `path`, and where its body starts. It has no place among
    /// those that are found by name, so no program can stand in for it.
    pub fn first_subroutine(&mut self, path: &Path) -> Result<(Label, Place)> {
        if let Some(found) = &self.tool_change {
            return Ok(found.clone());
        }
        self.files.push(SourceFile::new(path.into(), open(path)?)?);
        let (bookmark, file) = (self.bookmark(), self.files.len() - 1);
        let mark = self.files[file].top;
        self.seek(Place { file, mark })?;
        let found = match self.next_statement()? {
            Some(Statement {
                label,
                keyword: Keyword::Sub,
            }) => (label, self.here()),
            _ => {
                let cause = "the tool change's file does not start with a subroutine";
                let cure = "put its lines between o<tool_change> sub and o<tool_change> endsub";
                return Err(Problem::error(cause).in_file(path).with_cure(cure));
            }
        };
        self.go_back(bookmark)?;
        Ok(self.tool_change.insert(found).clone())
    }

    fn load(&mut self, name: &str) -> Result {
        if name.contains(['/', '\\']) {
            return Ok(());
        }
        let mut paths = self
            .folders
            .iter()
            .map(|folder| folder.join(format!("{name}.ngc")));
        let Some(path) = paths.find(|path| path.is_file()) else {
            return Ok(());
        };
        if self.files.len() > limits::SUBROUTINE_FILES {
            let cause = format!("the program calls over {} files", limits::SUBROUTINE_FILES);
            return Err(Problem::error(cause).with_cure("join some of them"));
        }
        let input = open(&path)?;
        self.files.push(SourceFile::new(path, input)?);
        self.index(self.files.len() - 1)
    }

    /// Notes where each subroutine of a file is, once.
    fn index(&mut self, file: usize) -> Result {
        if std::mem::replace(&mut self.files[file].indexed, true) {
            return Ok(());
        }
        let bookmark = self.bookmark();
        self.seek(Place {
            file,
            mark: self.files[file].top,
        })?;
        while let Some(Statement { label, keyword }) = self.next_statement()? {
            if !matches!(keyword, Keyword::Sub | Keyword::Program) {
                continue;
            }
            let key = (label.clone(), keyword == Keyword::Program);
            let problem = match self.subroutines.insert(key, self.here()) {
                Some(_) => Problem::error(format!("{label} is defined twice"))
                    .with_cure("give each subroutine a label of its own"),
                None if self.subroutines.len() > limits::SUBROUTINES => Problem::error(format!(
                    "there are over {} subroutines",
                    limits::SUBROUTINES
                ))
                .with_cure("split the program"),
                None => continue,
            };
            return Err(self.locate(problem));
        }
        self.go_back(bookmark)
    }
}

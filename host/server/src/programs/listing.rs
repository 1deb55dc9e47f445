//! Any few lines of a long program, as the interpreter reads them.

use std::fs::File;

use truefeed_files::{LineReader, Mark};

use crate::wire::shown;

const LINES_PER_MARK: u32 = 256;

#[derive(Default)]
pub struct Listing {
    reader: Option<LineReader<File>>,
    marks: Vec<Mark>,
    pub lines: u32,
}

impl Listing {
    /// It has the lines up to the first that cannot be read. The check says what is wrong there.
    pub fn new(file: File) -> Self {
        let Ok(mut reader) = LineReader::new(file) else {
            return Self::default();
        };
        let (mut marks, mut text) = (vec![reader.mark()], String::new());
        while reader.read_line(&mut text) == Ok(true) {
            if reader.line_number().is_multiple_of(LINES_PER_MARK) {
                marks.push(reader.mark());
            }
        }
        Self {
            lines: reader.line_number(),
            reader: Some(reader),
            marks,
        }
    }

    /// Lines are numbered from 1.
    pub fn read(&mut self, from: u32, count: u32) -> Vec<String> {
        let (mut lines, mut text) = (Vec::new(), String::new());
        let mark = (self.marks).get((from.saturating_sub(1) / LINES_PER_MARK) as usize);
        if let (Some(reader), Some(&mark)) = (&mut self.reader, mark)
            && reader.seek(mark).is_ok()
        {
            while lines.len() < count as usize && reader.read_line(&mut text) == Ok(true) {
                if reader.line_number() >= from {
                    lines.push(shown(&text));
                }
            }
        }
        lines
    }
}

//! The manual's pages, taken apart.

use std::ops::Range;
use std::path::{Path, PathBuf};

use pulldown_cmark::{CodeBlockKind, Event, Options, Parser, Tag, TagEnd};

pub fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

/// Every file in `folder` or below it, by its path from the root. Builds are left out.
pub fn files_under(folder: &str) -> Vec<String> {
    let mut found = Vec::new();
    for entry in root().join(folder).read_dir().unwrap().flatten() {
        let name = entry.file_name().to_string_lossy().into_owned();
        let path = Path::new(folder).join(&name).display().to_string();
        if !entry.file_type().unwrap().is_dir() {
            found.push(path);
        } else if !name.starts_with('.') && !["target", "node_modules"].contains(&&*name) {
            found.extend(files_under(&path));
        }
    }
    found.sort();
    found
}

/// The README, and every page under `docs`.
pub fn all() -> Vec<Page> {
    let docs = files_under("docs").into_iter();
    let paths = docs.filter(|path| path.ends_with(".md"));
    let paths = paths.chain(["README.md".to_owned()]);
    paths.map(|path| Page::read(&path)).collect()
}

/// Fails with all the faults at once. Each says where it is, and what to do.
#[track_caller]
pub fn assert_none(faults: &[String]) {
    assert!(faults.is_empty(), "\n{}\n", faults.join("\n"));
}

/// Some text, and the line on which it starts.
#[derive(Clone, Default)]
pub struct Piece {
    pub line: usize,
    pub text: String,
}

pub struct Block {
    /// Such as `sh`, or nothing.
    pub language: String,
    pub code: Piece,
}

#[derive(Default)]
pub struct Cell {
    pub text: String,
    pub spans: Vec<String>,
    pub links: Vec<String>,
}

pub struct Row {
    pub line: usize,
    pub cells: Vec<Cell>,
}

#[derive(Default)]
pub struct Page {
    /// From the root.
    pub path: String,
    pub text: String,
    /// Each heading, as GitHub names it in a link.
    pub anchors: Vec<Piece>,
    /// What stands between backticks.
    pub spans: Vec<Piece>,
    /// Where links and pictures lead.
    pub links: Vec<Piece>,
    pub blocks: Vec<Block>,
    /// The first row of each is its head.
    pub tables: Vec<Vec<Row>>,
}

impl Page {
    pub fn read(path: &str) -> Self {
        let text = std::fs::read_to_string(root().join(path));
        let text = text.unwrap_or_else(|error| panic!("{path}: {error}"));
        let starts = Vec::from_iter(text.match_indices('\n').map(|(at, _)| at + 1));
        let mut page = Self::default();
        // What has been read since the last heading, cell or block began.
        let mut inner = Cell::default();
        for (event, bytes) in Parser::new_ext(&text, Options::ENABLE_TABLES).into_offset_iter() {
            let line = 1 + starts.partition_point(|&start| start <= bytes.start);
            page.take(event, line, &mut inner);
        }
        (page.path, page.text) = (path.to_owned(), text);
        page
    }

    fn take(&mut self, event: Event, line: usize, inner: &mut Cell) {
        let piece = |text: &str| Piece {
            line,
            text: text.to_owned(),
        };
        match event {
            Event::Text(text) => inner.text += &text,
            Event::Code(code) => {
                inner.text += &code;
                inner.spans.push(code.to_string());
                self.spans.push(piece(&code));
            }
            Event::Start(Tag::Link { dest_url, .. } | Tag::Image { dest_url, .. }) => {
                inner.links.push(dest_url.to_string());
                self.links.push(piece(&dest_url));
            }
            Event::Start(Tag::Heading { .. } | Tag::TableCell) => *inner = Cell::default(),
            Event::End(TagEnd::Heading(_)) => self.anchors.push(piece(&anchor(&inner.text))),
            Event::Start(Tag::CodeBlock(kind)) => {
                *inner = Cell::default();
                let (language, line) = match kind {
                    CodeBlockKind::Fenced(language) => (language.to_string(), line + 1),
                    CodeBlockKind::Indented => (String::new(), line),
                };
                let code = Piece { line, ..piece("") };
                self.blocks.push(Block { language, code });
            }
            Event::End(TagEnd::CodeBlock) => {
                self.blocks.last_mut().unwrap().code.text = std::mem::take(&mut inner.text);
            }
            Event::Start(Tag::Table(_)) => self.tables.push(Vec::new()),
            Event::Start(Tag::TableHead | Tag::TableRow) => {
                let cells = Vec::new();
                self.tables.last_mut().unwrap().push(Row { line, cells });
            }
            Event::End(TagEnd::TableCell) => {
                let row = self.tables.last_mut().and_then(|table| table.last_mut());
                row.unwrap().cells.push(std::mem::take(inner));
            }
            _ => {}
        }
    }

    pub fn fault(&self, line: usize, what: impl std::fmt::Display) -> String {
        format!("{}:{line}: {what}", self.path)
    }

    /// The path from the root, and the anchor, to which one of its links leads.
    pub fn resolve<'a>(&self, link: &'a str) -> (String, &'a str) {
        let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
        let mut parts = Vec::from_iter(self.path.split('/'));
        if !file.is_empty() {
            parts.pop();
            for part in file.split('/') {
                match part {
                    ".." if !parts.is_empty() => drop(parts.pop()),
                    _ => parts.push(part),
                }
            }
        }
        (parts.join("/"), anchor)
    }

    /// The lines from this heading to the next one, or with no anchor the whole page.
    pub fn section(&self, anchor: &str) -> Option<Range<usize>> {
        if anchor.is_empty() {
            return Some(1..usize::MAX);
        }
        let at = self.anchors.iter().position(|it| it.text == anchor)?;
        let end = self.anchors.get(at + 1).map_or(usize::MAX, |it| it.line);
        Some(self.anchors[at].line..end)
    }
}

fn anchor(heading: &str) -> String {
    let is_kept = |c: char| c.is_alphanumeric() || "-_ ".contains(c);
    let kept = heading.to_lowercase().replace(|c| !is_kept(c), "");
    kept.replace(' ', "-")
}

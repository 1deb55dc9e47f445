//! A module's `always @(*)` block, which rust-hdl prints with one statement on each line.

use std::collections::BTreeSet;

pub const OPENING: &str = "    always @(*) begin";
pub const CLOSING: &str = "    end";

/// One line that gives a signal a value.
pub struct Assignment<'a> {
    pub line: usize,
    pub target: &'a str,
    pub is_conditional: bool,
    /// Each name in its value and its conditions, with the line that reads it.
    pub reads: Vec<(usize, &'a str)>,
}

pub struct Process<'a> {
    pub lines: &'a [&'a str],
    pub assignments: Vec<Assignment<'a>>,
}

impl<'a> Process<'a> {
    /// `lines` lie between [`OPENING`] and [`CLOSING`].
    pub fn new(lines: &'a [&'a str]) -> Self {
        let mut assignments = Vec::new();
        let (mut conditions, mut just_closed) = (Vec::new(), Vec::new());
        for (line, text) in lines.iter().map(|text| text.trim()).enumerate() {
            let mut reads: Vec<_> = names(text).map(|name| (line, name)).collect();
            if closes(text) {
                just_closed = conditions.pop().expect("every block was opened");
            } else if opens(text) {
                if text.starts_with("else ") {
                    reads.append(&mut just_closed);
                }
                conditions.push(reads);
            } else if text.ends_with(';') {
                let (_, target) = reads.remove(0);
                reads.extend(conditions.iter().flatten());
                assignments.push(Assignment {
                    line,
                    target,
                    is_conditional: !conditions.is_empty(),
                    reads,
                });
            }
        }
        Self { lines, assignments }
    }

    pub fn assignments_to(&self, target: &str) -> impl Iterator<Item = &Assignment<'a>> {
        (self.assignments.iter()).filter(move |assignment| assignment.target == target)
    }

    /// Every name that the block reads.
    pub fn inputs(&self) -> BTreeSet<&'a str> {
        let reads = self.assignments.iter().flat_map(|it| &it.reads);
        reads.map(|&(_, name)| name).collect()
    }

    /// The block's lines, with each assignment as `respell` gives it, less the branches that are
    /// left empty.
    pub fn rewrite(&self, respell: impl Fn(&Assignment) -> Option<String>) -> Vec<String> {
        let mut assignments = self.assignments.iter().peekable();
        let mut kept: Vec<String> = Vec::new();
        for (line, text) in self.lines.iter().enumerate() {
            match assignments.next_if(|assignment| assignment.line == line) {
                Some(assignment) => kept.extend(respell(assignment)),
                None => kept.push((*text).to_owned()),
            }
            let next = self.lines.get(line + 1).map_or("", |text| text.trim());
            if !next.starts_with("else ") {
                drop_empty_tail(&mut kept);
            }
        }
        kept
    }
}

fn opens(text: &str) -> bool {
    text == "begin" || text.ends_with(" begin") || text.starts_with("case (")
}

fn closes(text: &str) -> bool {
    text == "end" || text == "endcase"
}

/// Drops the last branches of an `if` while they are empty, or a last `case` with nothing in it.
fn drop_empty_tail(lines: &mut Vec<String>) {
    while let [.., opening, closing] = &lines[..]
        && opening.trim().ends_with(" begin")
        && closing.trim() == "end"
    {
        lines.truncate(lines.len() - 2);
    }
    if lines.last().is_some_and(|last| last.trim() == "endcase") {
        let is_work = |text: &String| text.ends_with(';') || text.trim().starts_with("case (");
        if let Some(start) = lines.iter().rposition(is_work)
            && !lines[start].ends_with(';')
        {
            lines.truncate(start);
        }
    }
}

/// The words of `text`, but for literals such as `8'hff` and functions such as `$signed`.
fn names(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_ascii_alphanumeric() && !"_$'".contains(c))
        .filter(|word| word.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_'))
}

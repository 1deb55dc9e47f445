//! How a line starts, and the O-word statements.

use std::fmt;

use super::foreign::is_grbl_command;
use super::{Cursor, Scope, whole};
use crate::Result;

/// What kind of line it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Start {
    Deleted,
    Percent,
    /// A command to grbl, such as `$H`.
    Grbl,
    /// An O word, whose letter has been taken.
    Statement,
    Block,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Label {
    Number(u32),
    Name(String),
}

impl fmt::Display for Label {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => write!(f, "o{number}"),
            Self::Name(name) => write!(f, "o<{name}>"),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Keyword {
    /// No keyword: the number of a program.
    Program,
    Sub,
    EndSub,
    Call,
    Return,
    If,
    ElseIf,
    Else,
    EndIf,
    Do,
    While,
    EndWhile,
    Repeat,
    EndRepeat,
    Break,
    Continue,
}

/// ELSEIF must come before ELSE.
const KEYWORDS: [(&str, Keyword); 15] = [
    ("CALL", Keyword::Call),
    ("SUB", Keyword::Sub),
    ("ENDSUB", Keyword::EndSub),
    ("RETURN", Keyword::Return),
    ("IF", Keyword::If),
    ("ELSEIF", Keyword::ElseIf),
    ("ELSE", Keyword::Else),
    ("ENDIF", Keyword::EndIf),
    ("DO", Keyword::Do),
    ("WHILE", Keyword::While),
    ("ENDWHILE", Keyword::EndWhile),
    ("REPEAT", Keyword::Repeat),
    ("ENDREPEAT", Keyword::EndRepeat),
    ("BREAK", Keyword::Break),
    ("CONTINUE", Keyword::Continue),
];

impl fmt::Display for Keyword {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let found = KEYWORDS.iter().find(|(_, keyword)| keyword == self);
        f.write_str(&found.map_or("program", |(name, _)| name).to_lowercase())
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Statement {
    pub label: Label,
    pub keyword: Keyword,
}

impl fmt::Display for Statement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.label, self.keyword)
    }
}

impl Cursor<'_> {
    /// Takes the block-delete mark and the line number, and tells what follows.
    pub fn start(&mut self, block_delete: bool) -> Start {
        if self.eat(b'/') && block_delete {
            return Start::Deleted;
        }
        if self.peek() == Some(b'N') {
            let mut ahead = *self;
            ahead.advance();
            if ahead.number().is_ok() {
                *self = ahead;
            }
        }
        let start = match self.peek() {
            Some(b'%') => Start::Percent,
            Some(b'$') if is_grbl_command(&self.rest()[1..]) => return Start::Grbl,
            Some(b'O' | b':') => Start::Statement,
            _ => return Start::Block,
        };
        self.advance();
        start
    }

    /// The label and keyword after an O. Only with a `scope` can the label be worked out.
    pub fn statement(&mut self, scope: Option<&dyn Scope>) -> Result<Statement> {
        let start = self.here();
        let computed = matches!(self.peek(), Some(b'[' | b'#'));
        let label = if self.eat(b'<') {
            Some(Label::Name(self.name()?))
        } else {
            let number = match scope {
                Some(scope) if computed => self.value(scope)?,
                _ => self.number().ok(),
            };
            number.and_then(whole).map(Label::Number)
        };
        let cure = "use a whole number or a name, as in o100 or o<pocket>";
        let label = label.ok_or_else(|| self.error(start, "this O word has no label", cure))?;
        let found = KEYWORDS.iter().find(|(name, _)| self.eat_word(name));
        let keyword = found.map_or(Keyword::Program, |&(_, keyword)| keyword);
        if computed && keyword != Keyword::Call {
            let cause = "only a call can have a computed label";
            return Err(self.error(start, cause, "write the number itself"));
        }
        Ok(Statement { label, keyword })
    }

    /// Refuses anything but comments after a statement.
    pub fn finish_statement(&mut self) -> Result {
        if self.only_comments_left()? {
            return Ok(());
        }
        let start = self.here();
        self.take(self.rest().trim_end().len());
        let cure = "check the keyword and its [ ], and put other words on a line of their own";
        Err(self.error(start, "this cannot follow the O word", cure))
    }
}

//! O words: which line comes next. Loops and calls go back to a place in the file, so nothing of
//! the program is kept in memory.

mod calls;
mod loops;

use truefeed_files::Problem;

use crate::machine::{Fingerprint, Machine};
use crate::source::{Place, Source};
use crate::syntax::{Cursor, Keyword, Label, Scope, Statement};
use crate::{Result, limits};
use calls::Call;

/// A condition or loop that has not ended yet.
#[derive(Clone)]
struct Open {
    statement: Statement,
    /// The place before its first line.
    head: Place,
    /// The place after that line.
    body: Place,
    passes: u32,
    /// For `repeat`, how many passes it makes.
    count: u32,
    /// The machine at the end of the last pass.
    last_pass: Option<Fingerprint>,
}

/// The conditions, loops and calls that are under way.
#[derive(Clone, Default)]
pub struct Flow {
    open: Vec<Open>,
    calls: Vec<Call>,
    has_program_number: bool,
}

/// What a statement acts on.
pub struct Context<'a> {
    pub source: &'a mut Source,
    pub machine: &'a mut Machine,
}

impl Context<'_> {
    /// The statement on the line last read, and the values in brackets after it.
    fn statement(&mut self) -> Result<(Statement, Vec<f64>)> {
        let mut cursor = Cursor::new(&self.source.text);
        cursor.start(false);
        let statement = cursor.statement(Some(self.machine))?;
        let (least, most) = match statement.keyword {
            Keyword::If | Keyword::ElseIf | Keyword::While | Keyword::Repeat => (1, 1),
            Keyword::EndSub | Keyword::Return => (0, 1),
            Keyword::Call => (0, crate::machine::ARGUMENTS),
            _ => (0, 0),
        };
        let mut values = Vec::new();
        while values.len() < least
            || values.len() < most && !cursor.only_comments_left()? && cursor.peek() == Some(b'[')
        {
            values.push(cursor.bracketed(self.machine, 0)?);
        }
        cursor.finish_statement()?;
        if self.machine.take_doubt() {
            return Err(self.machine.needs_skipped());
        }
        Ok((statement, values))
    }

    /// Reads on to the first statement with the label of `from` and one of the `ends`, of which
    /// the last closes it.
    fn skip(&mut self, from: &Statement, head: Place, ends: &[Keyword]) -> Result<Keyword> {
        while let Some(found) = self.source.next_statement()? {
            if found.label == from.label && ends.contains(&found.keyword) {
                return Ok(found.keyword);
            }
            if found == *from && from.keyword != Keyword::Do {
                break; // the label is in use again, and the end ahead belongs to that use
            }
        }
        Err(self.source.locate_at(head, unclosed(from)))
    }
}

impl Flow {
    /// Whether the line last read may be read again.
    pub fn repeats(&self) -> bool {
        let is_loop = |open: &Open| open.statement.keyword != Keyword::If;
        !self.calls.is_empty() || self.open.iter().any(is_loop)
    }

    /// Carries out the statement on the line last read.
    pub fn execute(&mut self, context: &mut Context) -> Result {
        let (statement, values) = context.statement()?;
        let value = values.first().copied();
        let holds = value.is_some_and(|value| value != 0.0);
        match statement.keyword {
            Keyword::Program => self.program_number(&statement.label),
            Keyword::Sub => {
                let head = context.source.before;
                context.skip(&statement, head, &[Keyword::EndSub]).map(drop)
            }
            Keyword::Call => self.call(statement.label, &values, context),
            Keyword::EndSub | Keyword::Return => self.leave(&statement, value, context),
            Keyword::If => self.choose(statement, holds, context),
            Keyword::ElseIf | Keyword::Else => {
                let open = self.innermost(&statement, Keyword::If)?;
                context.skip(&open.statement, open.head, &[Keyword::EndIf])?;
                self.open.pop();
                Ok(())
            }
            Keyword::EndIf => {
                self.innermost(&statement, Keyword::If)?;
                self.open.pop();
                Ok(())
            }
            Keyword::Do => self.push(statement, 0, context),
            Keyword::While => self.test_loop(statement, holds, context),
            Keyword::EndWhile => {
                let open = self.innermost(&statement, Keyword::While)?;
                context.source.seek(open.head)
            }
            Keyword::Repeat => self.start_repeat(statement, value.unwrap_or(0.0), context),
            Keyword::EndRepeat => self.end_repeat(&statement, context),
            Keyword::Break | Keyword::Continue => self.cut_short(&statement, context),
        }
    }

    /// Refuses a file that ends inside a condition, loop or subroutine.
    pub fn end_of_file(&self, source: &mut Source) -> Result {
        match (self.open[self.floor()..].last(), self.calls.last()) {
            (Some(open), _) => Err(source.locate_at(open.head, unclosed(&open.statement))),
            (None, Some(call)) => Err(call.unfinished(source)),
            (None, None) => Ok(()),
        }
    }

    fn program_number(&mut self, label: &Label) -> Result {
        if std::mem::replace(&mut self.has_program_number, true) {
            return Err(Problem::error(format!("the program runs on into {label}"))
                .with_cure("end the one before with M2, M30 or M99, or add the O word's keyword"));
        }
        Ok(())
    }

    /// Goes to the first branch of a condition that holds.
    fn choose(&mut self, statement: Statement, mut holds: bool, context: &mut Context) -> Result {
        let head = context.source.before;
        self.push(statement.clone(), 0, context)?;
        while !holds {
            let ends = [Keyword::ElseIf, Keyword::Else, Keyword::EndIf];
            let found = context.skip(&statement, head, &ends)?;
            let (_, values) = context.statement()?;
            if found == Keyword::EndIf {
                self.open.pop();
            }
            holds = values.first() != Some(&0.0);
        }
        Ok(())
    }

    fn push(&mut self, statement: Statement, count: u32, context: &Context) -> Result {
        let open = &self.open[self.floor()..];
        if open
            .iter()
            .any(|open| open.statement.label == statement.label)
        {
            return Err(
                Problem::error(format!("{} is in use already", statement.label))
                    .with_cure("give each loop and condition a label of its own, and close each"),
            );
        }
        if open.len() >= limits::NESTING {
            let cause = format!("loops and conditions are over {} deep", limits::NESTING);
            return Err(Problem::error(cause).with_cure("move some into a subroutine"));
        }
        let (head, body) = (context.source.before, context.source.here());
        self.open.push(Open {
            statement,
            head,
            body,
            passes: 0,
            count,
            last_pass: None,
        });
        Ok(())
    }

    /// How many of the open statements belong to callers.
    fn floor(&self) -> usize {
        self.calls.last().map_or(0, |call| call.floor)
    }

    /// The innermost open statement, which `statement` needs to be an `opener` with its label.
    fn innermost(&mut self, statement: &Statement, opener: Keyword) -> Result<&mut Open> {
        let (floor, label) = (self.floor(), &statement.label);
        let cure = match self.open[floor..].last_mut() {
            Some(open) if open.statement.label == *label && open.statement.keyword == opener => {
                return Ok(open);
            }
            Some(open) => format!("check its label, or close {} first", open.statement),
            None => "check its label".to_owned(),
        };
        Err(Problem::error(format!("{statement} has no matching {label} {opener}")).with_cure(cure))
    }
}

fn closer(opener: Keyword) -> Keyword {
    match opener {
        Keyword::Sub => Keyword::EndSub,
        Keyword::While => Keyword::EndWhile,
        Keyword::Repeat => Keyword::EndRepeat,
        Keyword::Do => Keyword::While,
        _ => Keyword::EndIf,
    }
}

fn unclosed(statement: &Statement) -> Problem {
    let cure = format!(
        "close it with {} {}",
        statement.label,
        closer(statement.keyword)
    );
    Problem::error(format!("{statement} is never closed")).with_cure(cure)
}

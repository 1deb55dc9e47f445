//! `while`, `do` and `repeat`.

use truefeed_files::Problem;

use super::{Context, Flow, closer};
use crate::syntax::{Keyword, Statement, whole};
use crate::{Result, limits};

pub(super) fn too_many(what: impl std::fmt::Display, limit: u32) -> Problem {
    Problem::error(format!("{what} repeats more than {limit} times"))
        .with_cure("check that the loop ends, or split the job")
}

/// A `repeat` of this many passes is counted up before it starts.
const FORESEEN_PASSES: f64 = 1000.0;

/// The lines in one pass of the `repeat` just read, if it holds no statement but other such loops
/// whose counts are plain numbers.
fn certain_lines(context: &mut Context) -> Option<f64> {
    let (mut passes, mut lines) = (vec![1.0], 0.0);
    while let Some(&times) = passes.last() {
        let line = context.source.line_number();
        let keyword = context.source.next_statement().ok()??.keyword;
        lines += times * f64::from(context.source.line_number() - line);
        match keyword {
            Keyword::EndRepeat => drop(passes.pop()),
            Keyword::Repeat if !context.source.text.contains('#') => {
                let count = *context.statement().ok()?.1.first()?;
                passes.push(times * count.floor().max(0.0));
            }
            _ => return None,
        }
    }
    Some(lines)
}

impl Flow {
    /// A `while`: the head of its own loop, or the foot of a `do`.
    pub(super) fn test_loop(
        &mut self,
        statement: Statement,
        holds: bool,
        context: &mut Context,
    ) -> Result {
        let (floor, here) = (self.floor(), context.source.before);
        let under_way = self.open[floor..].last().is_some_and(|open| {
            let is_do = open.statement.keyword == Keyword::Do;
            open.head == here || is_do && open.statement.label == statement.label
        });
        if !under_way {
            self.push(statement, 0, context)?;
        }
        let Some(mut open) = self.open.pop() else {
            return Ok(());
        };
        let is_do = open.statement.keyword == Keyword::Do;
        if !holds {
            if !is_do {
                context.skip(&open.statement, open.head, &[Keyword::EndWhile])?;
            }
            return Ok(());
        }
        let limit = context.machine.settings.max_iterations;
        if open.passes.saturating_add(is_do.into()) >= limit {
            return Err(too_many(&open.statement, limit));
        }
        let now = Some(context.machine.fingerprint());
        if open.last_pass == now {
            return Err(Problem::error(format!("{} never ends", open.statement))
                .with_cure("change something in the loop that its condition tests"));
        }
        (open.passes, open.last_pass) = (open.passes + 1, now);
        context.source.seek(open.body)?;
        self.open.push(open);
        Ok(())
    }

    pub(super) fn start_repeat(
        &mut self,
        statement: Statement,
        count: f64,
        context: &mut Context,
    ) -> Result {
        let (limit, given) = (context.machine.settings.max_iterations, count);
        let count = given.round_ties_even().max(0.0);
        if whole(given).is_none() {
            let cause = format!("{statement} has a count of {given}, and makes {count} passes");
            (context.machine).warn(cause, "make it a whole number, with FIX or FUP");
        }
        if count > f64::from(limit) {
            return Err(too_many(statement, limit));
        }
        if count < 1.0 {
            let head = context.source.before;
            return context
                .skip(&statement, head, &[Keyword::EndRepeat])
                .map(drop);
        }
        if count >= FORESEEN_PASSES && context.source.can_go_back() {
            let bookmark = context.source.bookmark();
            let lines = count * certain_lines(context).unwrap_or(0.0);
            context.source.go_back(bookmark)?;
            let most = limits::WORK_PER_ITERATION * u64::from(limit);
            if lines > most as f64 {
                let cause = format!(
                    "{statement} would repeat {lines} lines, and loops may repeat at most {most}"
                );
                return Err(Problem::error(cause)
                    .with_cure("check the counts, or raise max_iterations in the machine file"));
            }
        }
        self.push(statement, count as u32, context)
    }

    pub(super) fn end_repeat(&mut self, statement: &Statement, context: &mut Context) -> Result {
        let open = self.innermost(statement, Keyword::Repeat)?;
        open.passes += 1;
        if open.passes < open.count {
            return context.source.seek(open.body);
        }
        self.open.pop();
        Ok(())
    }

    /// `break` and `continue`.
    pub(super) fn cut_short(&mut self, statement: &Statement, context: &mut Context) -> Result {
        let found = (self.floor()..self.open.len()).find(|&index| {
            let open = &self.open[index].statement;
            open.label == statement.label && open.keyword != Keyword::If
        });
        let Some(index) = found else {
            return Err(
                Problem::error(format!("{statement} is not inside its loop"))
                    .with_cure("give it the label of the loop"),
            );
        };
        let open = &self.open[index];
        context.skip(
            &open.statement,
            open.head,
            &[closer(open.statement.keyword)],
        )?;
        if statement.keyword == Keyword::Break {
            self.open.truncate(index);
            return Ok(());
        }
        self.open.truncate(index + 1);
        context.source.seek(context.source.before)
    }
}

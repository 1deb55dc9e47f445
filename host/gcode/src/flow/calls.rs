//! Subroutines: `call` with `sub`, and M98 with M99.

use truefeed_files::Problem;

use super::loops::too_many;
use super::{Context, Flow, unclosed};
use crate::source::{Place, Source};
use crate::syntax::{Keyword, Label, Statement};
use crate::{Result, limits};

/// A subroutine that is running.
#[derive(Clone)]
pub(super) struct Call {
    label: Label,
    /// The places before and after the calling line.
    site: Place,
    back: Place,
    body: Place,
    /// For M98, how many passes are left, this one included.
    passes_left: Option<u32>,
    /// M6 has called it.
    changes_tool: bool,
    /// How many loops and conditions were open at the call.
    pub floor: usize,
}

impl Call {
    pub fn unfinished(&self, source: &mut Source) -> Problem {
        let cure = match self.passes_left {
            Some(_) => "end it with M99".to_owned(),
            None => format!("end it with {} endsub", self.label),
        };
        let cause = format!("the file ends inside the subroutine {}", self.label);
        source.locate_at(self.site, Problem::error(cause).with_cure(cure))
    }
}

impl Flow {
    pub fn call(&mut self, label: Label, arguments: &[f64], context: &mut Context) -> Result {
        self.enter(label, None, context)?;
        context.machine.enter_scope(arguments);
        Ok(())
    }

    /// M98, whose subroutine shares its caller's parameters.
    pub fn call_numbered(&mut self, number: u32, passes: u32, context: &mut Context) -> Result {
        match (passes, context.machine.settings.max_iterations) {
            (0, _) => Ok(()),
            (_, limit) if passes > limit => Err(too_many("M98", limit)),
            _ => self.enter(Label::Number(number), Some(passes), context),
        }
    }

    /// M6, on a machine that has a subroutine for it. That returns to the start of the line.
    pub fn call_tool_change(&mut self, context: &mut Context) -> Result {
        let path = context.machine.settings.tool_change.clone();
        let (label, body) = context.source.first_subroutine(&path.unwrap_or_default())?;
        let site = context.source.before;
        let call = Call {
            label,
            site,
            back: site,
            body,
            passes_left: None,
            changes_tool: true,
            floor: self.open.len(),
        };
        self.begin(call, context.source)?;
        context.machine.enter_scope(&[]);
        Ok(())
    }

    fn begin(&mut self, call: Call, source: &mut Source) -> Result {
        if self.calls.len() >= limits::CALL_DEPTH {
            let cause = format!("subroutine calls are over {} deep", limits::CALL_DEPTH);
            let cure = format!("check that {} stops calling itself", call.label);
            return Err(Problem::error(cause).with_cure(cure));
        }
        source.seek(call.body)?;
        self.calls.push(call);
        Ok(())
    }

    fn enter(&mut self, label: Label, passes_left: Option<u32>, context: &mut Context) -> Result {
        let Some(body) = context.source.find(&label, passes_left.is_some())? else {
            let cure = match (&label, passes_left) {
                (Label::Name(name), _) => {
                    format!("define {label} sub in this file, or in {name}.ngc beside it")
                }
                (_, None) => format!("define {label} sub in this file"),
                (_, Some(_)) => format!("add it after the program's end, from {label} to M99"),
            };
            return Err(Problem::error(format!("there is no subroutine {label}")).with_cure(cure));
        };
        let (site, back) = (context.source.before, context.source.here());
        let call = Call {
            label,
            site,
            back,
            body,
            passes_left,
            changes_tool: false,
            floor: self.open.len(),
        };
        self.begin(call, context.source)
    }

    /// `endsub` and `return`.
    pub(super) fn leave(
        &mut self,
        statement: &Statement,
        value: Option<f64>,
        context: &mut Context,
    ) -> Result {
        // Programs often give a return the label of the condition around it.
        let any_label = statement.keyword == Keyword::Return;
        let is_ours = |call: &mut Call| {
            (any_label || call.label == statement.label) && call.passes_left.is_none()
        };
        let Some(call) = self.calls.pop_if(is_ours) else {
            return Err(
                Problem::error(format!("{statement} is not inside its subroutine"))
                    .with_cure("give it the label of the sub that it ends"),
            );
        };
        if statement.keyword == Keyword::EndSub
            && let Some(open) = self.open[call.floor..].last()
        {
            return Err(context
                .source
                .locate_at(open.head, unclosed(&open.statement)));
        }
        self.open.truncate(call.floor);
        context.machine.leave_scope(value)?;
        if call.changes_tool {
            context.machine.end_tool_change()?;
        }
        context.source.seek(call.back)
    }

    /// M99. Returns false in the main program.
    pub fn leave_numbered(&mut self, source: &mut Source) -> Result<bool> {
        let Some(mut call) = self.calls.pop() else {
            return Ok(false);
        };
        self.open.truncate(call.floor);
        match call.passes_left {
            None => {
                let cure = format!("end it with {} endsub", call.label);
                return Err(Problem::error("M99 ends only what M98 has called").with_cure(cure));
            }
            Some(..=1) => source.seek(call.back)?,
            Some(left) => {
                call.passes_left = Some(left - 1);
                source.seek(call.body)?;
                self.calls.push(call);
            }
        }
        Ok(true)
    }
}

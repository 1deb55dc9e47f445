//! The parameters that a program sets, and what is local to a subroutine call.

use std::collections::BTreeMap;

use truefeed_files::{Problem, nearest};
use truefeed_path::Point;

use super::Machine;
use super::modes::Modes;
use super::system;
use crate::offsets::USER_PARAMETERS;
use crate::syntax::{Block, MGroup, Parameter, Scope};
use crate::{Offsets, Result, limits};

/// #1 to #30 hold a call's arguments, and are local to it.
pub const ARGUMENTS: usize = 30;

/// From here on, controls keep their own state.
const RESERVED: usize = 5001;

/// What M70 and M73 save.
#[derive(Clone, Copy)]
struct Saved {
    modes: Modes,
    system: usize,
    tool_offset: (Point, bool),
    is_in_doubt: bool,
    restore_on_return: bool,
}

#[derive(Clone, Default)]
struct Locals {
    arguments: [f64; ARGUMENTS],
    named: BTreeMap<String, f64>,
    saved: Option<Saved>,
}

#[derive(Clone, Default)]
pub struct Parameters {
    /// By number, as far as the highest that has been set.
    numbered: Vec<f64>,
    reserved: BTreeMap<usize, f64>,
    global: BTreeMap<String, f64>,
    locals: Locals,
    callers: Vec<Locals>,
    /// What the last subroutine returned, and whether it returned anything.
    pub returned: (f64, bool),
}

impl Parameters {
    pub fn new(offsets: &Offsets) -> Self {
        let mut parameters = Self::default();
        for (&number, &value) in offsets.parameters.range(USER_PARAMETERS) {
            parameters.set_numbered(number as usize, value);
        }
        parameters
    }

    /// Those above #5000 have no value until they are given one.
    pub fn numbered(&self, number: usize) -> Option<f64> {
        match number {
            1..=ARGUMENTS => Some(self.locals.arguments[number - 1]),
            RESERVED.. => self.reserved.get(&number).copied(),
            _ => Some(self.numbered.get(number).copied().unwrap_or(0.0)),
        }
    }

    pub fn set_numbered(&mut self, number: usize, value: f64) {
        if number <= ARGUMENTS {
            self.locals.arguments[number - 1] = value;
        } else if number >= RESERVED {
            self.reserved.insert(number, value);
        } else {
            self.numbered
                .resize(self.numbered.len().max(number + 1), 0.0);
            self.numbered[number] = value;
        }
    }

    pub fn unset(&mut self, number: usize) {
        self.reserved.remove(&number);
    }

    pub fn call_level(&self) -> usize {
        self.callers.len()
    }

    pub fn leave_all_scopes(&mut self) {
        if let Some(outermost) = self.callers.drain(..).next() {
            self.locals = outermost;
        }
    }

    fn names(&self, name: &str) -> &BTreeMap<String, f64> {
        if name.starts_with('_') {
            &self.global
        } else {
            &self.locals.named
        }
    }

    fn set_named(&mut self, name: &str, value: f64) -> Result {
        let names = if name.starts_with('_') {
            &mut self.global
        } else {
            &mut self.locals.named
        };
        if let Some(slot) = names.get_mut(name) {
            *slot = value;
        } else if names.len() < limits::NAMES {
            names.insert(name.to_owned(), value);
        } else {
            let cause = format!("there are over {} named parameters", limits::NAMES);
            return Err(Problem::error(cause).with_cure("use some names again"));
        }
        Ok(())
    }

    fn undefined(&self, name: &str) -> Problem {
        let foreign = [
            ("_hal[", "a LinuxCNC HAL pin"),
            ("_ini[", "a setting of LinuxCNC's INI file"),
        ];
        if let Some((_, what)) = foreign.iter().find(|(prefix, _)| name.starts_with(prefix)) {
            return Problem::error(format!(
                "#<{name}> reads {what}, which this machine does not have"
            ))
            .with_cure("put the value itself in the program");
        }
        let known = self.locals.named.keys().chain(self.global.keys());
        let cure = match nearest(name, known.map(String::as_str).take(200)) {
            Some(near) => format!("did you mean #<{near}>?"),
            None => {
                "set it first; only a name that starts with _ is shared with subroutines".to_owned()
            }
        };
        Problem::error(format!("#<{name}> has no value")).with_cure(cure)
    }
}

impl Scope for Machine {
    fn take_doubt(&self) -> bool {
        self.doubt
            .as_ref()
            .is_some_and(|doubt| doubt.was_read.take())
    }

    fn get(&self, parameter: &Parameter) -> Result<f64> {
        self.note_read(parameter);
        match parameter {
            &Parameter::Numbered(number) => (self.system_numbered(number))
                .or_else(|| self.parameters.numbered(number))
                .map_or_else(|| system::starting_value(number), Ok),
            Parameter::Named(name) => (self.parameters.names(name).get(name).copied())
                .or_else(|| self.system_named(name))
                .ok_or_else(|| self.parameters.undefined(name)),
        }
    }
}

impl Machine {
    pub(super) fn assign(&mut self, parameter: &Parameter, value: f64) -> Result {
        let read_only = |name| {
            Problem::error(format!("{name} can only be read")).with_cure("use another parameter")
        };
        let old = match parameter {
            &Parameter::Numbered(number) => {
                let system = self.system_numbered(number);
                let old = system.or(self.parameters.numbered(number));
                match system {
                    None => self.parameters.set_numbered(number, value),
                    Some(_) if self.set_offset_parameter(number, value) => {}
                    Some(_) => return Err(read_only(format!("#{number}"))),
                }
                old
            }
            Parameter::Named(name) if self.system_named(name).is_some() => {
                return Err(read_only(format!("#<{name}>")));
            }
            Parameter::Named(name) => {
                let old = self.parameters.names(name).get(name).copied();
                self.parameters.set_named(name, value)?;
                old
            }
        };
        self.revision += u64::from(old != Some(value));
        Ok(())
    }

    /// Starts a call. Those of #1 to #30 that get no argument keep the caller's values.
    pub fn enter_scope(&mut self, arguments: &[f64]) {
        let parameters = &mut self.parameters;
        parameters.returned.1 = false;
        let mut locals = Locals {
            arguments: parameters.locals.arguments,
            ..Locals::default()
        };
        locals.arguments[..arguments.len()].copy_from_slice(arguments);
        parameters
            .callers
            .push(std::mem::replace(&mut parameters.locals, locals));
    }

    pub fn leave_scope(&mut self, value: Option<f64>) -> Result {
        let returned = (value.unwrap_or(0.0), value.is_some());
        self.revision += u64::from(self.parameters.returned != returned);
        self.parameters.returned = returned;
        let saved = self.parameters.locals.saved;
        self.parameters.locals = self.parameters.callers.pop().unwrap_or_default();
        if let Some(saved) = saved.filter(|saved| saved.restore_on_return) {
            self.restore(saved)?;
            self.send_outputs(self.cuts())?;
        }
        Ok(())
    }

    /// M70 to M73.
    pub(super) fn save_or_restore(&mut self, block: &Block) -> Result {
        match block.m(MGroup::State) {
            None => {}
            Some(71) => self.parameters.locals.saved = None,
            Some(72) => {
                let missing = || {
                    block.m_error(
                        MGroup::State,
                        "M72 has no saved modes to restore",
                        "save them with M70, in the same subroutine",
                    )
                };
                self.restore(self.parameters.locals.saved.ok_or_else(missing)?)?;
            }
            Some(code) => {
                self.parameters.locals.saved = Some(Saved {
                    modes: self.modes,
                    system: self.offsets.active,
                    tool_offset: (self.frame.tool, self.frame.has_tool),
                    is_in_doubt: self.is_tool_offset_in_doubt(),
                    restore_on_return: code == 73,
                });
            }
        }
        Ok(())
    }

    fn restore(&mut self, saved: Saved) -> Result {
        self.set_cutter(saved.modes.cutter)?;
        self.doubt_restored(saved.is_in_doubt);
        self.modes = Modes {
            motion: self.modes.motion,
            straight: self.modes.straight,
            ..saved.modes
        };
        (self.frame.tool, self.frame.has_tool) = saved.tool_offset;
        self.select_system(saved.system);
        Ok(())
    }
}

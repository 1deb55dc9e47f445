//! A program, its machine, and the state that it starts in.

use std::panic::RefUnwindSafe;
use std::sync::Arc;

use truefeed_files::Problem;
use truefeed_gcode::{Offsets, Probing, Session, Settings, ToolTable, Units};
use truefeed_machine::Machine;
use truefeed_stage::Stage;

use crate::stages::Maker;
use crate::{Plan, Program};

/// A program on a machine.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Job {
    /// What to run.
    pub program: Program,
    /// What to run it on.
    pub machine: Machine,
    /// How it is read, and where the machine stands at its start.
    pub settings: Settings,
    /// The work in the machine, if its deflection is to be anticipated or its resonance watched.
    #[cfg(feature = "turning")]
    pub setup: Option<truefeed_turning::Setup>,
    stages: Vec<Maker>,
    /// If the program is typed lines: what they carry on from.
    pub(crate) session: Option<Session>,
}

impl Job {
    /// A job that starts at the origin, with the machine's tool table and work offsets.
    pub fn new(program: Program, machine: Machine) -> Result<Self, Problem> {
        Ok(Self {
            settings: Self::settings_for(&machine)?,
            program,
            machine,
            #[cfg(feature = "turning")]
            setup: None,
            stages: Vec::new(),
            session: None,
        })
    }

    /// Passes its steps through one more stage, which `make` makes for each pass over the program.
    #[must_use]
    pub fn with_stage<S: Stage>(
        mut self,
        make: impl Fn() -> S + Send + Sync + RefUnwindSafe + 'static,
    ) -> Self {
        self.stages.push(Maker(Arc::new(move || Box::new(make()))));
        self
    }

    /// How `machine` reads programs. This reads its tool table and its work offsets.
    pub fn settings_for(machine: &Machine) -> Result<Settings, Problem> {
        let dialect = &machine.gcode;
        let mut settings = Settings::default();
        settings.axes = machine.axes.each_ref().map(Option::is_some);
        settings.units = match dialect.inches {
            true => Units::Inches,
            false => Units::Millimetres,
        };
        settings.blend_tolerance = machine.blend_tolerance;
        settings.ignored_m_codes = dialect.ignored_m_codes.clone();
        settings.lathe = dialect.lathe;
        settings.laser = machine.spindle.laser;
        settings.subroutine_folders = Vec::from_iter(dialect.subroutines.clone());
        settings.max_iterations = dialect.max_iterations;
        if let Some(path) = &dialect.tool_table {
            settings.tools = Some(ToolTable::read(path, settings.units)?);
        }
        if let Some(path) = &dialect.offsets {
            settings.offsets = Offsets::read(path)?;
        }
        Ok(settings)
    }

    /// A new pass over the program.
    pub fn plan(&self, probing: Probing) -> Result<Plan, Problem> {
        let mut settings = self.settings.clone();
        settings.probing = probing;
        let mut interpreter = self.program.interpret(settings)?;
        if let Some(session) = &self.session {
            interpreter = interpreter.continuing(session);
        }
        let mut plan = Plan::new(interpreter, &self.machine);
        #[cfg(feature = "turning")]
        if let Some(setup) = &self.setup {
            plan = plan.with_setup(setup);
        }
        for Maker(make) in &self.stages {
            plan = plan.with_stage(make());
        }
        Ok(plan)
    }
}

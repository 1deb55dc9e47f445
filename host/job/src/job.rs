//! A program, its machine, and the state that it starts in.

use std::panic::RefUnwindSafe;
use std::sync::Arc;

use truefeed_driver::ForcePlan;
use truefeed_files::Problem;
use truefeed_gcode::{Probing, Session, Settings};
use truefeed_machine::Machine;
use truefeed_motors::{Motors, Slack, Stand};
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
    /// What has been learned of it, for the card to add to the drives' outputs.
    pub force: Option<Arc<dyn ForcePlan>>,
    stages: Vec<Maker>,
    /// As it is at the start.
    pub(crate) slack: Slack,
    /// If the program is typed lines: what they carry on from.
    pub(crate) session: Option<Session>,
}

impl Job {
    /// A job that starts at the origin, with the machine's tool table and work offsets.
    pub fn new(program: Program, machine: Machine) -> Result<Self, Problem> {
        let settings = Self::settings_for(&machine)?;
        Ok(Self::with_settings(program, machine, settings))
    }

    pub(crate) fn with_settings(program: Program, machine: Machine, settings: Settings) -> Self {
        Self {
            program,
            machine,
            settings,
            #[cfg(feature = "turning")]
            setup: None,
            force: None,
            stages: Vec::new(),
            slack: Slack::default(),
            session: None,
        }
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
        truefeed_controller::inner::settings_for(machine)
    }

    /// The machine at the start.
    pub(crate) fn stand(&self) -> Stand {
        Stand {
            position: self.settings.start,
            slack: self.slack,
        }
    }

    /// A new pass over the program.
    pub fn plan(&self, probing: Probing) -> Result<Plan, Problem> {
        self.plan_for(&Motors::of(&self.machine), probing)
    }

    /// The same, with its machine's motors at hand.
    pub(crate) fn plan_for(&self, motors: &Motors, probing: Probing) -> Result<Plan, Problem> {
        let mut settings = self.settings.clone();
        settings.probing = probing;
        let mut interpreter = self.program.interpret(settings)?;
        if let Some(session) = &self.session {
            interpreter = interpreter.continuing(session);
        }
        let mut plan = Plan::for_motors(interpreter, &self.machine, motors);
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

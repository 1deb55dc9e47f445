//! The stages that a job's steps pass through on their way to the planner.

use std::any::Any;
use std::fmt;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use truefeed_files::Problem;
use truefeed_gcode::Interpreter;
use truefeed_path::Step;
use truefeed_stage::Stage;

/// Makes a stage afresh for each pass over a program.
#[derive(Clone)]
pub struct Maker(pub Arc<dyn Fn() -> Box<dyn Stage> + Send + Sync + RefUnwindSafe>);

impl fmt::Debug for Maker {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("Stage")
    }
}

/// Stages in a row.
#[derive(Default)]
pub struct Stages(Vec<Box<dyn Stage>>);

impl Stages {
    pub fn add(&mut self, stage: Box<dyn Stage>) {
        self.0.push(stage);
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn find<S: Stage>(&self) -> Option<&S> {
        let mut stages = self.0.iter();
        stages.find_map(|stage| (&**stage as &dyn Any).downcast_ref())
    }

    /// The steps to plan in place of `step`. With none, those that end the program.
    pub fn pass(
        &mut self,
        step: Option<Step>,
        program: &Interpreter,
    ) -> Result<Vec<Step>, Problem> {
        let ends = step.is_none();
        let mut steps = Vec::from_iter(step);
        for stage in &mut self.0 {
            for step in std::mem::take(&mut steps) {
                stage.push(step, program, &mut steps)?;
            }
            if ends {
                stage.finish(&mut steps)?;
            }
        }
        Ok(steps)
    }

    pub fn abandon(&mut self) {
        self.0.iter_mut().for_each(|stage| stage.abandon());
    }

    pub fn warnings(&self) -> impl Iterator<Item = Problem> {
        self.0.iter().flat_map(|stage| stage.warnings())
    }
}

//! What a set-up file adds to a plan: corrected passes, and warnings of resonance.

use truefeed_files::Problem;
use truefeed_gcode::Interpreter;
use truefeed_machine::Machine;
use truefeed_path::{Point, Step};
use truefeed_stage::Stage;

use crate::{Anticipator, Forecast, ResonanceWatch, Setup};

/// The stage that anticipates a set-up's deflection and watches for its resonances.
pub struct Turning {
    anticipator: Option<Anticipator>,
    watch: ResonanceWatch,
    forecast: Option<Forecast>,
    of_setup: Vec<Problem>,
}

impl Turning {
    /// A stage for one pass over a program on `machine`.
    pub fn new(setup: &Setup, machine: &Machine) -> Self {
        Self {
            anticipator: (setup.turning.as_ref()).map(|(work, cutting)| {
                Anticipator::new(work, cutting).on(machine, &setup.vibration)
            }),
            watch: ResonanceWatch::new(setup.vibration),
            forecast: None,
            of_setup: setup.warnings.clone(),
        }
    }

    /// What the set-up's model expects of the program, once all of it has been read.
    pub fn forecast(&self) -> Option<&Forecast> {
        self.forecast.as_ref()
    }
}

impl Stage for Turning {
    fn push(
        &mut self,
        step: Step,
        program: &Interpreter,
        out: &mut Vec<Step>,
    ) -> Result<(), Problem> {
        self.watch.push(&step);
        let Some(anticipator) = &mut self.anticipator else {
            out.push(step);
            return Ok(());
        };
        let origin = program.to_work(Point::default()).map(|at| -at);
        anticipator.push(step, origin, out)
    }

    fn finish(&mut self, out: &mut Vec<Step>) -> Result<(), Problem> {
        if let Some(anticipator) = self.anticipator.take() {
            self.forecast = Some(anticipator.finish(out)?);
        }
        Ok(())
    }

    /// After an error, what is left of the stock is not known.
    fn abandon(&mut self) {
        self.anticipator = None;
    }

    fn warnings(&self) -> Vec<Problem> {
        let of_cuts = self.forecast.iter().flat_map(|forecast| &forecast.warnings);
        (self.of_setup.iter())
            .chain(self.watch.warnings())
            .chain(of_cuts)
            .cloned()
            .collect()
    }
}

//! One pass over a job, from its plan to the items that the card is given. A check and a run both
//! take this way, so that what runs is what was checked.

use truefeed_files::Problem;
use truefeed_gcode::Probing;
use truefeed_machine::Machine;
use truefeed_motors::{Motors, Stand, Stream};
use truefeed_path::{AXES, Range};
use truefeed_planner::Item;

use crate::laser::Laser;
use crate::travel::{Breach, Travel};
use crate::{Job, Plan};

/// The plan, the axes' travel, the laser's power, the motor stages and the motors' travel.
pub struct Pipeline<'a> {
    machine: &'a Machine,
    motors: &'a Motors,
    pub plan: Plan,
    travel: Travel,
    pub laser: Laser,
    stream: Stream,
    /// There is none if the motors are the axes.
    motor_travel: Option<Travel>,
}

impl<'a> Pipeline<'a> {
    /// `motors` are those of the job's machine.
    pub fn new(job: &'a Job, motors: &'a Motors, probing: Probing) -> Result<Self, Problem> {
        let (machine, stand) = (&job.machine, job.stand());
        let plan = job.plan_for(motors, probing)?;
        Ok(Self {
            machine,
            motors,
            travel: Travel::new(machine, stand.position),
            laser: Laser::new(machine, plan.first_outputs),
            stream: motors.start(&stand),
            motor_travel: (!motors.is_direct()).then(|| Travel::of_motors(machine, motors, &stand)),
            plan,
        })
    }

    /// The plan's next item, which is still in the machine's coordinates.
    #[inline]
    pub fn planned(&mut self) -> Option<Result<Item, Problem>> {
        let item = self.plan.next();
        if let Some(Ok(item)) = &item {
            self.travel.watch(self.machine, item);
        }
        item
    }

    /// Takes what was [`planned`](Self::planned), and fills the empty `items` with those of the
    /// motors that are ready. With no item, all are that can be.
    #[inline]
    pub fn drive(&mut self, item: Option<Item>, items: &mut Vec<Item>) -> Result<(), Problem> {
        match item {
            Some(item) => {
                self.laser.pass(item, items);
                self.stream.pass(items)?;
            }
            None => self.stream.rest(items)?,
        }
        if let Some(travel) = &mut self.motor_travel {
            (items.iter()).for_each(|item| travel.watch(self.machine, item));
        }
        Ok(())
    }

    /// Has the motors go on from where a probe stopped the machine.
    pub fn resume_at(&mut self, stand: &Stand) {
        self.stream = self.motors.start(stand);
    }

    /// How much longer the motors take than the plan.
    pub fn added_s(&self) -> f64 {
        self.stream.added_s()
    }

    /// The first few places where an axis leaves its travel or, if none does, where a motor does.
    pub fn breaches(&self) -> &[Breach] {
        match self.travel.breaches() {
            [] => self.motor_travel.as_ref().map_or(&[], Travel::breaches),
            of_axes => of_axes,
        }
    }

    /// How far each axis has gone either way.
    pub fn extents(&self) -> [Range; AXES] {
        self.travel.extents()
    }

    /// What the user should know, once every item has passed.
    pub fn warnings(&mut self) -> Vec<Problem> {
        let of_machine = self.machine.warnings.clone();
        [of_machine, self.plan.warnings(), self.laser.warnings()].concat()
    }
}

//! A job's way through the motor stages, with the last check of each motor's travel.

use truefeed_files::Problem;
use truefeed_machine::Machine;
use truefeed_motors::{Motors, Stand, Stream};
use truefeed_planner::Item;

use crate::jump;
use crate::travel::{Breach, Travel};

/// Turns a plan's items into those that the card is given.
pub struct Drivetrain<'a> {
    machine: &'a Machine,
    motors: Motors,
    stream: Stream,
    /// There is none if the motors are the axes, whose travel is watched already.
    travel: Option<Travel>,
}

impl<'a> Drivetrain<'a> {
    pub fn new(machine: &'a Machine, stand: &Stand) -> Self {
        let motors = Motors::of(machine);
        Self {
            machine,
            stream: motors.start(stand),
            travel: (!motors.is_direct()).then(|| Travel::of_motors(machine, &motors, stand)),
            motors,
        }
    }

    /// Replaces `items` with those of the motors that are ready.
    #[inline]
    pub fn pass(&mut self, items: &mut Vec<Item>) -> Result<(), Problem> {
        self.stream.pass(items)?;
        self.watch(items);
        Ok(())
    }

    /// If the plan has come to rest, fills the empty `items` with all that was kept back.
    pub fn rest(&mut self, items: &mut Vec<Item>) -> Result<(), Problem> {
        self.stream.rest(items)?;
        self.watch(items);
        Ok(())
    }

    /// Goes on from where a probe stopped the machine.
    pub fn resume_at(&mut self, stand: &Stand) {
        self.stream = self.motors.start(stand);
    }

    /// How much longer the motors take than the plan.
    pub fn added_s(&self) -> f64 {
        self.stream.added_s()
    }

    /// The first few places where a motor leaves its travel.
    pub fn breaches(&self) -> &[Breach] {
        self.travel.as_ref().map_or(&[], Travel::breaches)
    }

    #[inline]
    fn watch(&mut self, items: &[Item]) {
        let Some(travel) = &mut self.travel else {
            return;
        };
        for item in items {
            match *item {
                Item::Segment(ref segment) => travel.watch(segment),
                Item::Jump { line, from, to } => {
                    travel.watch(&jump::chord(self.machine, line, from, to));
                }
                _ => {}
            }
        }
    }
}

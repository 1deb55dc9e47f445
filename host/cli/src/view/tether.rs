//! What the view needs of a machine, whether its controller is ours or a server's.

use std::time::Duration;

use truefeed_controller::{Controller, Event, Jog, Pending, Stream, Unfinished};
use truefeed_files::Problem;
use truefeed_machine::Units;
use truefeed_path::AXES;
use truefeed_server::wire::{Activity, Override, Readout};

pub trait Tether {
    fn readouts(&self) -> Units;

    fn max_velocities(&self) -> [Option<f64>; AXES];

    /// It never waits.
    fn sight(&self) -> Sight;

    /// With its program line, or zero.
    fn next_message(&mut self) -> Option<(u32, String)>;

    fn steer(&self, steer: Steer);

    /// One that `is_continuous` is to be cancelled when its key comes up.
    fn jog(&self, jog: Jog, is_continuous: bool) -> Errand;

    fn stop_spindle(&self) -> Errand;
}

/// The machine, as it was last seen.
#[derive(Clone, Default)]
pub struct Sight {
    pub readout: Readout,
    pub activity: Activity,
    /// Another client that drives, and the planned time of its job.
    pub other: Option<(String, Option<f64>)>,
}

/// What acts on a move that is under way.
pub enum Steer {
    Hold,
    Resume,
    /// With the number of the prompt.
    GoOn(u64),
    Cancel,
    CancelJog,
    Override(Override),
}

/// An answer that has yet to come.
pub trait Awaited<T> {
    fn wait_for(&mut self, time: Duration) -> Option<Result<T, Unfinished>>;
}

/// Its answer is its warnings.
pub type Errand = Box<dyn Awaited<Vec<Problem>>>;

impl<T> Awaited<T> for Pending<T> {
    fn wait_for(&mut self, time: Duration) -> Option<Result<T, Unfinished>> {
        Pending::wait_for(self, time)
    }
}

impl Awaited<Vec<Problem>> for Errand {
    fn wait_for(&mut self, time: Duration) -> Option<Result<Vec<Problem>, Unfinished>> {
        (**self).wait_for(time)
    }
}

/// A controller of our own.
pub struct Own(Controller, Stream<Event>);

impl Own {
    pub fn new(controller: &Controller) -> Self {
        Self(controller.clone(), controller.subscribe())
    }
}

impl Tether for Own {
    fn readouts(&self) -> Units {
        self.0.machine().readouts
    }

    fn max_velocities(&self) -> [Option<f64>; AXES] {
        (self.0.machine().axes.each_ref()).map(|axis| Some(axis.as_ref()?.max_velocity))
    }

    fn sight(&self) -> Sight {
        let (machine, status) = (self.0.machine(), self.0.status());
        Sight {
            readout: Readout::new(machine, &status),
            activity: Activity::new(machine, &status),
            other: None,
        }
    }

    fn next_message(&mut self) -> Option<(u32, String)> {
        std::iter::from_fn(|| self.1.try_next()).find_map(|event| match event {
            Event::Message { line, text, .. } => Some((line, text)),
            _ => None,
        })
    }

    fn steer(&self, steer: Steer) {
        let controller = &self.0;
        match steer {
            Steer::Hold => controller.hold(),
            Steer::Resume => controller.resume(),
            Steer::GoOn(number) => {
                if let Some(prompt) = controller
                    .status()
                    .prompt
                    .filter(|it| it.number() == number)
                {
                    controller.go_on(prompt);
                }
            }
            Steer::Cancel => drop(controller.cancel()),
            Steer::CancelJog => controller.cancel_jog(),
            Steer::Override(shares) => shares.set(controller).expect("the keys keep them in range"),
        }
    }

    fn jog(&self, jog: Jog, _: bool) -> Errand {
        Box::new(self.0.jog(jog))
    }

    fn stop_spindle(&self) -> Errand {
        Box::new(self.0.pause_spindle(true))
    }
}

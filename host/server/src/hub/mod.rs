//! What every face of one server shares.

mod grbl;
mod jobs;
mod learning;
mod log;
mod seat;
pub mod telemetry;

use std::sync::Mutex;
use std::time::Duration;

pub use learning::Lesson;
pub use seat::Claim;
use truefeed_controller::{Controller, Grip, Jog, Keeping, Pending, Run, State, Unfinished};
use truefeed_files::Problem;
use truefeed_machine::Revision;

use crate::programs::{Checks, Folder};
use crate::{Settings, lock, wire};

const GLANCE: Duration = Duration::from_millis(10);

pub struct Hub {
    pub controller: Controller,
    pub settings: Settings,
    pub seat: seat::Seat,
    pub log: log::Log,
    pub ring: telemetry::Ring,
    pub folder: Folder,
    pub checks: Checks,
    job: Mutex<Option<wire::Job>>,
    /// The last held jog, and whose it is.
    grip: Mutex<Option<(String, Grip)>>,
    /// The gains that `tune` last found.
    pub proposal: Mutex<Option<Revision>>,
    /// Held while the offsets or the tools are read, changed and written back.
    pub tables: tokio::sync::Mutex<()>,
}

impl Hub {
    pub fn new(controller: Controller, settings: Settings, traces: bool) -> Result<Self, Problem> {
        Ok(Self {
            seat: Default::default(),
            log: log::Log::new(&controller),
            ring: telemetry::Ring::new(&controller, traces.then_some(settings.trace_every)),
            folder: Folder::open(&settings, controller.machine())?,
            checks: Checks::default(),
            job: Mutex::default(),
            grip: Mutex::default(),
            proposal: Mutex::default(),
            tables: Default::default(),
            controller,
            settings,
        })
    }

    pub fn is_real(&self) -> bool {
        self.settings.keeping == Keeping::OffsetsAndTools
    }

    pub fn status(&self) -> wire::Status {
        // The job is read first, so that one that has ended is never shown still moving.
        let job = lock(&self.job).clone();
        let (machine, status) = (self.controller.machine(), self.controller.status());
        let warnings = machine.warnings.iter().chain(self.controller.warnings());
        wire::Status {
            card: wire::Card::new(self.settings.device.clone(), &self.controller),
            readout: wire::Readout::new(machine, &status),
            activity: wire::Activity::new(machine, &status),
            warnings: warnings.map(Problem::to_string).collect(),
            driver: self.seat.driver().map(|name| name.to_string()),
            job,
            checking: self.checks.progress(),
            last_message: self.log.last(),
        }
    }

    /// Gives `client` the seat, unless the machine is making a move that depends on its driver.
    pub fn take_over(&self, client: &str) -> Result<(), Problem> {
        let state = self.controller.status().state;
        let is_still = matches!(
            state,
            State::Off | State::Idle | State::Held | State::Faulted
        );
        let driver = self.seat.driver().filter(|driver| **driver != *client);
        if let Some(driver) = driver {
            if !(is_still || state == State::Running && self.has_job()) {
                let problem = Problem::error(format!("{driver} is moving the machine"));
                return Err(problem.with_cure("wait for that to end, or stop it"));
            }
            (self.log).note(&format!("{client} took control from {driver}"));
        }
        self.seat.take_over(client);
        Ok(())
    }

    pub fn stop(&self, client: &str) -> Pending<()> {
        let stopped = self.controller.stop();
        self.log.note(&format!("{client} stopped the machine"));
        stopped
    }

    /// Waits for a move, which `brake` ends if its client goes first.
    pub fn await_move<T>(
        &self,
        mut pending: Pending<T>,
        is_abandoned: &dyn Fn() -> bool,
        brake: fn(&Controller),
    ) -> Result<T, Unfinished> {
        let mut brake = Some(brake);
        loop {
            if let Some(result) = pending.wait_for(GLANCE) {
                return result;
            } else if let Some(brake) = brake.take_if(|_| is_abandoned()) {
                brake(&self.controller);
            }
        }
    }

    /// Starts a jog that lasts only while `client` [keeps](Self::keep_jogging) it going.
    pub fn hold_jog(&self, client: &str, jog: Jog) -> Pending<Vec<Problem>> {
        let (grip, pending) = self.controller.jog_while(jog);
        *lock(&self.grip) = Some((client.to_owned(), grip));
        pending
    }

    pub fn keep_jogging(&self, client: &str) {
        if let Some((_, grip)) = lock(&self.grip).as_ref().filter(|it| it.0 == client) {
            grip.renew();
        }
    }

    pub fn release_jog(&self, client: &str) {
        lock(&self.grip).take_if(|it| it.0 == client);
    }

    /// Writes the offsets and tools that a run changed, and gives what went amiss.
    pub fn save(&self, run: &Run) -> Vec<Problem> {
        run.save(self.controller.machine(), self.settings.keeping)
    }
}

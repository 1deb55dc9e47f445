//! The shaft of a job's set-up in the simulated machine, and how well it was turned.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use truefeed_job::{Job, Summary};
use truefeed_plant::CutModel;
use truefeed_report::Decimator;
use truefeed_sim::{Rig, Simulator};
use truefeed_turning::{Beam, Support, Work};

use super::gauge::Errors;

const X: usize = 0;
const Z: usize = 2;

/// A simulated shaft, with the one that its program means.
pub struct Workpiece {
    shaft: truefeed_sim::Workpiece,
    work: Work,
    meant: Beam,
    /// The radial force against time.
    pub(super) force: Decimator,
}

impl Workpiece {
    /// The shaft of a checked job, if it has one that the simulator can cut. The set-up overrates
    /// its stiffness by the share `stiffness_error`.
    pub fn new(job: &Job, summary: &Summary, stiffness_error: f64) -> Option<Self> {
        let (setup, forecast) = (job.setup.as_ref()?, summary.forecast.as_ref()?);
        let ((work, cutting), origin) = (setup.turning.as_ref()?, forecast.plain_origin?);
        let (law, mode) = (cutting.force, setup.vibration.mode);
        let measured = work.table.iter().flat_map(|table| table.points());
        let model = CutModel {
            steps: work
                .steps
                .iter()
                .map(|step| [step.length, step.diameter, step.bore])
                .collect(),
            modulus: 1e3 * work.modulus_gpa,
            is_clamped: work.support != Support::Centres,
            headstock: work.stiffness.headstock.recip(),
            tailstock: (work.support != Support::Chuck).then(|| work.stiffness.tailstock.recip()),
            carriage: work.stiffness.carriage.recip(),
            measured: measured
                .map(|&[z, give]| [z - work.head_z(), give])
                .collect(),
            softness: 1.0 + stiffness_error,
            natural_hz: mode.natural_hz(),
            damping: mode.damping(),
            unit_force: law.coefficient,
            exponents: [law.depth_exponent, law.feed_exponent],
            axial_ratio: law.axial_ratio,
            tangential_ratio: law.tangential_ratio,
            tool_width: cutting.correction.tool_width_mm,
        };
        let head = [origin[X], origin[Z] + work.head_z()];
        Some(Self {
            shaft: truefeed_sim::Workpiece::new(&model, &job.machine, head),
            work: work.clone(),
            meant: forecast.finished.clone(),
            force: Decimator::default(),
        })
    }

    /// Corrects X by the deflection of `delay_turns` ago, up to `max_mm`.
    pub fn with_feedback(mut self, delay_turns: f64, max_mm: f64) -> Self {
        self.shaft = self.shaft.with_feedback(delay_turns, max_mm);
        self
    }

    /// The worst error of a diameter, if any has been turned.
    pub fn error_mm(&self) -> Option<f64> {
        self.errors().worst_mm()
    }

    pub(super) fn errors(&self) -> Errors {
        let head_z = self.work.head_z();
        let profile = (self.shaft.profile()).map(|[place, diameter]| [head_z + place, diameter]);
        Errors::new(profile, &self.work, &self.meant)
    }

    /// Cuts for one tick.
    fn step(&mut self, rig: &mut Rig) {
        let load = self.shaft.step(rig);
        (self.force).push(rig.ticks as f64 * rig.tick_s, load.radial_n);
    }
}

/// The place for a shaft in a simulated machine, which may be filled before it moves.
pub type Chuck = Arc<Jaws>;

/// What a [`Chuck`] shares.
#[derive(Default)]
pub struct Jaws(Mutex<Option<Workpiece>>);

impl Jaws {
    /// Has `simulator` cut whatever these hold.
    pub fn fit(self: Arc<Self>, simulator: &mut Simulator) {
        simulator.on_tick(move |rig| self.held().iter_mut().for_each(|work| work.step(rig)));
    }

    /// Puts a shaft in, or none.
    pub fn replace(&self, workpiece: Option<Workpiece>) {
        *self.held() = workpiece;
    }

    /// Takes the shaft out.
    pub fn take(&self) -> Option<Workpiece> {
        self.held().take()
    }

    fn held(&self) -> MutexGuard<'_, Option<Workpiece>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl From<Option<Workpiece>> for Jaws {
    fn from(workpiece: Option<Workpiece>) -> Self {
        Self(Mutex::new(workpiece))
    }
}

//! A one-axis machine whose file says nothing of its drive.

use std::cell::Cell;
use std::rc::Rc;

use truefeed_driver::Card;
use truefeed_machine::Machine;
use truefeed_sim::{DriveModel, Simulator};
use truefeed_tuning::{Bench, Bounds, Error, TuneOptions, Tuning, Watcher};

pub const BOUNDS: Bounds = Bounds {
    distance: 20.0,
    travel: None,
};

pub const OPTIONS: TuneOptions = TuneOptions {
    bounds: BOUNDS,
    effort: 0.5,
    from_gains: false,
    passes: 2,
};

/// The X axis of the reference mill, with `more` at the end of its table.
pub fn machine(rate_hz: f64, counts_per_unit: f64, more: &str) -> Machine {
    let text = format!(
        "rate_hz = {rate_hz}\n[axis.x]\ncounts_per_unit = {counts_per_unit}\nmax_velocity = 100\n\
         max_acceleration = 1000\nmax_jerk = 100000\n{more}"
    );
    Machine::parse(&text, "slide.toml").expect("a sound file")
}

pub struct Slide {
    pub machine: Machine,
    pub card: Card<Simulator>,
    /// The least and greatest true position, and the largest output, so far.
    pub extremes: Rc<Cell<[f64; 3]>>,
}

impl Slide {
    pub async fn new(machine: Machine, drive: DriveModel) -> Self {
        let simulator = Simulator::new([Some(drive), None, None, None, None, None]);
        Self::on(simulator, machine).await
    }

    /// With the drive of the file's `[simulator.x]`.
    pub async fn of_file(machine: Machine) -> Self {
        Self::on(Simulator::for_machine(&machine), machine).await
    }

    async fn on(mut simulator: Simulator, machine: Machine) -> Self {
        let extremes = Rc::new(Cell::new([0.0f64; 3]));
        let seen = extremes.clone();
        simulator.on_tick(move |rig| {
            let ([low, high, effort], x) = (seen.get(), rig.positions()[0]);
            seen.set([low.min(x), high.max(x), effort.max(rig.efforts[0].abs())]);
        });
        let card = Card::open(simulator, &machine.setup()).await.unwrap();
        Self {
            machine,
            card,
            extremes,
        }
    }

    /// With a file that says nothing of `drive`.
    pub async fn unknown(rate_hz: f64, drive: DriveModel) -> Self {
        Self::new(machine(rate_hz, drive.counts_per_unit, ""), drive).await
    }

    pub async fn tune(&mut self, options: &TuneOptions) -> Result<Tuning, Error> {
        self.tune_watched(options, &mut ()).await
    }

    pub async fn tune_watched(
        &mut self,
        options: &TuneOptions,
        watcher: &mut dyn Watcher,
    ) -> Result<Tuning, Error> {
        let mut bench = Bench::new(&mut self.card, watcher);
        bench.tune(&self.machine, 0, options).await
    }
}

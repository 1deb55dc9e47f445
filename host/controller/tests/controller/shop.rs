//! A small machine: a servo on X, and on Z a stepper with no encoder.

use truefeed_controller::{Jog, Options, Pending, Run, Status, Stream, Unfinished};
use truefeed_driver::{Frame, Selection, Signal};
use truefeed_job::{Job, Program, Typed};
use truefeed_machine::Machine;
use truefeed_path::{AXES, Point};
use truefeed_sim::{Rig, Simulator};

use crate::gate::{Gate, Simulated};

pub const X: usize = 0;
pub const Z: usize = 2;

pub const MACHINE: &str = "
rate_hz = 1000
heartbeat_s = 0.05
[spindle]
spin_up_s = 0.01
[simulator]
surface_z = -2
[axis.x]
counts_per_unit = 1000
max_velocity = 100
max_acceleration = 2000
max_jerk = 400000
travel = [-1, 5]
home = { search_velocity = 40, latch_velocity = 20, backoff = 0.5 }
[axis.x.drive]
peak_acceleration = 8000
[axis.z]
counts_per_unit = 400
max_velocity = 100
max_acceleration = 2000
max_jerk = 400000
travel = [-5, 1]
home = { search_velocity = 40, latch_velocity = 20, backoff = 0.5 }
output = { kind = 'step' }
";

/// The levels of the digital inputs on a machine with [`PANEL`].
pub const HOLD: u8 = 1;
pub const START: u8 = 2;
pub const DOOR: u8 = 4;
pub const SLOW: u8 = 8;

pub const PANEL: &str = "
[inputs]
hold = { number = 0 }
start = { number = 1 }
door = { number = 2 }
at_speed = { number = 3, active_low = true, timeout_s = 0.5 }
";

pub type Shop = Gate<Simulator>;

impl Simulated for Simulator {
    fn simulator(&mut self) -> &mut Simulator {
        self
    }
}

pub fn machine(text: &str) -> Machine {
    Machine::parse(text, "machine.toml").unwrap()
}

pub fn jog(axis: usize, distance: f64) -> Jog {
    let mut jog = Jog::default();
    (jog.axes[axis], jog.speed) = (Some(distance), Some(100.0));
    jog
}

pub fn drained(frames: &mut Stream<Vec<Frame>>) -> Vec<Frame> {
    std::iter::from_fn(|| frames.try_next()).flatten().collect()
}

#[track_caller]
pub fn assert_says<T: std::fmt::Debug>(result: Result<T, Unfinished>, words: &str) {
    let said = result.unwrap_err().to_string();
    assert!(said.contains(words), "{said}");
}

impl Shop {
    /// As it powers up. Each servo has a brake, which holds it while its drive is off.
    pub fn new(text: &str) -> Self {
        let mut options = Options::default();
        options.is_attended = true;
        Self::start(machine(text), options, |machine| {
            let mut simulator = Simulator::for_machine(machine);
            simulator.on_tick(|rig| {
                for (drive, is_on) in rig.drives.iter_mut().zip(rig.enabled) {
                    drive.iter_mut().for_each(|drive| drive.block(!is_on));
                }
            });
            simulator
        })
    }

    /// Homed where it stands, at the origin, with the drives on.
    pub fn homed(text: &str) -> Self {
        let shop = Self::new(text);
        shop.finish(shop.controller.drives_on()).unwrap();
        let axes = shop.controller.machine().axes.each_ref();
        let origin = axes.map(|axis| axis.as_ref().map(|_| 0.0));
        shop.finish(shop.controller.home_at(origin)).unwrap();
        shop
    }

    pub fn rig<T: Send + 'static>(&self, act: impl FnOnce(&mut Rig) -> T + Send + 'static) -> T {
        self.with(|simulator| act(simulator.rig_mut()))
    }

    pub fn set_inputs(&self, levels: u8) {
        self.rig(move |rig| rig.digital_inputs = levels);
    }

    /// The frames from now on.
    pub fn record(&self) -> Stream<Vec<Frame>> {
        let everything = Selection::every(1).with([X, Z], &Signal::ALL);
        self.finish(self.controller.record(everything)).unwrap()
    }

    pub fn start_program(&self, text: &str) -> Pending<Run> {
        let (program, machine) = (
            Program::from_text("part.nc", text),
            self.controller.machine(),
        );
        self.controller
            .run(Job::new(program, machine.clone()).unwrap())
    }

    #[track_caller]
    pub fn until_status(&self, holds: impl Fn(&Status) -> bool) {
        self.until(|| holds(&self.controller.status()));
    }

    pub fn truth(&self) -> Point {
        self.rig(|rig| rig.positions())
    }

    #[track_caller]
    pub fn type_in(&self, text: &str) -> Run {
        self.finish(self.controller.run(Typed::new(text))).unwrap()
    }

    /// Those of X and Z, a few turns of the loop from now.
    pub fn homing(&self) -> [bool; 2] {
        self.pass(20);
        let homed: [bool; AXES] = self.controller.status().homed;
        [homed[X], homed[Z]]
    }
}

//! The machine that the simulated card is wired to.

use crate::beam::Beam;
use crate::ports::Levels;
use crate::{Drive, Mechanism, Scanner, Sensors, Stepper, WiredSpindle};
use truefeed_abi::format::Effort;
use truefeed_driver::Switches;
use truefeed_path::{AXES, Outputs, Point};

/// Where the tool is, with the motors' carriages at a point.
pub type ToolFrame = Box<dyn Fn(&Point) -> Point>;

/// Where the spot falls, for the place at which mirrors and deflectors aim it.
pub type Optics = Box<dyn Fn([f64; 2]) -> [f64; 2]>;

/// Everything outside the card. A hook may change any of it.
#[derive(Default)]
#[non_exhaustive]
pub struct Rig {
    /// The ticks that the card has run.
    pub ticks: u64,
    /// Their period.
    pub tick_s: f64,
    /// The time that they have taken, through every change of period.
    pub time_s: f64,
    /// What the card gives each drive, from −1 to 1.
    pub efforts: [f64; AXES],
    /// The drives that it has switched on.
    pub enabled: [bool; AXES],
    /// Its other outputs, with the speed as a share of full scale.
    pub outputs: Outputs,
    /// The servo drives.
    pub drives: [Option<Drive>; AXES],
    /// The motors that take steps, on axes with no servo drive.
    pub steppers: [Option<Stepper>; AXES],
    /// A galvo's mirrors, which stand in for the drives of X and Y.
    pub mirrors: Option<[Scanner; 2]>,
    /// What the card gives their deflectors, from −1 to 1.
    pub deflections: [f64; 2],
    /// The switches that the drives' motion trips.
    pub sensors: Sensors,
    /// Inputs that are active whatever the sensors say.
    pub forced: Switches,
    /// The general digital inputs that M66 reads, one bit each.
    pub digital_inputs: u8,
    /// The spindle. If it has an encoder, it sets the next two in each tick.
    pub spindle: Option<WiredSpindle>,
    /// The spindle encoder's count.
    pub spindle_count: i64,
    /// That count at an index mark which the spindle has passed in this tick.
    pub spindle_index: Option<i64>,
    /// The low 32 bits of the count that the card commands on each axis.
    pub commands: [u32; AXES],
    /// What lies round each motor. Without it, a motor is where its carriage is.
    pub mechanisms: [Option<Mechanism>; AXES],
    /// How the carriages place the tool. Without it, each is one axis.
    pub frame: Option<ToolFrame>,
    /// A galvo's lens. Without it, the spot falls where it is aimed.
    pub optics: Option<Optics>,
    pub(crate) beams: Vec<Beam>,
}

impl Rig {
    /// Where each motor truly is.
    pub fn positions(&self) -> Point {
        std::array::from_fn(|axis| match (&self.drives[axis], &self.steppers[axis]) {
            (Some(drive), _) => drive.position(),
            (None, Some(stepper)) => stepper.position(),
            (None, None) => 0.0,
        })
    }

    /// Where what each motor carries truly is, beyond its screw and frame. For mirrors, the spot.
    pub fn carriages(&self) -> Point {
        let mut at = self.driven();
        for (at, mechanism) in at.iter_mut().zip(&self.mechanisms) {
            *at = mechanism.as_ref().map_or(*at, Mechanism::position);
        }
        at
    }

    /// Where the tool truly is, in the machine's axes. Switches and the probe act on this.
    pub fn tool(&self) -> Point {
        let carriages = self.carriages();
        (self.frame.as_ref()).map_or(carriages, |frame| frame(&carriages))
    }

    /// Puts a motor at `position`, with the count that belongs there.
    pub fn set_position(&mut self, axis: usize, position: f64) {
        if let Some(mechanism) = &mut self.mechanisms[axis] {
            mechanism.rest_at(position, 0.0);
        }
        match (&mut self.drives[axis], &mut self.steppers[axis]) {
            (Some(drive), _) => drive.set_position(position),
            (None, Some(stepper)) => stepper.set_position(position),
            (None, None) => {}
        }
    }

    /// How far the spindle has truly turned.
    pub fn spindle_turns(&self) -> f64 {
        (self.spindle.as_ref()).map_or(0.0, |spindle| spindle.shaft.turns())
    }

    /// What the card reads with the motors at `positions`, and the mirrors where they are.
    pub(crate) fn counts_at(&self, positions: &Point) -> [i64; AXES] {
        let mut counts = std::array::from_fn(|axis| {
            let noise = self.mechanisms[axis].as_ref().map(Mechanism::misreading);
            let at = positions[axis] + noise.unwrap_or(0.0);
            match (&self.drives[axis], &self.steppers[axis]) {
                (Some(drive), _) => drive.count_at(at),
                (None, Some(stepper)) => stepper.count_at(at),
                (None, None) => 0,
            }
        });
        for (count, mirror) in counts.iter_mut().zip(self.mirrors.iter().flatten()) {
            *count = mirror.count();
        }
        counts
    }

    pub(crate) fn take_levels(&mut self, levels: &Levels) {
        let signed = |bits: u32| (bits << 8) as i32 >> 8;
        self.efforts = levels
            .effort
            .map(|bits| Effort::from_bits(signed(bits)).to_num());
        self.deflections =
            (levels.deflection).map(|bits| Effort::from_bits(signed(bits << 6)).to_num());
        self.commands = levels.command;
        self.enabled = std::array::from_fn(|axis| levels.enable >> axis & 1 == 1);
        self.outputs = truefeed_driver::decode_outputs(levels.report, 1.0);
    }

    pub(crate) fn step_drives(&mut self) {
        for (axis, mirror) in self.mirrors.iter_mut().flatten().enumerate() {
            mirror.step(self.efforts[axis], self.deflections[axis]);
        }
        self.step_motors([true; AXES]);
        let driven = self.driven();
        for (mechanism, at) in self.mechanisms.iter_mut().zip(driven) {
            if let Some(mechanism) = mechanism {
                mechanism.follow(at, self.tick_s);
            }
        }
        if let Some(spindle) = &mut self.spindle
            && let Some(reading) = spindle.step(self.tick_s, &self.outputs)
        {
            (self.spindle_count, self.spindle_index) = reading;
        }
    }

    /// Lets each loaded motor whose drive is off fall for this long, unseen by the card.
    pub(crate) fn let_fall(&mut self, seconds: f64) {
        let falling = std::array::from_fn(|axis| {
            let is_loaded = (self.mechanisms[axis].as_ref()).is_some_and(Mechanism::is_loaded);
            is_loaded && !self.enabled[axis]
        });
        if falling.contains(&true) {
            (0..(seconds / self.tick_s) as u64).for_each(|_| self.step_motors(falling));
        }
    }

    fn step_motors(&mut self, channels: [bool; AXES]) {
        // Forces that depend on position are taken from the middle of the tick.
        let (mut midway, mut pulls) = (self.positions(), [0.0; AXES]);
        for (at, drive) in midway.iter_mut().zip(&self.drives) {
            *at += drive.as_ref().map_or(0.0, Drive::velocity) * self.tick_s / 2.0;
        }
        (self.beams.iter()).for_each(|beam| beam.pull(&midway, &mut pulls));
        for axis in (0..AXES).filter(|&axis| channels[axis]) {
            self.step_motor(axis, midway[axis], pulls[axis]);
        }
    }

    fn step_motor(&mut self, axis: usize, midway: f64, pull: f64) {
        let (tick_s, is_on, outputs) = (self.tick_s, self.enabled[axis], self.outputs.digital);
        let mechanism = &mut self.mechanisms[axis];
        let burden = |it: &mut Mechanism| it.burden(midway, is_on, outputs, tick_s);
        let mut burden = mechanism.as_mut().map(burden).unwrap_or_default();
        burden.force += pull;
        if let Some(drive) = &mut self.drives[axis] {
            drive.bear(burden);
            drive.step(self.efforts[axis]);
            if let Some(floor) =
                (mechanism.as_ref()).and_then(|it| it.floor_passed(drive.position()))
            {
                drive.land(floor);
            }
        } else if let Some(stepper) = &mut self.steppers[axis] {
            stepper.bear(burden);
            stepper.step(is_on.then_some(self.commands[axis]), tick_s);
            if let Some(floor) =
                (mechanism.as_ref()).and_then(|it| it.floor_passed(stepper.position()))
            {
                stepper.land(floor);
            }
        }
    }

    /// What each mechanism is driven by: a motor, or the spot of the mirrors.
    fn driven(&self) -> Point {
        let mut at = self.positions();
        if let Some(mirrors) = &self.mirrors {
            let aim = mirrors.each_ref().map(Scanner::spot);
            [at[0], at[1]] = self.optics.as_ref().map_or(aim, |optics| optics(aim));
        }
        at
    }
}

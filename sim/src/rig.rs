//! The machine that the simulated card is wired to.

use crate::ports::Levels;
use crate::{Drive, Scanner, Sensors, Stepper, WiredSpindle};
use truefeed_abi::format::Effort;
use truefeed_driver::Switches;
use truefeed_path::{AXES, Outputs, Point};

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

    /// Puts a motor at `position`, with the count that belongs there.
    pub fn set_position(&mut self, axis: usize, position: f64) {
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

    pub(crate) fn counts(&self) -> [i64; AXES] {
        let mut counts =
            std::array::from_fn(|axis| match (&self.drives[axis], &self.steppers[axis]) {
                (Some(drive), _) => drive.count(),
                (None, Some(stepper)) => stepper.count(),
                (None, None) => 0,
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
        for (drive, effort) in self.drives.iter_mut().zip(self.efforts) {
            if let Some(drive) = drive {
                drive.step(effort);
            }
        }
        for (axis, stepper) in self.steppers.iter_mut().enumerate() {
            if let Some(stepper) = stepper {
                stepper.step(self.enabled[axis].then_some(self.commands[axis]));
            }
        }
        if let Some(spindle) = &mut self.spindle
            && let Some(reading) = spindle.step(self.tick_s, &self.outputs)
        {
            (self.spindle_count, self.spindle_index) = reading;
        }
    }
}

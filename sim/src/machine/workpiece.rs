//! A shaft in a simulated lathe, whose cut loads the drives and the spindle.

use std::collections::VecDeque;

use truefeed_machine::Machine;
use truefeed_path::Point;
use truefeed_plant::{Cut, CutLoad, CutModel};

use crate::Rig;

const X: usize = 0;
const Z: usize = 2;

/// A shaft to turn. Call [`step`](Self::step) from [`Simulator::on_tick`](crate::Simulator::on_tick).
pub struct Workpiece {
    cut: Cut,
    /// The machine X of the spindle's axis.
    axis_x: f64,
    /// The machine Z of the headstock's end of the shaft.
    head_z: f64,
    peak_forces_n: Point,
    feedback: Option<Feedback>,
}

/// A perfect gauge of the deflection, whose reading reaches the X servo some turns late.
struct Feedback {
    delay_turns: f64,
    max_mm: f64,
    /// The spindle's turns and the deflection, oldest first.
    readings: VecDeque<[f64; 2]>,
    /// How much more the encoder reads than the tool's true X.
    offset: f64,
}

impl Workpiece {
    /// The shaft of `model`, with the middle of its headstock end at this machine X and Z.
    pub fn new(model: &CutModel, machine: &Machine, [axis_x, head_z]: [f64; 2]) -> Self {
        let motors = machine.simulator.motors;
        Self {
            cut: Cut::new(model, machine.rate_hz.recip()),
            axis_x,
            head_z,
            peak_forces_n: motors.map(|motor| motor.map_or(1.0, |motor| motor.drive.peak_force_n)),
            feedback: None,
        }
    }

    /// Corrects X by the deflection of `delay_turns` ago, up to `max_mm`.
    #[must_use]
    pub fn with_feedback(mut self, delay_turns: f64, max_mm: f64) -> Self {
        self.feedback = Some(Feedback {
            delay_turns,
            max_mm,
            readings: VecDeque::new(),
            offset: 0.0,
        });
        self
    }

    /// Places along the shaft, from the headstock, each with the diameter that is left there.
    pub fn profile(&self) -> impl Iterator<Item = [f64; 2]> {
        self.cut.profile()
    }

    /// Cuts for one tick, and loads the rig with the forces that it returns.
    pub fn step(&mut self, rig: &mut Rig) -> CutLoad {
        let (at, turns) = (rig.tool(), rig.spindle_turns());
        let offset = (self.feedback.as_ref()).map_or(0.0, |feedback| feedback.offset);
        let x = at[X] - offset - self.axis_x;
        let load = self.cut.step(x.abs(), at[Z] - self.head_z, turns);
        for (axis, force_n) in [(X, load.radial_n.copysign(x)), (Z, load.axial_n)] {
            if let Some(drive) = &mut rig.drives[axis] {
                drive.set_load(force_n / self.peak_forces_n[axis]);
            }
        }
        if let Some(spindle) = &mut rig.spindle {
            spindle.torque_nm = load.torque_nm;
        }
        if let Some(feedback) = &mut self.feedback {
            let change = feedback.change(turns, self.cut.deflection(), x.signum());
            // A servo takes the false reading out. A stepper is taken to be sent it at once.
            if let Some(drive) = &mut rig.drives[X] {
                drive.set_position(drive.position() + change);
            }
        }
        load
    }
}

impl Feedback {
    /// Takes a reading, and gives the change in the offset.
    fn change(&mut self, turns: f64, deflection: f64, side: f64) -> f64 {
        let before = self.offset;
        // Finer readings than these add nothing, and would pile up while the spindle stands.
        if self
            .readings
            .back()
            .is_none_or(|last| (turns - last[0]).abs() > 1e-3)
        {
            self.readings.push_back([turns, deflection]);
        }
        while let Some([_, late]) = self
            .readings
            .pop_front_if(|old| (turns - old[0]).abs() >= self.delay_turns)
        {
            self.offset = side * late.clamp(0.0, self.max_mm);
        }
        self.offset - before
    }
}

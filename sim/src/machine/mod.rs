//! The simulated machine that a machine file describes.

mod switches;
mod workpiece;

use truefeed_driver::Output;
use truefeed_driver::galvo::GalvoSetup;
use truefeed_machine::{Axis, Machine};
use truefeed_plant::{DriveModel, ScannerModel, Stepper, StepperModel};

use crate::{Rig, Simulator, WiredSpindle};
pub use workpiece::Workpiece;

impl Simulator {
    /// A card that has just powered up in `machine`: drives near to those of its file, its
    /// steppers, its switches and inputs, a spindle and a surface to probe. It stands at the origin.
    pub fn for_machine(machine: &Machine) -> Self {
        let settings = machine.simulator;
        let axes = machine.axes.each_ref().map(Option::as_ref);
        let servos = axes.map(|axis| axis.filter(|axis| !axis.takes_steps()));
        let drives = servos.map(|axis| Some(drive(axis?, settings.mismatch)));
        let mut simulator = match &machine.galvo {
            Some(galvo) => Self::with_galvo(drives, scanner_model(galvo, settings.mismatch)),
            None => Self::new(drives),
        };

        let rig = simulator.rig_mut();
        rig.steppers = axes.map(|axis| stepper(axis?));
        rig.spindle = Some(WiredSpindle::new(machine));
        switches::fit(machine, &mut rig.sensors);
        let [per_x, per_y] = settings.surface_slope;
        rig.sensors.probe = Some(Box::new(move |at| {
            at[2] <= settings.surface_z + per_x * at[0] + per_y * at[1]
        }));
        for (number, _) in machine.present().filter(|(_, axis)| axis.invert_output) {
            simulator.on_tick(move |rig| rig.efforts[number] = -rig.efforts[number]);
        }
        for (input, changes) in machine.simulated_inputs.iter().enumerate() {
            if !changes.is_empty() {
                simulator.on_tick(play(input, changes.clone()));
            }
        }
        simulator
    }
}

/// Switches a digital input over at each of these rising times.
fn play(input: usize, changes_s: Vec<f64>) -> impl FnMut(&mut Rig) {
    let mut coming = changes_s.into_iter().peekable();
    move |rig| {
        while coming.next_if(|&at_s| at_s <= rig.time_s).is_some() {
            rig.digital_inputs ^= 1 << input;
        }
    }
}

/// Weaker and slower than the scanner that the controller is designed for, by the share `mismatch`.
pub fn scanner_model(galvo: &GalvoSetup, mismatch: f64) -> ScannerModel {
    let (more, mode, deflector) = (1.0 + mismatch, galvo.resonance, galvo.deflector);
    ScannerModel {
        counts_per_unit: galvo.counts_per_unit,
        top_speed: galvo.top_speed / more,
        time_constant_s: galvo.time_constant_s * more,
        amplifier_lag_s: galvo.amplifier_lag_s * more,
        resonance_hz: mode.map_or(0.0, |mode| mode.hz / more),
        resonance_damping: mode.map_or(0.0, |mode| mode.damping),
        spring: galvo.spring_per_unit(),
        noise_counts: galvo.noise_counts,
        deflector_range: deflector.map_or(0.0, |deflector| deflector.range),
        deflector_hz: deflector.map_or(0.0, |deflector| deflector.bandwidth_hz / more),
    }
}

/// Heavier, stickier and slower than the model that the gains come from, by the share `mismatch`.
fn drive(axis: &Axis, mismatch: f64) -> DriveModel {
    let (model, more) = (&axis.drive, 1.0 + mismatch);
    DriveModel {
        counts_per_unit: axis.counts_per_unit,
        peak_acceleration: model.peak_acceleration / more,
        viscous_friction: model.viscous_friction * more,
        coulomb_friction: model.coulomb_friction * more,
        current_lag_s: model.current_lag_s * more,
        resonance_hz: model.resonance_hz / more,
        resonance_damping: model.resonance_damping,
        load_share: model.load_share,
    }
}

fn stepper(axis: &Axis) -> Option<Stepper> {
    let Some(Output::Step { steps_per_unit, .. }) = axis.wiring.output else {
        return None;
    };
    Some(Stepper::new(&match axis.has_encoder() {
        true => StepperModel::with_encoder(steps_per_unit, axis.counts_per_unit),
        false => StepperModel::open_loop(steps_per_unit),
    }))
}

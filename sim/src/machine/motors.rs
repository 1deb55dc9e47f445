//! Each motor of a simulated machine, as `[simulator.x]` has it.

use truefeed_driver::Output;
use truefeed_machine::{Axis, Machine, TrueMotor};
use truefeed_plant::{
    Brake, Drive, DriveModel, Mechanism, MechanismModel, RotorModel, Stepper, StepperModel,
};

use crate::Rig;
use crate::beam::Beam;

/// From a limit switch to the stop on which a falling axis lands.
const BEYOND_LIMIT: f64 = 5.0;

/// The rig has its switches already.
pub fn fit(machine: &Machine, rig: &mut Rig) {
    for (number, twin) in machine.twins() {
        let beam = |truth: TrueMotor| Beam {
            ends: [number, twin.channel],
            stiffness: truth.beam_stiffness,
            rack: truth.rack,
        };
        rig.beams
            .extend(machine.simulator.motors[twin.channel].map(beam));
    }
    for (channel, axis) in machine.motors() {
        let Some(truth) = &machine.simulator.motors[channel] else {
            continue;
        };
        let mut flaws = flaws(axis, truth);
        flaws.floor = rig.sensors.limits[channel].map(|[low, high]| match truth.load > 0.0 {
            true => low - BEYOND_LIMIT,
            false => high + BEYOND_LIMIT,
        });
        let mechanism = rig.mechanisms[channel].insert(Mechanism::new(&flaws, channel as u64));
        if let Some(brake) = axis.brake {
            let [closing_s, opening_s] = truth.brake_s;
            mechanism.fit_brake(Brake::new(brake.output.into(), closing_s, opening_s));
        }
        match axis.wiring.output {
            _ if machine.is_mirror(channel) => {}
            Some(Output::Step { steps_per_unit, .. }) => {
                rig.steppers[channel] = Some(stepper(axis, truth, steps_per_unit));
            }
            _ => rig.drives[channel] = Some(servo(axis, truth, rig.tick_s)),
        }
    }
}

fn flaws(axis: &Axis, truth: &TrueMotor) -> MechanismModel {
    let mut model = MechanismModel::default();
    (model.load, model.cogging) = (truth.load, truth.cogging);
    if axis.has_encoder() {
        model.noise = truth.noise_counts / axis.counts_per_unit;
    }
    (model.scale_error, model.cyclic_error) = (truth.scale_error, truth.cyclic_error);
    model.backlash = truth.backlash;
    (model.ring_hz, model.ring_damping) = (truth.ring_hz, truth.ring_damping);
    model
}

fn servo(axis: &Axis, truth: &TrueMotor, tick_s: f64) -> Drive {
    let model = DriveModel {
        counts_per_unit: axis.counts_per_unit,
        peak_acceleration: truth.drive.peak_acceleration,
        viscous_friction: truth.drive.viscous_friction,
        coulomb_friction: truth.drive.coulomb_friction,
        current_lag_s: truth.drive.current_lag_s,
        resonance_hz: truth.drive.resonance_hz,
        resonance_damping: truth.drive.resonance_damping,
        load_share: truth.drive.load_share,
    };
    let mut drive = Drive::new(&model, tick_s);
    drive.set_static_friction(truth.static_friction);
    drive
}

fn stepper(axis: &Axis, truth: &TrueMotor, steps_per_unit: f64) -> Stepper {
    let model = match axis.has_encoder() {
        true => StepperModel::with_encoder(steps_per_unit, axis.counts_per_unit),
        false => StepperModel::open_loop(steps_per_unit),
    };
    Stepper::new(&model).with_rotor(&RotorModel {
        peak_acceleration: truth.drive.peak_acceleration,
        corner_velocity: truth.corner_velocity,
        viscous_friction: truth.drive.viscous_friction,
        coulomb_friction: truth.drive.coulomb_friction,
        static_friction: truth.static_friction,
    })
}

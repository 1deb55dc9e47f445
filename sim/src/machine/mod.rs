//! The simulated machine that a machine file describes.

mod motors;
mod scanner;
mod setter;
mod switches;
mod workpiece;

use std::f64::consts::TAU;

use truefeed_machine::{Kinematics, Machine};
use truefeed_path::AXES;

use crate::{Rig, Simulator, WiredSpindle};
pub use scanner::{scanner_model, true_scanner};
pub use workpiece::Workpiece;

impl Simulator {
    /// A card that has just powered up in `machine`: the motors that `[simulator]` describes, its
    /// switches and inputs, a spindle and a surface to probe. It stands at the origin.
    pub fn for_machine(machine: &Machine) -> Self {
        let (settings, none) = (machine.simulator, [None; AXES]);
        let mut simulator = match &machine.galvo {
            Some(galvo) => Self::with_galvo(none, true_scanner(machine, galvo)),
            None => Self::new(none),
        };

        let rig = simulator.rig_mut();
        rig.spindle = Some(WiredSpindle::new(machine));
        let optics = scanner::optics(machine);
        rig.optics = Some(Box::new(move |aim| optics.spot(aim)));
        switches::fit(machine, &mut rig.sensors);
        motors::fit(machine, rig);
        if machine.kinematics == Kinematics::CoreXy {
            rig.frame = Some(Box::new(|&[first, second, z, a, b, c]| {
                [(first + second) / 2.0, (first - second) / 2.0, z, a, b, c]
            }));
        }
        rig.sensors.probe = Some(Box::new(move |at| {
            at[2] <= surface(&settings, at[0], at[1])
        }));
        setter::fit(machine, &mut simulator);
        for (number, _) in machine.motors().filter(|(_, axis)| axis.invert_output) {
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

/// The Z at which the probe trips.
fn surface(settings: &truefeed_machine::Simulator, x: f64, y: f64) -> f64 {
    let ([per_x, per_y], [xx, xy, yy]) = (settings.surface_slope, settings.surface_warp);
    let wave = match settings.surface_wave {
        [0.0, _] => 0.0,
        [height, pitch] => height * (TAU * x / pitch).sin() * (TAU * y / pitch).cos(),
    };
    settings.surface_z + x * (per_x + xx * x + xy * y) + y * (per_y + yy * y) + wave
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

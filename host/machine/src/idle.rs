//! Keys that do nothing beside the others of their file. They get a warning, not an error, so that
//! a file with one still loads.

use truefeed_driver::galvo::GalvoSetup;

use crate::reader::Section;
use crate::{Axis, Machine, Spindle};

/// In millimetres, few machines are as slow and as small as this. In inches, few are more.
const SLOW_PER_S: f64 = 40.0;
const SHORT: f64 = 150.0;

/// `[gcode] units` is for programs alone, but looks as if it were for the axes too.
pub fn warn_of_inches(file: &Section, machine: &Machine) {
    let is_small = |axis: &Axis| {
        axis.max_velocity <= SLOW_PER_S && axis.travel.is_none_or(|[min, max]| max - min <= SHORT)
    };
    let linear = Vec::from_iter(machine.axes[..3].iter().flatten());
    if let Some(fastest) = linear.iter().map(|axis| axis.max_velocity).reduce(f64::max)
        && linear.into_iter().all(is_small)
        && machine.gcode.inches
        && !file.gives("units")
    {
        let cause = format!(
            "programs are in inches, but the axes' keys are read as mm: the fastest goes {fastest} mm/s"
        );
        let cure = "put `units = \"inch\"` on the file's first line if they are inches, \
                    or `units = \"mm\"` if they are not";
        file.warn_within("gcode.units", cause, cure.into());
    }
}

pub fn warn_of_axis(section: &Section, axis: &Axis) {
    if axis.takes_steps() {
        let keys = ["gains", "filter1", "filter2", "drive", "max_saturation_s"];
        let cure = "remove it: such an axis has no loop";
        warn(section, &keys, "on an axis that takes steps", cure);
    }
}

pub fn warn_of_spindle(section: &Section, spindle: &Spindle) {
    if spindle.laser && spindle.spin_up_s > 0.0 {
        let cure = "remove it, and wait with G4 where the program must";
        warn(section, &["spin_up_s"], "for a laser", cure);
    }
    if spindle.counts_per_rev.is_none() {
        let cure = "give `counts_per_rev`, or remove it";
        let keys = ["overspeed", "tracking_s", "lag_s"];
        warn(section, &keys, "with no spindle encoder", cure);
    }
}

pub fn warn_of_galvo(section: &Section, galvo: &GalvoSetup) {
    if galvo.resonance.is_none() {
        let cure = "give `resonance_hz`, or remove it";
        warn(section, &["resonance_damping"], "with no resonance", cure);
    }
}

fn warn(section: &Section, keys: &[&str], when: &str, cure: &str) {
    for key in keys {
        section.warn_if_given(key, format!("`{key}` does nothing {when}"), cure);
    }
}

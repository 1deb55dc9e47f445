//! What holds an axis and pulls at it: `[axis.z.brake]` and `[axis.x.cogging]`.

use truefeed_driver::{Brake, Ripple};

use crate::reader::{Bound, Section};

const OUTPUTS: Bound = Bound(0.0, 7.0);
const DELAYS_S: Bound = Bound(0.0, 5.0);
const PITCHES: Bound = Bound(1e-4, 1e4);

/// What a drive's output may be.
pub(crate) const FORCES: Bound = Bound(-1.0, 1.0);

pub(crate) fn read_brake(section: &mut Section) -> Option<Brake> {
    section.require("output");
    let mut brake = Brake::new(section.whole("output", OUTPUTS).unwrap_or(0) as u8);
    for (key, seconds) in [
        ("engage_s", &mut brake.engage_s),
        ("open_s", &mut brake.open_s),
        ("close_s", &mut brake.close_s),
    ] {
        *seconds = section.number(key, DELAYS_S).unwrap_or(*seconds);
    }
    section.is_present().then_some(brake)
}

/// The first of each list is at the pitch, the second at half of it, and so on.
pub(crate) fn read_cogging(section: &mut Section) -> Vec<Ripple> {
    let pitch = section.required("pitch", PITCHES);
    let [sin, cos] = ["sin", "cos"].map(|key| {
        section.require(key);
        (section.list(key, FORCES, "[0.01, 0]")).unwrap_or_default()
    });
    if sin.len() != cos.len() && section.is_sound() {
        let cause = format!("it has {} numbers, but sin has {}", cos.len(), sin.len());
        section.refuse("cos", cause, "give both one for each harmonic");
    }
    let harmonics = (1..).zip(sin.into_iter().zip(cos));
    let ripples = harmonics.map(|(order, (sin, cos))| Ripple {
        pitch: pitch / f64::from(order),
        sin,
        cos,
    });
    ripples.filter(|ripple| ripple.amplitude() > 0.0).collect()
}

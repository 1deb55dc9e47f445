//! What holds an axis up: `[axis.z.brake]` and `holding_force`.

use truefeed_driver::Brake;

use crate::reader::{Bound, Section};

const OUTPUTS: Bound = Bound(0.0, 7.0);
const DELAYS_S: Bound = Bound(0.0, 5.0);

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

//! `[axis.x.shaper]`.

use crate::Machine;
use crate::reader::{Bound, Section};

/// The ringing to cancel, which the axis's encoder need not see.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Shaper {
    /// Its natural frequency.
    pub hz: f64,
    /// Its damping ratio.
    pub damping: f64,
}

impl Shaper {
    /// The lowest and highest `hz`.
    pub const RANGE_HZ: [f64; 2] = [1.0, 2000.0];
    /// The highest `damping`.
    pub const MOST_DAMPING: f64 = 0.5;

    pub(crate) fn read(section: &mut Section) -> Option<Self> {
        let [lowest, highest] = Self::RANGE_HZ;
        let shaper = Self {
            hz: section.required("hz", Bound(lowest, highest)),
            damping: (section.number("damping", Bound(0.0, Self::MOST_DAMPING))).unwrap_or(0.05),
        };
        section.is_present().then_some(shaper)
    }
}

impl Machine {
    /// The axes that have a shaper, with it.
    pub fn shapers(&self) -> impl Iterator<Item = (usize, Shaper)> {
        (self.present()).filter_map(|(number, axis)| Some((number, axis.shaper?)))
    }

    /// Refuses the twins and shapers that the rest of the machine rules out.
    pub(crate) fn refuse_misfits(&self, file: &Section) {
        let refuse = |number: usize, table: &str, cause: &str, cure: &str| {
            let key = format!("{}.{table}", self.motor_table(number));
            file.refuse_within(&key, cause.into(), cure.into());
        };
        for (number, shaper) in self.shapers() {
            if self.galvo.is_some() {
                let cause = "a shaper acts on all axes, and would slow the mirrors of [galvo]";
                refuse(number, "shaper", cause, "remove this table");
            } else if shaper.hz > self.rate_hz / 4.0 {
                let cause = "the card ticks too slowly to shape this frequency";
                let cure = "raise `rate_hz` to at least four times it";
                refuse(number, "shaper.hz", cause, cure);
            }
        }
        let is_corexy = self.kinematics == crate::Kinematics::CoreXy;
        for (number, _) in self.twins().filter(|&(number, _)| is_corexy && number < 2) {
            let cause = "a CoreXY motor has no switch of its own to square to";
            refuse(number, "twin", cause, "remove this table");
        }
    }
}

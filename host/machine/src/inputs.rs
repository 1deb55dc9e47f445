//! `[inputs]`.

use truefeed_driver::{Panel, PanelInput};

use crate::reader::{Bound, Section};

/// The digital inputs that have a job of their own.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Inputs {
    /// Which input is which.
    pub panel: Panel,
    /// How long a feed waits for the spindle to be at speed, after `spin_up_s`.
    pub at_speed_timeout_s: f64,
}

impl Inputs {
    /// For this long after a change of speed, "at speed" may still be about the old one.
    pub(crate) const AT_SPEED_LAG_S: f64 = 0.1;

    pub(crate) fn read(section: &mut Section) -> Self {
        let (mut taken, mut timeout_s) = (Vec::new(), None);
        let mut named = |name: &'static str| {
            section.table(name, |input| {
                input.require("number");
                let number = input.whole("number", Bound(0.0, 7.0));
                let active_low = input.flag("active_low").unwrap_or(false);
                if name == "at_speed" {
                    timeout_s = input.number("timeout_s", Bound(0.01, 600.0));
                }
                let pin = number? as u8;
                if let Some((other, _)) = taken.iter().find(|&&(_, used)| used == pin) {
                    let cause = format!("input {pin} is `{other}` already");
                    input.refuse("number", cause, "give each its own input");
                }
                taken.push((name, pin));
                Some(PanelInput { pin, active_low })
            })
        };
        let mut panel = Panel::default();
        (panel.hold, panel.door) = (named("hold"), named("door"));
        (panel.start, panel.at_speed) = (named("start"), named("at_speed"));
        Self {
            panel,
            at_speed_timeout_s: timeout_s.unwrap_or(10.0),
        }
    }
}

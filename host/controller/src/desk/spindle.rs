//! What the "at speed" input does to a cut that has begun.

use truefeed_driver::Survey;
use truefeed_path::Spindle;

use super::Desk;
use crate::State;

/// An input that says "at speed" is believed once the speed has been asked for this long.
const STEADY_S: f64 = 0.5;
/// A cut is held when the spindle has been off its speed for this long.
const LONGEST_DIP_S: f64 = 0.25;

#[derive(Default)]
pub(crate) struct SpindleWatch {
    /// What it was last asked for, whatever the door has done since, and from which tick.
    asked: ((Spindle, f64), u64),
    /// The last tick at which it was steadily at that speed.
    good_tick: Option<u64>,
    /// After a resume: the ticks from which motion may go on, and at which the wait is given up.
    awaited: Option<[u64; 2]>,
}

impl Desk {
    /// A hold has ended, but the motion must wait for the spindle.
    pub(super) fn await_spindle(&mut self, survey: &Survey) {
        let (machine, watch) = (&self.machine, &mut self.steering.spindle);
        if machine.inputs.panel.at_speed.is_some() && watch.asked.0.0 != Spindle::Off {
            let least_s = match survey.panel.parked {
                true => machine.spin_up_s(),
                false => 0.0,
            };
            let ends_s = [least_s, least_s + machine.inputs.at_speed_timeout_s];
            let tick = |seconds: f64| survey.status.ticks + (seconds * machine.rate_hz) as u64;
            (watch.awaited, watch.good_tick) = (Some(ends_s.map(tick)), None);
        }
    }

    /// Says whether the motion must wait. It holds a program whose spindle has lost its speed.
    pub(super) fn watch_spindle(&mut self, survey: &Survey) -> bool {
        if self.machine.inputs.panel.at_speed.is_none() || self.activity != Some(State::Running) {
            return false;
        }
        let (now, panel, frame) = (survey.status.ticks, survey.panel, self.status.frame);
        let (watch, rate_hz) = (&mut self.steering.spindle, self.machine.rate_hz);
        let seconds = |from: u64, to: u64| to.saturating_sub(from) as f64 / rate_hz;
        if let Some([earliest, latest]) = watch.awaited {
            if self.status.is_holding {
                return true;
            } else if now >= earliest && panel.at_speed {
                watch.awaited = None;
                return false;
            } else if now > latest {
                self.hold_for("the spindle has not come to its speed, so the program stays held");
            }
            return true;
        }
        let asked = (frame.outputs.spindle, frame.outputs.speed);
        if panel.parked {
            watch.good_tick = None;
        } else if asked != watch.asked.0 {
            (watch.asked, watch.good_tick) = ((asked, frame.tick), None);
        } else if panel.at_speed && asked.0 != Spindle::Off {
            watch.good_tick = (seconds(watch.asked.1, now) > STEADY_S).then_some(now);
        } else if (watch.good_tick)
            .take_if(|&mut good| seconds(good, frame.tick) > LONGEST_DIP_S)
            .is_some()
        {
            self.hold_for("the spindle has lost its speed, so the program is held");
        }
        false
    }
}

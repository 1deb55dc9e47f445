//! The rules for a move that is under way: holds, overrides, the named inputs and jogs away.

use std::sync::Arc;

use truefeed_driver::{Bus, Card, Error, PanelState, Survey};
use truefeed_files::Problem;

use super::Desk;
use super::spindle::SpindleWatch;
use crate::grip::Lease;
use crate::request::{Closure, Errand, Kind, Order, Task};
use crate::{Prompt, Signals, State, Unfinished};

/// The least override that is not zero. Motion may start and end at it with no ramp.
const CREEP: f64 = 1.0 / 32768.0;
/// A press of the start button counts once it has been open for this long, so a bounce does not.
const DEBOUNCE_S: f64 = 0.1;
/// The card may still call itself halted for this many ticks after it has been told to resume.
const RESUMING_TICKS: u64 = 2;

/// Where a program is, as far as jogging away from it goes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Phase {
    /// It cannot be left: it is being checked, probes or waits for an input. Or there is none.
    #[default]
    Bound,
    OnPath,
    /// Its motion has been set aside, and the machine stands.
    Away,
    /// The same, during an errand.
    Errand,
    Returning,
    /// Its motion is in the card again, and must begin from a standstill.
    TakingUp,
}

#[derive(Default)]
pub(crate) struct Steering {
    pub phase: Phase,
    /// What the operator wants done while the program is held.
    pub errand: Option<Box<Errand>>,
    /// That of the last jog or errand.
    pub lease: Arc<Lease>,
    /// The card may still have a hold from a move that ended with no stop.
    pub(super) is_card_held: bool,
    /// The overrides that the card has, if that is known.
    pub(super) told: Option<[f64; 3]>,
    panel: Option<PanelState>,
    wants_resume: bool,
    pub resumed_tick: u64,
    /// The last tick at which the start button was seen to be pressed.
    start_tick: Option<u64>,
    pub(super) spindle: SpindleWatch,
}

/// Why nothing may move.
pub(crate) fn interlock(panel: &PanelState) -> Option<Problem> {
    let (cause, cure) = match (panel.door_open, panel.hold_pressed) {
        (true, _) => ("the door is open", "close it"),
        (_, true) => ("the hold button is pressed", "release it"),
        _ => return None,
    };
    Some(Problem::error(cause).with_cure(cure))
}

impl Desk {
    pub(crate) fn enter(&mut self, phase: Phase) {
        if phase == Phase::Away {
            self.steering.spindle = SpindleWatch::default();
        }
        self.steering.phase = phase;
    }

    /// Whether the operator has yet to let the program go on.
    pub(crate) fn is_paused(&self) -> bool {
        self.status.is_holding || self.status.prompt.is_some()
    }

    /// Holds the program, and says why.
    pub(crate) fn hold_for(&mut self, why: &str) {
        self.hold();
        self.say(self.status.line, why);
    }

    pub(super) fn hold(&mut self) {
        self.status.is_hold_asked = true;
        self.status.is_holding = self.activity.is_some();
        self.steering.wants_resume = false;
        if self.has_errand() {
            self.steering.lease.end();
        }
    }

    pub(super) fn resume(&mut self, prompt: Option<Prompt>) {
        if prompt.is_some() && prompt != self.status.prompt || self.has_errand() {
            return;
        } else if let Some(why) = self.steering.panel.as_ref().and_then(interlock) {
            return self.say(0, &format!("{}, so nothing is resumed", why.cause()));
        }
        self.status.prompt.take_if(|_| prompt.is_some());
        self.steering.wants_resume |= self.status.is_holding;
        (self.status.is_holding, self.status.is_hold_asked) = (false, false);
    }

    pub(super) fn take_errand(&mut self, errand: Box<Errand>, lease: Arc<Lease>) {
        let may_leave = matches!(
            self.steering.phase,
            Phase::OnPath | Phase::Away | Phase::Returning | Phase::TakingUp
        );
        let is_held = self.status.state == State::Held && self.is_paused();
        match (self.activity, errand.task) {
            (None, Task::Jog(jog)) => {
                let act = async move |station: &mut crate::station::Station<'_, _>| {
                    station.jog(&jog).await
                };
                let answer = errand.answer;
                let (kind, act) = (
                    Kind::Move(State::Jogging),
                    Box::new(Closure { act, answer }),
                );
                (self.order, self.steering.lease) = (Some(Order { kind, act }), lease);
            }
            (None, Task::Spindle { .. }) => {
                let cure = "switch the spindle with M3 and M5";
                errand.reply(Err(Unfinished::refused("no program is held", cure)));
            }
            _ if may_leave && is_held && !self.has_errand() => {
                (self.steering.errand, self.steering.lease) = (Some(errand), lease);
            }
            _ => errand.reply(Err(Unfinished::busy())),
        }
    }

    fn has_errand(&self) -> bool {
        self.steering.errand.is_some() || self.steering.phase == Phase::Errand
    }

    /// Takes in what the named inputs have done since the last turn.
    pub(super) fn watch_panel(&mut self, survey: &Survey) {
        let (panel, now) = (survey.panel, survey.status.ticks);
        self.status.signals = Signals::of(&self.machine, survey.inputs);
        let before = self.steering.panel.replace(panel).unwrap_or(panel);
        let is_resuming =
            self.steering.wants_resume || now <= self.steering.resumed_tick + RESUMING_TICKS;
        let is_new = !before.halted || self.activity.is_some() && !self.status.is_holding;
        if panel.halted && (interlock(&panel).is_some() || is_new && !is_resuming) {
            if self.activity.is_some() && !self.status.is_holding {
                let why = match panel.parked {
                    true => "the door has been opened",
                    false => "the hold button has been pressed",
                };
                self.say(self.status.line, why);
            }
            self.hold();
            self.steering.lease.end();
        }
        let is_pressed = panel.starts != before.starts;
        if is_pressed || self.status.signals.start == Some(true) {
            let was_open = |tick| now - tick >= (DEBOUNCE_S * self.machine.rate_hz) as u64;
            if self.steering.start_tick.replace(now).is_none_or(was_open) && is_pressed {
                self.resume(self.status.prompt);
            }
        }
    }

    /// Tells the card what the operator wants, and says whether the move is to go on.
    pub(super) fn steer<B: Bus>(
        &mut self,
        card: &mut Card<B>,
        survey: &Survey,
    ) -> Result<bool, Error> {
        let phase = self.steering.phase;
        let must_stop = match (self.activity, phase) {
            _ if self.order.is_some() => true,
            // A measurement with a hold in it would be worthless.
            (Some(State::Experiment), _) => self.status.is_holding,
            (Some(State::Jogging), _) | (_, Phase::Errand) => self.steering.lease.is_over(),
            (_, Phase::Returning) => self.steering.errand.is_some(),
            _ => false,
        };
        if must_stop {
            return Ok(false);
        }
        // Away from the path, the station decides what comes on again, and when.
        let is_aside = matches!(phase, Phase::Away | Phase::Errand);
        if std::mem::take(&mut self.steering.wants_resume) {
            self.steering.resumed_tick = survey.status.ticks;
            if !is_aside {
                card.resume()?;
                self.await_spindle(survey);
            }
        }
        let awaits_spindle = !is_aside && self.watch_spindle(survey);
        // Each stop ends the card's hold, and homing has many.
        let is_held = !is_aside && (self.status.is_holding || awaits_spindle);
        if self.activity.is_some() && (is_held || self.steering.is_card_held) {
            self.steering.is_card_held = is_held;
            card.hold(is_held)?;
        }
        let shares = self.shares();
        if self.steering.told.replace(shares) != Some(shares) {
            card.set_override(shares[0])?;
            card.set_rapid_override(shares[1])?;
            card.set_spindle_override(shares[2])?;
        }
        Ok(true)
    }

    /// Jogs, homing and experiments have speeds of their own.
    fn shares(&self) -> [f64; 3] {
        let (status, spindle) = (&self.status, self.status.spindle_override);
        match (self.activity, self.steering.phase) {
            (Some(State::Running), Phase::TakingUp) => [CREEP, 1.0, spindle],
            (Some(State::Running), Phase::Bound | Phase::OnPath) => {
                [status.feed_override, status.rapid_override, spindle]
            }
            (Some(State::Experiment), _) => [1.0; 3],
            _ => [1.0, 1.0, spindle],
        }
    }
}

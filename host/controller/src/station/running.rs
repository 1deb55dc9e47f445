//! What is kept of a run while it is under way.

use std::collections::VecDeque;

use truefeed_driver::{Bus, Card, Error};
use truefeed_gcode::Modes;
use truefeed_machine::Machine;
use truefeed_path::{Feed, Outputs, Segment, Spindle};

use super::force::Force;
use super::trail::{Piece, Trail, is_pass};
use crate::desk::Phase;
use crate::feeder::{Attendant, Turn};
use crate::supply::Supply;
use crate::work::Cue;

/// Beyond this many, messages are shown before the machine reaches them.
const MOST_WAITING_MESSAGES: usize = 1000;

pub(super) struct Running {
    pub supply: Supply,
    /// The planned time of all that has been pushed.
    pub pushed_s: f64,
    /// As of the end of that.
    pub outputs: Outputs,
    /// As of the last time that the card had run it all.
    pub outputs_at_rest: Outputs,
    /// What has been pushed since. A scanner's is not kept, as it is no path but marks and jumps.
    pub trail: Trail,
    keeps_trail: bool,
    pub force: Option<Force>,
    is_under_way: bool,
    /// The card has been told that no more follows it.
    pub is_ended: bool,
    /// The tick at which the card was given motion that begins in mid-move, until it has begun.
    pub creeps_since: Option<u64>,
    /// The last segment ends where the machine may wait.
    may_wait: bool,
    /// If the spindle can say that it is at speed: the speed of which it last did.
    trusted_speed: Option<(Spindle, f64)>,
    /// Each with the planned time at which it is due, and its line.
    messages: VecDeque<(f64, u32, String)>,
    modes: VecDeque<(f64, Box<Modes>)>,
}

impl Running {
    pub fn new(supply: Supply, machine: &Machine, outputs: Outputs) -> Self {
        let at_speed = machine.inputs.panel.at_speed;
        Self {
            supply,
            pushed_s: 0.0,
            outputs,
            outputs_at_rest: outputs,
            trail: Trail::default(),
            keeps_trail: machine.galvo.is_none(),
            force: None,
            is_under_way: false,
            is_ended: false,
            creeps_since: None,
            may_wait: true,
            trusted_speed: (at_speed.filter(|_| !machine.spindle.laser))
                .map(|_| (Spindle::Off, 0.0)),
            messages: VecDeque::new(),
            modes: VecDeque::new(),
        }
    }

    /// Gives back a cue that needs the machine at rest.
    pub fn take<B: Bus>(&mut self, cue: Cue, turn: &mut Turn<B>) -> Result<Option<Cue>, Error> {
        match cue {
            Cue::Segment(segment)
                if !(segment.feed != Feed::Rapid && self.may_wait && self.doubts_speed()) =>
            {
                self.push(segment, turn.card)?;
            }
            Cue::Jump(line, to) => {
                self.is_under_way = true;
                turn.card.jump(to, line)?;
            }
            Cue::Outputs(outputs) => {
                if let (Some(trusted), Spindle::Off) = (&mut self.trusted_speed, outputs.spindle) {
                    trusted.0 = Spindle::Off;
                }
                self.outputs = outputs;
                turn.card.set_outputs(outputs);
            }
            Cue::Message(line, text) => {
                self.messages.push_back((self.pushed_s, line, text));
                self.show(turn.done_s, turn.attendant);
            }
            Cue::Modes(modes) => self.modes.push_back((self.pushed_s, modes)),
            cue => return Ok(Some(cue)),
        }
        Ok(None)
    }

    pub fn push<B: Bus>(&mut self, segment: Segment, card: &mut Card<B>) -> Result<(), Error> {
        card.push(&segment)?;
        self.may_wait = segment.ends_at_rest && !is_pass(segment.feed);
        let (start_s, outputs) = (self.pushed_s, self.outputs);
        (self.pushed_s, self.is_under_way) = (start_s + segment.duration_s, true);
        if self.keeps_trail {
            self.trail.push(Piece {
                start_s,
                segment,
                outputs,
            });
        }
        Ok(())
    }

    /// Whether the card may have motion that it has yet to run.
    pub fn is_under_way(&self) -> bool {
        self.is_under_way
    }

    /// The card has run all that it was given.
    pub fn come_to_rest<B>(&mut self, attendant: &mut dyn Attendant<B>) {
        self.trail.clear();
        (self.is_under_way, self.is_ended, self.may_wait) = (false, false, true);
        self.outputs_at_rest = self.outputs;
        self.show(self.pushed_s, attendant);
    }

    pub fn phase<B>(&mut self, turn: &Turn<B>) -> Phase {
        let has_begun = |since: &mut u64| {
            let mut frames = turn.frames.iter();
            turn.survey.status.idle || frames.any(|it| it.tick > *since && !it.resting)
        };
        self.creeps_since.take_if(has_begun);
        match self.creeps_since {
            Some(_) => Phase::TakingUp,
            None => Phase::OnPath,
        }
    }

    /// Whether the spindle has yet to say that it is at the speed that it has been given.
    pub fn doubts_speed(&self) -> bool {
        let Outputs { spindle, speed, .. } = self.outputs;
        let turns = spindle != Spindle::Off && speed > 0.0;
        turns && self.trusted_speed.is_some_and(|it| it != (spindle, speed))
    }

    pub fn trust_speed(&mut self) {
        self.trusted_speed = Some((self.outputs.spindle, self.outputs.speed));
    }

    /// Shows the messages and modes that the machine has reached, and tells the planner how far
    /// that is.
    pub fn show<B>(&mut self, done_s: f64, attendant: &mut dyn Attendant<B>) {
        self.supply.tell_progress(done_s);
        self.trail.prune(done_s);
        while let Some((due_s, line, text)) = self.messages.front()
            && (*due_s <= done_s || self.messages.len() > MOST_WAITING_MESSAGES)
        {
            attendant.message(*line, text);
            self.messages.pop_front();
        }
        while let Some((_, modes)) = self.modes.pop_front_if(|(due_s, _)| *due_s <= done_s) {
            if let Some(desk) = attendant.desk() {
                desk.status.modes = *modes;
            }
        }
    }
}

//! The one loop that feeds the card, and the one way to stop it.

use truefeed_driver::{Bus, Card, Error, Frame, Selection, Setup, Survey, Trigger};
use truefeed_files::Problem;
use truefeed_path::{AXES, Action, Outputs, Segment};

use crate::Unfinished;
use crate::whereabouts::Whereabouts;

/// A turn of the loop with nothing to feed lasts this long, or this many ticks if that is less.
const RESTING_S: f64 = 0.005;
const RESTING_TICKS: f64 = 500.0;

/// Whoever stands between the loop and the outside. No method may wait for long.
pub trait Attendant<B> {
    /// Called in every turn, before new motion reaches the card. It says whether to go on, and
    /// may hold the card or set its override.
    fn attend(&mut self, card: &mut Card<B>, progress: &Progress) -> Result<bool, Error>;

    /// If not, the card's time stands still while the host is busy.
    fn is_real_time(&self) -> bool;

    /// The controller's own, through which the operator steers.
    fn desk(&mut self) -> Option<&mut crate::desk::Desk> {
        None
    }

    fn frames(&mut self, _frames: &[Frame]) {}

    fn message(&mut self, _line: u32, _text: &str) {}

    /// Names the part of an experiment that is under way, and how much of it is done.
    fn task(&mut self, _task: &str, _share: f64) {}

    /// The machine is at rest, and waits until [`has_acted`](Self::has_acted).
    fn ask(&mut self, _line: u32, _action: Action) {}

    fn has_acted(&mut self) -> bool {
        true
    }

    /// What the card is to record, when `wanted` is asked for.
    fn selection(&mut self, wanted: Selection, _rate_hz: f64) -> Selection {
        wanted
    }
}

/// How far the work has come.
#[derive(Clone, Copy, Debug)]
pub struct Progress {
    pub survey: Survey,
    /// The planned time that has run.
    pub done_s: f64,
    /// The last program line that the card reported.
    pub line: u32,
    /// The card stands still until the planner has caught up.
    pub is_planning: bool,
}

/// What the loop does after a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Next {
    /// Feed the card.
    Pump,
    /// The same, but there is no hurry.
    Rest,
    /// The planner is busy. Only a card whose time passes by itself is fed meanwhile.
    AwaitPlanner,
    /// Likewise for the operator.
    AwaitOperator,
    Done,
}

/// What ends the loop, besides its step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Heed {
    FaultsAndStops,
    Stops,
    Nothing,
}

/// What a step sees.
pub struct Turn<'t, B> {
    pub card: &'t mut Card<B>,
    pub attendant: &'t mut dyn Attendant<B>,
    pub survey: &'t Survey,
    /// Those that have come since the last step.
    pub frames: &'t [Frame],
    pub done_s: f64,
}

/// A card, with whoever attends it.
pub struct Feeder<'a, B> {
    pub card: &'a mut Card<B>,
    pub attendant: &'a mut dyn Attendant<B>,
    pub(crate) done_s: f64,
    pub(crate) line: u32,
    last_tick: Option<u64>,
    /// It is shown every frame.
    pub(crate) whereabouts: Option<Whereabouts>,
}

impl<'a, B: Bus> Feeder<'a, B> {
    pub fn new(card: &'a mut Card<B>, attendant: &'a mut dyn Attendant<B>) -> Self {
        Self {
            card,
            attendant,
            done_s: 0.0,
            line: 0,
            last_tick: None,
            whereabouts: None,
        }
    }

    /// Takes turns until `step` is done. All motion reaches the card here.
    pub async fn feed<E: From<Unfinished>>(
        &mut self,
        heed: Heed,
        mut step: impl FnMut(&mut Turn<B>) -> Result<Next, E>,
    ) -> Result<(), E> {
        let failed = |error: Error| E::from(error.into());
        let (mut survey, mut frames) = (self.card.survey().map_err(failed)?, Vec::new());
        loop {
            if heed == Heed::FaultsAndStops {
                require_drives(&survey)?;
            }
            let next = step(&mut Turn {
                card: self.card,
                attendant: self.attendant,
                survey: &survey,
                frames: &frames,
                done_s: self.done_s,
            })?;
            if next == Next::Done {
                return Ok(());
            }
            frames.clear();
            // Even reading a simulated card clocks it, so it is left alone while the host works.
            let pumps = matches!(next, Next::Pump | Next::Rest) || self.attendant.is_real_time();
            let progress = Progress {
                survey,
                done_s: self.done_s,
                line: self.line,
                is_planning: !pumps && next == Next::AwaitPlanner,
            };
            if heed != Heed::Nothing
                && !(self.attendant.attend(self.card, &progress)).map_err(failed)?
            {
                return Err(self.stopped().await.map_err(failed)?.into());
            }
            if pumps {
                let least_ticks = match next {
                    Next::Pump => 0.0,
                    _ => RESTING_TICKS.min(RESTING_S * self.card.rate_hz()),
                };
                let keep = |frame: &Frame| frames.push(*frame);
                let pumped = self.card.pump_from(&survey.status, least_ticks, keep);
                survey = pumped.await.map_err(failed)?;
                self.take(&mut frames);
            }
        }
    }

    /// Ends the motion that has been pushed, and waits until the card has run it.
    pub async fn drain(&mut self) -> Result<(), Unfinished> {
        self.card.end()?;
        (self.feed(Heed::FaultsAndStops, |turn| Ok(turn.until_idle()))).await
    }

    /// Runs a move until it ends or `is_over`. However that goes, the axes are at rest after it.
    pub async fn travel(
        &mut self,
        segments: &[Segment],
        mut is_over: impl FnMut(&Survey) -> Result<bool, Unfinished>,
    ) -> Result<(), Unfinished> {
        let moved = async {
            for segment in segments {
                self.card.push(segment)?;
            }
            self.card.end()?;
            let step = |turn: &mut Turn<B>| match is_over(turn.survey)? {
                true => Ok(Next::Done),
                false => Ok(turn.until_idle()),
            };
            self.feed(Heed::FaultsAndStops, step).await
        };
        let moved = moved.await;
        self.card.stop().await?;
        // Braking may run into a switch too.
        match self.card.status()?.fault {
            Some(fault) => Err(Unfinished::Fault(fault)),
            None => moved,
        }
    }

    /// Travels until `trigger` holds, and gives the positions of `axes` at that moment. The card
    /// itself captures them and brakes. `guard` may call the search off.
    pub async fn search(
        &mut self,
        (trigger, axes): (Trigger, [bool; AXES]),
        segments: &[Segment],
        mut guard: impl FnMut(&Survey) -> Result<(), Unfinished>,
    ) -> Result<[Option<f64>; AXES], Unfinished> {
        self.card.capture(trigger, axes, true)?;
        let is_over = |survey: &Survey| {
            guard(survey)?;
            Ok(survey.status.captured.contains(&true))
        };
        let found = match self.travel(segments, is_over).await {
            Ok(()) => self.card.captured().await.map_err(Unfinished::from),
            Err(unfinished) => Err(unfinished),
        };
        self.brake().await?;
        found
    }

    /// Brakes along the path, and ends all that could act on the next move: the motion that is
    /// left, a hold, a capture and a test signal. The outputs stay as they are.
    pub async fn brake(&mut self) -> Result<(), Error> {
        self.card.excite(None)?;
        // A capture that came after the stop would hold the next move for ever.
        (self.card).capture(Trigger::ProbeMade, [false; AXES], false)?;
        self.card.stop().await?;
        self.collect();
        Ok(())
    }

    /// Brakes, and switches the spindle, the coolant and the digital outputs off.
    pub async fn switch_off(&mut self) -> Result<(), Unfinished> {
        self.brake().await?;
        let status = self.card.status()?;
        if !status.armed || status.fault.is_some() {
            return Ok(());
        }
        let position = self.card.position().await?;
        self.card.set_override(1.0)?;
        self.card.set_outputs(Outputs::default());
        let rest = Segment::rest(position, 1.0 / self.card.rate_hz(), self.line);
        self.card.push(&rest)?;
        self.card.end()?;
        let step = |turn: &mut Turn<B>| match require_drives(turn.survey) {
            // The card has switched them off itself.
            Err(_) => Ok(Next::Done),
            Ok(()) if turn.survey.panel.halted => Ok(Next::Done),
            Ok(()) => Ok(turn.until_idle()),
        };
        self.feed::<Unfinished>(Heed::Nothing, step).await?;
        // A card that the door or the hold button has halted runs no record.
        if self.card.panel()?.halted {
            self.card.switch_off().await?;
        }
        Ok(())
    }

    /// Puts the card back as it was before an experiment. Drives that are on keep holding.
    pub async fn restore(&mut self, setup: &Setup) -> Result<(), Unfinished> {
        self.switch_off().await?;
        if self.card.setup() != setup {
            self.card.configure(setup).await?;
        }
        Ok(self.record(Selection::NONE).await?)
    }

    /// Chooses the frames that are wanted from now on.
    pub async fn record(&mut self, wanted: Selection) -> Result<(), Error> {
        self.collect();
        let mut selection = self.attendant.selection(wanted, self.card.rate_hz());
        if let Some(whereabouts) = &self.whereabouts {
            selection = whereabouts.widen(selection, self.card.rate_hz());
        }
        self.card.record(selection).await
    }

    /// Waits for the frame of a tick that is still to come. Something must be being recorded.
    pub async fn await_frame(&mut self) -> Result<(), Unfinished> {
        let mut now = None;
        let step = |turn: &mut Turn<B>| {
            let now = *now.get_or_insert(turn.survey.status.ticks);
            Ok(match turn.frames.last() {
                Some(frame) if frame.tick > now => Next::Done,
                _ => Next::Pump,
            })
        };
        self.feed(Heed::Nothing, step).await
    }

    /// Lets at least this much of the card's time pass.
    pub async fn linger(&mut self, seconds: f64, heed: Heed) -> Result<(), Unfinished> {
        let (ticks, mut until) = ((seconds * self.card.rate_hz()).ceil() as u64, None);
        let step = |turn: &mut Turn<B>| {
            let now = turn.survey.status.ticks;
            Ok(match now < *until.get_or_insert(now + ticks) {
                true => Next::Rest,
                false => Next::Done,
            })
        };
        self.feed(heed, step).await
    }

    /// Frames are scaled as they are handed on, so none may be left when the zero moves.
    pub(crate) fn collect(&mut self) {
        let mut frames = Vec::new();
        self.card.deliver(&mut |frame| frames.push(*frame));
        self.take(&mut frames);
    }

    fn take(&mut self, frames: &mut Vec<Frame>) {
        if let Some(whereabouts) = &self.whereabouts {
            whereabouts.sift(frames);
        }
        for frame in frames.iter() {
            let last = self.last_tick.replace(frame.tick).unwrap_or(frame.tick);
            if !frame.resting {
                self.done_s += frame.rate * (frame.tick - last) as f64 / self.card.rate_hz();
            }
            if frame.line != 0 {
                self.line = frame.line;
            }
        }
        self.attendant.frames(frames);
    }

    async fn stopped(&mut self) -> Result<Unfinished, Error> {
        // Frames may be far apart, so ask the card where it is.
        let line = match self.card.snapshot().await?.line {
            0 => self.line,
            line => line,
        };
        Ok(Unfinished::Stopped { line })
    }
}

/// A card that has been reset drops its queue with no fault, which must not pass for work done.
fn require_drives(Survey { status, .. }: &Survey) -> Result<(), Unfinished> {
    if let Some(fault) = status.fault {
        return Err(Unfinished::Fault(fault));
    } else if status.armed {
        return Ok(());
    }
    let problem = Problem::error("the drives went off, as they do when the card's clock stops")
        .with_cure("check the card's power and its slot, then `home`");
    Err(Unfinished::failed("drives_off", None, problem))
}

impl<B> Turn<'_, B> {
    /// Goes on until the card has run all that it was given.
    pub fn until_idle(&self) -> Next {
        match self.survey.status.idle {
            true => Next::Done,
            false => Next::Pump,
        }
    }
}

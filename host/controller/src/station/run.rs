//! Admitting G-code, and feeding the card with its cues.

use truefeed_driver::{Bus, Setup, Trigger};
use truefeed_files::Problem;
use truefeed_gcode::{InputWait, Until};
use truefeed_machine::Machine;
use truefeed_path::{Action, Outputs, Segment, Spindle};

use super::force::Force;
use super::running::Running;
use super::{Station, require_homed};
use crate::desk::Phase;
use crate::feeder::{Heed, Next, Turn};
use crate::supply::{Report, Supply};
use crate::unfinished::letter;
use crate::work::{Cue, Demands, Work};
use crate::{Probed, Run, Unfinished};

/// Cues that move nothing must not keep the loop from the card.
const MOST_CUES_IN_A_TURN: usize = 4096;

impl<B: Bus> Station<'_, B> {
    pub(crate) async fn run(&mut self, mut work: Box<dyn Work>) -> Result<Run, Unfinished> {
        let outset = self.outset().await?;
        let check = move || (work.check(&outset), work);
        let (demands, work) = self.off_thread(Next::AwaitPlanner, check).await?;
        let mut demands = demands.map_err(Unfinished::Refused)?;
        self.own.rules.admit(&demands)?;
        // The check may have taken a while.
        require_homed(&self.own.machine, self.feeder.card.homed()?)?;
        let mut run = match demands.setup.take() {
            Some(setup) => self.perform_with(&setup, work, demands).await?,
            None => self.perform(work, demands).await?,
        };
        if self.own.rules.is_real {
            run.warnings.extend(guessed_gains(&self.own.machine));
        }
        Ok(run)
    }

    /// However the work ends, the card gets its own set-up back.
    async fn perform_with(
        &mut self,
        setup: &Setup,
        work: Box<dyn Work>,
        what: Demands,
    ) -> Result<Run, Unfinished> {
        if self.own.setup != self.own.machine.setup() {
            let cause = "the gains in force are not those of the machine file";
            return Err(Unfinished::refused(cause, "write them to it first"));
        }
        self.feeder.card.configure(setup).await?;
        let run = self.perform(work, what).await;
        let restored = self.feeder.card.configure(&self.own.setup).await;
        let mut run = run?;
        if let Err(unfinished) = restored.map_err(Unfinished::from) {
            self.note(&unfinished);
            run.ending = run.ending.and(Err(unfinished));
        }
        Ok(run)
    }

    /// Runs work that has been admitted. Once it has begun, whatever ends it is in the [`Run`].
    pub async fn perform(&mut self, work: Box<dyn Work>, what: Demands) -> Result<Run, Unfinished> {
        let (before, known) = (self.feeder.card.status()?, self.own.memory.settings.clone());
        let mut run = Run::at(self.position().await?, known.units);
        let mut must_switch_off = true;
        match self.follow(work, &what).await {
            Ok((warnings, outputs)) => {
                let found = warnings.map(|found| found.into_iter().chain(what.lasting).collect());
                run.warnings = found.unwrap_or(what.warnings);
                must_switch_off = !what.is_typed && is_on(outputs);
                self.own.memory.outputs = outputs;
            }
            Err(unfinished) => run.ending = Err(unfinished),
        }
        self.enter(Phase::Bound);
        let is_lost = (run.ending.as_ref()).is_err_and(|ending| ending.loss().is_some());
        let wound_down = async {
            if must_switch_off {
                self.switch_off().await?;
            }
            let status = self.feeder.card.status()?;
            run.underruns = status.underruns.wrapping_sub(before.underruns);
            run.dropped_frames = status.dropped_frames.wrapping_sub(before.dropped_frames);
            run.end = self.position().await?;
            status.fault.map_or(Ok(()), |it| Err(Unfinished::Fault(it)))
        };
        if let (Err(unfinished), false) = (wound_down.await, is_lost) {
            run.ending = Err(unfinished);
        }
        if let Err(unfinished) = &run.ending {
            self.note(unfinished);
        }
        run.note_changes(&known, &self.own.memory.settings);
        Ok(run)
    }

    /// Does what each cue says, and gives the warnings and the outputs at the end.
    async fn follow(
        &mut self,
        work: Box<dyn Work>,
        what: &Demands,
    ) -> Result<(Option<Vec<Problem>>, Outputs), Unfinished> {
        self.arm().await?;
        if !what.is_typed {
            self.own.memory.forget_outputs();
            self.feeder.card.set_outputs(Outputs::default());
        }
        if self.own.recording.period() != 0 {
            // A record begins at rest.
            self.feeder.await_frame().await?;
        }
        let (outset, attendant) = (self.outset_anywhere().await?, &self.feeder.attendant);
        let supply = Supply::start(work, outset, attendant.is_real_time());
        let mut running = Running::new(supply, &self.own.machine, self.own.memory.outputs);
        loop {
            let cue = self.stream(&mut running).await?;
            if let Cue::Halt(unfinished) = cue {
                return Err(unfinished);
            }
            self.drain(&mut running).await?;
            match cue {
                Cue::Segment(segment) => {
                    self.require_speed(&mut running, segment.line).await?;
                    running.push(segment, self.feeder.card)?;
                }
                Cue::Action(_, Action::OptionalPause) if what.passes_optional_stops => {}
                Cue::Action(line, action) => self.pause(&mut running, line, action).await?,
                Cue::Probe(segments) => {
                    let line = segments.first().map_or(0, |first| first.line);
                    self.require_speed(&mut running, line).await?;
                    running.pushed_s += segments.iter().map(|it| it.duration_s).sum::<f64>();
                    let report = self.probe(&segments).await?;
                    if let Report::Probe(trip, rest) = report {
                        let (position, tripped) = (trip.unwrap_or(rest.position), trip.is_some());
                        self.at_desk(|it| it.status.probe = Some(Probed { position, tripped }));
                    }
                    running.supply.report(report);
                    self.feeder.done_s = running.pushed_s;
                }
                Cue::Input(wait) => running.supply.report(self.await_input(wait).await?),
                Cue::Force(plan) => {
                    running.force = Some(Force::begin(plan, running.pushed_s, self.feeder.card)?);
                }
                Cue::Settle(state) => {
                    self.own.memory.keep(state.0, state.1, state.2);
                    if let Some(desk) = self.feeder.attendant.desk() {
                        desk.show_stored(&self.own.memory);
                    }
                }
                Cue::End(warnings) => return Ok((warnings, running.outputs)),
                _ => unreachable!("`stream` takes every cue that needs no rest"),
            }
        }
    }

    /// Feeds the card up to the next cue that needs the machine at rest, and gives that cue.
    async fn stream(&mut self, running: &mut Running) -> Result<Cue, Unfinished> {
        let (patience, mut last) = (self.patience(), None);
        let step = |running: &mut Running, turn: &mut Turn<B>| {
            for _ in 0..MOST_CUES_IN_A_TURN {
                if !turn.card.wants_more() {
                    return Ok(Next::Pump);
                }
                let Some(cue) = running.supply.next(patience) else {
                    break;
                };
                last = running.take(cue, turn)?;
                if last.is_some() {
                    return Ok(Next::Done);
                }
            }
            Ok(Next::AwaitPlanner)
        };
        self.on_path(running, step).await?;
        Ok(last.expect("the loop ends only on a cue"))
    }

    async fn drain(&mut self, running: &mut Running) -> Result<(), Unfinished> {
        running.is_ended = true;
        self.feeder.card.end()?;
        (self.on_path(running, |_, turn| Ok(turn.until_idle()))).await?;
        self.feeder.done_s = running.pushed_s;
        running.come_to_rest(self.feeder.attendant);
        if let Some(force) = &mut running.force {
            force.come_to_rest(running.pushed_s, self.feeder.card.rate_hz());
        }
        Ok(())
    }

    async fn pause(
        &mut self,
        running: &mut Running,
        line: u32,
        action: Action,
    ) -> Result<(), Unfinished> {
        self.feeder.line = line;
        self.feeder.attendant.ask(line, action);
        let step = |_: &mut Running, turn: &mut Turn<B>| match turn.attendant.has_acted() {
            true => Ok(Next::Done),
            false => Ok(Next::AwaitOperator),
        };
        self.on_path(running, step).await
    }

    /// Takes turns until `step` is done. Meanwhile the operator may hold the program and leave it.
    async fn on_path(
        &mut self,
        running: &mut Running,
        mut step: impl FnMut(&mut Running, &mut Turn<B>) -> Result<Next, Unfinished>,
    ) -> Result<(), Unfinished> {
        loop {
            let mut is_left = false;
            let turn = |turn: &mut Turn<B>| {
                running.show(turn.done_s, turn.attendant);
                let phase = running.phase(turn);
                if let Some(desk) = turn.attendant.desk() {
                    desk.enter(phase);
                    is_left = desk.steering.errand.is_some();
                }
                match is_left {
                    true => Ok(Next::Done),
                    false => step(running, turn),
                }
            };
            self.feeder.feed(Heed::FaultsAndStops, turn).await?;
            if !is_left {
                if running.creeps_since.is_none() {
                    self.enter(Phase::Bound);
                }
                return Ok(());
            }
            self.leave_path(running).await?;
        }
    }

    async fn require_speed(&mut self, running: &mut Running, line: u32) -> Result<(), Unfinished> {
        if running.doubts_speed() {
            self.feeder.line = line;
            self.await_speed(line).await?;
            running.trust_speed();
        }
        Ok(())
    }

    async fn probe(&mut self, segments: &[Segment]) -> Result<Report, Unfinished> {
        let Some((line, Some(probe))) = segments.first().map(|first| (first.line, first.probe))
        else {
            return Ok(Report::Probe(None, self.stand().await?));
        };
        let (trigger, state) = match probe.on_contact {
            true => (Trigger::ProbeMade, "touches"),
            false => (Trigger::ProbeBroken, "is clear"),
        };
        if self.feeder.card.switches()?.probe == probe.on_contact {
            let problem = Problem::error(format!("the probe {state} before this move begins"))
                .at_line(line)
                .with_cure("check where the move starts, and the probe's wiring");
            return Err(Unfinished::failed("probe_failed", None, problem));
        }
        let axes = self.own.machine.axes.each_ref().map(Option::is_some);
        let found = (self.feeder.search((trigger, axes), segments, |_| Ok(()))).await?;
        let tripped = found.iter().any(Option::is_some);
        let trip = tripped.then(|| found.map(Option::unwrap_or_default));
        let rest = self.stand().await?;
        let trip = trip.map(|motors| self.own.whereabouts.to_machine(motors));
        Ok(Report::Probe(trip, rest))
    }

    /// The input is read in every turn of the loop, so a pulse must last longer than one.
    async fn await_input(&mut self, wait: InputWait) -> Result<Report, Unfinished> {
        self.feeder.line = wait.line;
        let patience = (wait.timeout_s * self.feeder.card.rate_hz()).ceil() as u64;
        let wanted = match wait.until {
            Until::Rise | Until::High => Some(true),
            Until::Fall | Until::Low => Some(false),
            _ => None,
        };
        // An edge needs the other level first.
        let mut is_primed = !matches!(wait.until, Until::Rise | Until::Fall);
        let (mut first_tick, mut found) = (None, None);
        let step = |turn: &mut Turn<B>| -> Result<Next, Unfinished> {
            let (now, level) = (
                turn.survey.status.ticks,
                turn.survey.inputs >> wait.input & 1 == 1,
            );
            is_primed |= wanted != Some(level);
            if wanted.is_none_or(|wanted| is_primed && wanted == level) {
                found = Some(level);
            }
            let is_late = now - *first_tick.get_or_insert(now) >= patience;
            Ok(match found.is_some() || is_late {
                true => Next::Done,
                false => Next::Pump,
            })
        };
        self.feeder.feed(Heed::FaultsAndStops, step).await?;
        Ok(Report::Input(found))
    }
}

fn is_on(outputs: Outputs) -> bool {
    outputs.spindle != Spindle::Off || outputs.mist || outputs.flood || outputs.digital != 0
}

fn guessed_gains(machine: &Machine) -> Option<Problem> {
    let (axis, _) = (machine.present()).find(|(_, axis)| axis.has_guessed_gains())?;
    let cause = format!(
        "the gains of {} suit a typical drive, and perhaps not this one",
        letter(axis)
    );
    Some(Problem::warning(cause).with_cure("run `truefeed tune`, or describe the drive"))
}

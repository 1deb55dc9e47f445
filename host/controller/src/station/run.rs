//! Admitting G-code, and feeding the card with its cues.

use std::collections::VecDeque;

use truefeed_driver::{Bus, Trigger};
use truefeed_files::Problem;
use truefeed_gcode::{InputWait, Offsets, ToolTable, Units, Until};
use truefeed_machine::Machine;
use truefeed_path::{Action, Outputs, Point, Segment, Spindle};

use super::{Station, require_homed};
use crate::Unfinished;
use crate::feeder::{Attendant, Heed, Next, Turn};
use crate::supply::{Report, Supply};
use crate::unfinished::letter;
use crate::work::{Cue, Demands, Work};

/// Beyond this many, messages are shown before the machine reaches them.
const MOST_WAITING_MESSAGES: usize = 1000;
/// Cues that move nothing must not keep the loop from the card.
const MOST_CUES_IN_A_TURN: usize = 4096;

/// What became of G-code that was admitted.
#[derive(Debug)]
#[non_exhaustive]
pub struct Run {
    /// Whether all of it ran, and why not.
    pub ending: Result<(), Unfinished>,
    /// The command at the end. If the card went out of reach, it is that at the start.
    pub end: Point,
    /// How often the card braked for want of segments.
    pub underruns: u32,
    /// The frames of telemetry that the card had no room for.
    pub dropped_frames: u32,
    /// Its warnings, if it ran to its end. Probing may have changed them from the check's.
    pub warnings: Vec<Problem>,
    /// The work offsets as of the last line that is sure to have run, if it changed them.
    pub offsets: Option<Offsets>,
    /// Likewise the tool table.
    pub tools: Option<ToolTable>,
    units: Units,
}

/// Which of a run's changes may be written to the machine's files.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Keeping {
    /// For a simulation, which must not change what a real machine will cut by.
    Nothing,
    /// For a simulation that has a file of offsets to itself.
    Offsets,
    /// For a real machine.
    OffsetsAndTools,
}

impl Run {
    /// Writes what it changed to the files that `machine` names, and gives what went amiss.
    pub fn save(&self, machine: &Machine, keeping: Keeping) -> Vec<Problem> {
        let mut problems = Vec::new();
        if let (Some(path), Some(offsets)) = (&machine.gcode.offsets, &self.offsets) {
            if keeping != Keeping::Nothing {
                problems.extend(offsets.write(path).err());
            } else if path.exists() {
                let warning =
                    Problem::warning("a simulated run leaves these work offsets as they were")
                        .in_file(path)
                        .with_cure("to keep the program's changes, name a file with --offsets");
                problems.push(warning);
            }
        }
        if let (Some(path), Some(tools)) = (&machine.gcode.tool_table, &self.tools)
            && keeping == Keeping::OffsetsAndTools
        {
            problems.extend(tools.write(path, self.units).err());
        }
        problems
    }
}

/// A run that is under way.
struct Running {
    supply: Supply,
    /// The planned time of all that has been pushed.
    pushed_s: f64,
    outputs: Outputs,
    /// Each with the planned time at which it is due, and its line.
    messages: VecDeque<(f64, u32, String)>,
}

impl<B: Bus> Station<'_, B> {
    pub(crate) async fn run(&mut self, mut work: Box<dyn Work>) -> Result<Run, Unfinished> {
        let outset = self.outset().await?;
        let check = move || (work.check(&outset), work);
        let (demands, work) = self.off_thread(Next::AwaitPlanner, check).await?;
        let demands = demands.map_err(Unfinished::Refused)?;
        self.own.rules.admit(&demands)?;
        // The check may have taken a while.
        require_homed(&self.own.machine, self.feeder.card.homed()?)?;
        let mut run = self.perform(work, demands).await?;
        if self.own.rules.is_real {
            run.warnings.extend(guessed_gains(&self.own.machine));
        }
        Ok(run)
    }

    /// Runs work that has been admitted. Once it has begun, whatever ends it is in the [`Run`].
    pub async fn perform(&mut self, work: Box<dyn Work>, what: Demands) -> Result<Run, Unfinished> {
        let (before, known) = (self.feeder.card.status()?, self.own.memory.settings.clone());
        let mut run = Run {
            ending: Ok(()),
            end: self.position().await?,
            underruns: 0,
            dropped_frames: 0,
            warnings: Vec::new(),
            offsets: None,
            tools: None,
            units: known.units,
        };
        let mut must_switch_off = true;
        match self.follow(work, what.is_typed).await {
            Ok((warnings, outputs)) => {
                let found = warnings.map(|found| found.into_iter().chain(what.lasting).collect());
                run.warnings = found.unwrap_or(what.warnings);
                must_switch_off = !what.is_typed && is_on(outputs);
            }
            Err(unfinished) => run.ending = Err(unfinished),
        }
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
        let now = &self.own.memory.settings;
        run.offsets = (now.offsets != known.offsets).then(|| now.offsets.clone());
        run.tools = now.tools.clone().filter(|_| now.tools != known.tools);
        Ok(run)
    }

    /// Does what each cue says, and gives the warnings and the outputs at the end.
    async fn follow(
        &mut self,
        work: Box<dyn Work>,
        is_typed: bool,
    ) -> Result<(Option<Vec<Problem>>, Outputs), Unfinished> {
        self.arm().await?;
        if !is_typed {
            self.own.memory.forget_outputs();
            self.feeder.card.set_outputs(Outputs::default());
        }
        if self.own.recording.period() != 0 {
            // A record begins at rest.
            self.feeder.await_frame().await?;
        }
        let (outset, attendant) = (self.outset_anywhere().await?, &self.feeder.attendant);
        let mut running = Running {
            supply: Supply::start(work, outset, attendant.is_real_time()),
            pushed_s: 0.0,
            outputs: Outputs::default(),
            messages: VecDeque::new(),
        };
        loop {
            let cue = self.stream(&mut running).await?;
            if let Cue::Halt(unfinished) = cue {
                return Err(unfinished);
            }
            self.drain(&mut running).await?;
            match cue {
                Cue::Action(line, action) => self.pause(line, action).await?,
                Cue::Probe(segments) => {
                    running.pushed_s += segments.iter().map(|it| it.duration_s).sum::<f64>();
                    running.supply.report(self.probe(&segments).await?);
                    self.feeder.done_s = running.pushed_s;
                }
                Cue::Input(wait) => running.supply.report(self.await_input(wait).await?),
                Cue::Settle(state) => self.own.memory.keep(state.0, state.1, state.2),
                Cue::End(warnings) => return Ok((warnings, running.outputs)),
                _ => unreachable!("`stream` takes every cue that needs no rest"),
            }
        }
    }

    /// Feeds the card up to the next cue that needs the machine at rest, and gives that cue.
    async fn stream(&mut self, running: &mut Running) -> Result<Cue, Unfinished> {
        let (patience, mut last) = (self.patience(), None);
        let step = |turn: &mut Turn<B>| -> Result<Next, Unfinished> {
            running.show(turn.done_s, turn.attendant);
            for _ in 0..MOST_CUES_IN_A_TURN {
                if !turn.card.wants_more() {
                    return Ok(Next::Pump);
                }
                match running.supply.next(patience) {
                    None => break,
                    Some(Cue::Segment(segment)) => {
                        running.pushed_s += segment.duration_s;
                        turn.card.push(&segment)?;
                    }
                    Some(Cue::Jump(line, to)) => turn.card.jump(to, line)?,
                    Some(Cue::Outputs(outputs)) => {
                        running.outputs = outputs;
                        turn.card.set_outputs(outputs);
                    }
                    Some(Cue::Message(line, text)) => {
                        running.messages.push_back((running.pushed_s, line, text));
                        running.show(turn.done_s, turn.attendant);
                    }
                    cue => {
                        last = cue;
                        return Ok(Next::Done);
                    }
                }
            }
            Ok(Next::AwaitPlanner)
        };
        self.feeder.feed(Heed::FaultsAndStops, step).await?;
        Ok(last.expect("the loop ends only on a cue"))
    }

    async fn drain(&mut self, running: &mut Running) -> Result<(), Unfinished> {
        self.feeder.card.end()?;
        let step = |turn: &mut Turn<B>| -> Result<Next, Unfinished> {
            running.show(turn.done_s, turn.attendant);
            Ok(turn.until_idle())
        };
        self.feeder.feed(Heed::FaultsAndStops, step).await?;
        self.feeder.done_s = running.pushed_s;
        running.show(running.pushed_s, self.feeder.attendant);
        Ok(())
    }

    async fn pause(&mut self, line: u32, action: Action) -> Result<(), Unfinished> {
        self.feeder.line = line;
        self.feeder.attendant.ask(line, action);
        let step = |turn: &mut Turn<B>| match turn.attendant.has_acted() {
            true => Ok(Next::Done),
            false => Ok(Next::AwaitOperator),
        };
        self.feeder.feed(Heed::FaultsAndStops, step).await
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

impl Running {
    /// Shows the messages that the machine has reached, and tells the planner how far that is.
    fn show<B>(&mut self, done_s: f64, attendant: &mut dyn Attendant<B>) {
        self.supply.tell_progress(done_s);
        while let Some((due_s, line, text)) = self.messages.front()
            && (*due_s <= done_s || self.messages.len() > MOST_WAITING_MESSAGES)
        {
            attendant.message(*line, text);
            self.messages.pop_front();
        }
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

//! The last stage before the planner. It plans threads, taps and M19 itself, since the planner
//! would slow them where they must keep their lead, and it watches the feeds of other moves.

mod clock;
mod coast;
mod feeds;
mod gearing;
mod orient;
mod pass;
mod profile;
mod tap;
mod thread;

use std::collections::VecDeque;

use truefeed_driver::Tracking;
use truefeed_files::Problem;
use truefeed_machine::Machine;
use truefeed_path::{Action, Command, Feed, Move, Outputs, Spindle, Step};
use truefeed_planner::{Item, PlanError, Planner};

use crate::spindle::{Governor, is_against};
use clock::Clock;
use feeds::Feeds;
use gearing::Gearing;
use orient::Orient;
use pass::{Pass, Stroke};
use tap::Tap;
use thread::{GROOVE_MM, Thread};

/// With this many outputs and messages waiting for another stroke, the pass is taken to be over.
const MOST_WAITING: usize = 1000;

pub struct Threads {
    gearing: Gearing,
    /// The pass that is being gathered, and the steps since its last stroke.
    strokes: Vec<Stroke>,
    waiting: Vec<Step>,
    /// As the steps before that pass leave them.
    outputs: Outputs,
    /// The M19s that are on their way here, with their messages, and the one whose pause is next.
    orients: VecDeque<(String, Orient)>,
    orienting: Option<Orient>,
    /// The pieces and passes of one line have the same flaw, which is told once.
    refused_line: Option<u32>,
    /// Nothing is planned while one waits here, so that no later motion comes out before it.
    pub errors: VecDeque<Problem>,
    warnings: Warnings,
    feeds: Feeds,
    clock: Clock,
}

/// The first of each kind.
#[derive(Default)]
struct Warnings {
    unfollowed: Option<Problem>,
    grain: Option<Problem>,
    thread: [Option<Problem>; 2],
    holder: Option<Problem>,
    orient: Option<Problem>,
}

impl Threads {
    pub fn new(machine: &Machine) -> Self {
        Self {
            gearing: Gearing::new(machine),
            strokes: Vec::new(),
            waiting: Vec::new(),
            outputs: Outputs::default(),
            orients: VecDeque::new(),
            orienting: None,
            refused_line: None,
            errors: VecDeque::new(),
            warnings: Warnings::default(),
            feeds: Feeds::default(),
            clock: Clock::default(),
        }
    }

    /// Starts from outputs that are in force already.
    pub fn take_over(&mut self, outputs: Outputs) {
        self.outputs = outputs;
    }

    /// How long after a change of speed a pass may start.
    pub fn settling_s(&self) -> f64 {
        let spindle = &self.gearing.spindle;
        let tracked = |tracking: Tracking| Governor::settling_s(spindle) + tracking.settling_s();
        self.gearing.tracking.map_or(spindle.spin_up_s, tracked)
    }

    /// Says that this step, which is yet to be pushed, is the message of an M19.
    pub fn expect_orient(&mut self, step: &Step, degrees: f64, sense: Spindle) {
        if let (Command::Message(text), Some(_)) = (&step.command, self.gearing.spindle.orient_rpm)
        {
            let orient = Orient {
                line: step.line,
                degrees,
                sense,
            };
            self.orients.push_back((text.clone(), orient));
        }
    }

    pub fn push(&mut self, step: Step, planner: &mut Planner) {
        let last = self.strokes.last().map(|stroke| stroke.motion.feed);
        let is_next_orient =
            |text: &String| self.orients.front().is_some_and(|next| next.0 == *text);
        match step.command {
            Command::Move(motion) if motion.feed.is_locked() || motion.feed.is_tap() => {
                self.gather(step.line, motion, planner);
            }
            Command::Message(ref text) if is_next_orient(text) => {
                self.flush(planner);
                self.orienting = self.orients.pop_front().map(|(_, orient)| orient);
            }
            Command::Action(Action::Pause) if self.orienting.is_some() => self.orient(planner),
            Command::Outputs(_) | Command::Message(_)
                if last.is_some() && self.waiting.len() < MOST_WAITING =>
            {
                self.waiting.push(step);
            }
            Command::Dwell(_) if last.is_some_and(|feed| feed.is_tap() && !feed.is_locked()) => {
                self.waiting.push(step);
            }
            _ => {
                self.flush(planner);
                self.plan(step, planner);
            }
        }
    }

    /// Plans what it has kept back.
    #[inline]
    pub fn flush(&mut self, planner: &mut Planner) {
        if !self.strokes.is_empty() {
            self.finish_pass(planner);
        }
    }

    /// Is shown each item of the plan.
    #[inline]
    pub fn watch(&mut self, item: &Item) {
        self.clock.watch(item, self.gearing.rate_hz);
    }

    /// The time that those items take beyond their segments' own.
    pub fn extra_s(&self) -> f64 {
        self.clock.extra_s
    }

    /// The first thread or rigid tap that has no encoder to follow.
    pub fn unfollowed(&self) -> Option<&Problem> {
        self.warnings.unfollowed.as_ref()
    }

    pub fn warnings(&self) -> impl Iterator<Item = Problem> {
        let all = &self.warnings;
        let [corner, ends] = &all.thread;
        let firsts = [
            &all.unfollowed,
            &all.grain,
            corner,
            ends,
            &all.holder,
            &all.orient,
        ];
        let slowed = self.feeds.warning(&self.gearing);
        firsts.into_iter().flatten().cloned().chain(slowed)
    }

    #[inline]
    fn plan(&mut self, step: Step, planner: &mut Planner) {
        let line = step.line;
        match &step.command {
            Command::Move(motion) if motion.feed != Feed::Rapid => {
                let shortfall = planner.shortfall(motion);
                if let Err(error) = (self.feeds).check(&self.gearing, line, motion.feed, shortfall)
                {
                    return self.refuse(line, error, planner);
                }
            }
            Command::Outputs(outputs) => self.outputs = *outputs,
            _ => {}
        }
        if self.errors.is_empty()
            && let Err(error) = planner.push(step)
        {
            self.refuse(line, problem_of(&error), planner);
        }
    }

    fn gather(&mut self, line: u32, motion: Move, planner: &mut Planner) {
        let kind = |motion: &Move| (motion.feed.is_locked(), motion.feed.is_tap());
        let goes_on = self.strokes.last().is_some_and(|last| {
            let goes_back = is_against(&pass::travel(&last.motion), &pass::travel(&motion));
            kind(&last.motion) == kind(&motion) && (goes_back || !motion.feed.is_tap())
        });
        if !goes_on {
            self.flush(planner);
        }
        let is_whole = goes_on && motion.feed.is_tap();
        let stroke = Stroke::new(line, motion, std::mem::take(&mut self.waiting));
        self.strokes.extend(stroke);
        if is_whole || self.strokes.len() > Tracking::MOST_PIECES {
            self.finish_pass(planner);
        }
    }

    fn finish_pass(&mut self, planner: &mut Planner) {
        let strokes = std::mem::take(&mut self.strokes);
        let (first, last) = (&strokes[0], &strokes[strokes.len() - 1]);
        planner.resume_at(first.motion.start);
        if self.refused_line == Some(first.line) || !self.errors.is_empty() {
            planner.flush();
        } else {
            match self.plan_pass(&strokes) {
                Ok(mut pass) => {
                    // The card takes tied segments that meet as one pass, so a rest parts them.
                    let tick_s = self.gearing.rate_hz.recip();
                    pass.stand(last.motion.end, tick_s, last.line, Feed::Rapid);
                    self.insert(pass, planner);
                }
                Err(error) => self.refuse(first.line, error, planner),
            }
        }
        for step in strokes.iter().flat_map(|stroke| &stroke.after) {
            if let Command::Outputs(outputs) = step.command {
                self.outputs = outputs;
            }
        }
        for step in std::mem::take(&mut self.waiting) {
            self.plan(step, planner);
        }
    }

    fn plan_pass(&mut self, strokes: &[Stroke]) -> Result<Pass, Problem> {
        let first = &strokes[0];
        if first.motion.feed.is_locked() {
            self.warn_of_encoder(strokes);
        }
        if first.motion.feed.is_tap() {
            let outputs = self.outputs;
            let tap = Tap { strokes, outputs };
            if self.warnings.holder.is_none() && !first.motion.feed.is_locked() {
                self.warnings.holder = tap.strain(&self.gearing);
            }
            return tap.plan(&self.gearing);
        }
        if strokes.len() > Tracking::MOST_PIECES {
            let cause = format!("this thread has over {} moves", Tracking::MOST_PIECES);
            let cure = "the card must hold a whole pass; write it with fewer";
            return Err(Problem::error(cause).at_line(first.line).with_cure(cure));
        }
        let is_upset = |step: &&Step| {
            let is_same = |new: Outputs| new.spindle == self.outputs.spindle && new.speed > 0.0;
            matches!(step.command, Command::Outputs(new) if !is_same(new))
        };
        if let Some(step) = strokes
            .iter()
            .flat_map(|stroke| &stroke.after)
            .find(is_upset)
        {
            let cause = "the spindle stops or reverses within this thread";
            let cure = "tap with G33.1, or end the pass first with another move or G4 P0";
            return Err(Problem::error(cause).at_line(step.line).with_cure(cure));
        }
        let pass = Thread(strokes).plan(&self.gearing)?;
        Thread(strokes).warn(&self.gearing, &mut self.warnings.thread);
        Ok(pass)
    }

    fn warn_of_encoder(&mut self, strokes: &[Stroke]) {
        let line = strokes[0].line;
        let Some(tracking) = self.gearing.tracking else {
            let cause = "this machine has no spindle encoder, so only the simulator will run this thread, by the clock";
            let cure = "give `counts_per_rev` under [spindle]";
            let warning = || Problem::warning(cause).at_line(line).with_cure(cure);
            self.warnings.unfollowed.get_or_insert_with(warning);
            return;
        };
        let leads = strokes
            .iter()
            .flat_map(|stroke| stroke.leads().into_iter().take(3));
        let lead = leads.fold(0.0, |most: f64, lead| most.max(lead.abs()));
        let grain = tracking.grain(lead);
        if grain > GROOVE_MM && self.warnings.grain.is_none() {
            let cause = format!(
                "one count of the spindle's encoder is {grain:.4} mm of this thread, so passes may differ by that"
            );
            let counts = (lead / GROOVE_MM).ceil();
            let cure =
                format!("for {GROOVE_MM} mm, fit an encoder of at least {counts} counts a turn");
            self.warnings.grain = Some(Problem::warning(cause).at_line(line).with_cure(cure));
        }
    }

    fn orient(&mut self, planner: &mut Planner) {
        let (Some(orient), Some(rpm)) = (self.orienting.take(), self.gearing.spindle.orient_rpm)
        else {
            return;
        };
        match orient.plan(&self.gearing, rpm, planner.position(), self.outputs) {
            Ok((pass, warning)) => {
                self.warnings.orient = self.warnings.orient.take().or(warning);
                self.insert(pass, planner);
            }
            Err(error) => self.refuse(orient.line, error, planner),
        }
    }

    fn insert(&mut self, pass: Pass, planner: &mut Planner) {
        self.clock.expect(&pass);
        pass.items.into_iter().for_each(|item| planner.insert(item));
    }

    fn refuse(&mut self, line: u32, error: Problem, planner: &mut Planner) {
        planner.flush();
        if self.refused_line.replace(line) != Some(line) {
            self.errors.push_back(error);
        }
    }
}

fn problem_of(error: &PlanError) -> Problem {
    let text = error.problem.to_string();
    let problem = match text.split_once("; ") {
        Some((cause, cure)) => Problem::error(cause).with_cure(cure),
        None => Problem::error(text),
    };
    problem.at_line(error.line)
}

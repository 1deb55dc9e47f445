//! The pass over a whole program that comes before anything moves.

use std::collections::HashSet;

use truefeed_files::Problem;
use truefeed_gcode::Probing;
use truefeed_motors::Motors;
use truefeed_path::{AXES, Action, Feed, Point, Range, Segment};
use truefeed_planner::Item;

use crate::clock::Clock;
use crate::pipeline::Pipeline;
use crate::travel::Breach;
use crate::{Job, Plan};

/// The interpreter stops by itself at this many, and says so in one more.
const MOST_ERRORS: usize = 100;

/// What a sound program will do. Each probe is taken to trip at the end of its move.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Summary {
    /// The time that it takes, with dwells and the card's own waits, but not the operator's.
    pub duration_s: f64,
    /// The part of it spent in rapids.
    pub rapid_s: f64,
    /// The part of it spent standing still.
    pub dwell_s: f64,
    /// The part of it that the shaper costs, if the machine has one.
    pub shaper_s: Option<f64>,
    /// The final machine position.
    pub end: Point,
    /// How far each axis goes either way, its start included.
    pub extents: [Range; AXES],
    /// How many segments the planner made.
    pub segments: u64,
    /// How many probing moves it has.
    pub probes: u64,
    /// How often it waits for the operator, at M0 and M6.
    pub pauses: u64,
    /// How often it may wait, at M1.
    pub optional_pauses: u64,
    /// The tools that it changes to, in order of first use.
    pub tools: Vec<u32>,
    /// What the set-up's model expects of the cuts, if the job has one.
    #[cfg(feature = "turning")]
    pub forecast: Option<truefeed_turning::Forecast>,
    /// It cuts a thread with no spindle encoder to follow, which only a simulator may do.
    pub has_unfollowed_thread: bool,
    /// What the user should know.
    pub warnings: Vec<Problem>,
    /// That one of them which only a check can find.
    pub(crate) slowed: Option<Problem>,
}

impl Job {
    /// Plans the whole program and checks its soft limits. `watch` is shown each segment, and the
    /// share of the file that has been read.
    ///
    /// A refusal lists the warnings too.
    pub fn check(&self, watch: impl FnMut(&Segment, f64)) -> Result<Summary, Vec<Problem>> {
        let (motors, mut clock) = (Motors::of(&self.machine), Clock::new(&self.machine));
        let (mut summary, _) = self.check_with(&motors, &mut clock, watch)?;
        summary.shaper_s = self.shaper_cost_s(summary.duration_s);
        Ok(summary)
    }

    /// The same with what is costly to make for its machine. It gives the plan at its end too.
    pub(crate) fn check_with(
        &self,
        motors: &Motors,
        clock: &mut Clock,
        mut watch: impl FnMut(&Segment, f64),
    ) -> Result<(Summary, Plan), Vec<Problem>> {
        let mut pass = Pipeline::new(self, motors, Probing::Assumed).map_err(|it| vec![it])?;
        let (mut summary, mut errors) = (Summary::default(), Vec::new());
        let (mut items, mut tools) = (Vec::new(), HashSet::new());
        while let Some(item) = pass.planned() {
            let item = match item {
                Ok(item) => item,
                Err(_) if errors.len() > MOST_ERRORS => break,
                Err(problem) => {
                    errors.push(problem);
                    continue;
                }
            };
            match item {
                Item::Segment(ref segment) => {
                    summary.add_segment(segment);
                    watch(segment, pass.plan.interpreter().progress());
                }
                Item::Jump { line, from, to } => {
                    let seconds = clock.jump_s(&from, &to, pass.laser.is_burning());
                    summary.add_jump(seconds);
                    // A jump has no feed to show.
                    let landed = Segment::rest(to, seconds, line);
                    watch(&landed, pass.plan.interpreter().progress());
                }
                Item::Action { action, .. } => summary.add_action(action, &mut tools),
                _ => {}
            }
            // After an error the path has gaps, which the card would never be given.
            if errors.is_empty() {
                errors.extend(pass.drive(Some(item), &mut items).err());
                items.drain(..).for_each(|item| clock.watch(&item));
            }
        }
        if errors.is_empty() {
            errors.extend(pass.drive(None, &mut items).err());
            items.iter().for_each(|item| clock.watch(item));
        }
        match clock.finish() {
            Ok((more_s, warning)) => {
                summary.duration_s += more_s + pass.added_s();
                summary.slowed = warning;
            }
            Err(problem) if errors.is_empty() => errors.push(problem),
            Err(_) => {}
        }
        summary.warnings = pass.warnings();
        summary.warnings.extend(summary.slowed.clone());
        let breaches = pass.breaches().iter();
        let (doubtful, certain): (Vec<_>, Vec<_>) = breaches.partition(|b| b.follows_probe);
        errors.extend(certain.into_iter().map(Breach::error));
        errors.sort_by_key(|problem| problem.line().unwrap_or(u32::MAX));
        (summary.warnings).extend(doubtful.first().map(|breach| breach.warning()));
        self.program.locate(&mut summary.warnings);
        if !errors.is_empty() {
            self.program.locate(&mut errors);
            return Err([errors, summary.warnings].concat());
        }
        summary.extents = pass.extents();
        let plan = pass.plan;
        summary.duration_s += plan.spindle_time_s();
        summary.end = plan.end();
        #[cfg(feature = "turning")]
        {
            summary.forecast = plan.forecast().cloned();
        }
        summary.has_unfollowed_thread = plan.unfollowed_thread().is_some();
        Ok((summary, plan))
    }
}

impl Summary {
    fn add_segment(&mut self, segment: &Segment) {
        self.segments += 1;
        self.duration_s += segment.duration_s;
        self.probes += u64::from(segment.probe.is_some() && segment.ends_at_rest);
        if segment.is_still() {
            self.dwell_s += segment.duration_s;
        } else if segment.feed == Feed::Rapid {
            self.rapid_s += segment.duration_s;
        }
    }

    fn add_jump(&mut self, seconds: f64) {
        self.segments += 1;
        self.duration_s += seconds;
        self.rapid_s += seconds;
    }

    fn add_action(&mut self, action: Action, tools: &mut HashSet<u32>) {
        match action {
            Action::OptionalPause => self.optional_pauses += 1,
            _ => self.pauses += 1,
        }
        if let Action::ToolChange(tool) = action
            && tools.insert(tool)
        {
            self.tools.push(tool);
        }
    }
}

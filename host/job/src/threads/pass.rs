//! A pass: motion from rest to rest that is tied to the spindle all the way.

use truefeed_path::{Command, Feed, Move, Point, Segment, Step};
use truefeed_planner::Item;

use super::gearing::{Flaw, Gearing};
use super::profile::Profile;

/// One straight move of a pass.
#[derive(Clone)]
pub struct Stroke {
    pub line: u32,
    pub motion: Move,
    /// Along X, Y and Z or, if none of those moves, along A, B and C.
    pub length: f64,
    pub lead: f64,
    pub rpm: f64,
    /// What comes between the stroke before and this one.
    pub after: Vec<Step>,
}

impl Stroke {
    pub fn new(line: u32, motion: Move, after: Vec<Step>) -> Option<Self> {
        let Feed::PerRevolution { mm, rpm, .. } = motion.feed else {
            return None;
        };
        let travel = travel(&motion);
        let [linear, rotary] =
            [&travel[..3], &travel[3..]].map(|axes| axes.iter().copied().fold(0.0, f64::hypot));
        Some(Self {
            line,
            motion,
            length: if linear > 0.0 { linear } else { rotary },
            lead: mm.abs(),
            rpm: rpm.abs(),
            after,
        })
    }

    pub fn turns(&self) -> f64 {
        self.length / self.lead
    }

    /// Each axis's travel in a turn.
    pub fn leads(&self) -> Point {
        travel(&self.motion).map(|travel| travel / self.turns())
    }
}

pub fn travel(motion: &Move) -> Point {
    std::array::from_fn(|axis| motion.end[axis] - motion.start[axis])
}

/// A pass as planned.
#[derive(Default)]
pub struct Pass {
    pub items: Vec<Item>,
    /// If it starts at the index: the spindle's speed then, and the real time from there on.
    pub from_index: Option<[f64; 2]>,
}

impl Pass {
    /// Waits at the start of `profile`, which is planned for `feed`, so that its ideal motion
    /// starts at the index. Gives the whole turns from the card's index until then.
    pub fn lead_in(
        &mut self,
        gearing: &Gearing,
        profile: &Profile,
        first: &Stroke,
        feed: Feed,
    ) -> f64 {
        let (Some(tracking), Feed::PerRevolution { rpm, .. }) = (gearing.tracking, feed) else {
            return 0.0;
        };
        let (turn_s, early_s) = (60.0 / rpm.abs(), -profile.span_s()[0]);
        let turns = (early_s / turn_s + tracking.launch_turns(rpm.abs())).ceil();
        self.stand(
            first.motion.start,
            turns * turn_s - early_s,
            first.line,
            feed,
        );
        turns
    }

    pub fn stand(&mut self, at: Point, seconds: f64, line: u32, feed: Feed) {
        let rest = Segment::rest(at, seconds, line);
        self.items.push(Item::Segment(Segment { feed, ..rest }));
    }

    /// Adds the motion, with each event at its time. `label` gives a leg's line and feed.
    pub fn follow(
        &mut self,
        profile: &Profile,
        events: Vec<(f64, Option<Item>)>,
        label: impl Fn(usize) -> (u32, Feed),
    ) {
        let cuts_s = Vec::from_iter(events.iter().map(|event| event.0));
        let mut events = events.into_iter().peekable();
        for (from_s, leg, segment) in profile.pieces(&cuts_s) {
            let middle_s = from_s + segment.duration_s / 2.0;
            while let Some((_, event)) = events.next_if(|event| event.0 < middle_s) {
                self.items.extend(event);
            }
            let (line, feed) = label(leg);
            self.items.push(Item::Segment(Segment {
                line,
                feed,
                ..segment
            }));
        }
    }

    pub fn segments(&self) -> impl Iterator<Item = &Segment> {
        self.items.iter().filter_map(|item| match item {
            Item::Segment(segment) => Some(segment),
            _ => None,
        })
    }
}

/// The profile of these legs, if it reaches its lead.
pub fn profile(
    start: Point,
    legs: &[(Point, f64)],
    limits: &truefeed_planner::Limits,
) -> Result<Profile, Flaw> {
    Profile::new(start, legs, limits)
        .filter(|profile| profile.steady_s().is_sorted())
        .ok_or_else(|| "is too short for the axes to reach its lead".into())
}

/// What a step that takes no time becomes in a plan.
pub fn event(step: &Step) -> Option<Item> {
    let line = step.line;
    match step.command.clone() {
        Command::Outputs(outputs) => Some(Item::Outputs { line, outputs }),
        Command::Message(text) => Some(Item::Message { line, text }),
        _ => None,
    }
}

//! Asks a planner of its own where a stroke would slow down.

use std::iter::once;

use truefeed_path::{Command, Curve, Feed, Move, Segment, Step};
use truefeed_planner::{Item, Planner};

use super::{Mark, Ramps, is_lit};

/// A lower share of the feed than this is no longer full speed.
const FULL_SPEED: f64 = 0.995;

/// How a stroke went.
#[derive(Default)]
pub struct Found {
    /// The marks, in rising order, before which it should be cut.
    pub cuts: Vec<usize>,
    /// If there are none: the line of the slowest lit place, with its share of the feed.
    pub slowest: Option<(u32, f64)>,
    /// Longer ramps might help.
    pub is_slow_at_an_end: bool,
}

impl Found {
    /// Whether it has fewer cuts, or none and more speed.
    pub fn beats(&self, other: &Self) -> bool {
        let [mine, its] = [self, other].map(|it| it.slowest.map_or(f64::MAX, |(_, share)| share));
        self.cuts.len() < other.cuts.len() || self.cuts.is_empty() && mine > 1.001 * its
    }
}

/// The feed of a move in mm/s.
pub fn speed(ramps: &Ramps, motion: &Move) -> f64 {
    match motion.feed {
        Feed::PerSecond(speed) => speed,
        Feed::PerRevolution { mm, rpm, .. } => (mm * rpm / 60.0).abs(),
        Feed::Seconds(_) | Feed::Rapid => {
            let planner = Planner::new(ramps.limits, motion.start).with_paces();
            match plan(planner, [(1, motion.clone())])
                .first()
                .map(|it| it.feed)
            {
                Some(Feed::Seconds(pace)) => 1.0 / pace,
                _ => ramps.limits[0].velocity,
            }
        }
    }
}

/// Plans `marks` between these ramps. Each dip in the speed is cut at its deepest joint or, with
/// `cuts_all`, at every one.
pub fn run(ramps: &Ramps, [run_in, run_out]: &[Move; 2], marks: &[Mark], cuts_all: bool) -> Found {
    if let [only] = marks
        && only.motion.curve == Curve::Line
    {
        return Found::default();
    }
    let mut planner = Planner::new(ramps.limits, run_in.start);
    // A feed that is beyond the mirrors has a warning of its own.
    let reachable =
        |mark: &Mark| mark.speed * planner.shortfall(&mark.motion).map_or(1.0, |it| it.share);
    let full = marks.iter().map(reachable).fold(f64::MAX, f64::min);
    let dark = |motion: &Move| (0, motion.clone());
    let numbered = (1..).zip(marks.iter().map(Mark::flowing));
    let moves = once(dark(run_in)).chain(numbered).chain([dark(run_out)]);

    // Each lit place that was looked at: its mark, the nearer joint of that, and its speed.
    let mut places = Vec::new();
    for segment in plan(planner, moves).iter().filter(|it| it.line > 0) {
        let index = segment.line as usize - 1;
        let Mark {
            motion, outputs, ..
        } = &marks[index];
        for part in [0.0, 0.5, 1.0] {
            let state = segment.state(part * segment.duration_s);
            let [from, to] = [motion.start, motion.end]
                .map(|it| (it[0] - state.position[0]).hypot(it[1] - state.position[1]));
            let share = state.velocity[0].hypot(state.velocity[1]) / full;
            places.push((
                index,
                index + usize::from(to < from),
                share,
                is_lit(outputs),
            ));
        }
    }
    let mut ends = places.first().into_iter().chain(places.last());
    let mut found = Found {
        is_slow_at_an_end: ends.any(|place| place.2 < FULL_SPEED),
        ..Found::default()
    };
    for dip in places.split(|place| place.2 >= FULL_SPEED) {
        let lit = dip.iter().filter(|place| place.3);
        let Some(&(index, _, share, _)) = lit.min_by(|a, b| a.2.total_cmp(&b.2)) else {
            continue;
        };
        if found.slowest.is_none_or(|(_, least)| share < least) {
            found.slowest = Some((marks[index].line, share));
        }
        let is_inner = |joint: &usize| (1..marks.len()).contains(joint);
        let mut by_speed = dip.to_vec();
        by_speed.sort_by(|a, b| a.2.total_cmp(&b.2));
        let joints = by_speed
            .iter()
            .flat_map(|&(index, near, ..)| [near, 2 * index + 1 - near]);
        found.cuts.extend(
            joints
                .filter(is_inner)
                .take(if cuts_all { usize::MAX } else { 1 }),
        );
    }
    found.cuts.sort_unstable();
    found.cuts.dedup();
    found
}

/// A move that cannot be planned is left to the real planner, which will refuse it.
fn plan(mut planner: Planner, moves: impl IntoIterator<Item = (u32, Move)>) -> Vec<Segment> {
    for (line, motion) in moves {
        let command = Command::Move(motion);
        if planner.push(Step { line, command }).is_err() {
            return Vec::new();
        }
    }
    planner.flush();
    let items = std::iter::from_fn(|| planner.pop());
    Vec::from_iter(items.filter_map(|item| match item {
        Item::Segment(segment) => Some(segment),
        _ => None,
    }))
}

//! Switches, index marks and the probe, each found at its place between two ticks.

use truefeed_driver::Switches;
use truefeed_path::{AXES, Point};

/// Halvings of a tick, in the search for where a switch changes.
const HALVINGS: usize = 24;

/// More changes than this in one tick are passed over.
const MOST_CHANGES: usize = 4;

/// Says whether the probe touches with the axes at a point.
pub type ProbeSurface = Box<dyn Fn(&Point) -> bool>;

/// Where the motors and the tool are at one instant.
#[derive(Clone, Copy, Default)]
pub(crate) struct Pose {
    pub motors: Point,
    pub tool: Point,
}

/// Where the machine's switches are. Index marks are on the motors, and the rest see the tool.
#[derive(Default)]
#[non_exhaustive]
pub struct Sensors {
    /// An axis's limit switch is active outside this range.
    pub limits: [Option<[f64; 2]>; AXES],
    /// Its home switch is active within this range.
    pub home: [Option<[f64; 2]>; AXES],
    /// The place of one of its index marks, and the distance to the next.
    pub index: [Option<[f64; 2]>; AXES],
    /// The probe.
    pub probe: Option<ProbeSurface>,
}

impl Sensors {
    /// The `INPUTS` word with the axes standing at `at`.
    pub(crate) fn word(&self, at: &Point) -> u32 {
        let mut switches = Switches::default();
        for (axis, position) in at.iter().enumerate() {
            let holds = |[low, high]: [f64; 2]| (low..=high).contains(position);
            switches.limit[axis] = self.limits[axis].is_some_and(|range| !holds(range));
            switches.home[axis] = self.home[axis].is_some_and(holds);
        }
        switches.probe = self.probe.as_ref().is_some_and(|touches| touches(at));
        switches.to_word()
    }

    /// Each change on the straight way from `from`, where the word was `word`, to `to`. It is a
    /// share of the way and the word there, in order.
    pub(crate) fn changes(
        &self,
        from: &Pose,
        to: &Pose,
        mut word: u32,
        last: u32,
    ) -> Vec<(f64, u32)> {
        let word_at = |share: f64| self.word(&between(&from.tool, &to.tool, share));
        let mut changes = Vec::new();
        let mut before = 0.0;
        while word != last && changes.len() < MOST_CHANGES {
            let mut after = 1.0;
            for _ in 0..HALVINGS {
                let middle = (before + after) / 2.0;
                *(if word_at(middle) == word {
                    &mut before
                } else {
                    &mut after
                }) = middle;
            }
            (before, word) = (after, word_at(after));
            changes.push((after, word));
        }
        for (axis, marks) in self.index.iter().enumerate() {
            let Some([first, spacing]) = *marks else {
                continue;
            };
            let [start, end] = [from, to].map(|at| (at.motors[axis] - first) / spacing);
            if start.floor() != end.floor() {
                let mark = start.floor() + f64::from(end > start);
                let share = (mark - start) / (end - start);
                let mut switches = Switches::from_word(word_at(share));
                switches.index[axis] = true;
                changes.push((share, switches.to_word()));
            }
        }
        changes.sort_by(|a, b| a.0.total_cmp(&b.0));
        changes
    }
}

/// The point at `share` of the straight way.
pub(crate) fn between(from: &Point, to: &Point, share: f64) -> Point {
    std::array::from_fn(|axis| from[axis] + share * (to[axis] - from[axis]))
}

//! Starting from a line: go through what comes before it without moving, then approach.

use truefeed_files::Problem;
use truefeed_path::{Action, Command, Corner, Feed, Outputs, Point};

use crate::machine::Machine;
use crate::{Result, Settings};

const X: usize = 0;
const Z: usize = 2;
/// The plunge feed where the program has had none in units per minute: 100 mm/min.
const SLOW_FEED_MM_S: f64 = 100.0 / 60.0;
/// The wait between starting the spindle and plunging.
const SPIN_UP_S: f64 = 2.0;

/// What the approach must know of the part that is skipped.
pub struct Skipping {
    pub line: u32,
    /// Where the machine really is.
    actual: Point,
    /// The greatest coordinates of any move, and of any cut.
    highest: Point,
    highest_cut: Option<Point>,
    slowest_feed_mm_s: Option<f64>,
    tool: Option<u32>,
}

impl Skipping {
    pub fn new(line: u32, settings: &Settings) -> Self {
        Self {
            line,
            actual: settings.start,
            highest: settings.start,
            highest_cut: None,
            slowest_feed_mm_s: None,
            tool: None,
        }
    }

    /// Takes the steps of a skipped line away.
    pub fn absorb(&mut self, machine: &mut Machine, finished: bool) -> Result {
        let max = |a: Point, b: Point| std::array::from_fn(|axis| a[axis].max(b[axis]));
        if machine.inputs.pending.is_some() {
            let cause = format!("starting from line {} would skip this M66", self.line);
            return Err(Problem::error(cause).with_cure("start before it"));
        }
        for step in machine.steps.drain(..) {
            match step.command {
                Command::Move(motion) if motion.probe.is_some() => {
                    let cause = format!(
                        "starting from line {} would skip this probing move",
                        self.line
                    );
                    return Err(Problem::error(cause)
                        .with_cure("start before it, since the rest depends on its result"));
                }
                Command::Move(motion) => {
                    self.highest = max(self.highest, motion.end);
                    if motion.feed != Feed::Rapid {
                        let cut = max(motion.start, motion.end);
                        self.highest_cut = Some(max(self.highest_cut.unwrap_or(cut), cut));
                    }
                    if let Feed::PerSecond(feed) = motion.feed {
                        let slowest = self.slowest_feed_mm_s.get_or_insert(feed);
                        *slowest = slowest.min(feed);
                    }
                }
                Command::Action(Action::ToolChange(tool)) => {
                    (self.tool, self.slowest_feed_mm_s) = (Some(tool), None);
                }
                _ => {}
            }
        }
        if finished {
            return Err(Problem::error(format!(
                "the program ends without reaching line {}",
                self.line
            ))
            .with_cure("start from a line that runs"));
        }
        Ok(())
    }

    /// Retracts, changes the tool, traverses, starts the spindle, and plunges at feed.
    pub fn approach(self, machine: &mut Machine, repeats: bool) -> Result {
        let target = machine.position;
        let lift = if machine.settings.lathe { X } else { Z };
        // Coming in along X would take a boring bar through the wall of its bore.
        let is_inside = |cut: Point| target[X] <= cut[X] && target[Z] < cut[Z];
        if machine.settings.lathe && self.highest_cut.is_some_and(is_inside) {
            return Err(
                Problem::error("the tool may be inside the work at this line").with_cure(
                    "start from a line where the tool is in front of the work, or outside it",
                ),
            );
        }
        if repeats {
            machine.warn(
                "this line is in a loop or subroutine, and the job starts at its first pass",
                "check that this is the pass you mean",
            );
        }
        if machine.depends_on_start {
            machine.warn(
                "the skipped lines measure from where the machine stands (G91, G92 or G10 L20)",
                "put the machine where it stood when the program first started",
            );
        }
        machine.position = self.actual;
        machine.sent = Outputs::default();
        let (mut raised, mut above) = (self.actual, target);
        (raised[lift], above[lift]) = (self.highest[lift], self.highest[lift]);
        machine.bare_line(raised, Feed::Rapid, Corner::ExactStop)?;
        if let Some(tool) = self.tool {
            machine.push(Command::Action(Action::ToolChange(tool)))?;
        }
        machine.bare_line(above, Feed::Rapid, Corner::ExactStop)?;
        machine.send_outputs(false)?;
        if machine.spindle_turns() && !machine.settings.laser {
            machine.push(Command::Dwell(SPIN_UP_S))?;
        }
        let feed = Feed::PerSecond(self.slowest_feed_mm_s.unwrap_or(SLOW_FEED_MM_S));
        machine.bare_line(target, feed, Corner::ExactStop)
    }
}

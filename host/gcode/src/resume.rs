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
    line: u32,
    /// Where the machine really is.
    actual: Point,
    /// The greatest height of any move, and the greatest coordinates of any cut.
    highest: f64,
    highest_cut: Option<Point>,
    /// After a skipped probe: a height that no surface is above, the height of the last surface as
    /// assumed, and the most that a move has risen from such a surface.
    probed: Option<[f64; 3]>,
    /// On a five-axis table: a height above all that the moves have reached, however it turns.
    above_swing: f64,
    slowest_feed_mm_s: Option<f64>,
    tool: Option<u32>,
    /// The machine at the line, while cutter compensation has yet to say where the tool is there.
    waiting: Option<Box<Machine>>,
}

impl Skipping {
    pub fn new(line: u32, settings: &Settings) -> Self {
        Self {
            line,
            actual: settings.start,
            highest: settings.start[if settings.lathe { X } else { Z }],
            highest_cut: None,
            probed: None,
            above_swing: f64::MIN,
            slowest_feed_mm_s: None,
            tool: None,
            waiting: None,
        }
    }

    pub fn is_at(&self, line: u32) -> bool {
        self.line == line && self.waiting.is_none()
    }

    /// The line has been reached. Tells whether the approach is made, or has yet to wait.
    pub fn arrive(&mut self, machine: &mut Machine, repeats: bool) -> Result<bool> {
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
        machine.is_skipping = false;
        machine.check_known()?;
        if let Some(doubt) = &mut machine.doubt {
            doubt.safe_height = Some(self.highest);
        }
        if !machine.stream.is_holding() {
            let shift = machine.short_way(self.actual, machine.position, |_| true);
            let turned = |at: Point| std::array::from_fn(|n| if n < 3 { at[n] } else { shift[n] });
            (machine.position, machine.astray) = (shift, machine.astray.map(turned));
            return self.approach(machine).map(|()| true);
        } else if machine.is_in_doubt(machine.lift_axis()) {
            return Err(machine.needs_skipped());
        }
        machine.send_outputs(false)?;
        machine.stream.set_mark()?;
        let mut here = machine.clone();
        here.abandon();
        here.warnings.clear();
        self.waiting = Some(Box::new(here));
        Ok(false)
    }

    /// Takes the steps of a skipped line away. Tells whether the approach is now made.
    pub fn absorb(&mut self, machine: &mut Machine, finished: bool) -> Result<bool> {
        machine.stream.released.0 = 0;
        let mark = machine.stream.mark.take();
        let rest = (machine.steps).split_off(mark.map_or(machine.steps.len(), |mark| mark.0));
        let lift = machine.lift_axis();
        let is_known = !machine.is_in_doubt(lift);
        let table = machine.table_for_tool();
        for step in machine.steps.drain(..) {
            if let (Some(table), Command::Move(motion)) = (table, &step.command) {
                self.above_swing =
                    (table.pivot[Z] + table.radius(&motion.end)).max(self.above_swing);
            }
            self.note(step.command, lift, is_known);
        }
        if let Some((skipped, position)) = mark
            && let Some(mut then) = self.waiting.take()
        {
            then.set_position(position);
            self.approach(&mut then)
                .inspect_err(|_| machine.blame = then.place)?;
            if let Some((_, steps_before)) = &mut machine.inputs.pending {
                *steps_before = *steps_before + then.steps.len() - skipped;
            }
            machine.steps = then.steps.into_iter().chain(rest).collect();
            return Ok(true);
        }
        if finished {
            let cause = format!("the program ends without reaching line {}", self.line);
            return Err(Problem::error(cause).with_cure("start from a line that runs"));
        }
        Ok(false)
    }

    fn note(&mut self, command: Command, lift: usize, is_known: bool) {
        let max = |a: Point, b: Point| std::array::from_fn(|axis| a[axis].max(b[axis]));
        match command {
            Command::Move(motion) if motion.probe.is_some() => {
                let (from, to) = (motion.start[lift], motion.end[lift]);
                if from != to {
                    let [ceiling, _, rise] = self.probed.unwrap_or([from, to, 0.0]);
                    self.probed = Some([ceiling.max(from).max(to), to, rise]);
                }
            }
            Command::Move(motion) => {
                match &mut self.probed {
                    Some([_, surface, rise]) if !is_known => {
                        *rise = rise.max(motion.end[lift] - *surface)
                    }
                    _ if is_known => self.highest = self.highest.max(motion.end[lift]),
                    _ => {}
                }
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

    /// Retracts, changes the tool, traverses, starts the spindle, and plunges at feed.
    fn approach(&self, machine: &mut Machine) -> Result {
        machine.by_axes(|machine| self.approach_by_axes(machine))
    }

    fn approach_by_axes(&self, machine: &mut Machine) -> Result {
        let (programmed, mut target) = (machine.position, machine.tool_position());
        let lift = machine.lift_axis();
        // Coming in along X would take a boring bar through the wall of its bore.
        let is_inside = |cut: Point| target[X] <= cut[X] && target[Z] < cut[Z];
        if machine.settings.lathe && self.highest_cut.is_some_and(is_inside) {
            machine.blame = machine.place;
            return Err(
                Problem::error("the tool may be inside the work at this line").with_cure(
                    "start from a line where the tool is in front of the work, or outside it",
                ),
            );
        }
        let top = machine.settings.travel[lift].map_or(f64::INFINITY, |[_, top]| top);
        let over_surface = self
            .probed
            .map(|[ceiling, _, rise]| top.min(ceiling + rise));
        let mut height = over_surface.map_or(self.highest, |over| over.max(self.highest));
        if target[3..] != self.actual[3..] {
            height = height.max(self.above_swing.min(top));
        }
        if machine.is_in_doubt(lift) {
            target[lift] = height;
            machine.keep_height(height);
        }
        let doubt = machine.doubt.take();
        (machine.position, machine.astray) = (self.actual, None);
        machine.sent = Outputs::default();
        let (mut raised, mut above) = (self.actual, target);
        (raised[lift], above[lift]) = (height, height);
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
        machine.bare_line(target, feed, Corner::ExactStop)?;
        (machine.position, machine.doubt) = (programmed, doubt);
        machine.astray = (target != programmed).then_some(target);
        Ok(())
    }
}

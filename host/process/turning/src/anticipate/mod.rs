//! Moves each pass in by the deflection that it will cause.

mod chip;
mod cutter;
mod easing;
mod forecast;
mod knots;
mod lathe;
mod rehearsal;
mod run;

use truefeed_files::Problem;
use truefeed_machine::Machine;
use truefeed_path::{Action, Command, Curve, Feed, Move, Point, Spindle, Step};

use crate::chords::{corners, distance, is_in_lathe_plane};
use crate::{Cutting, Vibration, Work, X, Z};
use chip::Chip;
use cutter::{Cutter, Stroke};
pub use forecast::{Forecast, Pass};
use knots::Knot;
use lathe::Lathe;
use rehearsal::{Rehearsal, Residual};
use run::{Cell, Chord, Entry, Fidelity, Run};

/// A pass that will keep more than this share of its error gets a warning.
const MOST_SHARE_LEFT: f64 = 0.05;
/// Unless that is less than this on the diameter, in mm.
const LEAST_WARNED_MM: f64 = 0.001;
/// A longer run is corrected in parts, which bounds the memory that it takes.
const MOST_KEPT_STEPS: usize = 100_000;
const MOST_KEPT_CELLS: usize = 500_000;

/// Corrects the steps of a program, in order, and keeps track of the stock that they remove.
///
/// The corrected steps are planned like any others. The correction thus keeps the axis limits, and
/// reaches the drive through every term of the feed-forward.
#[derive(Clone, Debug)]
pub struct Anticipator {
    cutter: Cutter,
    lathe: Option<Lathe>,
    rpm: f64,
    tool: Option<u32>,
    /// The steps that are kept back, and the chip at their start.
    run: Run,
    chip: Chip,
    /// While the tool is off its programmed path, the step that takes it back.
    release: Option<Step>,
    origin: Option<Point>,
    is_plain: bool,
}

impl Anticipator {
    /// Starts from uncut stock, on a lathe that keeps its feed whatever X has to do.
    pub fn new(work: &Work, cutting: &Cutting) -> Self {
        Self {
            cutter: Cutter::new(work, cutting),
            lathe: None,
            rpm: 0.0,
            tool: None,
            run: Run::default(),
            chip: Chip::default(),
            release: None,
            origin: None,
            is_plain: true,
        }
    }

    /// Fits the correction to the feed that `machine` will really keep, and eases that feed where X
    /// could not follow. Each pass is then kept back until it ends.
    #[must_use]
    pub fn on(mut self, machine: &Machine, vibration: &Vibration) -> Self {
        self.lathe = Some(Lathe::new(machine, vibration.mode));
        self
    }

    /// Adds to `corrected` whatever takes the place of `step`. `origin` is the machine position at
    /// which the tool's tip is at the program's zero. An error has a line, but no file.
    pub fn push(
        &mut self,
        step: Step,
        origin: Point,
        corrected: &mut impl Extend<Step>,
    ) -> Result<(), Problem> {
        let mut chords = None;
        match &step.command {
            Command::Move(motion) => chords = self.cut(step.line, motion, origin, corrected)?,
            Command::Outputs(outputs) if outputs.spindle != Spindle::Off => {
                self.rpm = outputs.speed
            }
            Command::Message(_) => {}
            other => {
                match other {
                    Command::Outputs(_) => self.rpm = 0.0,
                    Command::Action(Action::ToolChange(tool)) => self.tool = Some(*tool),
                    _ => {}
                }
                self.lift(corrected);
            }
        }
        if chords.is_none() && self.run.entries.is_empty() {
            self.give([step], corrected);
            return Ok(());
        }
        let runs_out =
            (chords.iter().flat_map(|(chords, _)| chords.last())).any(|last| last.runs_out);
        self.run.entries.push(Entry { step, chords });
        if runs_out {
            self.lift(corrected);
        } else if self.lathe.is_none()
            || self.run.entries.len() >= MOST_KEPT_STEPS
            || self.run.cells.len() >= MOST_KEPT_CELLS
        {
            self.settle(corrected);
        }
        Ok(())
    }

    /// Ends the program. It is an error if nothing in it cut the stock.
    pub fn finish(mut self, corrected: &mut impl Extend<Step>) -> Result<Forecast, Problem> {
        self.lift(corrected);
        if !self.cutter.has_cut {
            let work = self.cutter.work();
            let diameter = work
                .steps
                .iter()
                .map(|step| step.diameter)
                .fold(0.0, f64::max);
            let cause = format!(
                "every pass is outside the stock, which is {diameter} mm across and runs from Z{} to Z{}",
                work.head_z(),
                work.face_z
            );
            let cure =
                "check `diameter` and `face_z` in [stock], `tools` in [correction], and G7 or G8";
            return Err(Problem::error(cause).with_cure(cure));
        }
        let plain_origin = self
            .origin
            .filter(|_| self.is_plain && !self.cutter.is_drilled);
        Ok(Forecast {
            plain_origin,
            ..self.cutter.forecast.finish()
        })
    }

    /// With the force gone, the work springs back, and so the tool must too.
    fn lift(&mut self, corrected: &mut impl Extend<Step>) {
        self.settle(corrected);
        let release = self.release.take();
        self.give(release, corrected);
        self.run.start = Knot::default();
        self.cutter.chip.clear();
        self.cutter.forecast.end_pass();
    }

    fn give(&mut self, steps: impl IntoIterator<Item = Step>, corrected: &mut impl Extend<Step>) {
        corrected.extend(steps.into_iter().inspect(|step| match &step.command {
            Command::Move(motion) => self.run.lead_in = Some(motion.clone()),
            Command::Outputs(_) | Command::Message(_) => {}
            _ => self.run.lead_in = None,
        }));
    }

    /// Corrects the steps that are kept back, and gives them out.
    fn settle(&mut self, corrected: &mut impl Extend<Step>) {
        if self.run.entries.is_empty() {
            return;
        }
        let run = std::mem::take(&mut self.run);
        let rehearsed = self.lathe.as_ref().and_then(|lathe| {
            let rehearsal = Rehearsal {
                lathe,
                run: &run,
                cutting: &self.cutter.cutting,
                chip: &self.chip,
                cell_mm: self.cutter.cell_mm(),
            };
            rehearsal.best()
        });
        let (cells, outcome) = match rehearsed {
            Some((cells, outcome, residual)) => {
                self.expect(residual, &cells[residual.cell]);
                (cells, outcome)
            }
            None => {
                let cutting = run.cells.iter().find(|cell| cell.correction > 0.0);
                if let Some(cell) = cutting.filter(|_| self.lathe.is_some()) {
                    let cause = "this pass cannot be rehearsed, so its correction is for the programmed feed, and its error is not known";
                    let cure = "split any arc in it where it turns back along Z";
                    (self.cutter.forecast).warn(cell.line, Problem::warning(cause).with_cure(cure));
                }
                let outcome = run.corrected(&run.cells, Fidelity::FINE);
                (run.cells, outcome)
            }
        };
        self.cutter.forecast.record(&cells);
        (self.run.start, self.release) = (outcome.end, outcome.release);
        self.give(outcome.steps, corrected);
    }

    fn expect(&mut self, residual: Residual, cell: &Cell) {
        let forecast = &mut self.cutter.forecast;
        let error_mm = 2.0 * residual.error_mm;
        let worst = forecast.so_far.expected_error_mm.get_or_insert(0.0);
        *worst = worst.max(error_mm);
        let share = residual.error_mm / residual.uncorrected_mm;
        if share > MOST_SHARE_LEFT && error_mm > LEAST_WARNED_MM {
            let cause = format!(
                "X cannot follow the deflection at Z{:.2}, and will leave about {:.1} µm on the diameter: {:.0}% of the uncorrected error",
                cell.middle[1],
                1e3 * error_mm,
                100.0 * share
            );
            let cure = "lower S, lower `least_feed` in [correction], or stiffen the X servo";
            forecast.warn(cell.line, Problem::warning(cause).with_cure(cure));
        }
    }

    /// The chords of a move that turns along the work, and its feed as a rate.
    fn cut(
        &mut self,
        line: u32,
        motion: &Move,
        origin: Point,
        corrected: &mut impl Extend<Step>,
    ) -> Result<Option<(Vec<Chord>, Feed)>, Problem> {
        let stroke = |ends: &[Point]| {
            let [from, to] = [ends[0], ends[1]].map(|at| [at[X] - origin[X], at[Z] - origin[Z]]);
            Stroke { line, from, to }
        };
        let whole = stroke(&[motion.start, motion.end]);
        let is_thread = motion.feed.is_locked() || motion.feed.is_tap();
        let is_meant = self.cutter.corrects(self.tool) && !is_thread && motion.probe.is_none();
        let is_modelled = is_meant && is_in_lathe_plane(motion);
        if is_meant && !is_modelled && motion.feed != Feed::Rapid {
            let cause = "this move is not a line or an arc in X and Z alone, so it is not corrected, and the model does not see what it cuts";
            let cure = "move other axes on a line of their own, or leave its tool out of `tools` in [correction]";
            (self.cutter.forecast).warn(line, Problem::warning(cause).with_cure(cure));
        }
        if motion.feed != Feed::Rapid {
            self.is_plain &= is_modelled && *self.origin.get_or_insert(origin) == origin;
        }
        if !is_modelled
            || motion.feed == Feed::Rapid
            || (motion.curve == Curve::Line && whole.is_radial())
        {
            self.lift(corrected);
            match motion.feed {
                _ if !is_modelled => {}
                // Until the first feed, the tool comes from wherever it happens to be.
                Feed::Rapid if self.origin.is_none() => {}
                Feed::Rapid => self.cutter.traverse(whole),
                _ => self.cutter.plunge(whole),
            }
            return Ok(None);
        }

        let corners = corners(motion);
        let feed = match motion.feed {
            Feed::Seconds(seconds) => Feed::PerSecond(
                corners
                    .windows(2)
                    .map(|ends| distance(&ends[0], &ends[1]))
                    .sum::<f64>()
                    / seconds,
            ),
            other => other,
        };
        let running = |rpm| {
            self.lathe
                .as_ref()
                .map_or(rpm, |lathe| lathe.running_rpm(rpm))
        };
        let pace = match feed {
            Feed::PerRevolution { mm, rpm, .. } => [mm, running(rpm)],
            Feed::PerSecond(speed) => [speed * 60.0 / self.rpm, self.rpm],
            _ => [f64::INFINITY, self.rpm],
        };
        let way = |cell: &Cell| cell.edge[1] - cell.middle[1];
        let turns_back = |cell: &Cell| way(cell) * (motion.end[Z] - motion.start[Z]) < 0.0;
        if self.run.origin != origin || self.run.cells.last().is_some_and(turns_back) {
            self.settle(corrected);
        }
        if self.run.entries.is_empty() {
            self.run.origin = origin;
            self.chip.clone_from(&self.cutter.chip);
            let mut start = motion.start;
            start[X] += self.run.start.offset;
            (self.run.lead_in).take_if(|before| before.end != start || before.probe.is_some());
        }
        let mut chords = Vec::new();
        for ends in corners.windows(2) {
            let (stroke, before) = (stroke(ends), self.run.cells.len());
            self.cutter.turn(stroke, pace, &mut self.run.cells)?;
            chords.push(Chord {
                ends: [ends[0], ends[1]],
                cells: self.run.cells.len() - before,
                runs_out: self.cutter.runs_out(stroke),
            });
        }
        Ok(Some((chords, feed)))
    }
}

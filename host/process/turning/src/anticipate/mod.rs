//! Moves each pass in by the deflection that it will cause.

mod chip;
mod cutter;
mod forecast;
mod knots;

use truefeed_files::Problem;
use truefeed_path::{Action, Command, Corner, Curve, Feed, Move, Point, Spindle, Step};

use crate::chords::{corners, distance, is_in_lathe_plane};
use crate::{Cutting, Work, X, Z};
use cutter::{Cutter, Stroke};
pub use forecast::{Forecast, Pass};

/// The planner rounds the joints of a correction by at most this, in mm.
const JOINT: Corner = Corner::Blend(0.0005);

/// Corrects the steps of a program, in order, and keeps track of the stock that they remove.
///
/// The corrected steps are planned like any others. The correction thus keeps the axis limits, and
/// reaches the drive through every term of the feed-forward.
#[derive(Clone, Debug)]
pub struct Anticipator {
    cutter: Cutter,
    rpm: f64,
    tool: Option<u32>,
    /// While the tool is off its programmed path, the step that takes it back.
    release: Option<Step>,
    origin: Option<Point>,
    is_plain: bool,
}

impl Anticipator {
    /// Starts from uncut stock.
    pub fn new(work: &Work, cutting: &Cutting) -> Self {
        Self {
            cutter: Cutter::new(work, cutting),
            rpm: 0.0,
            tool: None,
            release: None,
            origin: None,
            is_plain: true,
        }
    }

    /// Adds to `corrected` whatever takes the place of `step`. `origin` is the machine position at
    /// which the tool's tip is at the program's zero. An error has a line, but no file.
    pub fn push(
        &mut self,
        step: Step,
        origin: Point,
        corrected: &mut impl Extend<Step>,
    ) -> Result<(), Problem> {
        match &step.command {
            Command::Move(motion) => {
                if self.cut(step.line, motion, origin, corrected)? {
                    return Ok(());
                }
            }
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
        corrected.extend([step]);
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
            ..self.cutter.forecast
        })
    }

    /// With the force gone, the work springs back, and so the tool must too.
    fn lift(&mut self, corrected: &mut impl Extend<Step>) {
        corrected.extend(self.release.take());
        self.cutter.lift();
    }

    /// Whether the move has been replaced.
    fn cut(
        &mut self,
        line: u32,
        motion: &Move,
        origin: Point,
        corrected: &mut impl Extend<Step>,
    ) -> Result<bool, Problem> {
        let stroke = |ends: &[Point]| {
            let [from, to] = [ends[0], ends[1]].map(|at| [at[X] - origin[X], at[Z] - origin[Z]]);
            Stroke { line, from, to }
        };
        let whole = stroke(&[motion.start, motion.end]);
        let is_thread = matches!(motion.feed, Feed::PerRevolution { locked: true, .. });
        let is_modelled = self.cutter.corrects(self.tool)
            && is_in_lathe_plane(motion)
            && !is_thread
            && motion.probe.is_none();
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
            return Ok(false);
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
        let per_revolution = match feed {
            Feed::PerRevolution { mm, .. } => mm,
            Feed::PerSecond(speed) => speed * 60.0 / self.rpm,
            _ => f64::INFINITY,
        };
        let (mut at, mut pieces) = (motion.start, Vec::new());
        at[X] += self.cutter.offset;
        let mut is_changed = self.cutter.offset != 0.0;
        for ends in corners.windows(2) {
            for knot in self.cutter.turn(stroke(ends), per_revolution)? {
                let mut end: Point = std::array::from_fn(|axis| {
                    ends[1][axis] + (ends[0][axis] - ends[1][axis]) * (1.0 - knot.along)
                });
                end[X] += knot.offset;
                is_changed |= knot.offset != 0.0 || knot.feed_ratio != 1.0;
                let (start, feed) = (
                    std::mem::replace(&mut at, end),
                    scaled(feed, knot.feed_ratio),
                );
                pieces.push(Move {
                    start,
                    end,
                    curve: Curve::Line,
                    feed,
                    corner: JOINT,
                    probe: None,
                });
            }
        }
        if let (true, Some(last)) = (is_changed, pieces.last_mut()) {
            last.corner = motion.corner;
            let step = |piece| Step {
                line,
                command: Command::Move(piece),
            };
            self.release = (at != motion.end).then(|| {
                step(Move {
                    start: at,
                    end: motion.end,
                    feed,
                    ..last.clone()
                })
            });
            corrected.extend(pieces.into_iter().map(step));
        }
        Ok(is_changed)
    }
}

fn scaled(feed: Feed, ratio: f64) -> Feed {
    match feed {
        Feed::PerSecond(speed) => Feed::PerSecond(speed * ratio),
        Feed::PerRevolution { mm, rpm, locked } => Feed::PerRevolution {
            mm: mm * ratio,
            rpm,
            locked,
        },
        other => other,
    }
}

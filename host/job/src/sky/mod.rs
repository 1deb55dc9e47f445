//! Sky writing: the mirrors run in and out with the beam dark, so that every mark is at full speed.

mod lead;
mod ramps;
mod shortcuts;
mod trial;
mod turn;

pub use lead::Lead;
use ramps::Ramps;
pub use shortcuts::Shortcuts;
use truefeed_files::Problem;
use truefeed_gcode::Interpreter;
use truefeed_machine::Machine;
use truefeed_motors::Motors;
use truefeed_path::{Command, Corner, Curve, Feed, Move, Outputs, Point, Spindle, Step};
use truefeed_stage::Stage;

/// A stroke is ended after this many moves, so that memory stays bounded.
const MOST_MARKS: usize = 20_000;
/// A corner whose cosine is below this is never rounded, however slow the mark.
const SHARP_COSINE: f64 = 0.9;
/// After this many trials, a stroke is cut at every joint that is still slow.
const MOST_TRIALS: u32 = 3;
/// On a curve the planner speeds up more slowly, so ramps of these lengths are tried in turn.
const STRETCHES: [f64; 4] = [1.01, 1.6, 2.5, 5.0];
/// How near to its place the end of a mark should fall, in mm.
const END_TOLERANCE: f64 = 0.005;

/// A feed move in XY, at a feed in mm/s, with the outputs that the program has for it.
#[derive(Clone)]
struct Mark {
    line: u32,
    motion: Move,
    speed: f64,
    outputs: Outputs,
}

/// Gathers marks into strokes, which are flown without slowing.
pub struct Sky {
    ramps: Ramps,
    tick_s: f64,
    stroke: Vec<Mark>,
    /// As the program has them, and as they were last passed on.
    wanted: (u32, Outputs),
    sent: Outputs,
    /// Where the last move that was passed on ends.
    at: Point,
    /// Where the program has the spot, and by which line. It goes there only if it must.
    owed: Option<(u32, Point)>,
    owes_rapid: bool,
    /// The slowest lit place, as a share of its feed.
    slowest: Option<(u32, f64)>,
    /// The first marks that move another axis, and that are too fast for the tick.
    plain_line: Option<u32>,
    coarse: Option<(u32, f64)>,
}

fn is_lit(outputs: &Outputs) -> bool {
    outputs.spindle != Spindle::Off && outputs.speed > 0.0
}

impl Sky {
    /// For a plan that starts at `at` with `outputs` in force, if the machine wants it.
    pub fn new(machine: &Machine, motors: &Motors, at: Point, outputs: Outputs) -> Option<Self> {
        let galvo = machine.galvo.filter(|_| machine.marker.sky_writing)?;
        Some(Self {
            ramps: Ramps::new(machine, &galvo, motors.limits()),
            tick_s: 1.0 / machine.rate_hz,
            stroke: Vec::new(),
            wanted: (0, outputs),
            sent: outputs,
            at,
            owed: None,
            owes_rapid: false,
            slowest: None,
            plain_line: None,
            coarse: None,
        })
    }

    fn take_move(&mut self, line: u32, motion: Move, out: &mut Vec<Step>) -> Result<(), Problem> {
        let is_flat = motion.start[2..] == motion.end[2..]
            && !matches!(motion.curve, Curve::Arc(arc) if arc.plane.axes()[2] != 2);
        if self.stroke.is_empty() && self.owed.is_none() {
            // A probe or a typed line may have left the machine elsewhere.
            self.at = motion.start;
        }
        if !is_flat || motion.probe.is_some() {
            self.settle(out)?;
            if is_lit(&self.sent) {
                self.plain_line.get_or_insert(line);
            }
            self.pass_move(line, motion, out);
        } else if motion.feed == Feed::Rapid {
            self.end_stroke(out)?;
            if self.owes_rapid {
                self.settle(out)?;
            }
            self.send(self.wanted.0, self.wanted.1, out);
            (self.owed, self.owes_rapid) = (Some((line, motion.end)), true);
        } else if ramps::heading(&motion, false).is_some() {
            let speed = trial::speed(&self.ramps, &motion);
            let mark = Mark {
                line,
                motion: Move {
                    feed: Feed::PerSecond(speed),
                    ..motion
                },
                speed,
                outputs: self.wanted.1,
            };
            if self.stroke.len() >= MOST_MARKS
                || self.stroke.last().is_some_and(|it| !it.may_run_into(&mark))
            {
                self.end_stroke(out)?;
            }
            self.stroke.push(mark);
        }
        Ok(())
    }

    /// Puts the spot and the outputs as the program has them.
    fn settle(&mut self, out: &mut Vec<Step>) -> Result<(), Problem> {
        self.end_stroke(out)?;
        if let Some((line, place)) = self.owed {
            self.jump(line, place, out);
        }
        self.send(self.wanted.0, self.wanted.1, out);
        Ok(())
    }

    fn end_stroke(&mut self, out: &mut Vec<Step>) -> Result<(), Problem> {
        let stroke = std::mem::take(&mut self.stroke);
        self.write(&stroke, 0, out)
    }

    /// Passes marks on, cut into as few strokes as keep their speed.
    fn write(&mut self, marks: &[Mark], trials: u32, out: &mut Vec<Step>) -> Result<(), Problem> {
        let is_burning = |mark: &Mark| is_lit(&mark.outputs);
        let Some(first) = marks.iter().position(is_burning) else {
            return self.write_dark(marks, out);
        };
        // The run-in and the run-out stand in for dark moves at either end.
        let lit = &marks[first..=marks.iter().rposition(is_burning).unwrap_or(first)];
        let attempt = |stretch: f64| {
            let ends = self.ramps.round(lit, stretch);
            (
                trial::run(&self.ramps, &ends, lit, trials >= MOST_TRIALS),
                ends,
            )
        };
        let (mut found, mut ends) = attempt(STRETCHES[0]);
        for stretch in &STRETCHES[1..] {
            let longer = found.is_slow_at_an_end.then(|| attempt(*stretch));
            if let Some(longer) = longer.filter(|(longer, _)| longer.beats(&found)) {
                (found, ends) = longer;
            }
        }
        if found.cuts.is_empty() {
            self.slowest = [self.slowest, found.slowest]
                .into_iter()
                .flatten()
                .min_by(|a, b| a.1.total_cmp(&b.1));
            self.write_stroke(ends, lit, out)?;
        } else {
            let ends = Vec::from_iter([0].into_iter().chain(found.cuts).chain([lit.len()]));
            for pair in ends.windows(2) {
                self.write(&lit[pair[0]..pair[1]], trials + 1, out)?;
            }
        }
        self.owed = marks.last().map(|last| (last.line, last.motion.end));
        Ok(())
    }

    fn write_dark(&mut self, marks: &[Mark], out: &mut Vec<Step>) -> Result<(), Problem> {
        for mark in marks {
            self.jump(mark.line, mark.motion.start, out);
            self.send(mark.line, mark.outputs, out);
            self.pass_move(mark.line, mark.motion.clone(), out);
        }
        Ok(())
    }

    fn write_stroke(
        &mut self,
        [run_in, run_out]: [Move; 2],
        marks: &[Mark],
        out: &mut Vec<Step>,
    ) -> Result<(), Problem> {
        let (first, last) = (&marks[0], &marks[marks.len() - 1]);
        self.ramps.check(first.line, &run_in.start)?;
        self.ramps.check(last.line, &run_out.end)?;
        if first.speed * self.tick_s / 2.0 > END_TOLERANCE {
            self.coarse
                .get_or_insert((first.line, first.speed * self.tick_s / 2.0));
        }
        let rapid = self.owed.filter(|_| self.owes_rapid);
        self.jump(rapid.map_or(first.line, |it| it.0), run_in.start, out);
        self.darken(first.line, out);
        self.pass_move(first.line, run_in, out);
        for mark in marks {
            self.send(mark.line, mark.outputs, out);
            self.pass_move(mark.line, mark.flowing(), out);
        }
        self.darken(last.line, out);
        self.pass_move(last.line, run_out, out);
        Ok(())
    }

    fn jump(&mut self, line: u32, to: Point, out: &mut Vec<Step>) {
        (self.owed, self.owes_rapid) = (None, false);
        if to != self.at {
            self.darken(line, out);
            self.pass_move(line, ramps::line(self.at, to, Feed::Rapid), out);
        }
    }

    fn darken(&mut self, line: u32, out: &mut Vec<Step>) {
        self.send(
            line,
            Outputs {
                speed: 0.0,
                ..self.sent
            },
            out,
        );
    }

    fn send(&mut self, line: u32, outputs: Outputs, out: &mut Vec<Step>) {
        if std::mem::replace(&mut self.sent, outputs) != outputs {
            let command = Command::Outputs(outputs);
            out.push(Step { line, command });
        }
    }

    fn pass_move(&mut self, line: u32, motion: Move, out: &mut Vec<Step>) {
        self.at = motion.end;
        let command = Command::Move(motion);
        out.push(Step { line, command });
    }
}

impl Mark {
    /// Whether it is worth trying to go on into `next` at full speed.
    fn may_run_into(&self, next: &Self) -> bool {
        let headings = ramps::heading(&self.motion, true).zip(ramps::heading(&next.motion, false));
        self.motion.corner != Corner::ExactStop
            && (self.speed / next.speed - 1.0).abs() < 1e-3
            && headings.is_some_and(|(a, b)| a[0] * b[0] + a[1] * b[1] > SHARP_COSINE)
    }

    /// Its move, with no stop at the end.
    fn flowing(&self) -> Move {
        let corner = match self.motion.corner {
            Corner::Blend(tolerance) if tolerance > 0.0 => self.motion.corner,
            _ => ramps::TIGHT,
        };
        Move {
            corner,
            ..self.motion.clone()
        }
    }
}

impl Stage for Sky {
    fn push(&mut self, step: Step, _: &Interpreter, out: &mut Vec<Step>) -> Result<(), Problem> {
        match step.command {
            Command::Move(motion) => self.take_move(step.line, motion, out)?,
            Command::Outputs(outputs) => self.wanted = (step.line, outputs),
            Command::Message(_) => out.push(step),
            Command::Dwell(_) | Command::Action(_) => {
                self.settle(out)?;
                out.push(step);
            }
        }
        Ok(())
    }

    fn finish(&mut self, out: &mut Vec<Step>) -> Result<(), Problem> {
        self.settle(out)
    }

    fn warnings(&self) -> Vec<Problem> {
        let slowest = self.slowest.map(|(line, share)| {
            let cause = format!(
                "this curve is too tight for its feed, and is marked at {:.0}% of it",
                100.0 * share
            );
            (
                line,
                cause,
                "lower the feed, or use M4 so that the power follows it",
            )
        });
        let plain = self.plain_line.map(|line| {
            let cause = "this mark moves more than the mirrors, so it is lit from rest to rest";
            (
                line,
                cause.to_owned(),
                "use M4 so that the power follows the feed",
            )
        });
        let coarse = self.coarse.map(|(line, error)| {
            let cause = format!(
                "the beam switches only at a tick, so this mark's ends may be {:.0} µm off",
                1e3 * error
            );
            (line, cause, "lower the feed, or raise `rate_hz`")
        });
        let all = [slowest, plain, coarse].into_iter().flatten();
        Vec::from_iter(
            all.map(|(line, cause, cure)| Problem::warning(cause).at_line(line).with_cure(cure)),
        )
    }
}

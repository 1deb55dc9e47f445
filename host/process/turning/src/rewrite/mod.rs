//! Writes the correction into the program's own text, so that any controller can run it.
//!
//! Only the lines that cut are replaced. The result is then interpreted, and must make exactly the
//! corrected moves.

mod line;

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use truefeed_files::{Problem, read_text};
use truefeed_gcode::{Interpreter, Notation, Settings};
use truefeed_path::{Command, Curve, Feed, Move, Point, Step};

use crate::chords::{corners, distance};
use crate::{Anticipator, Cutting, Forecast, Work, X, Z};
use line::Replacement;

const MAX_BYTES: u64 = 16 << 20;
/// More than the rounding of the numbers written, in mm.
const ROUNDING: f64 = 0.0005;

/// The corrected text of the program at `path`, and what the model expects of it, for a lathe that
/// keeps its feed whatever X has to do. [`Anticipator::rewrite`] can allow for a real one.
pub fn compensate(
    path: &Path,
    settings: Settings,
    work: &Work,
    cutting: &Cutting,
) -> Result<(String, Forecast), Vec<Problem>> {
    Anticipator::new(work, cutting).rewrite(path, settings)
}

impl Anticipator {
    /// The corrected text of the program at `path`, and what the model expects of it.
    pub fn rewrite(
        mut self,
        path: &Path,
        mut settings: Settings,
    ) -> Result<(String, Forecast), Vec<Problem>> {
        settings
            .subroutine_folders
            .insert(0, path.with_file_name(""));
        let one = |problem: Problem| vec![problem.in_file(path)];
        let text = read_text(path, MAX_BYTES).map_err(one)?.text;
        let mut program =
            Interpreter::from_text(path, text.as_str(), settings.clone()).map_err(one)?;
        let (mut edits, mut programmed) = (Edits::default(), Vec::new());
        while let Some(step) = program.next() {
            let step = step.map_err(|first| {
                [first]
                    .into_iter()
                    .chain(program.by_ref().filter_map(Result::err))
                    .collect::<Vec<_>>()
            })?;
            let origin = program.to_work(Point::default()).map(|value| -value);
            if let Command::Move(motion) = &step.command {
                programmed.push(Programmed {
                    line: step.line,
                    motion: motion.clone(),
                    notation: program.notation(),
                    origin,
                });
            }
            self.push(step, origin, &mut edits).map_err(one)?;
        }
        let mut forecast = self.finish(&mut edits).map_err(one)?;
        edits.compare(&programmed).map_err(one)?;
        let own = forecast
            .warnings
            .into_iter()
            .map(|warning| warning.in_file(path));
        forecast.warnings = program.warnings().iter().cloned().chain(own).collect();

        let (output, expected) = edits.apply(&text);
        let written = Interpreter::from_text(path, output.as_str(), settings).map_err(one)?;
        verify(written, &expected).map_err(|line| {
        one(Problem::error("this line cannot be replaced by its corrected moves")
            .at_line(line)
            .with_cure("write out the passes of loops, subroutines and cycles one by one, or use `run --setup`"))
    })?;
        Ok((output, forecast))
    }
}

/// A move as the program has it.
struct Programmed {
    line: u32,
    motion: Move,
    notation: Notation,
    origin: Point,
}

#[derive(Default)]
struct Edits {
    /// Every corrected move, with its line.
    moves: Vec<(u32, Move)>,
    replaced: BTreeMap<u32, Replacement>,
    /// Lines that may rely on a G2 or G3 which has been replaced.
    recoded: BTreeMap<u32, &'static str>,
    has_lost_code: bool,
}

impl Extend<Step> for Edits {
    fn extend<T: IntoIterator<Item = Step>>(&mut self, steps: T) {
        self.moves
            .extend(steps.into_iter().filter_map(|step| match step.command {
                Command::Move(motion) => Some((step.line, motion)),
                _ => None,
            }));
    }
}

impl Edits {
    /// Finds the lines whose moves are no longer those of the program.
    fn compare(&mut self, programmed: &[Programmed]) -> Result<(), Problem> {
        let mut by_line = BTreeMap::<u32, [Vec<&Move>; 2]>::new();
        for Programmed { line, motion, .. } in programmed {
            by_line.entry(*line).or_default()[0].push(motion);
        }
        for (line, motion) in &self.moves {
            by_line.entry(*line).or_default()[1].push(motion);
        }
        let changed = by_line.into_iter().filter(|(_, [old, new])| old != new);
        let changed = BTreeSet::from_iter(changed.map(|(line, _)| line));
        (programmed.iter()).try_for_each(|old| self.note(old, changed.contains(&old.line)))
    }

    fn note(&mut self, programmed: &Programmed, is_changed: bool) -> Result<(), Problem> {
        let Programmed {
            line,
            ref motion,
            notation,
            origin,
        } = *programmed;
        let arc_code = match motion.curve {
            Curve::Arc(arc) => Some(if arc.sweep_rad > 0.0 { "G3" } else { "G2" }),
            _ => None,
        };
        if !is_changed {
            if let Some(code) = arc_code.filter(|_| self.has_lost_code) {
                self.recoded.insert(line, code);
            }
            self.has_lost_code = false;
            return Ok(());
        }
        if matches!(motion.feed, Feed::Seconds(_)) {
            return Err(
                Problem::error("a pass in inverse time (G93) cannot be split")
                    .at_line(line)
                    .with_cure("use G94 or G95"),
            );
        }
        self.has_lost_code = true;
        let replacement = Replacement {
            notation,
            origin,
            feed: motion.feed,
            arc_code,
            moves: Vec::new(),
        };
        self.replaced.entry(line).or_insert(replacement);
        Ok(())
    }

    /// The new text, and the line and two ends of each move that it must make.
    fn apply(mut self, text: &str) -> (String, Vec<(u32, [Point; 2])>) {
        let mut expected = Vec::new();
        for (line, motion) in self.moves {
            match self.replaced.get_mut(&line) {
                Some(replacement) => {
                    expected.extend(
                        corners(&motion)
                            .windows(2)
                            .map(|ends| (line, [ends[0], ends[1]])),
                    );
                    replacement.moves.push(motion);
                }
                None => expected.push((line, [motion.start, motion.end])),
            }
        }
        let mut output = String::new();
        for (number, line) in (1..).zip(text.lines()) {
            output += &match (self.replaced.get(&number), self.recoded.get(&number)) {
                (Some(replacement), _) => replacement.lines(line).join("\n"),
                (None, Some(code)) => line::with_motion_code(line, code),
                (None, None) => line.to_owned(),
            };
            output.push('\n');
        }
        (output, expected)
    }
}

/// Gives the line at which the written program leaves the expected moves. G96 may split a move.
fn verify(written: Interpreter, expected: &[(u32, [Point; 2])]) -> Result<(), u32> {
    let mut ahead = expected.iter().peekable();
    let mut line = expected.first().map_or(1, |(line, _)| *line);
    for step in written {
        let Command::Move(motion) = step
            .map_err(|_| ahead.peek().map_or(line, |(line, _)| *line))?
            .command
        else {
            continue;
        };
        let mut has_arrived = false;
        while let Some((reached, _)) =
            ahead.next_if(|(_, [_, end])| distance(end, &motion.end) < ROUNDING)
        {
            (line, has_arrived) = (*reached, true);
        }
        let is_on_the_way = ahead
            .peek()
            .is_some_and(|(_, ends)| is_between(&motion.end, ends));
        if !(has_arrived || is_on_the_way || distance(&motion.start, &motion.end) < 2.0 * ROUNDING)
        {
            return Err(line);
        }
    }
    ahead.next().map_or(Ok(()), |(line, _)| Err(*line))
}

fn is_between(point: &Point, [start, end]: &[Point; 2]) -> bool {
    let length = distance(start, end);
    let side =
        (end[X] - start[X]) * (point[Z] - start[Z]) - (end[Z] - start[Z]) * (point[X] - start[X]);
    side.abs() < 2.0 * ROUNDING * length
        && distance(start, point).max(distance(end, point)) <= length
}

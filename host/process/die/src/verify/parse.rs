//! Reading a program's moves back from its text.
//!
//! It takes the straight moves in absolute millimetres that grinding programs are made of, and
//! refuses any word that could move the wheel in another way.

use truefeed_files::Problem;

use crate::Job;
use crate::pose::Pose;
use crate::program::MAX_MOVES;

const MAX_COORDINATE: f64 = 100_000.0;
const RADIAL: usize = 2;

#[derive(Clone, Copy, Debug)]
pub(super) struct Move {
    pub line: u32,
    pub end: Pose,
    /// The time that an inverse-time feed gives it.
    pub duration_s: f64,
    pub rapid: bool,
}

#[derive(Default)]
struct State {
    axes: [Option<f64>; 5],
    rapid: Option<bool>,
    inverse_time: bool,
    ended: bool,
}

/// The moves, from the first at whose end every axis is known. Until then the wheel must be at
/// `clear_mm` from the die's axis or farther, and must get there with its radial axis alone.
pub(super) fn moves(program: &str, job: &Job, clear_mm: f64) -> Result<Vec<Move>, Problem> {
    let mut state = State::default();
    state.axes[4] = (!job.five_axes).then_some(0.0);
    let mut moves = Vec::new();
    for (text, line) in program.lines().zip(1..) {
        let here = |problem: Problem| problem.at_line(line).with_source(text);
        let before = state.axes;
        let (moved, feed) = state.read(text, job).map_err(here)?;
        if moved > 0 {
            let rapid = state
                .rapid
                .ok_or_else(|| here(Problem::error("this move has no G0 or G1")))?;
            let duration_s = match feed {
                _ if rapid => 0.0,
                Some(feed) if feed > 0.0 && state.inverse_time => 60.0 / feed,
                _ => {
                    return Err(here(
                        Problem::error("this move has no inverse-time feed")
                            .with_cure("use G93, and give every G1 an F"),
                    ));
                }
            };
            let clear = state.axes[RADIAL].is_some_and(|z| z >= clear_mm)
                && (before[RADIAL].is_some() || moved == 1);
            if before.contains(&None) && !clear {
                return Err(here(Problem::error("this move starts from an unknown place, and may hit the die").with_cure(format!(
                    "first move {} alone to at least {clear_mm} mm from the die's axis, then set the other axes there",
                    job.axes()[RADIAL].0
                ))));
            }
            if !state.axes.contains(&None) {
                let end = Pose::from_array(state.axes.map(Option::unwrap_or_default));
                moves.push(Move {
                    line,
                    end,
                    duration_s,
                    rapid,
                });
            }
        }
        if moves.len() > 2 * MAX_MOVES {
            return Err(Problem::error(format!(
                "the program has over {} moves",
                2 * MAX_MOVES
            )));
        }
        if state.ended {
            break;
        }
    }
    Ok(moves)
}

impl State {
    /// Takes in one line. Returns how many axes it names, and its feed.
    fn read(&mut self, text: &str, job: &Job) -> Result<(usize, Option<f64>), Problem> {
        let (mut moved, mut feed) = (0, None);
        let mut rest = text.trim_start();
        while let Some(letter) = rest.chars().next() {
            let (start, after) = (text.len() - rest.len(), &rest[letter.len_utf8()..]);
            if matches!(letter, ';' | '%') {
                break;
            }
            if letter == '(' {
                let open =
                    || Problem::error("this comment is not closed").with_cure("end it with )");
                rest = after.split_once(')').ok_or_else(open)?.1.trim_start();
                continue;
            }
            let after = after.trim_start();
            let digits = after
                .find(|c| !matches!(c, '0'..='9' | '.' | '+' | '-'))
                .unwrap_or(after.len());
            let span = start..text.len() - after.len() + digits;
            let refuse = |label: &str| {
                Err(Problem::error("the verifier cannot follow this word").with_label(span.clone(), label).with_cure(format!(
                    "it takes G0 and G1 in absolute millimetres on {} of the axes {}; see --axes and --letters",
                    job.axes().len(),
                    job.letters
                )))
            };
            let Ok(value) = after[..digits].parse::<f64>() else {
                return refuse("not a letter and a number");
            };
            let letter = letter.to_ascii_uppercase();
            match (letter, value) {
                ('G', 0.0 | 1.0) => self.rapid = Some(value == 0.0),
                ('G', 93.0 | 94.0) => self.inverse_time = value == 93.0,
                ('M', 2.0 | 30.0) => self.ended = true,
                ('F', _) => feed = Some(value),
                ('G', 4.0 | 17.0 | 21.0 | 40.0 | 49.0 | 54.0 | 61.0 | 64.0 | 80.0 | 90.0)
                | ('M', 0.0 | 1.0 | 3.0 | 4.0 | 5.0 | 7.0 | 8.0 | 9.0)
                | ('N' | 'P' | 'Q' | 'S', _) => {}
                _ => match job.axes().iter().position(|axis| axis.0 == letter) {
                    Some(_) if value.abs() > MAX_COORDINATE => return refuse("too large"),
                    Some(axis) => {
                        self.axes[axis] = Some((value - job.origin()[axis]) * job.axes()[axis].1);
                        moved += 1;
                    }
                    None => return refuse("unknown here"),
                },
            }
            rest = after[digits..].trim_start();
        }
        Ok((moved, feed))
    }
}

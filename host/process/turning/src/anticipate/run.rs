//! Moves that cut one after the other, and the corrected steps that take their place.

use truefeed_path::{Command, Corner, Curve, Feed, Move, Point, Step};

use super::knots::{Knot, Knots};
use crate::X;
use crate::chords::distance;

/// A move that must end exactly does so with a piece of this length, so that the planner may still
/// round the joints before it.
const TAIL_MM: f64 = 0.005;

/// The tool's crossing of one cell of the stock.
#[derive(Clone, Copy, Debug)]
pub struct Cell {
    pub line: u32,
    /// The share of its chord that is done when the tool leaves it.
    pub leaves: f64,
    /// The program's X and Z at its middle.
    pub middle: [f64; 2],
    /// The same at its far edge.
    pub edge: [f64; 2],
    /// The stock's radius, or zero if the tool is inside the work.
    pub stock_radius: f64,
    /// Zero where there is no chip.
    pub compliance_mm_n: f64,
    /// Along Z, in mm a revolution, as programmed.
    pub feed: f64,
    pub rpm: f64,
    /// What the programmed feed is multiplied by.
    pub feed_ratio: f64,
    /// How far the tool is moved in at its far edge.
    pub correction: f64,
    pub force_n: f64,
}

impl Cell {
    pub fn depth(&self) -> f64 {
        (self.stock_radius - self.middle[0].abs()).max(0.0)
    }

    /// What is added to X.
    pub fn offset(&self) -> f64 {
        -self.correction.copysign(self.middle[0])
    }
}

/// A straight piece of a move.
#[derive(Clone, Debug)]
pub struct Chord {
    pub ends: [Point; 2],
    /// How many of the run's cells it crosses.
    pub cells: usize,
    /// It ends too far from the work for the model to follow.
    pub runs_out: bool,
}

#[derive(Clone, Debug)]
pub struct Entry {
    pub step: Step,
    /// Those of a move, with its feed as a rate. Other steps pass through in their place.
    pub chords: Option<(Vec<Chord>, Feed)>,
}

/// How closely the steps keep to the cells' corrections, in mm.
#[derive(Clone, Copy, Debug)]
pub struct Fidelity {
    /// How far straight lines may stray from them.
    pub lines: f64,
    /// How far the planner may then round each joint.
    pub joints: f64,
}

impl Fidelity {
    pub const FINE: Self = Self {
        lines: 0.0002,
        joints: 0.0005,
    };
}

/// Steps in a row, which cut one way along Z.
#[derive(Clone, Debug, Default)]
pub struct Run {
    pub entries: Vec<Entry>,
    pub cells: Vec<Cell>,
    /// The machine position of the program's zero.
    pub origin: Point,
    /// The move before it.
    pub lead_in: Option<Move>,
    /// The offset and the feed ratio at its start.
    pub start: Knot,
}

/// What takes the place of a run.
pub struct Corrected {
    pub steps: Vec<Step>,
    /// The offset and the feed ratio at its end.
    pub end: Knot,
    /// If that is off the programmed path, the step that takes the tool back.
    pub release: Option<Step>,
}

impl Corrected {
    pub fn moves(&self) -> impl Iterator<Item = Move> {
        moves(self.steps.iter().chain(&self.release))
    }
}

fn moves<'a>(steps: impl Iterator<Item = &'a Step>) -> impl Iterator<Item = Move> {
    steps.filter_map(|step| match &step.command {
        Command::Move(motion) => Some(motion.clone()),
        _ => None,
    })
}

impl Run {
    /// Its steps with the corrections and feeds of `cells`, which stand for its own.
    pub fn corrected(&self, mut cells: &[Cell], fidelity: Fidelity) -> Corrected {
        let (mut steps, mut end, mut release) = (Vec::new(), self.start, None);
        for Entry { step, chords } in &self.entries {
            let (Command::Move(motion), Some((chords, feed))) = (&step.command, chords) else {
                steps.push(step.clone());
                continue;
            };
            let (mut at, mut pieces) = (motion.start, Vec::new());
            at[X] += end.offset;
            let mut is_changed = end.offset != 0.0;
            for chord in chords {
                let crossed = cells.split_off(..chord.cells).unwrap_or_default();
                for knot in knots(chord, crossed, end, fidelity.lines) {
                    let [from, to] = chord.ends;
                    let mut reached: Point = std::array::from_fn(|axis| {
                        to[axis] + (from[axis] - to[axis]) * (1.0 - knot.along)
                    });
                    reached[X] += knot.offset;
                    is_changed |= knot.offset != 0.0 || knot.feed_ratio != 1.0;
                    pieces.push(Move {
                        start: std::mem::replace(&mut at, reached),
                        end: reached,
                        curve: Curve::Line,
                        feed: scaled(*feed, knot.feed_ratio),
                        corner: Corner::Blend(fidelity.joints),
                        probe: None,
                    });
                    end = knot;
                }
            }
            let step_of = |piece| Step {
                line: step.line,
                command: Command::Move(piece),
            };
            let Some(last) = pieces.pop().filter(|_| is_changed) else {
                steps.push(step.clone());
                continue;
            };
            release = (at != motion.end).then(|| {
                step_of(Move {
                    start: at,
                    end: motion.end,
                    feed: *feed,
                    corner: motion.corner,
                    ..last.clone()
                })
            });
            pieces.extend(ending(last, motion.corner, fidelity.joints));
            steps.extend(pieces.into_iter().map(step_of));
        }
        Corrected {
            steps,
            end,
            release,
        }
    }
}

fn knots(chord: &Chord, cells: &[Cell], mut last: Knot, tolerance: f64) -> Vec<Knot> {
    let mut knots = Knots::new(last.offset, tolerance);
    for cell in cells {
        last = Knot {
            along: cell.leaves,
            offset: cell.offset(),
            feed_ratio: cell.feed_ratio,
        };
        knots.push(last);
    }
    if chord.runs_out {
        last = Knot::default();
    }
    knots.push(Knot { along: 1.0, ..last });
    knots.finish()
}

/// A move's last piece, which joins the next move as the program asks.
fn ending(last: Move, corner: Corner, joints: f64) -> Vec<Move> {
    let length = distance(&last.start, &last.end);
    match corner {
        Corner::Blend(tolerance) if tolerance >= joints => vec![last],
        _ if length < 2.0 * TAIL_MM => vec![Move { corner, ..last }],
        _ => {
            let joint = std::array::from_fn(|axis| {
                last.end[axis] + (last.start[axis] - last.end[axis]) * TAIL_MM / length
            });
            let tail = Move {
                start: joint,
                corner,
                ..last.clone()
            };
            vec![Move { end: joint, ..last }, tail]
        }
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

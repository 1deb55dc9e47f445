//! The passes of the lathe cycles. Cuts go towards greater `x`, with the work below them in `y`.
//!
//! A curve here is in [`quarters`](Piece::quarters), and is not empty.

use super::{Piece, Vector};

/// Levels this close are the same.
const SAME_MM: f64 = 1e-6;
/// A shorter piece that does not go down is rounding, and does not end the first way down.
const LEDGE_MM: f64 = 0.01;
/// A rapid may touch the curve by this much.
const GRAZE_MM: f64 = 1e-4;

/// One move of a cycle.
#[derive(Clone, Copy, Debug)]
pub enum Stroke {
    Rapid(Vector),
    Cut(Piece),
}

/// Which of the stock a cycle takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pockets {
    /// G71 and G72.
    Included,
    /// G71.1 and G72.1.
    Left,
    /// G71.2 and G72.2.
    Alone,
}

#[derive(Clone, Copy, Debug)]
pub struct Roughing {
    pub pockets: Pockets,
    /// The depth of each pass.
    pub step: f64,
    pub retract: f64,
}

impl Roughing {
    /// Follows `curve` once, and makes a pass from each level that it goes down through. So every
    /// pocket is emptied from the top, and the work is finite. Gives `None` past `most` strokes.
    pub fn strokes(&self, start: Vector, curve: &[Piece], most: usize) -> Option<Vec<Stroke>> {
        let start = clear_start(start, curve);
        let end = curve[curve.len() - 1].end;
        let rim = match self.pockets {
            Pockets::Included => start.y,
            _ => start.y.max(highest(curve)),
        };
        let mut path = vec![Piece::line(start, curve[0].start)];
        path.extend(curve);
        if end.y < rim {
            path.push(Piece::line(end, Vector::new(end.x, rim)));
        }
        let mut strokes = vec![Stroke::Rapid(start)];
        // Levels are counted down from `top`.
        let (mut top, mut count) = (start.y, 0.0);
        // The highest point so far, once the first way down has ended.
        let mut peak = None::<f64>;
        for (index, &whole) in path.iter().enumerate() {
            let (mut piece, is_in_air) = (whole, index == 0 && whole.end.y < whole.start.y);
            let follow = |piece: Piece| match is_in_air {
                true => Stroke::Rapid(piece.end),
                false => Stroke::Cut(piece),
            };
            if let (Pockets::Left, Some(peak)) = (self.pockets, peak) {
                if piece.end.y < peak + SAME_MM && index + 1 < path.len() {
                    continue;
                }
                piece = piece.split(piece.at_level(peak))[1];
                strokes.push(Stroke::Cut(Piece::line(piece.start, piece.start)));
            }
            while self.pockets != Pockets::Alone || peak.is_some() {
                let level = top - count * self.step;
                if level < piece.end.y + SAME_MM || piece.end.y >= piece.start.y {
                    break;
                } else if strokes.len() > most {
                    return None;
                }
                let [before, after] = piece.split(piece.at_level(level));
                strokes.push(follow(before));
                strokes.extend(self.pass(after.start, &path[index + 1..]));
                strokes.push(follow(Piece::line(after.start, after.start)));
                (piece, count) = (after, count + 1.0);
            }
            strokes.push(follow(piece));
            let is_ending =
                index > 0 && whole.length() > LEDGE_MM && whole.end.y > whole.start.y - SAME_MM;
            if is_ending || peak.is_some() && whole.end.y > whole.start.y {
                let highest = peak.map_or(piece.end.y, |peak| peak.max(piece.end.y));
                if self.pockets == Pockets::Alone {
                    top = highest;
                }
                count = ((top - piece.end.y - SAME_MM) / self.step).ceil().max(0.0);
                peak = Some(highest);
            }
        }
        Some(strokes)
    }

    /// Along a level to where the path `ahead` comes up to it, and back to above its start.
    fn pass(&self, from: Vector, ahead: &[Piece]) -> Vec<Stroke> {
        let Some(wall) = ahead.iter().find(|piece| piece.end.y > from.y - SAME_MM) else {
            return Vec::new();
        };
        let to = Vector::new(wall.at_level(from.y).x.max(from.x), from.y);
        let lift = self.retract.min((to.x - from.x) / 2.0);
        vec![
            Stroke::Cut(Piece::line(from, to)),
            Stroke::Rapid(to + Vector::new(-lift, lift)),
            Stroke::Rapid(from + Vector::new(lift, lift)),
        ]
    }
}

/// From `start` to `curve` and along it. With `returns`, back to `start` without crossing it.
pub fn finishing_pass(start: Vector, curve: &[Piece], returns: bool) -> Vec<Stroke> {
    let mut strokes = vec![
        Stroke::Rapid(clear_start(start, curve)),
        Stroke::Rapid(curve[0].start),
    ];
    strokes.extend(curve.iter().copied().map(Stroke::Cut));
    let end = curve[curve.len() - 1].end;
    if returns && rises_above(curve, Piece::line(start, end)) {
        let level = start.y.max(highest(curve));
        strokes.extend([end, start].map(|at| Stroke::Rapid(Vector::new(at.x, level))));
    }
    strokes.extend(returns.then_some(Stroke::Rapid(start)));
    strokes
}

/// `start`, or a point further back if the way down from it would go through the curve.
fn clear_start(start: Vector, curve: &[Piece]) -> Vector {
    let first = curve[0].start;
    let way = Piece::line(first, start);
    match start.x > first.x && start.y > first.y && rises_above(curve, way) {
        true => Vector::new(first.x, start.y),
        false => start,
    }
}

/// Whether `curve` gets above a line that goes towards greater `x`, between that line's ends.
fn rises_above(curve: &[Piece], line: Piece) -> bool {
    let up = line.tangent(line.start).left();
    curve.iter().any(|piece| {
        let crest = piece.round.map(|round| piece.foot(round.centre + up));
        let crest = crest.filter(|&at| (0.0..piece.length()).contains(&piece.travel_to(at)));
        [piece.start, piece.end].into_iter().chain(crest).any(|at| {
            let is_between = (line.start.x - SAME_MM..line.end.x + SAME_MM).contains(&at.x);
            is_between && (at - line.start).dot(up) > GRAZE_MM
        })
    })
}

fn highest(curve: &[Piece]) -> f64 {
    let ends = curve.iter().map(|piece| piece.end.y);
    ends.fold(curve[0].start.y, f64::max)
}

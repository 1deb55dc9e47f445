//! From a profile to the moves of its cycle.

use truefeed_files::Problem;
use truefeed_path::{Arc, Curve, Feed, Plane, Point};

use super::{Kind, Profile};
use crate::geometry::{Piece, Pockets, Stroke, Vector, finishing_pass, with_allowance};
use crate::machine::Machine;
use crate::machine::modes::code;
use crate::syntax::GCode;
use crate::{Result, limits};

/// A profile may go back by this much, which is rounding.
const BACKTRACK_MM: f64 = 0.002;
const SAME_MM: f64 = 1e-6;
const Z: Vector = Vector::new(1.0, 0.0);
const X: Vector = Vector::new(0.0, 1.0);

/// A profile turned and mirrored so that cuts go towards greater `x`, with the work below them.
struct View {
    /// Those two ways, in work Z and X.
    along: Vector,
    up: Vector,
    pieces: Vec<Piece>,
    /// The cycle's starting point, brought back so that it is not past the profile's.
    start: Vector,
}

impl View {
    fn to_work(&self, at: Vector) -> Vector {
        self.along * at.x + self.up * at.y
    }
}

impl Machine {
    pub(super) fn make_passes(&mut self, profile: &Profile) -> Result {
        let shape = profile
            .pieces
            .iter()
            .skip(1)
            .filter(|piece| piece.length() > SAME_MM);
        let shape: Vec<_> = shape.flat_map(|piece| piece.quarters()).collect();
        if shape.is_empty() {
            return Err(Problem::error(format!(
                "the profile o{} has no shape",
                profile.subroutine
            ))
            .with_cure("give it a move to its first point, and at least one more"));
        }
        let start = Vector::of(self.frame.to_work(self.position), Plane::Zx);
        let view = match profile.motion {
            code::FINISH => self
                .view(&shape, start, Z)
                .or_else(|along_z| self.view(&shape, start, X).or(Err(along_z))),
            ..code::FACE => self.view(&shape, start, Z),
            _ => self.view(&shape, start, X),
        }?;
        match profile.kind {
            Kind::Roughing(roughing) => {
                let curve = self.offset_profile(&view, profile.allowance)?;
                let most = limits::STEPS_PER_LINE;
                let strokes = roughing.strokes(view.start, &curve, most).ok_or_else(|| {
                    Problem::error(format!("this cycle makes over {most} moves"))
                        .with_cure("check the depth of cut I")
                })?;
                if roughing.pockets != Pockets::Alone
                    && curve
                        .iter()
                        .all(|piece| piece.start.y.min(piece.end.y) >= view.start.y)
                {
                    let cause = format!(
                        "{} starts no further out than its profile and allowance, and follows them in one cut",
                        GCode(profile.motion)
                    );
                    self.warn(cause, "start it outside the stock");
                }
                self.make_strokes(&view, strokes, profile.feed)
            }
            Kind::Finishing {
                passes,
                last_allowance,
            } => (0..passes).rev().try_for_each(|left| {
                let share = f64::from(left) / f64::from(passes);
                let allowance = last_allowance + share * (profile.allowance - last_allowance);
                let curve = self.offset_profile(&view, allowance)?;
                self.make_strokes(
                    &view,
                    finishing_pass(view.start, &curve, left > 0),
                    profile.feed,
                )
            }),
        }
    }

    /// The view for cuts along `axis`. The work is on the far side of the profile from `start`.
    fn view(&self, shape: &[Piece], start: Vector, axis: Vector) -> Result<View> {
        let (first, last) = (shape[0].start, shape[shape.len() - 1].end);
        let way = |axis: Vector, hints: [Vector; 2]| {
            let hint = hints
                .iter()
                .map(|hint| hint.dot(axis))
                .find(|hint| hint.abs() > SAME_MM);
            axis * hint.map_or(1.0, f64::signum)
        };
        let along = way(axis, [last - first, first - start]);
        let up = way(Vector::new(axis.y, axis.x), [start - first, last - first]);
        let seen = |at: Vector| Vector::new(at.dot(along), at.dot(up));
        let pieces: Vec<_> = shape.iter().map(|piece| piece.mapped(seen)).collect();
        let (start, first) = (seen(start), seen(first));
        let name = if axis == Z { 'Z' } else { 'X' };
        let mut furthest = first.x;
        for (piece, written) in pieces.iter().zip(shape) {
            if piece.end.x < furthest - BACKTRACK_MM {
                let cause = format!(
                    "the profile turns back in {name} after {}",
                    self.show_point(written.start)
                );
                return Err(Problem::error(cause)
                    .with_cure("keep it going one way: in Z for G71, and in X for G72"));
            }
            furthest = furthest.max(piece.end.x);
        }
        let view = View {
            along,
            up,
            pieces,
            start: Vector::new(start.x.min(first.x), start.y),
        };
        let is_in_the_way = |piece: &&Piece| {
            let foot = piece.at_level(start.y + BACKTRACK_MM);
            piece.end.y > start.y + BACKTRACK_MM && foot.x < start.x - BACKTRACK_MM
        };
        match view.pieces.iter().find(is_in_the_way) {
            Some(piece) => {
                let cause = format!(
                    "the profile near {} is in the way from the cycle's start to its own",
                    self.show_point(view.to_work(piece.end))
                );
                Err(Problem::error(cause).with_cure("start the cycle outside the stock"))
            }
            None => Ok(view),
        }
    }

    fn offset_profile(&self, view: &View, allowance: f64) -> Result<Vec<Piece>> {
        with_allowance(&view.pieces, allowance).ok_or_else(|| {
            Problem::error(format!(
                "an allowance of {} leaves nothing of the profile",
                self.show(allowance)
            ))
            .with_cure("make D smaller")
        })
    }

    fn make_strokes(&mut self, view: &View, strokes: Vec<Stroke>, feed: Feed) -> Result {
        let corner = self.modes.corner;
        let mut strokes = strokes.into_iter().peekable();
        while let Some(stroke) = strokes.next() {
            match stroke {
                Stroke::Rapid(to) => {
                    let end = self.at_work(view.to_work(to));
                    if self.modes.cutter.is_some() && matches!(strokes.peek(), Some(Stroke::Cut(_)))
                    {
                        // The cut makes its own approach, to beside this point.
                        self.astray = Some(self.tool_position());
                        self.position = end;
                    } else {
                        self.off_the_contour(|machine| {
                            machine.travel(end, Curve::Line, Feed::Rapid, corner)
                        })?;
                    }
                }
                Stroke::Cut(piece) => self.cut_piece(piece.mapped(|at| view.to_work(at)), feed)?,
            }
        }
        Ok(())
    }

    /// Cuts to the end of a piece, from wherever the last stroke ended.
    fn cut_piece(&mut self, piece: Piece, feed: Feed) -> Result {
        let (end, corner) = (self.at_work(piece.end), self.modes.corner);
        let arc = piece
            .round
            .filter(|_| piece.length() > BACKTRACK_MM)
            .map(|round| {
                let centre = self.in_plane(self.at_work(round.centre));
                Arc {
                    plane: Plane::Zx,
                    centre: [centre.x, centre.y],
                    sweep_rad: round.sense * round.angle_rad,
                }
            });
        match (self.modes.cutter, arc) {
            (Some(cutter), _) if !self.stream.is_holding() && !self.frame.is_rotated() => {
                match self.checked_move(end, arc.map_or(Curve::Line, Curve::Arc), feed, corner)? {
                    Some(motion) => self.compensate_at_once(cutter, motion),
                    None => Ok(()),
                }
            }
            (_, Some(arc)) => self.travel_arc(end, arc, feed),
            (_, None) => self.travel(end, Curve::Line, feed, corner),
        }
    }

    fn at_work(&self, at: Vector) -> Point {
        let words = [Some(at.y), None, Some(at.x), None, None, None];
        self.settle(self.frame.place(self.position, words))
    }

    fn show_point(&self, at: Vector) -> String {
        let x = if self.modes.diameter {
            2.0 * at.y
        } else {
            at.y
        };
        format!("X {}, Z {}", self.show(x), self.show(at.x))
    }
}

//! Places where a contour comes back to face itself, too closely for the cutter.
//!
//! They get a warning and no refusal, since a program may well cross what is no wall of its part.

use std::collections::VecDeque;

use super::contour::{Flank, GOUGE_MM};
use crate::geometry::{Piece, Vector};
use crate::limits;

/// Two walls face each other if the cosine between their normals is below this.
const FACING: f64 = -0.3;

/// The last few cuts.
#[derive(Clone, Default)]
pub struct Necks(VecDeque<Cut>);

#[derive(Clone, Copy)]
struct Cut {
    line: u32,
    flank: Flank,
    /// A circle that holds the move.
    middle: Vector,
    reach: f64,
}

impl Necks {
    /// Adds a cut, and gives the line of an earlier one that it makes a neck with, and how deep
    /// the cutter goes into either wall.
    pub fn add(&mut self, line: u32, flank: Flank) -> Option<(u32, f64)> {
        let wall = flank.programmed;
        let new = Cut {
            line,
            flank,
            middle: (wall.start + wall.end) * 0.5,
            reach: wall.length() / 2.0,
        };
        let heading = wall.tangent(wall.start);
        let may_face = |old: &&Cut| {
            let (other, gap) = (old.flank.programmed, old.middle - new.middle);
            let within = old.reach + new.reach + 2.0 * flank.offset.abs();
            let are_lines = wall.round.is_none()
                && other.round.is_none()
                && flank.corner.or(old.flank.corner).is_none();
            gap.dot(gap) < within * within
                && !(are_lines && heading.dot(other.end - other.start) > 0.0)
        };
        let found = self.0.iter().filter(may_face).find_map(|old| {
            let depth = depth(&flank, &old.flank).max(depth(&old.flank, &flank));
            (depth > 2.0 * GOUGE_MM).then_some((old.line, depth))
        });
        if self.0.len() == limits::MOVES_RECALLED {
            self.0.pop_front();
        }
        self.0.push_back(new);
        found
    }
}

/// How far the cutter on one flank gets into the wall of another that faces it.
fn depth(cutter: &Flank, other: &Flank) -> f64 {
    let (wall, side) = (other.programmed, cutter.offset.signum());
    let along = |path: Piece| {
        let across = path.round.map(|round| wall.nearest(round.centre));
        let marks = [path.start, path.end, wall.start, wall.end].into_iter();
        let marks = marks
            .chain(wall.round.map(|round| round.centre))
            .chain(across);
        marks.map(move |mark| {
            let centre = path.nearest(mark);
            let touch = wall.nearest(centre);
            let [own, outward] =
                [path.tangent(centre), wall.tangent(touch)].map(|way| way.left() * side);
            let away = centre - touch;
            match own.dot(outward) < FACING && away.dot(outward) > 0.0 {
                true => cutter.offset.abs() - away.length(),
                false => 0.0,
            }
        })
    };
    let paths = cutter.corner.into_iter().chain([cutter.path]);
    paths
        .filter(|path| path.length() > GOUGE_MM)
        .flat_map(along)
        .fold(0.0, f64::max)
}

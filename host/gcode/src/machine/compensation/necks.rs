//! Places where a contour comes back to face itself, too closely for the cutter.
//!
//! They get a warning and no refusal, since a program may well cross what is no wall of its part.

use std::collections::VecDeque;
use std::f64::consts::FRAC_PI_2;

use super::contour::{Flank, GOUGE_MM};
use crate::geometry::{Piece, Vector};
use crate::limits;

/// Two walls face each other if their normals are further apart than this.
const FACING_RAD: f64 = 1.9;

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
    /// Its first direction, and how far the cutter's gets from that.
    heading: Vector,
    bend_rad: f64,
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
            heading: wall.tangent(wall.start),
            bend_rad: [flank.corner, Some(wall)]
                .iter()
                .filter_map(|piece| Some(piece.as_ref()?.round?.angle_rad))
                .sum(),
        };
        let may_face = |old: &&Cut| {
            let (gap, cosine) = (old.middle - new.middle, old.heading.dot(new.heading));
            let within = old.reach + new.reach + 2.0 * flank.offset.abs();
            // The angle between the headings is at most this, which costs no arc cosine.
            let widest = || FRAC_PI_2 * (1.0 - cosine).abs().sqrt() + old.bend_rad + new.bend_rad;
            gap.dot(gap) < within * within && (cosine < 0.0 || widest() > FACING_RAD)
        };
        // An arc of most of a turn comes back to face itself.
        let found = self
            .0
            .iter()
            .chain([&new])
            .filter(may_face)
            .find_map(|old| {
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
            match own.dot(outward) < FACING_RAD.cos() && away.dot(outward) > 0.0 {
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

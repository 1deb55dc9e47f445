//! The path of a cutter's centre beside a contour, found one corner at a time.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use crate::geometry::{Piece, Vector};

/// A cut this deep into the contour is put down to the rounding of its words.
pub const GOUGE_MM: f64 = 0.002;
/// How far the path may stray where two moves are all but tangent, to save an arc between them.
const STRAY_MM: f64 = 1e-4;
const TANGENT_RAD: f64 = 0.05;
/// Within this of a half turn, how two moves bend tells on which side of each other they lie.
const CUSP_RAD: f64 = 0.05;
/// Within this of a half turn, a line goes back along itself.
const REVERSAL_RAD: f64 = 1e-3;

/// The cutter beside one move. Its end is not known until the next move is.
#[derive(Clone, Copy, Debug)]
pub struct Flank {
    /// The way round an outside corner that comes first.
    pub corner: Option<Piece>,
    pub path: Piece,
    pub programmed: Piece,
    /// The radius: positive with the cutter to the left.
    pub offset: f64,
    /// How far the path has gone backwards, less what it has made good, and its turn meanwhile.
    backlog: (f64, f64),
}

impl Flank {
    /// A move that starts with the cutter already beside it.
    pub fn beside(programmed: Piece, offset: f64) -> Self {
        Self {
            corner: None,
            path: programmed.offset(offset),
            programmed,
            offset,
            backlog: (0.0, 0.0),
        }
    }

    /// The first move, which takes the cutter's centre `from` where it is to beside the move's end.
    /// An arc is bent so as to arrive in the same direction, where one can.
    pub fn entering(programmed: Piece, offset: f64, from: Vector) -> Option<Self> {
        let mut flank = Self::beside(programmed, offset);
        let Some(round) = programmed.round else {
            return Some(flank);
        };
        let (end, inward) = (flank.path.end, (round.centre - programmed.end).unit());
        let radius = (from - end).dot(from - end) / (2.0 * (from - end).dot(inward));
        if !(GOUGE_MM..1e9).contains(&radius) {
            return None;
        }
        let centre = end + inward * radius;
        let angle = (round.sense * (from - centre).angle_to(end - centre)).rem_euclid(TAU);
        let whole_turns = ((round.angle_rad / TAU).ceil() - 1.0) * TAU;
        flank.path = Piece::arc(from, end, centre, round.sense * (angle + whole_turns));
        Some(flank)
    }

    /// Settles its own end, and gives the flank of the move that follows. There is none if the two
    /// make an inside corner that the cutter cannot get into.
    pub fn join(&mut self, programmed: Piece) -> Option<Self> {
        let (side, vertex) = (self.offset.signum(), programmed.start);
        let mut next = Self::beside(programmed, self.offset);
        let inward = self.inward_turn(&programmed);
        if self.offset.abs() * inward * inward / 8.0 < STRAY_MM && inward.abs() < TANGENT_RAD {
            let between = (self.path.end - vertex) + (next.path.start - vertex);
            let joint = vertex + between.unit() * self.offset.abs();
            (self.path, next.path) = (
                self.path.ending_at(joint, PI),
                next.path.starting_at(joint, PI),
            );
        } else if inward < 0.0 {
            next.corner = Some(Piece::arc(
                self.path.end,
                next.path.start,
                vertex,
                side * inward,
            ));
        } else {
            let joint = self.whole_curve().crossing(&next.path, side)?;
            self.path = self.path.ending_at(joint, CUSP_RAD);
            next.path = next.path.starting_at(joint, CUSP_RAD);
        }
        self.backlog.1 += inward.max(0.0);
        next.backlog = match self.backlog.0 - self.progress() {
            behind if behind > 0.0 => (behind, self.backlog.1),
            _ => (0.0, inward.max(0.0)),
        };
        Some(next)
    }

    /// Whether the corners at its ends leave it less than nothing, so that it cuts a neighbour.
    pub fn gouges(&self) -> bool {
        let (behind, turn) = self.backlog;
        (behind - self.progress()) * turn.min(FRAC_PI_2).sin() > GOUGE_MM
    }

    /// The length of its path, which is negative if that goes against the programmed move.
    fn progress(&self) -> f64 {
        match self.path.round {
            None => (self.path.end - self.path.start).dot(self.programmed.tangent(self.path.end)),
            Some(_) => self.path.length(),
        }
    }

    /// A line that has been trimmed may have lost its direction.
    fn whole_curve(&self) -> Piece {
        match self.path.round {
            None => self.programmed.offset(self.offset),
            Some(_) => self.path,
        }
    }

    /// The turn into `next`: positive towards the cutter, which makes an inside corner.
    fn inward_turn(&self, next: &Piece) -> f64 {
        let side = self.offset.signum();
        let turn = side * self.programmed.turn_into(next);
        if turn.abs() < PI - CUSP_RAD {
            return turn;
        }
        let bend = side * (self.programmed.curvature(next.start) + next.curvature(next.start));
        let is_inside = match bend.abs() > 1e-6 {
            true => bend < 0.0,
            false => (0.0..PI - REVERSAL_RAD).contains(&turn),
        };
        turn.rem_euclid(TAU) - if is_inside { 0.0 } else { TAU }
    }
}

//! Reading a profile: its moves are noted, and not made.

use std::f64::consts::PI;

use truefeed_files::Problem;
use truefeed_path::{Plane, Point};

use super::Profile;
use crate::geometry::{Piece, Round, Vector};
use crate::machine::Machine;
use crate::machine::modes::code;
use crate::syntax::{Block, GCode, GGroup};
use crate::{Result, limits};

/// The codes that say how a profile is written. No others have any effect in it.
const NOTATION: [GGroup; 6] = [
    GGroup::Motion,
    GGroup::Plane,
    GGroup::Distance,
    GGroup::ArcDistance,
    GGroup::Units,
    GGroup::Diameter,
];
const LEAST_MM: f64 = 1e-6;

impl Machine {
    pub(in crate::machine) fn trace(&mut self, block: &Block) -> Result {
        let Some(mut profile) = self.profile.take() else {
            return Ok(());
        };
        let traced = self.trace_block(&mut profile, block);
        profile.has_error |= traced.is_err();
        self.profile = Some(profile);
        traced
    }

    fn trace_block(&mut self, profile: &mut Profile, block: &Block) -> Result {
        self.assign_and_comment(block)?;
        self.set_modes(block)?;
        if block.has_codes_beside(&NOTATION) || block.has_any(Block::mask(b"FST")) {
            let cause = format!(
                "{} takes only the shape of its profile, and skips F, S, T and other codes",
                GCode(profile.motion)
            );
            self.warn(cause, "set them before the cycle");
        }
        if block.has_codes_beside(&NOTATION)
            && block.g(GGroup::Motion).is_none()
            && block.has_axes()
        {
            let cause = "these axis words may be a move of the profile, or belong to another code";
            return Err(Problem::error(cause).with_cure("keep only G0, G1, G2 and G3 in a profile"));
        }
        let motion = block.g(GGroup::Motion).unwrap_or(self.modes.motion);
        if motion > code::COUNTERCLOCKWISE || self.modes.plane != Plane::Zx {
            let cause = "a profile has only G0, G1, G2 and G3, in the G18 plane";
            return Err(block.g_error(
                GGroup::Motion,
                cause,
                "move the rest out of its subroutine",
            ));
        }
        self.modes.motion = motion;
        let is_arc = motion > code::LINE;
        let used = Block::mask(if is_arc {
            b"XZUWACFSTIJKR"
        } else {
            b"XZUWACFST"
        });
        if let Some(letter) = block
            .first_of(!used)
            .filter(|_| !block.has_codes_beside(&NOTATION))
        {
            let cause = format!("a move of a profile takes no {} word", letter as char);
            return Err(block.error(letter, cause, "remove it"));
        }
        if !block.has_any(Block::mask(b"XZUWIKAC")) {
            return Ok(());
        }
        let end = self.profile_target(block)?;
        let piece = self.profile_piece(is_arc.then_some(motion), end, block);
        self.position = end;
        self.add_piece(profile, piece?, block)
    }

    /// U and W are steps in X and Z.
    fn profile_target(&mut self, block: &Block) -> Result<Point> {
        if block.has(b'X') && block.has(b'U') || block.has(b'Z') && block.has(b'W') {
            let cause = "this move gives one axis both a position and a step";
            return Err(Problem::error(cause).with_cure("use X or U, and Z or W"));
        }
        let [x, _, z, ..] = self.axis_words(block);
        let end = self.target_of([x, None, z, None, None, None], block)?;
        let u = self
            .length(block, b'U')
            .map(|u| if self.modes.diameter { u / 2.0 } else { u });
        Ok(self
            .frame
            .step(end, [u, None, self.length(block, b'W'), None, None, None]))
    }

    fn profile_piece(&mut self, arc: Option<u32>, end: Point, block: &Block) -> Result<Piece> {
        let [from, to] =
            [self.position, end].map(|at| Vector::of(self.frame.to_work(at), Plane::Zx));
        let Some(motion) = arc else {
            return Ok(Piece::line(from, to));
        };
        let turns = self.check_arc_words(block)?;
        let round = Round::of(self.arc_to(end, motion, turns, block)?);
        // Offsets need a true circle, so the centre moves to where both radii are equal.
        let centre = round.centre + (from - self.in_plane(self.position));
        let (middle, chord) = ((from + to) * 0.5, (to - from).unit());
        let centre = centre - chord * (centre - middle).dot(chord);
        let short = Round { centre, ..round }.turn(from, to);
        let angle_rad = short + 2.0 * PI * ((round.angle_rad - short) / (2.0 * PI)).round();
        Ok(Piece::arc(from, to, centre, round.sense * angle_rad))
    }

    fn add_piece(&mut self, profile: &mut Profile, mut piece: Piece, block: &Block) -> Result {
        if profile.pieces.len() > limits::PROFILE_MOVES {
            let cause = format!("this profile has over {} moves", limits::PROFILE_MOVES);
            self.blame = profile.site.place;
            return Err(Problem::error(cause).with_cure("split it"));
        }
        if profile.pieces.is_empty() || piece.length() > LEAST_MM {
            if let (Some((letter, radius)), Some(last)) =
                (profile.corner.take(), profile.pieces.last_mut())
                && last.turn_into(&piece).abs() > 1e-6
            {
                let mut corner = fillet(last, &mut piece, radius).ok_or_else(|| {
                    let cause = format!(
                        "the {} of {} before this move does not fit",
                        letter as char,
                        self.show(radius)
                    );
                    Problem::error(cause)
                        .with_cure("make it smaller, or the moves on both sides longer")
                })?;
                corner.round = corner.round.filter(|_| letter == b'A');
                profile.pieces.push(corner);
            }
            profile.pieces.push(piece);
        }
        if block.has(b'A') && block.has(b'C') {
            return Err(block.error(
                b'C',
                "a corner cannot have a fillet A and a chamfer C",
                "remove one",
            ));
        }
        for letter in [b'A', b'C'] {
            if let Some(radius) = block
                .not_negative(letter, "corner")?
                .filter(|&radius| radius > 0.0)
            {
                profile.corner = Some((letter, radius * self.modes.units.mm()));
            }
        }
        Ok(())
    }
}

/// Trims two pieces, and gives the arc between them.
fn fillet(before: &mut Piece, after: &mut Piece, radius: f64) -> Option<Piece> {
    let side = before.turn_into(after).signum();
    let has_room = |piece: &Piece| {
        piece
            .offset_radius(side * radius)
            .is_none_or(|left| left > 0.0)
    };
    let centre = (before.offset(side * radius)).crossing(&after.offset(side * radius), side)?;
    let (from, to) = (before.foot(centre), after.foot(centre));
    let trimmed = [before.ending_at(from, 1e-6), after.starting_at(to, 1e-6)];
    let is_left = |old: &Piece, new: &Piece| match new.round {
        None => (new.end - new.start).dot(old.tangent(old.end)) > -LEAST_MM,
        Some(_) => has_room(old) && new.length() > -LEAST_MM,
    };
    if !is_left(before, &trimmed[0]) || !is_left(after, &trimmed[1]) {
        return None;
    }
    [*before, *after] = trimmed;
    Some(Piece::arc(
        from,
        to,
        centre,
        (from - centre).angle_to(to - centre),
    ))
}

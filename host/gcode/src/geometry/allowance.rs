//! The curve that keeps a distance from a whole profile, and bridges what is too narrow for it.
//!
//! A profile never goes back in `x`, and has the work below it. Its offset is then the upper
//! envelope of the offsets of its pieces and corners, which appear on it in their own order.

use std::f64::consts::PI;

use super::{Piece, Vector};

/// How far the curve may stray to save a piece that is too short to matter.
const STRAY_MM: f64 = 1e-5;
/// A crossing this far beyond a piece's end is still on it.
const SLACK_MM: f64 = 1e-6;

/// The curve `distance` above `profile`, in [`quarters`](Piece::quarters). It starts and ends square
/// with the profile, or where the rest of the profile lets it.
pub fn with_allowance(profile: &[Piece], distance: f64) -> Option<Vec<Piece>> {
    if distance.abs() < STRAY_MM {
        return Some(profile.iter().flat_map(|piece| piece.quarters()).collect());
    } else if distance < 0.0 {
        let mirrored = |pieces: &[Piece]| -> Vec<Piece> {
            let mirror = |piece: &Piece| piece.mapped(|at| Vector::new(at.x, -at.y));
            pieces.iter().map(mirror).collect()
        };
        return with_allowance(&mirrored(profile), -distance).map(|below| mirrored(&below));
    }
    // Walls from far below close both ends, so that the envelope is whole.
    let (first, last) = (profile.first()?.start, profile.last()?.end);
    let reach = |piece: &Piece| piece.start.y - piece.length();
    let floor = profile.iter().map(reach).fold(first.y, f64::min) - 4.0 * distance;
    let foot = |at: Vector| Vector::new(at.x, floor);
    let mut envelope = Envelope {
        distance,
        pieces: Vec::new(),
        last: Piece::line(foot(first), first),
    };
    envelope.add(envelope.last.offset(distance), false);
    for (index, piece) in profile.iter().enumerate() {
        envelope.follow(piece, index > 0, true);
    }
    envelope.follow(&Piece::line(last, foot(last)), false, false);
    let closes = envelope.pieces.last()?.0.end.y < floor + distance;
    let kept = envelope.pieces.iter().filter(|(_, is_kept)| *is_kept);
    let kept: Vec<_> = kept.map(|&(piece, _)| piece).collect();
    (closes && !kept.is_empty()).then_some(kept)
}

struct Envelope {
    distance: f64,
    /// Each with whether it comes from the profile itself, and not from the walls at its ends.
    pieces: Vec<(Piece, bool)>,
    /// The last piece followed.
    last: Piece,
}

impl Envelope {
    fn follow(&mut self, piece: &Piece, keeps_corner: bool, keeps_piece: bool) {
        let (before, beside) = (self.last.offset(self.distance), piece.offset(self.distance));
        let mut turn = self.last.turn_into(piece);
        // Up and straight down again is a fin, and the other way round a slit.
        if turn.abs() > PI - 1e-2 {
            turn = turn.abs().copysign(-self.last.tangent(self.last.end).y);
        }
        if turn < 0.0 {
            self.add(
                Piece::arc(before.end, beside.start, piece.start, turn),
                keeps_corner,
            );
        }
        if piece
            .offset_radius(self.distance)
            .is_none_or(|radius| radius > STRAY_MM)
        {
            self.add(beside, keeps_piece);
        }
        self.last = *piece;
    }

    fn add(&mut self, piece: Piece, is_kept: bool) {
        for quarter in piece.quarters() {
            if let Some(part) = self.join(quarter) {
                self.pieces.push((part, is_kept));
            }
        }
    }

    /// Cuts off what `piece` covers, and gives the part of it that is not covered itself.
    fn join(&mut self, piece: Piece) -> Option<Piece> {
        let Some(&(last, _)) = self.pieces.last() else {
            return Some(piece);
        };
        let (gap, heading) = (piece.start - last.end, piece.tangent(piece.start));
        let overlap = -gap.dot(heading);
        if heading.cross(gap).abs() < STRAY_MM
            && gap.length() < SLACK_MM.max((STRAY_MM * self.distance).sqrt() * 2.0)
        {
            return (piece.length() > overlap + SLACK_MM).then(|| piece.starting_at(last.end, PI));
        }
        let is_on = |piece: &Piece, at| {
            (-SLACK_MM..piece.length() + SLACK_MM).contains(&piece.travel_to(at))
        };
        let in_reach = self.pieces.iter().enumerate().rev();
        let (index, at) = in_reach
            .take_while(|(_, (old, _))| old.end.x > piece.start.x - 1e-2)
            .filter_map(|(index, (old, _))| {
                let at = old.crossing(&piece, 1.0)?;
                (is_on(old, at) && is_on(&piece, at)).then_some((index, at))
            })
            .last()?;
        self.pieces.truncate(index + 1);
        let [kept, _] = self.pieces[index].0.split(at);
        self.pieces[index].0 = kept;
        if kept.length() < SLACK_MM && index > 0 {
            self.pieces.pop();
        }
        Some(piece.split(at)[1]).filter(|rest| rest.length() > SLACK_MM)
    }
}

//! What records carry for a laser's pulses by distance.
//!
//! The card counts the mirrors' path, and a lens stretches that by place and by heading. A mirror
//! takes no planned force, so X's carries the trim that makes the count one of the work.

use std::sync::Arc;

use truefeed_abi::record::place;
use truefeed_abi::registers::pacing::TRIM_BITS;
use truefeed_control::galvo::Lens;

use super::force::through;
use super::piece::Piece;
use crate::units::Units;
use crate::{Pulses, Setup};

/// Chebyshev's, as shares of a piece. None is at an end, where the spot may have no heading.
const NODES: [f64; 5] = [0.5, 0.024_472, 0.975_528, 0.206_107, 0.793_893];
/// Where a piece's speed is looked at.
const LOOKS: [f64; 5] = [0.0, 0.25, 0.5, 0.75, 1.0];

#[derive(Clone)]
pub(super) struct Pulsing {
    pulses: Pulses,
    /// With the force that doubles the count.
    lens: Option<(Arc<Lens>, f64)>,
}

impl Pulsing {
    pub fn new(setup: &Setup, units: &Units) -> Option<Self> {
        let pulses = setup.wiring.pulses?;
        // A set-up that has no scale is refused as the card is configured.
        let scale = pulses.mirror_scale(setup, units.clock_hz);
        let whole = scale.map(|scale| scale / 2f64.powi(TRIM_BITS));
        let lens = setup.lens.clone().zip(whole);
        Some(Self { pulses, lens })
    }

    /// The highest rate of the time base at which the laser keeps up. The plan's own is always allowed,
    /// as a check has warned of it.
    pub fn ceiling(&self, piece: &Piece, place: u64, units: &Units) -> f64 {
        if !place::SPINDLE.is_set(place) || place::POWER.get(place) == 0 {
            return f64::INFINITY;
        }
        let speeds = LOOKS.map(|share| {
            let (at, [x, y, z]) = motion(piece, share, units);
            let lens = self.lens.as_ref();
            let magnified = lens.map_or(1.0, |(lens, _)| lens.magnification(at, [x, y]));
            (x.hypot(y) * magnified * self.pulses.plane_scale).hypot(z)
        });
        (self.pulses.max_speed() / speeds.into_iter().fold(0.0, f64::max)).max(1.0)
    }

    /// X's force under a lens: a quartic, and a constant for a piece that is too short to hold that.
    pub fn trims(&self, piece: &Piece, units: &Units) -> Option<[[f64; 5]; 2]> {
        let moves = piece.poly[..2].iter().any(|poly| poly[1..] != [0.0; 5]);
        let (lens, whole) = self.lens.as_ref().filter(|_| moves)?;
        let values = NODES.map(|share| {
            let (at, [x, y, _]) = motion(piece, share, units);
            whole * (lens.magnification(at, [x, y]) - 1.0)
        });
        let ticks = NODES.map(|share| share * piece.ticks);
        Some([NODES.len(), 1].map(|nodes| through(&ticks[..nodes], values)))
    }
}

/// The place of X and Y, and the velocity of X, Y and Z, in millimetres and seconds.
fn motion(piece: &Piece, share: f64, units: &Units) -> ([f64; 2], [f64; 3]) {
    let tick = share * piece.ticks;
    let counts = |axis: usize| {
        let terms = piece.poly[axis].iter();
        terms.rfold([0.0; 2], |[p, v], term| [p * tick + term, v * tick + p])
    };
    (
        [0, 1].map(|axis| units.position(axis, counts(axis)[0])),
        [0, 1, 2].map(|axis| units.length(axis, counts(axis)[1]) * units.rate_hz),
    )
}

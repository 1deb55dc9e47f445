//! A piece in the fixed point of a record.

use super::force::Quartics;
use super::piece::Piece;
use truefeed_abi::format::{Position, TIME_LOG2_BIAS};
use truefeed_abi::record::{
    DURATION_FRACTION_BITS, FORCE_FRACTION_BITS, HEADER_WORDS, MAX_DEGREE, coefficient, origin,
    shape, timing,
};

const FINEST_EXPONENT: i32 = 100;
const TOO_FAST: &str = "is too fast or changes too sharply for the card; keep it within the \
                        machine's limits and under about 100,000 counts a tick, or raise the rate";

/// A record, but for the fields of its header that depend on its neighbours.
#[derive(Clone, Debug)]
pub(super) struct Packed {
    pub timing: u64,
    pub shape: u64,
    pub body: Vec<u64>,
}

impl Packed {
    pub fn words(&self) -> usize {
        HEADER_WORDS + self.body.len()
    }
}

/// Packs the first `axes` axes of `piece`, or gives the cause why the format cannot hold it.
pub(super) fn pack(
    piece: &Piece,
    forces: &Quartics,
    axes: usize,
    beat_log2: i32,
) -> Result<Packed, &'static str> {
    let polys = &piece.poly[..axes];
    // The word of each power holds the force's next lower one.
    let highest = |axis: usize| {
        let is_used = |&power: &usize| polys[axis][power] != 0.0 || forces[axis][power - 1] != 0.0;
        (1..=MAX_DEGREE).rev().find(is_used).unwrap_or(0)
    };
    let degree = (0..axes).map(highest).max().unwrap_or(0);
    let moving: Vec<usize> = (0..axes).filter(|&axis| highest(axis) > 0).collect();
    let is_forced = forces.iter().any(|force| force[1..] != [0.0; 4]);
    let duration = (piece.ticks * 2f64.powi(DURATION_FRACTION_BITS)).round();
    let scale = time_scale(piece, duration, beat_log2, is_forced).ok_or(TOO_FAST)?;

    let exponents = piece
        .poly
        .map(|poly| exponent(largest_sum(&poly, piece.ticks, scale)));
    let mut body = Vec::with_capacity(degree * moving.len() + axes);
    for power in (1..=degree).rev() {
        for &axis in &moving {
            let value = polys[axis][power] * 2f64.powi(scale * power as i32 + exponents[axis]);
            let force_bits = scale * (power as i32 - 1) + FORCE_FRACTION_BITS;
            let force = (forces[axis][power - 1] * 2f64.powi(force_bits)).round();
            if force.is_nan() || force.abs() > (coefficient::FORCE.max() / 2) as f64 {
                return Err("has a force that changes too sharply for the card; learn it again");
            }
            body.push(
                coefficient::MANTISSA.put(value.round() as i64 as u64)
                    | coefficient::FORCE.put(force as i64 as u64),
            );
        }
    }
    let range = 2f64.powi((origin::POSITION.width as i32) - Position::FRAC_NBITS as i32 - 1);
    for (poly, exponent) in polys.iter().zip(exponents) {
        if poly[0].abs() >= range - f64::from(1 << 21) {
            return Err("goes beyond the 2³⁹ counts that the card can hold; home the axis again");
        }
        let position = Position::from_num(poly[0]).to_bits();
        body.push(origin::POSITION.put(position as u64) | origin::EXPONENT.put(exponent as u64));
    }
    Ok(Packed {
        timing: timing::DURATION.put(duration as u64)
            | timing::SCALE.put((scale + TIME_LOG2_BIAS) as u64)
            | timing::LENGTH.put((HEADER_WORDS + body.len()) as u64),
        shape: shape::MOVING.put(moving.iter().fold(0u64, |bits, axis| bits | 1 << axis))
            | shape::DEGREE.put(degree as u64),
        body,
    })
}

/// The binary logarithm of the ticks in which `u` would reach one.
///
/// The least that covers the piece gives the finest position. A short piece takes more, up to a
/// beat, while that costs the velocity nothing: it makes acceleration and jerk finer. A force has
/// no exponent to make up for that, so a piece with one takes no more than it must.
fn time_scale(piece: &Piece, duration: f64, beat_log2: i32, is_forced: bool) -> Option<i32> {
    let largest = |scale| {
        let sums = piece
            .poly
            .iter()
            .map(|poly| largest_sum(poly, piece.ticks, scale));
        sums.fold(0.0, f64::max)
    };
    let covers = |&scale: &i32| 2f64.powi(scale + DURATION_FRACTION_BITS) >= duration;
    let scales = -TIME_LOG2_BIAS..=timing::SCALE.max() as i32 - TIME_LOG2_BIAS;
    scales.filter(covers).find(|&scale| {
        let sum = largest(scale);
        let (exponent, beats) = (exponent(sum), scale - beat_log2);
        // The card only shifts right on its way to velocity, acceleration and jerk.
        let reaches = exponent >= 7 && exponent + scale >= 16 && exponent + 3 * beats >= 7;
        reaches && (is_forced || beats >= 0 || largest(scale + 1) > 2.5 * sum)
    })
}

/// A bound, in counts, on every value that Horner's rule holds for this polynomial.
fn largest_sum(poly: &[f64; 6], ticks: f64, scale: i32) -> f64 {
    let unit = 2f64.powi(scale);
    let argument = ticks / unit;
    let mut lanes = [0.0; 4];
    let mut largest: f64 = 0.0;
    for power in (0..=MAX_DEGREE).rev() {
        let term = if power == 0 {
            0.0
        } else {
            poly[power].abs() * unit.powi(power as i32)
        };
        let addends = [term, lanes[0], lanes[1], lanes[2]];
        for (lane, addend) in lanes.iter_mut().zip(addends) {
            *lane = *lane * argument + addend;
            largest = largest.max(*lane);
        }
    }
    largest
}

/// The most fraction bits with which `largest` fits a coefficient, with a little to spare.
fn exponent(largest: f64) -> i32 {
    let bits = coefficient::MANTISSA.width as f64 - 1.01 - largest.log2();
    (bits.floor() as i32).min(FINEST_EXPONENT)
}

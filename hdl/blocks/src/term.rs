//! The seven terms of an axis's [`Slot`](crate::Slot) in the stream of set-points.
//!
//! The sums after [`POSITION`], [`VELOCITY`], [`ACCELERATION`] and [`JERK`] are whole set-points.
//! `dₙ` is the path's `n`th derivative over `n!`, and `r` is the rate of program time.

/// `origin + p`
pub const POSITION: usize = 0;
/// `d₁·r`
pub const VELOCITY: usize = 1;
/// `2·d₂·r²`
pub const ACCELERATION_FROM_D2: usize = 2;
/// Adds `d₁·r′`.
pub const ACCELERATION: usize = 3;
/// `6·d₃·r³`
pub const JERK_FROM_D3: usize = 4;
/// Adds `6·d₂·r·r′`.
pub const JERK_FROM_D2: usize = 5;
/// Adds `d₁·r″`.
pub const JERK: usize = 6;

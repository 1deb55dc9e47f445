//! What a course must keep to: each axis's limits, the feed, and the distance from its marks.

use std::array::from_fn;

use truefeed_path::AXES;

use super::{Course, FIXED_DURATIONS};
use crate::refine::barrier::Barrier;
use crate::refine::piece::{Dual, Piece, Timing};
use crate::vector::Vector;

/// The shares of the limits that it aims for, so that it need not converge to the last digit.
const SPEED_SHARE: f64 = 0.9995;
const ACCELERATION_SHARE: f64 = 0.997;
const JERK_SHARE: f64 = 0.98;
/// The most unknowns that a piece depends on.
const WIDEST: usize = 4 * (AXES + 1) + 1;

/// Gives the barrier the loads of one piece. `pieces` has one for each axis that moves.
pub struct Loads<'a> {
    course: &'a Course<'a>,
    barrier: &'a mut Barrier,
    index: usize,
    /// That of the load in hand.
    gradient: [f64; WIDEST],
}

impl<'a> Loads<'a> {
    pub fn new(course: &'a Course, barrier: &'a mut Barrier, index: usize) -> Self {
        Self {
            course,
            barrier,
            index,
            gradient: [0.0; WIDEST],
        }
    }

    pub fn add_all(mut self, pieces: &[Piece; AXES], timing: &Timing) {
        self.limits(pieces);
        self.feed(pieces, timing);
        self.distances(pieces);
    }

    fn limits(&mut self, pieces: &[Piece]) {
        let machine = self.course.machine;
        for (slot, (piece, &axis)) in pieces.iter().zip(&self.course.axes).enumerate() {
            for (used, limit) in [
                (&piece.velocity, SPEED_SHARE * machine.velocity[axis]),
                (
                    &piece.acceleration,
                    ACCELERATION_SHARE * machine.acceleration[axis],
                ),
                (&piece.jerk, JERK_SHARE * machine.jerk[axis]),
            ] {
                self.depend(slot, used, 1.0 / limit);
                self.add(used.value() / limit);
            }
        }
    }

    fn feed(&mut self, pieces: &[Piece], timing: &Timing) {
        let (legs, index) = (&self.course.legs, self.index);
        if legs[index].leeway.speed < self.course.machine.velocity.norm() {
            let least_s = legs[index].length() / (SPEED_SHARE * legs[index].leeway.speed);
            self.depend(0, &timing.rate, least_s);
            self.add(least_s * timing.rate.value());
        }
        // A control point of the velocity bears on three pieces.
        let near = legs[index.saturating_sub(1)..].iter().take(3);
        let leeway = near.fold(legs[index].leeway, |all, leg| all.tighter(leg.leeway));
        // Inverse time and a rotary axis's own feed are along all the axes.
        let (feed, axes) = match leeway.xyz_speed.is_finite() {
            true => (leeway.xyz_speed, 3),
            false => (leeway.speed, AXES),
        };
        if feed < self.course.machine.velocity.norm() {
            let (scale, mut load) = ((SPEED_SHARE * feed).powi(-2), 0.0);
            let velocities: [Dual; AXES] = from_fn(|slot| pieces[slot].velocity);
            let velocities = &velocities[..self.course.axes.partition_point(|axis| *axis < axes)];
            for (slot, velocity) in velocities.iter().enumerate() {
                self.depend(slot, velocity, 2.0 * scale * velocity.value());
                load += scale * velocity.value().powi(2);
            }
            let price = self.add(load);
            self.curve(velocities, 2.0 * scale * price);
        }
    }

    fn distances(&mut self, pieces: &[Piece]) {
        let (leg, axes) = (&self.course.legs[self.index], &self.course.axes);
        let scale = leg.radius.powi(-2);
        let mut positions = [Dual::default(); AXES];
        for (share, mark) in &leg.marks {
            let mut load = 0.0;
            for (slot, (piece, axis)) in pieces.iter().zip(axes).enumerate() {
                positions[slot] = piece.position(*share);
                let offset = positions[slot].value() - mark[*axis];
                self.depend(slot, &positions[slot], 2.0 * scale * offset);
                load += scale * offset * offset;
            }
            let price = self.add(load);
            self.curve(&positions[..axes.len()], 2.0 * scale * price);
        }
    }

    /// Adds the curvature of a load that is the sum of these quantities' squares.
    fn curve(&mut self, quantities: &[Dual], weight: f64) {
        for (slot, quantity) in quantities.iter().enumerate() {
            self.depend(slot, quantity, 1.0);
            let (first, width, _) = self.drop_fixed();
            (self.barrier).add_stiffness(first, weight, &self.gradient[..width]);
            self.gradient = [0.0; WIDEST];
        }
    }

    /// Adds `factor` times the gradient of a quantity of the moving axis in `slot`.
    #[inline]
    fn depend(&mut self, slot: usize, quantity: &Dual, factor: f64) {
        let stride = self.course.stride();
        for (k, by) in quantity.by_durations().iter().enumerate() {
            self.gradient[k * stride] += factor * by;
        }
        for (k, by) in quantity.by_controls().iter().enumerate() {
            self.gradient[k * stride + 1 + slot] += factor * by;
        }
    }

    /// Returns the gradient's first unknown and its width, and whether anything is left of it.
    #[inline]
    fn drop_fixed(&mut self) -> (usize, usize, bool) {
        let (course, stride) = (self.course, self.course.stride());
        let (first, width) = (self.index * stride, 4 * stride + 1);
        if self.index >= FIXED_DURATIONS && self.index + FIXED_DURATIONS < course.legs.len() {
            return (first, width, true);
        }
        for k in (0..width).filter(|k| !course.is_free(first + k)) {
            self.gradient[k] = 0.0;
        }
        (first, width, self.gradient.iter().any(|by| *by != 0.0))
    }

    /// Hands over the load in hand. One that the ends have fixed is left to the final check.
    #[inline]
    fn add(&mut self, load: f64) -> f64 {
        let (first, width, is_free) = self.drop_fixed();
        let load = if is_free { load } else { 0.0 };
        let price = self.barrier.add_load(first, load, &self.gradient[..width]);
        self.gradient = [0.0; WIDEST];
        price
    }
}

//! A vector's length and angle, by CORDIC.

use crate::prelude::*;
use std::f64::consts::TAU;

const ANGLE_FRACTION: usize = 24;
const HALF_TURN: usize = 1 << (ANGLE_FRACTION - 1);

/// Half of the last of the angle's upper 18 bits.
const ROUNDING: usize = 1 << (ANGLE_FRACTION - 18 - 1);

/// Turns the vector towards the first axis by `atan 2⁻ⁱ`, for each `i` below `STEPS`.
///
/// What is left of `y` is doubled in each step, so only `x` needs a shifter, and the shift has a
/// clock to itself. `done` comes `2·STEPS + 1` clocks after `start`.
///
/// The length grows by 1.6468, and must then be below 2²⁶. Rounding aside, the angle is within
/// `2^(1 − STEPS)` rad, and the length is short by at most half the square of that.
/// `polar_form_is_within_its_last_step` asserts both.
///
/// | clock | what happens |
/// |---|---|
/// | 0 | `start`: a vector in the left half-plane is turned by half a turn. |
/// | `2i + 1` | `preparing`: the sense of step `i` is chosen, and `y` is shifted. |
/// | `2i + 2` | `adding`: `x`, `y` and the angle take the step. |
#[derive(LogicBlock)]
pub struct Polar<const STEPS: usize> {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Takes the vector.
    pub start: Signal<In, Bit>,
    /// Its first part, signed.
    pub x: Signal<In, Bits<28>>,
    /// Its second.
    pub y: Signal<In, Bits<28>>,
    /// The first clock of the results, which hold until the next `start`.
    pub done: Signal<Out, Bit>,
    /// The length, times the growth.
    pub length: Signal<Out, Bits<28>>,
    /// The angle, in turns with 24 fraction bits. It is 2⁻¹⁹ more, which rounds the upper 18.
    pub angle: Signal<Out, Bits<24>>,
    along: DFF<Bits<28>>,
    across: DFF<Bits<28>>,
    turned: DFF<Bits<24>>,
    step: DFF<Bits<4>>,
    preparing: DFF<Bit>,
    adding: DFF<Bit>,
    ended: DFF<Bit>,
    growth: DFF<Bits<28>>,
    pull: DFF<Bits<28>>,
    turn: DFF<Bits<24>>,
    size: Signal<Local, Bits<28>>,
    arc: Signal<Local, Bits<24>>,
    arcs: [Constant<Bits<24>>; STEPS],
    last_step: Constant<Bits<4>>,
}

impl<const STEPS: usize> Default for Polar<STEPS> {
    fn default() -> Self {
        const { assert!(STEPS <= 16) };
        let arc =
            |step: usize| 0.5f64.powi(step as i32).atan() / TAU * f64::from(1 << ANGLE_FRACTION);
        Self {
            clock: Signal::default(),
            start: Signal::default(),
            x: Signal::default(),
            y: Signal::default(),
            done: Signal::default(),
            length: Signal::default(),
            angle: Signal::default(),
            along: DFF::default(),
            across: DFF::default(),
            turned: DFF::default(),
            step: DFF::default(),
            preparing: DFF::default(),
            adding: DFF::default(),
            ended: DFF::default(),
            growth: DFF::default(),
            pull: DFF::default(),
            turn: DFF::default(),
            size: Signal::default(),
            arc: Signal::default(),
            arcs: std::array::from_fn(|step| constant(arc(step).round() as usize)),
            last_step: constant(STEPS - 1),
        }
    }
}

#[fold_constants]
impl<const STEPS: usize> Logic for Polar<STEPS> {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, along, across, turned, step);
        clock!(self, clock, preparing, adding, ended, growth, pull, turn);
        self.arc.next = 0.into();
        for i in 0..STEPS {
            if self.step.q.val().index() == i {
                self.arc.next = self.arcs[i].val();
            }
        }
        // Complements stand for negatives throughout: each is one part in 2²⁴ short.
        self.size.next = self.across.q.val();
        self.pull.d.next = !self.along.q.val();
        self.turn.d.next = self.arc.val();
        if self.across.q.val().is_negative() {
            self.size.next = !self.across.q.val();
            self.pull.d.next = self.along.q.val();
            self.turn.d.next = !self.arc.val();
        }
        // Twice the step: once for the turn, and once to undo the doubling of `y`.
        self.growth.d.next = self.size.val() >> (bit_cast::<5, 4>(self.step.q.val()) << 1);

        self.adding.d.next = self.preparing.q.val();
        self.ended.d.next = self.adding.q.val() && self.step.q.val() == self.last_step.val();
        self.preparing.d.next = self.adding.q.val() && self.step.q.val() != self.last_step.val();
        if self.adding.q.val() {
            self.along.d.next = self.along.q.val() + self.growth.q.val();
            self.across.d.next = (self.across.q.val() + self.pull.q.val()) << 1;
            self.turned.d.next = self.turned.q.val() + self.turn.q.val();
            self.step.d.next = self.step.q.val() + 1;
        }
        if self.start.val() {
            self.preparing.d.next = true;
            self.adding.d.next = false;
            self.step.d.next = 0.into();
            self.along.d.next = self.x.val();
            self.across.d.next = self.y.val();
            self.turned.d.next = ROUNDING.into();
            if self.x.val().is_negative() {
                self.along.d.next = !self.x.val();
                self.across.d.next = !self.y.val();
                self.turned.d.next = (HALF_TURN + ROUNDING).into();
            }
        }

        self.done.next = self.ended.q.val();
        self.length.next = self.along.q.val();
        self.angle.next = self.turned.q.val();
    }
}

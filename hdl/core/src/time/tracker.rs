//! Tracks the spindle's angle between the counts of its encoder.
//!
//! With `ε = 2^-SPINDLE_LOOP` and the tracked angle `θ`, each tick does
//!
//! ```text
//! e += 8ε·(count + 3ε·i₁ − θ − e)
//! i₂ += ε·e/4      i₁ += ε·(e + i₂)      w += 4ε·(1.5·e + i₁ − w)      θ += ε·w
//! ```
//!
//! The second line alone puts four poles at `ε`. It has no lag at a steady speed or acceleration,
//! and the error from a ripple falls with the cube of its period. The speed `w` is in counts per
//! `1/ε` ticks. The first line keeps the jerk from a count finite, and puts `θ` ahead by the three
//! ticks that a command takes to reach the regulators.

use super::names::ANGLE_FRACTION;
use crate::prelude::*;

// The clocks in which each update's operand is chosen. It is added `SCALED` clocks later.
const SUBTRACT: usize = 0;
const ERROR: usize = 3;
const SECOND: usize = 6;
const FIRST: usize = 7;
const SPEED: usize = 8;
const OLD_HALF: usize = 9;
const AHEAD: usize = 10;
const NEW_HALF: usize = 11;
const SCALED: usize = 2;
const DONE: usize = NEW_HALF + SCALED + 1;

/// The tracker has lost the count when it is two to this power of counts away.
const LOST_LOG2: usize = 16;
const LOST_AT: usize = ANGLE_FRACTION + LOST_LOG2;

/// Every value has 28 fraction bits. The outputs are ready 14 clocks into a tick, for four ticks on.
///
/// One shifter multiplies by `ε` for all the updates:
///
/// | chosen in | name | operand | added in | to |
/// |---|---|---|---|---|
/// | 3 | `ERROR` | `count + 3ε·i₁ − θ − e` | 5 | `e`, eight times |
/// | 6 | `SECOND` | `e/4` | 8 | `i₂` |
/// | 7 | `FIRST` | `e + i₂` | 9 | `i₁` |
/// | 8 | `SPEED` | `4·(1.5·e + i₁ − w)` | 10 | `w` |
/// | 9 | `OLD_HALF` | the old `w/2` | 11 | `θ` |
/// | 10 | `AHEAD` | `i₁` | 12 | nothing: three times it is kept for `ERROR` |
/// | 11 | `NEW_HALF` | the new `w/2` | 13 | `θ` |
///
/// With the gear, `threads_at_any_speed_lie_in_the_groove_that_starts_at_the_index` holds a thread
/// within 2 µm.
#[derive(LogicBlock, Default)]
pub struct Tracker {
    pub clock: Signal<In, Clock>,
    pub tick: Signal<In, Bit>,
    pub loop_log2: Signal<In, Bits<4>>,
    pub count: Signal<In, Bits<22>>,
    /// `θ`, which wraps with `count`.
    pub angle: Signal<Out, Bits<50>>,
    pub speed: Signal<Out, Bits<48>>,
    /// The last change of `w`.
    pub speed_change: Signal<Out, Bits<48>>,
    pub finished: Signal<Out, Bit>,
    /// One bit for each clock of the table above.
    at: DFF<Bits<{ DONE + 1 }>>,
    sampled: DFF<Bits<22>>,
    difference: DFF<Bits<50>>,
    ahead: DFF<Bits<48>>,
    aim: DFF<Bits<48>>,
    miss: DFF<Bits<48>>,
    error: DFF<Bits<48>>,
    lost: DFF<Bit>,
    first_input: DFF<Bits<48>>,
    proportional: DFF<Bits<48>>,
    shortfall: DFF<Bits<48>>,
    drive: DFF<Bits<48>>,
    operand: DFF<Bits<48>>,
    scaled: ShiftRight,
    step: Signal<Local, Bits<48>>,
    second: DFF<Bits<48>>,
    first: DFF<Bits<48>>,
    velocity: DFF<Bits<48>>,
    change: DFF<Bits<48>>,
    tracked: DFF<Bits<50>>,
}

#[fold_constants]
impl Logic for Tracker {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self,
            clock,
            at,
            lost,
            first_input,
            proportional,
            shortfall,
            drive,
            operand,
            scaled
        );
        dff_setup!(
            self, clock, sampled, difference, second, first, velocity, change, tracked
        );
        clock!(self, clock, aim, miss);
        dff_setup!(self, clock, ahead, error);
        self.at.d.next = self.at.q.val() << 1;
        if self.tick.val() {
            self.at.d.next = 1.into();
            self.sampled.d.next = self.count.val();
        }
        if self.at.q.val().get_bit(SUBTRACT) {
            self.difference.d.next =
                (bit_cast::<50, 22>(self.sampled.q.val()) << ANGLE_FRACTION) - self.tracked.q.val();
        }
        self.aim.d.next = self.difference.q.val().get_bits::<48>(0) + self.ahead.q.val();
        self.miss.d.next = self.aim.q.val() - self.error.q.val();
        self.lost.d.next = self
            .difference
            .q
            .val()
            .get_bits::<{ 50 - LOST_AT }>(LOST_AT)
            .any()
            && !self
                .difference
                .q
                .val()
                .get_bits::<{ 50 - LOST_AT }>(LOST_AT)
                .all();
        self.first_input.d.next = self.error.q.val() + self.second.q.val();
        self.proportional.d.next = self.error.q.val()
            + bits_widen::<48, _>(signed_cast(self.error.q.val().get_bits::<47>(1)));
        self.shortfall.d.next = self.first.q.val() - self.velocity.q.val();
        self.drive.d.next = self.proportional.q.val() + self.shortfall.q.val();

        // The angle takes half of the old speed and half of the new, as program time does.
        self.operand.d.next =
            bits_widen::<48, _>(signed_cast(self.velocity.q.val().get_bits::<47>(1)));
        if self.at.q.val().get_bit(ERROR) {
            self.operand.d.next = self.miss.q.val();
        } else if self.at.q.val().get_bit(SECOND) {
            self.operand.d.next =
                bits_widen::<48, _>(signed_cast(self.error.q.val().get_bits::<46>(2)));
        } else if self.at.q.val().get_bit(FIRST) {
            self.operand.d.next = self.first_input.q.val();
        } else if self.at.q.val().get_bit(SPEED) {
            self.operand.d.next = self.drive.q.val() << 2;
        } else if self.at.q.val().get_bit(AHEAD) {
            self.operand.d.next = self.first.q.val();
        }
        self.scaled.value.next = bits_widen::<64, _>(signed_cast(self.operand.q.val()));
        self.scaled.by.next = bit_cast::<6, 4>(self.loop_log2.val());
        self.step.next = self.scaled.shifted.val().get_bits::<48>(0);

        if self.at.q.val().get_bit(ERROR + SCALED) {
            self.error.d.next = self.error.q.val() + (self.step.val() << 3);
        }
        if self.at.q.val().get_bit(SECOND + SCALED) {
            self.second.d.next = self.second.q.val() + self.step.val();
        }
        if self.at.q.val().get_bit(FIRST + SCALED) {
            self.first.d.next = self.first.q.val() + self.step.val();
        }
        if self.at.q.val().get_bit(SPEED + SCALED) {
            self.velocity.d.next = self.velocity.q.val() + self.step.val();
            self.change.d.next = self.step.val();
        }
        if self.at.q.val().get_bit(AHEAD + SCALED) {
            self.ahead.d.next = self.step.val() + (self.step.val() << 1);
        }
        if self.at.q.val().get_bit(OLD_HALF + SCALED) || self.at.q.val().get_bit(NEW_HALF + SCALED)
        {
            self.tracked.d.next =
                self.tracked.q.val() + self.scaled.shifted.val().get_bits::<50>(0);
        }
        // 65,536 counts away, it starts afresh rather than overflow.
        if self.lost.q.val() {
            self.error.d.next = 0.into();
            self.ahead.d.next = 0.into();
            self.second.d.next = 0.into();
            self.first.d.next = 0.into();
            self.velocity.d.next = 0.into();
            self.tracked.d.next = bit_cast::<50, 22>(self.sampled.q.val()) << ANGLE_FRACTION;
        }

        self.angle.next = self.tracked.q.val();
        self.speed.next = self.velocity.q.val();
        self.speed_change.next = self.change.q.val();
        self.finished.next = self.at.q.val().get_bit(DONE);
    }
}

//! Feeds a record's coefficients to the evaluator, with zeros for those that it leaves out.

use super::horner::{LAST_AXIS, LAST_ROUND};
use super::queue::READ_CLOCKS;
use crate::prelude::*;
use truefeed_abi::record::{HEADER_WORDS, MAX_DEGREE};

/// The last round reads the origins, in place of coefficients.
const ORIGIN_ROUND: usize = LAST_ROUND;

/// Makes up the scale's bias, and goes from the fraction bits of time to those of `u`.
const ELAPSED_LEFT: usize = TIME_LOG2_BIAS + ARGUMENT_FRACTION - TIME_FRACTION;

const SCALE_MASK: usize = truefeed_abi::record::timing::SCALE.max() as usize;

/// Six rounds of six clocks, one clock for each axis: `u⁵` down to `u`, and then the origins.
///
/// | clock | what is ready |
/// |---|---|
/// | 0 | `slot` and `pointer` |
/// | 3 | `word`, and `origin_slot` in the last round |
/// | 4 | `coefficients` |
#[derive(LogicBlock, SmartDefault)]
pub struct Reader<const AXES: usize> {
    pub clock: Signal<In, Clock>,
    pub found: Signal<In, Bit>,
    pub live: Signal<In, Bit>,
    pub resting: Signal<In, Bit>,
    pub start: Signal<In, Bits<16>>,
    pub following: Signal<In, Bits<16>>,
    pub timing: Signal<In, Span>,
    pub shape: Signal<In, Shape>,
    pub elapsed: Signal<In, Bits<52>>,
    pub word: Signal<In, Bits<64>>,
    pub pointer: Signal<Out, Bits<16>>,
    /// The round, as `term`, and the axis whose word is being asked for.
    pub slot: Signal<Out, Slot>,
    /// That slot's coefficients, four clocks later.
    pub coefficients: Signal<Out, Coefficients>,
    /// The axis whose origin is on `word`.
    pub origin_slot: Signal<Out, Slot>,
    /// The polynomial's argument, with 34 fraction bits, from the second round on.
    pub argument: Signal<Out, Bits<34>>,
    /// The record's length or time scale does not fit its contents.
    pub malformed: Signal<Out, Bit>,
    #[default(constant(HEADER_WORDS))]
    header_words: Constant<Bits<16>>,
    #[default(constant((1 << AXES) - 1))]
    every_axis: Constant<Bits<6>>,
    now: DFF<Slot>,
    /// One bit for each axis of this round that is still to come: it has a word in the record.
    wanted: DFF<Bits<6>>,
    /// The power of `u` in the next round.
    power: DFF<Bits<3>>,
    address: DFF<Bits<16>>,
    present: Delay<Bit, READ_CLOCKS>,
    arrived: Delay<Slot, READ_CLOCKS>,
    fetched: DFF<Coefficients>,
    coarse: ShiftRight,
    fine: ShiftRight,
    ended: DFF<Bit>,
    wrong: DFF<Bit>,
}

#[fold_constants]
impl<const AXES: usize> Logic for Reader<AXES> {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, now, power, address);
        clock!(self, clock, wanted, present, arrived, fetched, coarse);
        clock!(self, clock, fine, ended, wrong);

        self.wanted.d.next = self.wanted.q.val() >> 1;
        self.ended.d.next = false;
        if self.wanted.q.val().get_bit(0) {
            self.address.d.next = self.address.q.val() + 1;
        }
        if self.found.val() {
            self.now.d.next.valid = true;
            self.now.d.next.term = 0.into();
            self.power.d.next = (MAX_DEGREE - 1).into();
            self.address.d.next = self.start.val() + self.header_words.val();
            if self.shape.val().degree == MAX_DEGREE {
                self.wanted.d.next = self.shape.val().moving;
            }
        } else if self.now.q.val().valid {
            self.now.d.next.axis = self.now.q.val().axis + 1;
            if self.now.q.val().axis == LAST_AXIS {
                self.now.d.next.axis = 0.into();
                self.now.d.next.term = self.now.q.val().term + 1;
                self.power.d.next = self.power.q.val() - 1;
                if self.now.q.val().term == ORIGIN_ROUND {
                    self.now.d.next.valid = false;
                    self.ended.d.next = self.live.val();
                } else if self.now.q.val().term == ORIGIN_ROUND - 1 {
                    self.wanted.d.next = self.every_axis.val();
                } else if self.power.q.val() <= self.shape.val().degree {
                    self.wanted.d.next = self.shape.val().moving;
                }
            }
        }
        self.pointer.next = self.address.q.val();
        self.slot.next = self.now.q.val();

        self.present.d.next =
            self.wanted.q.val().get_bit(0) && self.now.q.val().term != ORIGIN_ROUND;
        self.arrived.d.next = self.now.q.val();
        self.arrived.d.next.valid = self.now.q.val().valid && self.now.q.val().term == ORIGIN_ROUND;
        self.origin_slot.next = self.arrived.q.val();
        self.fetched.d.next = 0.into();
        if self.present.q.val() {
            self.fetched.d.next = self.word.val().into();
        }
        self.coefficients.next = self.fetched.q.val();

        // `u` is the elapsed time over a power of two, so a shift stands for the division.
        self.coarse.value.next = 0.into();
        if !self.resting.val() {
            self.coarse.value.next = bit_cast::<64, 52>(self.elapsed.val()) << ELAPSED_LEFT;
        }
        self.coarse.by.next =
            bit_cast::<6, 5>(self.timing.val().scale) & (ShiftRight::COARSE & SCALE_MASK);
        self.fine.value.next = self.coarse.shifted.val();
        self.fine.by.next = bit_cast::<6, 5>(self.timing.val().scale) & ones(ShiftRight::FINE_BITS);
        self.argument.next = self.fine.shifted.val().get_bits::<ARGUMENT_FRACTION>(0);

        // The words read must be the record's length, and `u` must be below one.
        self.wrong.d.next = self.ended.q.val()
            && (self.address.q.val() != self.following.val()
                || self
                    .fine
                    .shifted
                    .val()
                    .get_bits::<{ 64 - ARGUMENT_FRACTION }>(ARGUMENT_FRACTION)
                    .any());
        self.malformed.next = self.wrong.q.val();
    }
}

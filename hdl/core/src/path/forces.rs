//! The force that the host has planned for each axis: a quartic in the record's `u`.
//!
//! It is a function of the place on the path, so no hold or override puts it out of step. Its
//! coefficients ride beside the position's, and are whole after the fifth of the six rounds.
//!
//! The sums have 23 fraction bits, and `u` has 17, which halves the multiplier. So a force is at
//! most 4 units low, besides what it changes by in 2⁻¹⁷ of `u`. It is saturated at ±1.

use super::horner::Lane;
use crate::prelude::*;

/// Keeps step with [`Horner`](super::horner::Horner), and has a bank that the next tick reads.
#[derive(LogicBlock, Default)]
pub struct Forces {
    pub clock: Signal<In, Clock>,
    pub writing: Signal<In, Bits<4>>,
    pub reading: Signal<In, Bits<4>>,
    pub slot: Signal<In, Slot>,
    /// With 21 fraction bits, four clocks after its slot.
    pub coefficient: Signal<In, Bits<29>>,
    pub argument: Signal<In, Bits<34>>,
    /// With no record the forces stay as they were, since the axes do.
    pub live: Signal<In, Bit>,
    /// With the drives off they are zero.
    pub armed: Signal<In, Bit>,
    pub read_axis: Signal<In, Bits<3>>,
    pub read_value: Signal<Out, Bits<24>>,
    lane: Lane,
    early: Delay<Slot, 4>,
    clearing: DFF<Bit>,
    whole: DFF<Slot>,
    limited: Saturate<35, 24>,
    result: DFF<Bits<24>>,
    storing: DFF<Slot>,
    results: LutRam<24, 4>,
}

impl Logic for Forces {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self, clock, lane, early, clearing, whole, result, storing, results
        );
        self.early.d.next = self.slot.val();
        self.clearing.d.next = !self.early.q.val().valid || self.early.q.val().term == 5;
        self.lane.clear.next = self.clearing.q.val();
        self.lane.argument.next = bit_cast::<34, 17>(self.argument.val().get_bits::<17>(17)) << 17;
        self.lane.addend.next = bits_widen::<35, _>(signed_cast(self.coefficient.val())) << 2;

        self.whole.d.next = self.early.q.val();
        self.whole.d.next.valid = self.early.q.val().valid && self.early.q.val().term == 4;
        self.limited.wide.next = self.lane.result.val();
        self.result.d.next = 0.into();
        if self.armed.val() {
            self.result.d.next = self.limited.narrow.val();
        }
        self.storing.d.next = self.whole.q.val();
        self.storing.d.next.valid =
            self.whole.q.val().valid && (self.live.val() || !self.armed.val());

        self.results.write_enable.next = self.storing.q.val().valid;
        self.results.write_address.next =
            self.writing.val() | bit_cast::<4, 3>(self.storing.q.val().axis);
        self.results.write_data.next = self.result.q.val();
        self.results.read_address.next =
            self.reading.val() | bit_cast::<4, 3>(self.read_axis.val());
        self.read_value.next = self.results.read_data.val();
    }
}

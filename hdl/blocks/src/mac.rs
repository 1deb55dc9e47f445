//! Sums of products in which every product has an exponent of its own.

use crate::prelude::*;

/// Adds `a·b / 2^(6 + shift)`, rounded down, to a 64-bit sum: one term a clock, seven clocks late.
///
/// Five clocks after a term goes in, its slot shows on `asking`. The owner answers in that clock
/// with `restart` and `start`, so that a wide starting value needs no delay line.
///
/// | clock | what is ready |
/// |---|---|
/// | 4 | the product |
/// | 5 | that shifted by whole bytes, and `asking` |
/// | 6 | that shifted by the rest |
/// | 7 | `sum` and `summed` |
///
/// Each term is less than one unit low, as `a_sum_of_products_rounds_each_term_down` asserts.
#[derive(LogicBlock, Default)]
pub struct Mac {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// Whose term this is.
    pub slot: Signal<In, Slot>,
    /// One signed factor.
    pub a: Signal<In, Bits<35>>,
    /// The other.
    pub b: Signal<In, Bits<35>>,
    /// The term's exponent.
    pub shift: Signal<In, Bits<6>>,
    /// The term that `restart` and `start` are about.
    pub asking: Signal<Out, Slot>,
    /// That term begins a new sum.
    pub restart: Signal<In, Bit>,
    /// What the new sum starts from.
    pub start: Signal<In, Bits<64>>,
    /// The last term in `sum`.
    pub summed: Signal<Out, Slot>,
    /// The sum so far.
    pub sum: Signal<Out, Bits<64>>,
    multiplier: Multiplier,
    coarse_shift: Delay<Bits<6>, { Multiplier::LATENCY }>,
    fine_shift: DFF<Bits<3>>,
    coarse: ShiftRight,
    fine: ShiftRight,
    early_slot: Delay<Slot, { Multiplier::LATENCY + 1 }>,
    late_slot: Delay<Slot, 2>,
    restarting: DFF<Bit>,
    starting: DFF<Bits<64>>,
    addend: Signal<Local, Bits<64>>,
    total: DFF<Bits<64>>,
}

#[fold_constants]
impl Logic for Mac {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, multiplier, coarse_shift, fine_shift, coarse);
        clock!(self, clock, fine, early_slot, late_slot);
        clock!(self, clock, restarting, starting, total);
        self.multiplier.a.next = self.a.val();
        self.multiplier.b.next = self.b.val();
        self.coarse_shift.d.next = self.shift.val();
        self.early_slot.d.next = self.slot.val();

        self.coarse.value.next = self.multiplier.product.val();
        self.coarse.by.next = self.coarse_shift.q.val() & ShiftRight::COARSE;
        self.fine_shift.d.next = self
            .coarse_shift
            .q
            .val()
            .get_bits::<{ ShiftRight::FINE_BITS }>(0);
        self.fine.value.next = self.coarse.shifted.val();
        self.fine.by.next = bit_cast::<6, 3>(self.fine_shift.q.val());

        self.asking.next = self.early_slot.q.val();
        self.late_slot.d.next = self.early_slot.q.val();
        self.restarting.d.next = self.restart.val();
        self.starting.d.next = self.start.val();

        self.addend.next = self.total.q.val();
        if self.restarting.q.val() {
            self.addend.next = self.starting.q.val();
        }
        self.total.d.next = self.addend.val() + self.fine.shifted.val();
        self.summed.next = self.late_slot.q.val();
        self.sum.next = self.total.q.val();
    }
}

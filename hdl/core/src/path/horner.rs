//! A quintic and its first three derivatives, by Horner's rule.
//!
//! Each round does `p = p·u + c`, `d₁ = d₁·u + p`, `d₂ = d₂·u + d₁` and `d₃ = d₃·u + d₂`. After six,
//! they are `P`, `P′`, `P″/2` and `P‴/6`. A round takes six clocks, so six axes fill the pipeline.
//!
//! All values are signed in 35 bits, on the scale of the coefficients. Each round rounds down, so
//! `p` is at most 5 units low, and `d₁` at most 14.

use crate::prelude::*;

/// One of the four recurrences: `value = value·u + addend`, six clocks round.
#[derive(LogicBlock, Default)]
pub struct Lane {
    pub clock: Signal<In, Clock>,
    pub argument: Signal<In, Bits<34>>,
    /// Wanted four clocks after `value`.
    pub addend: Signal<In, Bits<35>>,
    /// Makes the next clock's `value` zero.
    pub clear: Signal<In, Bit>,
    pub value: Signal<Out, Bits<35>>,
    /// The next clock's `value`, before any clearing.
    pub result: Signal<Out, Bits<35>>,
    multiplier: Multiplier,
    sum: DFF<Bits<35>>,
    fed_back: DFF<Bits<35>>,
}

impl Logic for Lane {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, multiplier, sum, fed_back);
        self.multiplier.a.next = self.fed_back.q.val();
        self.multiplier.b.next = bit_cast::<35, 34>(self.argument.val());
        self.sum.d.next = self.multiplier.product.val().get_bits::<35>(28) + self.addend.val();
        self.fed_back.d.next = self.sum.q.val();
        if self.clear.val() {
            self.fed_back.d.next = 0.into();
        }
        self.value.next = self.fed_back.q.val();
        self.result.next = self.sum.q.val();
    }
}

/// The four recurrences, and a bank of their results that the next tick reads.
#[derive(LogicBlock, SmartDefault)]
pub struct Horner {
    pub clock: Signal<In, Clock>,
    /// Where this tick's bank starts, and where the last tick's does.
    pub writing: Signal<In, Bits<4>>,
    pub reading: Signal<In, Bits<4>>,
    pub slot: Signal<In, Slot>,
    pub coefficient: Signal<In, Bits<35>>,
    pub argument: Signal<In, Bits<34>>,
    pub finished: Signal<Out, Bit>,
    /// Which of the last tick's results to read.
    pub read_axis: Signal<In, Bits<3>>,
    pub read_order: Signal<In, Bits<2>>,
    pub read_value: Signal<Out, Bits<35>>,
    lanes: [Lane; 4],
    addends: [Delay<Bits<35>, 4>; 3],
    results: [LutRam<35, 4>; 4],
    early: Delay<Slot, 4>,
    clearing: DFF<Bit>,
    storing: DFF<Bit>,
    storing_axis: DFF<Bits<3>>,
}

impl Logic for Horner {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, early, clearing, storing, storing_axis);
        self.early.d.next = self.slot.val();
        self.clearing.d.next = !self.early.q.val().valid || self.early.q.val().term == 5;
        self.storing.d.next = self.early.q.val().valid && self.early.q.val().term == 5;
        self.storing_axis.d.next = self.early.q.val().axis;
        self.finished.next = self.storing.q.val() && self.storing_axis.q.val() == 5;

        self.read_value.next = 0.into();
        for i in 0..4 {
            self.lanes[i].clock.next = self.clock.val();
            self.lanes[i].argument.next = self.argument.val();
            self.lanes[i].clear.next = self.clearing.q.val();
            self.results[i].clock.next = self.clock.val();
            self.results[i].write_enable.next = self.storing.q.val();
            self.results[i].write_address.next =
                bit_cast::<4, 3>(self.storing_axis.q.val()) | self.writing.val();
            self.results[i].write_data.next = self.lanes[i].result.val();
            self.results[i].read_address.next =
                bit_cast::<4, 3>(self.read_axis.val()) | self.reading.val();
            if self.read_order.val().index() == i {
                self.read_value.next = self.results[i].read_data.val();
            }
        }
        self.lanes[0].addend.next = self.coefficient.val();
        for i in 0..3 {
            self.addends[i].clock.next = self.clock.val();
            self.addends[i].d.next = self.lanes[i].value.val();
            self.lanes[i + 1].addend.next = self.addends[i].q.val();
        }
    }
}

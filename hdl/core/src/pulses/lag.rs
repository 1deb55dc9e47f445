//! A scan head's spot lags its command, and the pulses must lag as much.

use crate::prelude::*;

/// Repeats each tick's word `ticks` later, and a few clocks.
#[derive(LogicBlock, Default)]
pub struct Lag {
    pub clock: Signal<In, Clock>,
    pub ticks: Signal<In, Bits<10>>,
    /// The first clock of a new `early`.
    pub fresh: Signal<In, Bit>,
    pub early: Signal<In, Bits<27>>,
    pub late: Signal<Out, Bits<27>>,
    head: DFF<Bits<10>>,
    tail: DFF<Bits<10>>,
    line: Ram<27, 10>,
    fetched: Delay<Bit, 4>,
    leaving: DFF<Bits<27>>,
    held: DFF<Bits<27>>,
}

impl Logic for Lag {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, head, tail, held);
        clock!(self, clock, line, fetched, leaving);
        if self.fresh.val() {
            self.head.d.next = self.head.q.val() + 1;
            self.tail.d.next = self.head.q.val() - self.ticks.val();
        }
        self.line.write_enable.next = self.fresh.val();
        self.line.write_address.next = self.head.q.val();
        self.line.write_data.next = self.early.val();
        self.line.read_address.next = self.tail.q.val();
        self.leaving.d.next = self.line.read_data.val();
        self.fetched.d.next = self.fresh.val();
        if self.fetched.q.val() {
            self.held.d.next = self.leaving.q.val();
        }
        self.late.next = self.held.q.val();
    }
}

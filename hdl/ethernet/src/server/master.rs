//! The Wishbone master that reaches the card's registers.

use truefeed_hdl_blocks::prelude::*;

/// Reads or writes a run of registers, at most one in two clocks.
#[derive(LogicBlock, Default)]
pub struct Master {
    pub clock: Signal<In, Clock>,
    /// Starts a run at `first`, of this many reads or else of writes.
    pub start: Signal<In, Bit>,
    pub first: Signal<In, Bits<17>>,
    pub reads: Signal<In, Bits<9>>,
    /// Writes the run's next register.
    pub store: Signal<In, Bit>,
    pub stored: Signal<In, Bits<32>>,
    /// From the clock after `start` or `store` until all is answered and passed on.
    pub busy: Signal<Out, Bit>,
    /// What was read: in halves, and the last of it whole.
    pub valid: Signal<Out, Bit>,
    pub half: Signal<Out, Bits<16>>,
    pub word: Signal<Out, Bits<32>>,
    /// The register that the next `ack` is for, from at least a clock before it.
    pub awaited: Signal<Out, Bits<17>>,
    pub cycle: Signal<Out, Bit>,
    pub strobe: Signal<Out, Bit>,
    pub write: Signal<Out, Bit>,
    pub address: Signal<Out, Bits<17>>,
    pub write_data: Signal<Out, Bits<32>>,
    pub read_data: Signal<In, Bits<32>>,
    pub ack: Signal<In, Bit>,
    target: DFF<Bits<17>>,
    answering: DFF<Bits<17>>,
    unasked: DFF<Bits<9>>,
    unanswered: DFF<Bits<5>>,
    reading: DFF<Bit>,
    strobing: DFF<Bit>,
    outgoing: DFF<Bits<32>>,
    incoming: DFF<Bits<32>>,
    high_due: DFF<Bit>,
    low_due: DFF<Bit>,
    passing: DFF<Bit>,
    passed: DFF<Bits<16>>,
    working: DFF<Bit>,
}

impl Logic for Master {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, target, answering, unasked, unanswered);
        dff_setup!(self, clock, reading, strobing, outgoing, incoming);
        clock!(self, clock, high_due, low_due, passing, passed, working);
        self.strobing.d.next = self.store.val();
        self.outgoing.d.next = self.stored.val();
        if self.unasked.q.val().any() && !self.strobing.q.val() {
            self.strobing.d.next = true;
            self.unasked.d.next = self.unasked.q.val() - 1;
        }
        if self.strobing.q.val() {
            self.target.d.next = self.target.q.val() + 1;
        }
        if self.strobing.q.val() && !self.ack.val() {
            self.unanswered.d.next = self.unanswered.q.val() + 1;
        } else if self.ack.val() && !self.strobing.q.val() {
            self.unanswered.d.next = self.unanswered.q.val() - 1;
        }
        if self.ack.val() {
            self.answering.d.next = self.answering.q.val() + 1;
            self.incoming.d.next = self.read_data.val();
        }
        if self.start.val() {
            self.target.d.next = self.first.val();
            self.answering.d.next = self.first.val();
            self.unasked.d.next = self.reads.val();
            self.reading.d.next = self.reads.val().any();
        }

        self.high_due.d.next = self.ack.val() && self.reading.q.val();
        self.low_due.d.next = self.high_due.q.val();
        self.passing.d.next = self.high_due.q.val() || self.low_due.q.val();
        self.passed.d.next = self.incoming.q.val().get_bits::<16>(0);
        if self.high_due.q.val() {
            self.passed.d.next = self.incoming.q.val().get_bits::<16>(16);
        }
        self.working.d.next = self.start.val()
            || self.store.val()
            || self.unasked.q.val().any()
            || self.strobing.q.val()
            || self.unanswered.q.val().any()
            || self.high_due.q.val()
            || self.low_due.q.val();

        self.busy.next = self.working.q.val();
        self.valid.next = self.passing.q.val();
        self.half.next = self.passed.q.val();
        self.word.next = self.incoming.q.val();
        self.awaited.next = self.answering.q.val();
        self.cycle.next = self.working.q.val();
        self.strobe.next = self.strobing.q.val();
        self.write.next = !self.reading.q.val();
        self.address.next = self.target.q.val();
        self.write_data.next = self.outgoing.q.val();
    }
}

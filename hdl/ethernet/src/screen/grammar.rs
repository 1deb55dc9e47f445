//! Checks a request's operations before any of them is done.

use smart_default::SmartDefault;
use truefeed_abi::ethernet::{BODY_WORDS, operation};
use truefeed_hdl_blocks::prelude::*;

const _: () = assert!(operation::COUNT.at == 17 && operation::WRITE.at == 31);

/// Follows the body of a datagram. Its outputs are right two clocks after the last half.
#[derive(LogicBlock, SmartDefault)]
pub struct Grammar {
    pub clock: Signal<In, Clock>,
    pub restart: Signal<In, Bit>,
    pub valid: Signal<In, Bit>,
    pub half: Signal<In, Bits<16>>,
    /// Every operation is whole, and what they read fits in one answer.
    pub is_sound: Signal<Out, Bit>,
    pub has_writes: Signal<Out, Bit>,
    #[default(constant(BODY_WORDS))]
    most_reads: Constant<Bits<10>>,
    count: Signal<Local, Bits<10>>,
    /// The halves before the next operation.
    skipped: DFF<Bits<10>>,
    reads: DFF<Bits<10>>,
    broken: DFF<Bit>,
    writes: DFF<Bit>,
}

impl Logic for Grammar {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, skipped, reads, broken, writes);
        self.count.next = bit_cast::<10, 9>(self.half.val().get_bits::<9>(1));
        if self.valid.val() && self.skipped.q.val().any() {
            self.skipped.d.next = self.skipped.q.val() - 1;
        } else if self.valid.val() {
            if self.half.val().get_bit(15) {
                self.skipped.d.next = (self.count.val() << 1) | 1;
                self.writes.d.next = true;
            } else {
                self.skipped.d.next = 1.into();
                self.reads.d.next = self.reads.q.val() + self.count.val();
            }
            if !self.count.val().any() || self.half.val().get_bits::<5>(10).any() {
                self.broken.d.next = true;
            }
        }
        if self.reads.q.val() > self.most_reads.val() {
            self.broken.d.next = true;
        }
        if self.restart.val() {
            self.skipped.d.next = 0.into();
            self.reads.d.next = 0.into();
            self.broken.d.next = false;
            self.writes.d.next = false;
        }
        self.is_sound.next = !self.broken.q.val() && !self.skipped.q.val().any();
        self.has_writes.next = self.writes.q.val();
    }
}

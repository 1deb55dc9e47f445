//! The segment queue: a ring that the host fills ahead and then commits.

use crate::prelude::*;
use truefeed_abi::registers::control;

/// The clocks from [`Queue::pointer`] to [`Queue::word`].
pub const READ_CLOCKS: usize = 3;

// The parts of `fill_address`.
const HALF_AT: usize = 0;
const WORD_AT: usize = 1;

/// A ring of `2^A` 64-bit words. Pointers count words and wrap at 16 bits.
///
/// The words from `tail` up to `commit` cannot be written, so the card reads what was committed.
///
/// | clock | a write | a read |
/// |---|---|---|
/// | 1 | its distance from `tail` | the address |
/// | 2 | whether that word is free | the memory's word |
/// | 3 | it is stored, or was refused | `word` |
#[derive(LogicBlock, SmartDefault)]
pub struct Queue<const A: usize> {
    /// The clock.
    pub clock: Signal<In, Clock>,
    /// The register bus.
    pub write: Signal<In, Write>,
    /// A write to the ring: the address counts half words.
    pub fill: Signal<In, Bit>,
    /// Which half word.
    pub fill_address: Signal<In, Bits<16>>,
    /// Its value.
    pub fill_data: Signal<In, Bits<32>>,
    /// The oldest word that is still needed.
    pub tail: Signal<In, Bits<16>>,
    /// The word to read.
    pub pointer: Signal<In, Bits<16>>,
    /// That word, three clocks later.
    pub word: Signal<Out, Bits<64>>,
    /// One past the last committed word.
    pub commit: Signal<Out, Bits<16>>,
    /// The words from `tail` to `commit`, a clock ago.
    pub queued: Signal<Out, Bits<16>>,
    /// The host wrote over a queued word, or committed more than the ring holds.
    pub overfilled: Signal<Out, Bit>,
    #[default(control::QUEUE_COMMIT.into())]
    committed: Setting<16>,
    #[default(constant(1 << A))]
    capacity: Constant<Bits<16>>,
    count: DFF<Bits<16>>,
    offset: DFF<Bits<A>>,
    filling: DFF<Bit>,
    filling_high: DFF<Bit>,
    free: Signal<Local, Bit>,
    write_low: DFF<Bit>,
    write_high: DFF<Bit>,
    write_address: Delay<Bits<A>, 2>,
    write_data: Delay<Bits<32>, 2>,
    refused: DFF<Bit>,
    read_address: DFF<Bits<A>>,
    low: Ram<32, A>,
    high: Ram<32, A>,
    read_data: DFF<Bits<64>>,
}

#[fold_constants]
impl<const A: usize> Logic for Queue<A> {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, committed, count, offset, filling, filling_high);
        clock!(self, clock, write_low, write_high, write_address);
        clock!(self, clock, write_data, refused, read_address, low, high);
        clock!(self, clock, read_data);
        self.committed.write.next = self.write.val();
        self.commit.next = self.committed.value.val();
        self.count.d.next = self.committed.value.val() - self.tail.val();
        self.queued.next = self.count.q.val();

        self.offset.d.next =
            self.fill_address.val().get_bits::<A>(WORD_AT) - self.tail.val().get_bits::<A>(0);
        self.filling.d.next = self.fill.val();
        self.filling_high.d.next = self.fill_address.val().get_bit(HALF_AT);
        self.write_address.d.next = self.fill_address.val().get_bits::<A>(WORD_AT);
        self.write_data.d.next = self.fill_data.val();

        self.free.next = bit_cast::<16, A>(self.offset.q.val()) >= self.count.q.val();
        self.write_low.d.next =
            self.filling.q.val() && self.free.val() && !self.filling_high.q.val();
        self.write_high.d.next =
            self.filling.q.val() && self.free.val() && self.filling_high.q.val();
        self.refused.d.next =
            (self.filling.q.val() && !self.free.val()) || self.count.q.val() > self.capacity.val();
        self.overfilled.next = self.refused.q.val();

        self.low.write_enable.next = self.write_low.q.val();
        self.low.write_address.next = self.write_address.q.val();
        self.low.write_data.next = self.write_data.q.val();
        self.high.write_enable.next = self.write_high.q.val();
        self.high.write_address.next = self.write_address.q.val();
        self.high.write_data.next = self.write_data.q.val();

        self.read_address.d.next = self.pointer.val().get_bits::<A>(0);
        self.low.read_address.next = self.read_address.q.val();
        self.high.read_address.next = self.read_address.q.val();
        self.read_data.d.next = (bit_cast::<64, 32>(self.high.read_data.val()) << 32)
            | bit_cast::<64, 32>(self.low.read_data.val());
        self.word.next = self.read_data.q.val();
    }
}

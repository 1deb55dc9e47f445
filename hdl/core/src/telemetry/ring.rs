//! The ring of telemetry, which the host reads or a stream drains.

use super::LONGEST_FRAME;
use crate::prelude::*;
use truefeed_abi::map::TELEMETRY_LOG2;
use truefeed_abi::registers::control;

/// Fetching pauses with this many words owed. The test is a clock late, so one more may come, and
/// a buffer with all of its eight would look empty.
const MOST_OWED: usize = 6;

/// Pointers count words. `head` only passes whole frames.
#[derive(LogicBlock, SmartDefault)]
pub struct Ring {
    pub clock: Signal<In, Clock>,
    pub write: Signal<In, Write>,
    pub push: Signal<In, Bit>,
    pub word: Signal<In, Bits<64>>,
    /// A frame ended a clock ago.
    pub publish: Signal<In, Bit>,
    /// The longest frame would fit.
    pub has_room: Signal<Out, Bit>,
    pub half_full: Signal<Out, Bit>,
    pub head: Signal<Out, Bits<32>>,
    /// The host's read, answered three clocks later.
    pub read_address: Signal<In, Bits<TELEMETRY_LOG2>>,
    pub read_word: Signal<Out, Bits<64>>,
    pub stream_valid: Signal<Out, Bit>,
    pub stream_word: Signal<Out, Bits<64>>,
    pub stream_ready: Signal<In, Bit>,
    #[default(control::TELEMETRY_STREAM.into())]
    streaming: Setting<1>,
    #[default(address_of(control::TELEMETRY_TAIL))]
    tail_address: Constant<Address>,
    #[default(constant((1 << TELEMETRY_LOG2) - LONGEST_FRAME))]
    nearly_full: Constant<Bits<16>>,
    #[default(constant(1 << (TELEMETRY_LOG2 - 1)))]
    half: Constant<Bits<16>>,
    words: Ram<64, TELEMETRY_LOG2>,
    written: DFF<Bits<32>>,
    published: DFF<Bits<32>>,
    tail: DFF<Bits<16>>,
    used: DFF<Bits<16>>,
    roomy: DFF<Bit>,
    filling: DFF<Bit>,
    address: DFF<Bits<TELEMETRY_LOG2>>,
    recalled: DFF<Bits<64>>,
    fetch: Signal<Local, Bit>,
    arriving: Delay<Bit, 3>,
    /// Fetched words wait here, as the ring's reads cannot be held up.
    buffer: LutRam<64, 3>,
    buffer_in: DFF<Bits<3>>,
    buffer_out: DFF<Bits<3>>,
    asked: DFF<Bits<3>>,
    owed: Signal<Local, Bits<3>>,
    has_credit: DFF<Bit>,
    take: Signal<Local, Bit>,
    offered: DFF<Bit>,
    offer: DFF<Bits<64>>,
}

#[fold_constants]
impl Logic for Ring {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self, clock, streaming, words, used, roomy, filling, address, recalled
        );
        clock!(self, clock, arriving, buffer, has_credit);
        dff_setup!(
            self, clock, written, published, tail, buffer_in, buffer_out, asked, offered, offer
        );
        self.streaming.write.next = self.write.val();
        self.words.write_enable.next = self.push.val();
        self.words.write_address.next = self.written.q.val().get_bits::<TELEMETRY_LOG2>(0);
        self.words.write_data.next = self.word.val();
        if self.push.val() {
            self.written.d.next = self.written.q.val() + 1;
        }
        if self.publish.val() {
            self.published.d.next = self.written.q.val();
        }
        self.used.d.next = self.written.q.val().get_bits::<16>(0) - self.tail.q.val();
        self.roomy.d.next = self.used.q.val() <= self.nearly_full.val();
        self.filling.d.next = self.used.q.val() >= self.half.val();

        self.owed.next = self.asked.q.val() - self.buffer_out.q.val();
        self.has_credit.d.next = self.owed.val() < MOST_OWED;
        self.fetch.next = self.streaming.value.val().any()
            && self.has_credit.q.val()
            && self.tail.q.val() != self.published.q.val().get_bits::<16>(0);
        self.address.d.next = self.read_address.val();
        if self.streaming.value.val().any() {
            self.address.d.next = self.tail.q.val().get_bits::<TELEMETRY_LOG2>(0);
        }
        if self.fetch.val() {
            self.tail.d.next = self.tail.q.val() + 1;
            self.asked.d.next = self.asked.q.val() + 1;
        }
        if self.write.val().enable && self.write.val().address == self.tail_address.val() {
            self.tail.d.next = self.write.val().data.get_bits::<16>(0);
        }
        self.words.read_address.next = self.address.q.val();
        self.recalled.d.next = self.words.read_data.val();
        self.arriving.d.next = self.fetch.val();

        self.buffer.write_enable.next = self.arriving.q.val();
        self.buffer.write_address.next = self.buffer_in.q.val();
        self.buffer.write_data.next = self.recalled.q.val();
        if self.arriving.q.val() {
            self.buffer_in.d.next = self.buffer_in.q.val() + 1;
        }
        self.buffer.read_address.next = self.buffer_out.q.val();
        self.take.next = self.stream_ready.val() || !self.offered.q.val();
        if self.take.val() {
            self.offered.d.next = self.buffer_in.q.val() != self.buffer_out.q.val();
            self.offer.d.next = self.buffer.read_data.val();
            if self.buffer_in.q.val() != self.buffer_out.q.val() {
                self.buffer_out.d.next = self.buffer_out.q.val() + 1;
            }
        }
        // Words that were fetched for a stream that has been stopped are not for the next one.
        if !self.streaming.value.val().any() {
            self.offered.d.next = false;
            self.buffer_out.d.next = self.buffer_in.q.val();
        }

        self.has_room.next = self.roomy.q.val();
        self.half_full.next = self.filling.q.val();
        self.head.next = self.published.q.val();
        self.read_word.next = self.recalled.q.val();
        self.stream_valid.next = self.offered.q.val();
        self.stream_word.next = self.offer.q.val();
    }
}

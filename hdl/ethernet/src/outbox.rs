//! The frames that wait to be sent.

use truefeed_hdl_blocks::prelude::*;

use crate::frame::FRAME_LOG2;

/// Two buffers: one is filled while the other is sent. A short frame is padded with zeros.
#[derive(LogicBlock, Default)]
pub struct Outbox {
    pub clock: Signal<In, Clock>,
    /// There is a buffer to fill. It is right from the clock after `post`.
    pub has_room: Signal<Out, Bit>,
    pub store: Signal<In, Bit>,
    pub store_at: Signal<In, Bits<FRAME_LOG2>>,
    pub stored: Signal<In, Bits<16>>,
    /// Sends the buffer, which has this many halves.
    pub post: Signal<In, Bit>,
    pub post_count: Signal<In, Bits<FRAME_LOG2>>,
    /// Eight more halves may follow.
    pub ready: Signal<In, Bit>,
    pub valid: Signal<Out, Bit>,
    pub half: Signal<Out, Bits<16>>,
    pub last: Signal<Out, Bit>,
    halves: Ram<16, 11>,
    counts: LutRam<FRAME_LOG2, 1>,
    filled: DFF<Bits<2>>,
    sent: DFF<Bits<2>>,
    sending: DFF<Bit>,
    cursor: DFF<Bits<FRAME_LOG2>>,
    /// The halves that are left of the frame, and of the shortest frame.
    left: DFF<Bits<FRAME_LOG2>>,
    left_of_least: DFF<Bits<5>>,
    asking: Signal<Local, Bit>,
    ending: Signal<Local, Bit>,
    asked: Delay<Bit, 3>,
    ended: Delay<Bit, 3>,
    padding: Delay<Bit, 2>,
    recalled: DFF<Bits<16>>,
    padded: DFF<Bits<16>>,
}

impl Logic for Outbox {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, halves, counts, asked, ended, padding, recalled);
        dff_setup!(self, clock, filled, sent, sending, cursor, left);
        dff_setup!(self, clock, left_of_least, padded);
        self.halves.write_enable.next = self.store.val();
        self.halves.write_address.next = (bit_cast::<11, 1>(self.filled.q.val().get_bits::<1>(0))
            << 10)
            | bit_cast::<11, 10>(self.store_at.val());
        self.halves.write_data.next = self.stored.val();
        self.counts.write_enable.next = self.post.val();
        self.counts.write_address.next = self.filled.q.val().get_bits::<1>(0);
        self.counts.write_data.next = self.post_count.val();
        if self.post.val() {
            self.filled.d.next = self.filled.q.val() + 1;
        }
        self.has_room.next = (self.filled.q.val() ^ self.sent.q.val()) != 2;

        self.counts.read_address.next = self.sent.q.val().get_bits::<1>(0);
        self.halves.read_address.next = (bit_cast::<11, 1>(self.sent.q.val().get_bits::<1>(0))
            << 10)
            | bit_cast::<11, 10>(self.cursor.q.val());
        self.asking.next = self.sending.q.val() && self.ready.val();
        self.ending.next = !self.left.q.val().get_bits::<9>(1).any()
            && !self.left_of_least.q.val().get_bits::<4>(1).any();
        if !self.sending.q.val() {
            self.sending.d.next = self.filled.q.val() != self.sent.q.val();
            self.cursor.d.next = 0.into();
            self.left.d.next = self.counts.read_data.val();
            self.left_of_least.d.next = 30.into();
        } else if self.ready.val() {
            self.cursor.d.next = self.cursor.q.val() + 1;
            if self.left.q.val().any() {
                self.left.d.next = self.left.q.val() - 1;
            }
            if self.left_of_least.q.val().any() {
                self.left_of_least.d.next = self.left_of_least.q.val() - 1;
            }
            if self.ending.val() {
                self.sending.d.next = false;
                self.sent.d.next = self.sent.q.val() + 1;
            }
        }
        self.asked.d.next = self.asking.val();
        self.ended.d.next = self.ending.val();
        self.padding.d.next = !self.left.q.val().any();
        self.recalled.d.next = self.halves.read_data.val();
        self.padded.d.next = self.recalled.q.val();
        if self.padding.q.val() {
            self.padded.d.next = 0.into();
        }
        self.valid.next = self.asked.q.val();
        self.last.next = self.ended.q.val();
        self.half.next = self.padded.q.val();
    }
}

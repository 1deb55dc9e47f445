//! The frames that wait to be served.

use truefeed_abi::ethernet::WINDOW;
use truefeed_hdl_blocks::prelude::*;

use crate::frame::{FRAME_LOG2, Protocol};

const _: () = assert!(WINDOW == 4 && FRAME_LOG2 == 10);

/// Four buffers. Every frame is written to the next, which only an accepted one keeps.
#[derive(LogicBlock, Default)]
pub struct Inbox {
    pub clock: Signal<In, Clock>,
    pub passing: Signal<In, Bit>,
    pub passed: Signal<In, Bits<16>>,
    pub judged: Signal<In, Bit>,
    pub accepted: Signal<In, Bit>,
    pub new_protocol: Signal<In, Protocol>,
    pub new_length: Signal<In, Bits<11>>,
    /// An accepted frame found no buffer.
    pub overflowed: Signal<Out, Bit>,
    /// There is a frame, with this protocol and IP length.
    pub waiting: Signal<Out, Bit>,
    pub protocol: Signal<Out, Protocol>,
    pub ip_length: Signal<Out, Bits<11>>,
    /// Starts to read this many more of its halves, one a clock.
    pub fetch: Signal<In, Bit>,
    pub fetch_count: Signal<In, Bits<FRAME_LOG2>>,
    /// From the clock after `fetch` until the one after the last half.
    pub fetching: Signal<Out, Bit>,
    pub valid: Signal<Out, Bit>,
    pub half: Signal<Out, Bits<16>>,
    /// Frees its buffer. `waiting` is for the next frame a clock later.
    pub finish: Signal<In, Bit>,
    halves: Ram<16, 12>,
    protocols: [DFF<Protocol>; 4],
    lengths: LutRam<11, 2>,
    filled: DFF<Bits<3>>,
    served: DFF<Bits<3>>,
    written: DFF<Bits<FRAME_LOG2>>,
    /// It cannot fall within a frame, and must not rise within one.
    has_room: DFF<Bit>,
    lost: DFF<Bit>,
    front_protocol: DFF<Protocol>,
    front_length: DFF<Bits<11>>,
    front_ready: DFF<Bit>,
    cursor: DFF<Bits<FRAME_LOG2>>,
    wanted: DFF<Bits<FRAME_LOG2>>,
    asked: DFF<Bit>,
    arrived: DFF<Bit>,
    recalled: DFF<Bits<16>>,
    busy: DFF<Bit>,
}

impl Logic for Inbox {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, halves, lengths, lost, front_length);
        clock!(self, clock, front_ready, asked, arrived, recalled, busy);
        dff_setup!(self, clock, filled, served, written, has_room);
        dff_setup!(self, clock, front_protocol, cursor, wanted);

        self.halves.write_enable.next = self.passing.val() && self.has_room.q.val();
        self.halves.write_address.next = (bit_cast::<12, 2>(self.filled.q.val().get_bits::<2>(0))
            << 10)
            | bit_cast::<12, 10>(self.written.q.val());
        self.halves.write_data.next = self.passed.val();
        if self.passing.val() {
            self.written.d.next = self.written.q.val() + 1;
        } else if !self.written.q.val().any() {
            self.has_room.d.next = (self.filled.q.val() ^ self.served.q.val()) != 4;
        }
        self.lengths.write_enable.next = self.judged.val() && self.has_room.q.val();
        self.lengths.write_address.next = self.filled.q.val().get_bits::<2>(0);
        self.lengths.write_data.next = self.new_length.val();
        for i in 0..4 {
            self.protocols[i].clock.next = self.clock.val();
            self.protocols[i].d.next = self.protocols[i].q.val();
            if self.judged.val()
                && self.has_room.q.val()
                && self.filled.q.val().get_bits::<2>(0).index() == i
            {
                self.protocols[i].d.next = self.new_protocol.val();
            }
            if self.served.q.val().get_bits::<2>(0).index() == i {
                self.front_protocol.d.next = self.protocols[i].q.val();
            }
        }
        self.lost.d.next = self.judged.val() && self.accepted.val() && !self.has_room.q.val();
        if self.judged.val() {
            self.written.d.next = 0.into();
            if self.accepted.val() && self.has_room.q.val() {
                self.filled.d.next = self.filled.q.val() + 1;
                self.has_room.d.next = false;
            }
        }

        self.lengths.read_address.next = self.served.q.val().get_bits::<2>(0);
        self.front_length.d.next = self.lengths.read_data.val();
        self.front_ready.d.next = self.filled.q.val() != self.served.q.val() && !self.finish.val();
        self.halves.read_address.next = (bit_cast::<12, 2>(self.served.q.val().get_bits::<2>(0))
            << 10)
            | bit_cast::<12, 10>(self.cursor.q.val());
        self.asked.d.next = self.wanted.q.val().any();
        if self.wanted.q.val().any() {
            self.wanted.d.next = self.wanted.q.val() - 1;
            self.cursor.d.next = self.cursor.q.val() + 1;
        }
        if self.fetch.val() {
            self.wanted.d.next = self.fetch_count.val();
        }
        if self.finish.val() {
            self.served.d.next = self.served.q.val() + 1;
            self.cursor.d.next = 0.into();
        }
        self.arrived.d.next = self.asked.q.val();
        self.recalled.d.next = self.halves.read_data.val();
        self.busy.d.next = self.fetch.val()
            || self.wanted.q.val().any()
            || self.asked.q.val()
            || self.arrived.q.val();

        self.overflowed.next = self.lost.q.val();
        self.waiting.next = self.front_ready.q.val();
        self.protocol.next = self.front_protocol.q.val();
        self.ip_length.next = self.front_length.q.val();
        self.fetching.next = self.busy.q.val();
        self.valid.next = self.arrived.q.val();
        self.half.next = self.recalled.q.val();
    }
}

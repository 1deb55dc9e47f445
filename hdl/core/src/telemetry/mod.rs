//! Telemetry: the selected words of every Nth tick, and a whole frame on request.

mod framer;
mod ring;

use crate::prelude::*;
use truefeed_abi::map::TELEMETRY_LOG2;
use truefeed_abi::registers::control;
use truefeed_abi::telemetry::{LEAD_WORDS, Signal as Word};

/// The words in a frame that has every signal of every axis.
pub const LONGEST_FRAME: usize = LEAD_WORDS + truefeed_abi::AXES * Word::ALL.len();

/// A frame that does not fit in the ring is dropped whole, and counted.
#[derive(LogicBlock, SmartDefault)]
pub struct Telemetry<const AXES: usize> {
    pub clock: Signal<In, Clock>,
    pub write: Signal<In, Write>,
    pub tick: Signal<In, Bit>,
    pub writing: Signal<In, Bits<4>>,
    pub reading: Signal<In, Bits<4>>,
    pub snap: Signal<In, Bit>,
    pub stamp: Signal<In, Bits<64>>,
    pub report: Signal<In, Report>,
    pub set_point_slot: Signal<In, Slot>,
    pub set_point: Signal<In, Bits<64>>,
    pub servo_slot: Signal<In, Slot>,
    pub servo: Signal<In, Bits<64>>,
    pub snapping: Signal<Out, Bit>,
    pub head: Signal<Out, Bits<32>>,
    pub dropped: Signal<Out, Bits<32>>,
    pub half_full: Signal<Out, Bit>,
    pub finished: Signal<Out, Bit>,
    /// The host's read of the ring or the snapshot, answered three clocks later.
    pub read_address: Signal<In, Bits<TELEMETRY_LOG2>>,
    pub ring_word: Signal<Out, Bits<64>>,
    pub snapshot_word: Signal<Out, Bits<64>>,
    pub stream_valid: Signal<Out, Bit>,
    pub stream_word: Signal<Out, Bits<64>>,
    pub stream_ready: Signal<In, Bit>,
    #[default(control::TELEMETRY_SELECT.into())]
    select: Setting<30>,
    #[default(control::TELEMETRY_EVERY.into())]
    every: Setting<32>,
    bus: DFF<Write>,
    framer: framer::Framer<AXES>,
    ring: ring::Ring,
    recording: DFF<Bit>,
    remaining: DFF<Bits<32>>,
    due: DFF<Bit>,
    /// One bit for each word of the frame that is still to come.
    wanted: DFF<Bits<LONGEST_FRAME>>,
    lost: DFF<Bits<32>>,
    ended: DFF<Bit>,
    starting: DFF<Bit>,
    asked: DFF<Bit>,
    keeping: DFF<Bit>,
    place: DFF<Bits<5>>,
    snapshot: Ram<64, 5>,
    snapshot_address: DFF<Bits<5>>,
    recalled: DFF<Bits<64>>,
}

#[fold_constants]
impl<const AXES: usize> Logic for Telemetry<AXES> {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self, clock, select, every, bus, framer, ring, recording, due, ended, starting
        );
        clock!(self, clock, snapshot, snapshot_address, recalled);
        dff_setup!(self, clock, remaining, wanted, lost, asked, keeping, place);
        self.bus.d.next = self.write.val();
        self.select.write.next = self.bus.q.val();
        self.every.write.next = self.bus.q.val();
        self.framer.tick.next = self.tick.val();
        self.framer.writing.next = self.writing.val();
        self.framer.reading.next = self.reading.val();
        self.framer.stamp.next = self.stamp.val();
        self.framer.report.next = self.report.val();
        self.framer.set_point_slot.next = self.set_point_slot.val();
        self.framer.set_point.next = self.set_point.val();
        self.framer.servo_slot.next = self.servo_slot.val();
        self.framer.servo.next = self.servo.val();

        self.recording.d.next = self.every.value.val().any();
        // One tick is left, or none.
        self.due.d.next = !self.remaining.q.val().get_bits::<31>(1).any();
        self.starting.d.next = self.tick.val();
        if self.framer.valid.val() {
            self.wanted.d.next = self.wanted.q.val() >> 1;
            self.place.d.next = self.place.q.val() + 1;
        }
        if self.starting.q.val() {
            self.place.d.next = 0.into();
            self.keeping.d.next = self.asked.q.val();
            self.asked.d.next = false;
            self.wanted.d.next = 0.into();
            self.remaining.d.next = self.remaining.q.val() - 1;
            if self.due.q.val() {
                self.remaining.d.next = self.every.value.val();
            }
            if self.due.q.val() && self.recording.q.val() && self.ring.has_room.val() {
                self.wanted.d.next =
                    (bit_cast::<32, 30>(self.select.value.val()) << LEAD_WORDS) | ones(LEAD_WORDS);
            } else if self.due.q.val() && self.recording.q.val() {
                self.lost.d.next = self.lost.q.val() + 1;
            }
        }
        if !self.recording.q.val() {
            self.remaining.d.next = 0.into();
        }
        self.ended.d.next = self.framer.last.val();
        if self.ended.q.val() {
            self.keeping.d.next = false;
        }
        if self.snap.val() {
            self.asked.d.next = true;
        }

        self.ring.write.next = self.bus.q.val();
        self.ring.push.next = self.framer.valid.val() && self.wanted.q.val().get_bit(0);
        self.ring.word.next = self.framer.word.val();
        self.ring.publish.next = self.ended.q.val();
        self.ring.read_address.next = self.read_address.val();
        self.ring.stream_ready.next = self.stream_ready.val();
        self.snapshot.write_enable.next = self.framer.valid.val() && self.keeping.q.val();
        self.snapshot.write_address.next = self.place.q.val();
        self.snapshot.write_data.next = self.framer.word.val();
        self.snapshot_address.d.next = self.read_address.val().get_bits::<5>(0);
        self.snapshot.read_address.next = self.snapshot_address.q.val();
        self.recalled.d.next = self.snapshot.read_data.val();

        self.snapping.next = self.asked.q.val() || self.keeping.q.val();
        self.head.next = self.ring.head.val();
        self.dropped.next = self.lost.q.val();
        self.half_full.next = self.ring.half_full.val();
        self.finished.next = self.ended.q.val();
        self.ring_word.next = self.ring.read_word.val();
        self.snapshot_word.next = self.recalled.q.val();
        self.stream_valid.next = self.ring.stream_valid.val();
        self.stream_word.next = self.ring.stream_word.val();
    }
}

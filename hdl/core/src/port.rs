//! The register port: Wishbone B4, pipelined, which never stalls and answers in six clocks.

use crate::prelude::*;
use crate::telemetry::LONGEST_FRAME;
use truefeed_abi::map;
use truefeed_abi::registers::{axis, control, status};

/// The status registers lie at the start of BAR0, one to a word.
pub const STATUS_WORDS: usize = status::FILE.registers.len();

/// The bits of a word's address in BAR0.
const BAR_BITS: usize = (map::BAR_BYTES / 4).ilog2() as usize;
const CORE_BITS: usize = (map::CORE_END / 4).ilog2() as usize;

/// Leaves out of an address the place within a region of this many 64-bit words.
const fn region(words: usize) -> usize {
    (1 << BAR_BITS) - 2 * words
}

const QUEUE_REGION: usize = region(1 << map::QUEUE_LOG2);
const RING_REGION: usize = region(1 << map::TELEMETRY_LOG2);
const SNAPSHOT_REGION: usize = region(LONGEST_FRAME);
const ANY_AXIS: usize = ones(BAR_BITS) & !(ones(AXIS_BITS) << AXIS_AT);

// The parts of an address in such a region.
const HALF_AT: usize = 0;
const WORD_AT: usize = 1;

// Which of `addresses` each step uses.
const SPREAD: usize = 0;
const RECALL: usize = 1;
const DECODE: usize = 2;
const CHOOSE: usize = 3;
const STEPS: usize = CHOOSE + 1;

/// Spreads writes to the blocks, and gathers reads. An address that is not the core's reads zero.
///
/// What the host wrote is read back from a copy, so the blocks need no read paths.
///
/// | clock | step | what happens |
/// |---|---|---|
/// | 1 | `SPREAD` | A write is on the bus, and telemetry is asked for its word. |
/// | 2 | `RECALL` | The copy is asked for its word, which a write just before has reached. |
/// | 3 | `DECODE` | The address's region is found. |
/// | 4 | `CHOOSE` | Each kind of source gives its word, or zero. |
/// | 5 | | They are joined. |
/// | 6 | | `acknowledge` and `read_data` |
#[derive(LogicBlock, SmartDefault)]
pub struct Port {
    pub clock: Signal<In, Clock>,
    pub reset: Signal<In, Bit>,
    pub request: Signal<In, Bit>,
    pub writes: Signal<In, Bit>,
    pub address: Signal<In, Bits<17>>,
    pub write_data: Signal<In, Bits<32>>,
    pub acknowledge: Signal<Out, Bit>,
    pub read_data: Signal<Out, Bits<32>>,
    pub write: Signal<Out, Write>,
    pub fill: Signal<Out, Bit>,
    pub fill_address: Signal<Out, Bits<16>>,
    pub command: Signal<Out, Command>,
    pub status: [Signal<In, Bits<32>>; STATUS_WORDS],
    pub capture_axis: Signal<Out, Bits<3>>,
    pub capture: Signal<In, Bits<32>>,
    pub telemetry_address: Signal<Out, Bits<{ map::TELEMETRY_LOG2 }>>,
    pub ring_word: Signal<In, Bits<64>>,
    pub snapshot_word: Signal<In, Bits<64>>,
    #[default(address_of(control::COMMAND))]
    command_address: Constant<Address>,
    #[default(constant(word_of(axis::CAPTURE)))]
    capture_address: Constant<Bits<17>>,
    #[default(constant(word_of(control::COMMAND)))]
    status_end: Constant<Bits<17>>,
    #[default(constant(map::CORE_END as usize / 4))]
    core_end: Constant<Bits<17>>,
    #[default(constant(map::SNAPSHOT as usize / 4))]
    snapshot_start: Constant<Bits<17>>,
    #[default(constant(map::TELEMETRY as usize / 4))]
    ring_start: Constant<Bits<17>>,
    #[default(constant(map::QUEUE as usize / 4))]
    queue_start: Constant<Bits<17>>,
    answering: Delay<Bit, 6>,
    bus: DFF<Write>,
    filling: DFF<Bit>,
    addresses: [DFF<Bits<17>>; STEPS],
    strobes: DFF<Command>,
    copies: Ram<32, CORE_BITS>,
    copy: DFF<Bits<32>>,
    from_status: DFF<Bit>,
    from_capture: DFF<Bit>,
    from_copy: DFF<Bit>,
    from_snapshot: DFF<Bit>,
    from_ring: DFF<Bit>,
    word: Signal<Local, Bits<64>>,
    reported: DFF<Bits<32>>,
    stored: DFF<Bits<32>>,
    recorded: DFF<Bits<32>>,
    answer: DFF<Bits<32>>,
}

#[fold_constants]
impl Logic for Port {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self,
            clock,
            answering,
            bus,
            filling,
            strobes,
            copies,
            copy,
            from_status
        );
        clock!(
            self,
            clock,
            from_capture,
            from_copy,
            from_snapshot,
            from_ring
        );
        clock!(self, clock, reported, stored, recorded, answer);
        self.answering.d.next = self.request.val();
        self.bus.d.next = self.bus.q.val();
        self.bus.d.next.data = self.write_data.val();
        self.bus.d.next.address = self.address.val().get_bits::<ADDRESS_BITS>(0);
        self.bus.d.next.enable = self.request.val()
            && self.writes.val()
            && !self
                .address
                .val()
                .get_bits::<{ BAR_BITS - ADDRESS_BITS }>(ADDRESS_BITS)
                .any();
        self.filling.d.next = self.request.val()
            && self.writes.val()
            && (self.address.val() & QUEUE_REGION) == self.queue_start.val();
        self.addresses[SPREAD].clock.next = self.clock.val();
        self.addresses[SPREAD].d.next = self.address.val();
        for i in 1..STEPS {
            self.addresses[i].clock.next = self.clock.val();
            self.addresses[i].d.next = self.addresses[i - 1].q.val();
        }

        self.strobes.d.next = 0.into();
        if self.bus.q.val().enable && self.bus.q.val().address == self.command_address.val() {
            self.strobes.d.next = self.bus.q.val().data.get_bits::<8>(0).into();
        }
        if self.reset.val() {
            self.strobes.d.next.disarm = true;
        }
        self.copies.write_enable.next =
            self.bus.q.val().enable && self.addresses[SPREAD].q.val() < self.core_end.val();
        self.copies.write_address.next = self.bus.q.val().address.get_bits::<CORE_BITS>(0);
        self.copies.write_data.next = self.bus.q.val().data;
        self.copies.read_address.next = self.addresses[RECALL].q.val().get_bits::<CORE_BITS>(0);
        self.copy.d.next = self.copies.read_data.val();

        self.from_status.d.next = self.addresses[DECODE].q.val() < self.status_end.val();
        self.from_capture.d.next =
            (self.addresses[DECODE].q.val() & ANY_AXIS) == self.capture_address.val();
        self.from_copy.d.next = self.addresses[DECODE].q.val() < self.core_end.val()
            && self.addresses[DECODE].q.val() >= self.status_end.val();
        self.from_snapshot.d.next =
            (self.addresses[DECODE].q.val() & SNAPSHOT_REGION) == self.snapshot_start.val();
        self.from_ring.d.next =
            (self.addresses[DECODE].q.val() & RING_REGION) == self.ring_start.val();

        self.reported.d.next = 0.into();
        for i in 0..STATUS_WORDS {
            if self.from_status.q.val()
                && self.addresses[CHOOSE].q.val().get_bits::<5>(0).index() == i
            {
                self.reported.d.next = self.status[i].val();
            }
        }
        self.stored.d.next = 0.into();
        if self.from_capture.q.val() {
            self.stored.d.next = self.capture.val();
        } else if self.from_copy.q.val() {
            self.stored.d.next = self.copy.q.val();
        }
        self.word.next = 0.into();
        if self.from_snapshot.q.val() {
            self.word.next = self.snapshot_word.val();
        } else if self.from_ring.q.val() {
            self.word.next = self.ring_word.val();
        }
        self.recorded.d.next = self.word.val().get_bits::<32>(0);
        if self.addresses[CHOOSE].q.val().get_bit(HALF_AT) {
            self.recorded.d.next = self.word.val().get_bits::<32>(32);
        }
        self.answer.d.next = self.reported.q.val() | self.stored.q.val() | self.recorded.q.val();

        self.acknowledge.next = self.answering.q.val();
        self.read_data.next = self.answer.q.val();
        self.write.next = self.bus.q.val();
        self.fill.next = self.filling.q.val();
        self.fill_address.next = self.addresses[SPREAD].q.val().get_bits::<16>(0);
        self.command.next = self.strobes.q.val();
        self.capture_axis.next = self.addresses[CHOOSE]
            .q
            .val()
            .get_bits::<AXIS_BITS>(AXIS_AT);
        self.telemetry_address.next = self.addresses[SPREAD]
            .q
            .val()
            .get_bits::<{ map::TELEMETRY_LOG2 }>(WORD_AT);
    }
}

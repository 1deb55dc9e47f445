//! The steps by which a frame is answered, a block is pushed, or a lapsed session is braked.

use smart_default::SmartDefault;
use truefeed_abi::ethernet::{BLOCK_WORDS, kind};
use truefeed_abi::map::{TELEMETRY, TELEMETRY_LOG2};
use truefeed_abi::registers::{control, status};
use truefeed_hdl_blocks::prelude::*;

use crate::frame::{DATAGRAM_HEADER, FRAME_LOG2, PING_HEADER, Protocol};

const _: () = assert!(BLOCK_WORDS == 1 << 7 && TELEMETRY_LOG2 == 7 + 5);

#[derive(Copy, Clone, Debug, PartialEq, LogicState)]
enum Step {
    Idle,
    Classify,
    Decide,
    Echo,
    Next,
    Decode,
    Write,
    Read,
    Compare,
    Push,
    Block,
    Advance,
    Brake,
    Seal,
    Posting,
}

/// One-clock orders to the blocks around it.
#[derive(Copy, Clone, Debug, Default, PartialEq, LogicStruct)]
pub struct Orders {
    pub restart: Bit,
    pub fetch: Bit,
    pub peeked: Bit,
    pub judge: Bit,
    pub refused: Bit,
    pub adopt: Bit,
    pub open: Bit,
    pub start: Bit,
    pub store: Bit,
    pub pushed: Bit,
    pub seal: Bit,
    pub finish: Bit,
}

/// Each step gives orders, and the next waits until they are all carried out.
#[derive(LogicBlock, SmartDefault)]
pub struct Program {
    pub clock: Signal<In, Clock>,
    /// The inbox or the master is at work.
    pub busy: Signal<In, Bit>,
    pub waiting: Signal<In, Bit>,
    pub new_protocol: Signal<In, Protocol>,
    pub ip_length: Signal<In, Bits<11>>,
    pub has_room: Signal<In, Bit>,
    pub posted: Signal<In, Bit>,
    /// A half comes from the inbox, and `word` has it a clock later.
    pub arrives: Signal<In, Bit>,
    pub word: Signal<In, Bits<32>>,
    pub read_word: Signal<In, Bits<32>>,
    pub is_peek: Signal<In, Bit>,
    pub admitted: Signal<In, Bit>,
    pub is_fresh: Signal<In, Bit>,
    pub is_early: Signal<In, Bit>,
    pub lapsed: Signal<In, Bit>,
    pub pushing: Signal<In, Bit>,
    pub block_number: Signal<In, Bits<25>>,
    pub orders: Signal<Out, Orders>,
    pub fetch_count: Signal<Out, Bits<FRAME_LOG2>>,
    pub first: Signal<Out, Bits<17>>,
    pub reads: Signal<Out, Bits<9>>,
    pub stored: Signal<Out, Bits<32>>,
    pub protocol: Signal<Out, Protocol>,
    pub kind: Signal<Out, Bits<16>>,
    pub is_odd: Signal<Out, Bit>,
    /// The answer's body is what comes from the inbox, or from the master.
    pub echoing: Signal<Out, Bit>,
    pub reporting: Signal<Out, Bit>,
    #[default(constant(PING_HEADER))]
    ping_header: Constant<Bits<FRAME_LOG2>>,
    #[default(constant(DATAGRAM_HEADER))]
    datagram_header: Constant<Bits<FRAME_LOG2>>,
    #[default(constant(kind::DONE.into()))]
    done_kind: Constant<Bits<16>>,
    #[default(constant(kind::EARLY.into()))]
    early_kind: Constant<Bits<16>>,
    #[default(constant(kind::REFUSED.into()))]
    refused_kind: Constant<Bits<16>>,
    #[default(constant(kind::TELEMETRY.into()))]
    telemetry_kind: Constant<Bits<16>>,
    #[default(constant(status::TELEMETRY_HEAD.offset as usize / 4))]
    head_address: Constant<Bits<17>>,
    #[default(constant(control::TELEMETRY_TAIL.offset as usize / 4))]
    tail_address: Constant<Bits<17>>,
    #[default(constant(control::COMMAND.offset as usize / 4))]
    command_address: Constant<Bits<17>>,
    #[default(constant(TELEMETRY as usize / 4))]
    ring_address: Constant<Bits<17>>,
    #[default(constant(control::command::FLUSH.mask() as usize))]
    flush: Constant<Bits<32>>,
    step: DFF<Step>,
    /// The step acts in this clock.
    acting: DFF<Bit>,
    settling: DFF<Bit>,
    given: DFF<Orders>,
    count: DFF<Bits<FRAME_LOG2>>,
    target: DFF<Bits<17>>,
    read_count: DFF<Bits<9>>,
    value: DFF<Bits<32>>,
    answer: DFF<Protocol>,
    answer_kind: DFF<Bits<16>>,
    odd: DFF<Bit>,
    /// The halves of the frame that have not been fetched.
    unfetched: DFF<Bits<FRAME_LOG2>>,
    has_more: DFF<Bit>,
    serving: DFF<Bit>,
    may_write: DFF<Bit>,
    writing: DFF<Bit>,
    has_high_half: DFF<Bit>,
    has_word: DFF<Bit>,
    must_brake: DFF<Bit>,
    is_block_full: DFF<Bit>,
    rounded_up: Signal<Local, Bits<11>>,
}

impl Logic for Program {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, step, given, count, target, read_count, value);
        dff_setup!(self, clock, answer, answer_kind, odd, unfetched, serving);
        dff_setup!(self, clock, may_write, writing, has_high_half, must_brake);
        clock!(self, clock, acting, settling, has_more, has_word);
        clock!(self, clock, is_block_full);
        self.given.d.next.restart = false;
        self.given.d.next.fetch = false;
        self.given.d.next.peeked = false;
        self.given.d.next.judge = false;
        self.given.d.next.refused = false;
        self.given.d.next.adopt = false;
        self.given.d.next.open = false;
        self.given.d.next.start = false;
        self.given.d.next.store = self.has_word.q.val();
        self.given.d.next.pushed = false;
        self.given.d.next.seal = false;
        self.given.d.next.finish = false;
        self.settling.d.next = self.acting.q.val();
        self.acting.d.next = !self.acting.q.val()
            && !self.settling.q.val()
            && !self.busy.val()
            && !self.given.q.val().store;
        self.has_more.d.next = self.unfetched.q.val().any();
        self.is_block_full.d.next =
            self.read_word.val().get_bits::<25>(7) != self.block_number.val();
        self.rounded_up.next = self.ip_length.val() + 15;
        if self.given.q.val().fetch {
            self.unfetched.d.next = self.unfetched.q.val() - self.count.q.val();
        }
        self.has_word.d.next =
            self.writing.q.val() && self.arrives.val() && self.has_high_half.q.val();
        if self.arrives.val() {
            self.has_high_half.d.next = !self.has_high_half.q.val();
        }
        self.value.d.next = self.word.val();

        if self.acting.q.val() {
            match self.step.q.val() {
                Step::Idle => {
                    self.read_count.d.next = 0.into();
                    self.answer.d.next = Protocol::Udp;
                    self.odd.d.next = false;
                    self.serving.d.next = false;
                    if self.must_brake.q.val() {
                        self.must_brake.d.next = false;
                        self.target.d.next = self.command_address.val();
                        self.given.d.next.start = true;
                        self.step.d.next = Step::Brake;
                    } else if self.has_room.val() && self.waiting.val() {
                        self.serving.d.next = true;
                        self.answer.d.next = self.new_protocol.val();
                        self.unfetched.d.next = self.rounded_up.val().get_bits::<10>(1);
                        self.count.d.next = self.datagram_header.val();
                        if self.new_protocol.val() == Protocol::Ping {
                            self.count.d.next = self.ping_header.val();
                            self.odd.d.next = self.ip_length.val().get_bit(0);
                        }
                        self.given.d.next.restart = true;
                        self.given.d.next.fetch = true;
                        self.given.d.next.open = true;
                        self.step.d.next = Step::Classify;
                    } else if self.has_room.val() && self.pushing.val() {
                        self.target.d.next = self.head_address.val();
                        self.read_count.d.next = 1.into();
                        self.given.d.next.start = true;
                        self.step.d.next = Step::Compare;
                    }
                }
                Step::Classify => {
                    self.answer_kind.d.next = self.done_kind.val();
                    self.may_write.d.next = false;
                    if self.answer.q.val() == Protocol::Arp {
                        self.step.d.next = Step::Seal;
                    } else if self.answer.q.val() == Protocol::Ping {
                        self.count.d.next = self.unfetched.q.val();
                        self.given.d.next.fetch = true;
                        self.step.d.next = Step::Echo;
                    } else if self.is_peek.val() {
                        self.given.d.next.peeked = true;
                        self.step.d.next = Step::Next;
                    } else {
                        self.given.d.next.judge = true;
                        self.step.d.next = Step::Decide;
                    }
                }
                Step::Decide => {
                    // A request that was done before is read again, but not written again.
                    self.may_write.d.next = self.is_fresh.val();
                    self.step.d.next = Step::Next;
                    if !self.admitted.val() {
                        self.answer_kind.d.next = self.refused_kind.val();
                        self.given.d.next.refused = true;
                        self.step.d.next = Step::Seal;
                    } else if self.is_early.val() {
                        self.answer_kind.d.next = self.early_kind.val();
                        self.step.d.next = Step::Seal;
                    }
                }
                Step::Echo => self.step.d.next = Step::Seal,
                Step::Next => {
                    self.step.d.next = Step::Seal;
                    if self.has_more.q.val() {
                        self.count.d.next = 2.into();
                        self.given.d.next.fetch = true;
                        self.step.d.next = Step::Decode;
                    }
                }
                Step::Decode => {
                    self.target.d.next = self.word.val().get_bits::<17>(0);
                    self.given.d.next.start = true;
                    self.has_high_half.d.next = false;
                    self.count.d.next = bit_cast::<10, 9>(self.word.val().get_bits::<9>(17)) << 1;
                    if self.word.val().get_bit(31) {
                        self.read_count.d.next = 0.into();
                        self.writing.d.next = self.may_write.q.val();
                        self.given.d.next.fetch = true;
                        self.step.d.next = Step::Write;
                    } else {
                        self.read_count.d.next = self.word.val().get_bits::<9>(17);
                        self.step.d.next = Step::Read;
                    }
                }
                Step::Write => {
                    self.writing.d.next = false;
                    self.step.d.next = Step::Next;
                }
                Step::Read => self.step.d.next = Step::Next,
                Step::Compare => {
                    self.step.d.next = Step::Idle;
                    if self.is_block_full.q.val() {
                        self.given.d.next.adopt = true;
                        self.given.d.next.open = true;
                        self.step.d.next = Step::Push;
                    }
                }
                Step::Push => {
                    self.answer_kind.d.next = self.telemetry_kind.val();
                    self.target.d.next = self.ring_address.val()
                        | (bit_cast::<17, 5>(self.block_number.val().get_bits::<5>(0)) << 8);
                    self.read_count.d.next = 256.into();
                    self.given.d.next.start = true;
                    self.given.d.next.pushed = true;
                    self.step.d.next = Step::Block;
                }
                Step::Block => {
                    self.target.d.next = self.tail_address.val();
                    self.read_count.d.next = 0.into();
                    self.given.d.next.start = true;
                    self.step.d.next = Step::Advance;
                }
                Step::Advance => {
                    self.value.d.next = bit_cast::<32, 25>(self.block_number.val()) << 7;
                    self.given.d.next.store = true;
                    self.step.d.next = Step::Seal;
                }
                Step::Brake => {
                    self.value.d.next = self.flush.val();
                    self.given.d.next.store = true;
                    self.step.d.next = Step::Idle;
                }
                Step::Seal => {
                    self.given.d.next.seal = true;
                    self.given.d.next.finish = self.serving.q.val();
                    self.step.d.next = Step::Posting;
                }
                _ => self.step.d.next = Step::Posting,
            }
        }
        if self.posted.val() {
            self.step.d.next = Step::Idle;
        }
        if self.lapsed.val() {
            self.must_brake.d.next = true;
        }

        self.orders.next = self.given.q.val();
        self.fetch_count.next = self.count.q.val();
        self.first.next = self.target.q.val();
        self.reads.next = self.read_count.q.val();
        self.stored.next = self.value.q.val();
        self.protocol.next = self.answer.q.val();
        self.kind.next = self.answer_kind.q.val();
        self.is_odd.next = self.odd.q.val();
        self.echoing.next = self.step.q.val() == Step::Echo;
        self.reporting.next = self.step.q.val() == Step::Read || self.step.q.val() == Step::Block;
    }
}

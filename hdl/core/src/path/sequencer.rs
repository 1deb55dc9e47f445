//! Finds the record that holds the coming instant of program time.

use super::queue::READ_CLOCKS;
use crate::prelude::*;
use std::mem::offset_of;
use truefeed_abi::record::{HEADER_WORDS, Header, MAX_DEGREE};

/// The clock of a load in which the word at this byte of the header arrives.
const fn arrival(byte: usize) -> usize {
    READ_CLOCKS + byte / size_of::<u64>()
}

const TIMING_ARRIVES: usize = arrival(offset_of!(Header, timing));
const PLACE_ARRIVES: usize = arrival(offset_of!(Header, place));
const SHAPE_ARRIVES: usize = arrival(offset_of!(Header, shape));
const RAMP_ARRIVES: usize = arrival(offset_of!(Header, ramp));
const LOAD_CLOCKS: usize = READ_CLOCKS + HEADER_WORDS;

#[derive(LogicState, Clone, Copy, Debug, PartialEq)]
enum Stage {
    Idle,
    Subtract,
    Decide,
    Load,
    Check,
}

/// Adds each tick's share of program time, and walks the queue until a record holds it.
///
/// What is left of a tick at a record's end carries into the next. Each header costs 10 clocks.
/// On a tap's way out, time falls through each `BACK` record from its end to its start.
///
/// | stage | clocks | what happens |
/// |---|---|---|
/// | `Idle` | until the tick | `advance` is added to the time. |
/// | `Subtract` | 1 | The record's duration is taken from it. |
/// | `Decide` | 1 | The record holds the time, and is `found`, or the next is wanted. |
/// | `Load` | 7 | That one's header is read. |
/// | `Check` | 1 | It is refused, or is a barrier, or goes to `Subtract`. |
///
/// Time has 32 fraction bits and is never rounded. `many_segments_may_end_within_one_tick` holds a
/// path that is cut into hundreds of records within 10⁻⁷ mm of the uncut one.
#[derive(LogicBlock, SmartDefault)]
pub struct Sequencer<const AXES: usize> {
    pub clock: Signal<In, Clock>,
    pub tick: Signal<In, Bit>,
    /// This tick's program time, in ticks with 32 fraction bits, signed.
    pub advance: Signal<In, Bits<34>>,
    /// Drop every record at the next tick.
    pub discard: Signal<In, Bit>,
    /// A barrier may be passed, as far as the rest of the card is concerned.
    pub proceed: Signal<In, Bit>,
    /// The program time with which the record after a barrier starts.
    pub launch: Signal<In, Bits<35>>,
    pub commit: Signal<In, Bits<16>>,
    pub queued: Signal<In, Bits<16>>,
    pub word: Signal<In, Bits<64>>,
    /// The header word to read, while `loading`.
    pub pointer: Signal<Out, Bits<16>>,
    pub loading: Signal<Out, Bit>,
    /// Where the record starts, and where the next does.
    pub start: Signal<Out, Bits<16>>,
    pub following: Signal<Out, Bits<16>>,
    pub timing: Signal<Out, Span>,
    pub place: Signal<Out, Bits<64>>,
    pub shape: Signal<Out, Shape>,
    pub ramp: Signal<Out, Ramp>,
    pub live: Signal<Out, Bit>,
    pub resting: Signal<Out, Bit>,
    /// The time since the record's start, in ticks with 32 fraction bits.
    pub elapsed: Signal<Out, Bits<52>>,
    /// A strobe, once a tick, when all of the above are final.
    pub found: Signal<Out, Bit>,
    /// Less than the runway is queued.
    pub starved: Signal<Out, Bit>,
    pub malformed: Signal<Out, Bit>,
    pub dry: Signal<Out, Bit>,
    pub overran: Signal<Out, Bit>,
    #[default(constant(HEADER_WORDS + AXES))]
    shortest: Constant<Bits<6>>,
    stage: DFF<Stage>,
    /// One bit for each clock of a load.
    arriving: DFF<Bits<LOAD_CLOCKS>>,
    address: DFF<Bits<16>>,
    first: DFF<Bits<16>>,
    after: DFF<Bits<16>>,
    timing_word: DFF<Span>,
    place_word: DFF<Bits<64>>,
    shape_word: DFF<Shape>,
    ramp_word: DFF<Ramp>,
    serial: DFF<Bits<8>>,
    has_record: DFF<Bit>,
    moving: DFF<Bit>,
    since_start: DFF<Bits<53>>,
    past_end: DFF<Bits<53>>,
    from_end: DFF<Bits<53>>,
    is_past: Signal<Local, Bit>,
    leaves: Signal<Local, Bit>,
    more: DFF<Bit>,
    short: DFF<Bit>,
    may_pass: DFF<Bit>,
    bad_size: DFF<Bit>,
    bad_shape: DFF<Bit>,
    settled: DFF<Bit>,
    starving: DFF<Bit>,
    refused: DFF<Bit>,
    ran_dry: DFF<Bit>,
    ran_over: DFF<Bit>,
}

#[fold_constants]
impl<const AXES: usize> Logic for Sequencer<AXES> {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, stage, first, after, serial, has_record, moving);
        dff_setup!(self, clock, timing_word, place_word, shape_word, ramp_word);
        dff_setup!(self, clock, since_start, starving);
        clock!(self, clock, arriving, address, past_end, more, short);
        clock!(self, clock, may_pass, bad_size, bad_shape, settled, refused);
        clock!(self, clock, from_end, ran_dry, ran_over);

        self.past_end.d.next =
            self.since_start.q.val() - bit_cast::<53, 51>(self.timing_word.q.val().duration);
        self.from_end.d.next =
            self.since_start.q.val() + bit_cast::<53, 51>(self.timing_word.q.val().duration);
        self.is_past.next = self.moving.q.val() && !self.past_end.q.val().is_negative();
        self.leaves.next = self.is_past.val();
        if self.shape_word.q.val().back {
            self.leaves.next = self.moving.q.val() && self.since_start.q.val().is_negative();
        }
        self.more.d.next = self.commit.val() != self.after.q.val();
        self.short.d.next = self.queued.val() < self.shape_word.q.val().runway;
        self.may_pass.d.next = self.more.q.val()
            && self.proceed.val()
            && !(self.has_record.q.val() && self.short.q.val());
        self.bad_size.d.next = self.timing_word.q.val().length < self.shortest.val()
            || bit_cast::<16, 6>(self.timing_word.q.val().length) > self.queued.val();
        // Only a barrier may come first or be leapt to.
        self.bad_shape.d.next = self.shape_word.q.val().serial != self.serial.q.val()
            || self.shape_word.q.val().degree > MAX_DEGREE
            || (!self.shape_word.q.val().barrier
                && (self.shape_word.q.val().jump || !self.has_record.q.val()));

        self.address.d.next = self.address.q.val() + 1;
        self.arriving.d.next = self.arriving.q.val() << 1;
        if self.arriving.q.val().get_bit(TIMING_ARRIVES) {
            self.timing_word.d.next = self.word.val().into();
        }
        if self.arriving.q.val().get_bit(PLACE_ARRIVES) {
            self.place_word.d.next = self.word.val();
        }
        if self.arriving.q.val().get_bit(SHAPE_ARRIVES) {
            self.shape_word.d.next = self.word.val().into();
        }
        if self.arriving.q.val().get_bit(RAMP_ARRIVES) {
            self.ramp_word.d.next = self.word.val().into();
        }

        self.settled.d.next = false;
        self.refused.d.next = false;
        self.ran_dry.d.next = false;
        self.ran_over.d.next = false;
        match self.stage.q.val() {
            Stage::Idle => {
                self.starving.d.next = self.moving.q.val() && self.short.q.val();
                if self.tick.val() {
                    self.since_start.d.next = self.since_start.q.val()
                        + bits_widen::<53, _>(signed_cast(self.advance.val()));
                    if self.discard.val() {
                        self.has_record.d.next = false;
                        self.moving.d.next = false;
                        self.first.d.next = self.commit.val();
                        self.after.d.next = self.commit.val();
                        self.serial.d.next = 0.into();
                        self.settled.d.next = true;
                    } else {
                        self.stage.d.next = Stage::Subtract;
                    }
                }
            }
            Stage::Subtract => {
                self.stage.d.next = Stage::Decide;
            }
            Stage::Decide => {
                self.address.d.next = self.after.q.val();
                self.stage.d.next = Stage::Idle;
                self.settled.d.next = true;
                if !self.moving.q.val() {
                    self.since_start.d.next = bit_cast::<53, 35>(self.launch.val());
                } else if self.shape_word.q.val().back {
                    self.ran_over.d.next = self.is_past.val();
                } else if self.is_past.val() {
                    self.since_start.d.next = self.past_end.q.val();
                }
                if self.leaves.val() && !self.more.q.val() {
                    self.ran_dry.d.next = true;
                    self.has_record.d.next = false;
                    self.moving.d.next = false;
                } else if self.leaves.val() || (!self.moving.q.val() && self.may_pass.q.val()) {
                    self.first.d.next = self.after.q.val();
                    self.arriving.d.next = 1.into();
                    self.stage.d.next = Stage::Load;
                    self.settled.d.next = false;
                }
            }
            Stage::Load => {
                if self.arriving.q.val().get_bit(RAMP_ARRIVES) {
                    self.stage.d.next = Stage::Check;
                }
            }
            Stage::Check => {
                self.after.d.next =
                    self.first.q.val() + bit_cast::<16, 6>(self.timing_word.q.val().length);
                self.serial.d.next = self.serial.q.val() + 1;
                // Time has fallen out of the last record's start, so it enters this one by its end.
                if self.since_start.q.val().is_negative() {
                    self.since_start.d.next = self.from_end.q.val();
                }
                self.has_record.d.next = true;
                self.moving.d.next = false;
                self.stage.d.next = Stage::Idle;
                self.settled.d.next = true;
                if self.bad_size.q.val() || self.bad_shape.q.val() {
                    self.refused.d.next = true;
                    self.has_record.d.next = false;
                } else if !self.shape_word.q.val().barrier {
                    self.moving.d.next = true;
                    self.stage.d.next = Stage::Subtract;
                    self.settled.d.next = false;
                }
            }
            _ => {
                self.stage.d.next = Stage::Idle;
            }
        }

        self.pointer.next = self.address.q.val();
        self.loading.next = self.arriving.q.val().get_bits::<HEADER_WORDS>(0).any();
        self.start.next = self.first.q.val();
        self.following.next = self.after.q.val();
        self.timing.next = self.timing_word.q.val();
        self.place.next = self.place_word.q.val();
        self.shape.next = self.shape_word.q.val();
        self.ramp.next = self.ramp_word.q.val();
        self.live.next = self.has_record.q.val();
        self.resting.next = !self.moving.q.val();
        self.elapsed.next = self.since_start.q.val().get_bits::<52>(0);
        self.found.next = self.settled.q.val();
        self.starved.next = self.starving.q.val();
        self.malformed.next = self.refused.q.val();
        self.dry.next = self.ran_dry.q.val();
        self.overran.next = self.ran_over.q.val();
    }
}

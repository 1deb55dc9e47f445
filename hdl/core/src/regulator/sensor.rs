//! Samples every encoder at the tick, and works out each axis's following error in turn.

use super::{BELOW_LIMIT, ERROR_FRACTION};
use crate::prelude::*;
use truefeed_abi::registers::axis;

// Which of `turns` is abreast of each register.
const POSITION: usize = 1;
const DIFFERENCE: usize = 2;
const ERROR: usize = 3;
const SIZE: usize = 4;
const TURNS: usize = SIZE + 1;

const ENCODER_BITS: usize = 32;
const WRAP_BITS: usize = COUNT_BITS - ENCODER_BITS;

/// The top two bits of an encoder's count say which quarter of its range it is in.
const QUARTER_BITS: usize = 2;
const QUARTER_AT: usize = ENCODER_BITS - QUARTER_BITS;
const FIRST_QUARTER: usize = 0;
const LAST_QUARTER: usize = 3;

/// The bits of a command that an error has no room for, and those that are left.
const DROPPED_BITS: usize = POSITION_FRACTION - ERROR_FRACTION;
const TARGET_BITS: usize = POSITION_BITS - DROPPED_BITS;

/// Extends the 32-bit counts to 40 bits, which needs a sample in every 2³⁰ counts.
///
/// An idle axis is taken to have moved as its command has, so its following error stays as it was.
///
/// Each output holds for an axis's five clocks. The error is exact, but for the command's last four
/// bits.
///
/// | clock | what is ready | fraction bits |
/// |---|---|---|
/// | 1 | the axis's count, and its command | 0, 12 |
/// | 2 | `measured`, and the command with its test signal | 0, 12 |
/// | 3 | their difference, and `aim` | 12, 0 |
/// | 4 | `error`, saturated at ±2²¹ counts | 12 |
/// | 5 | its size | 8 |
/// | 6 | `strayed` | |
#[derive(LogicBlock, SmartDefault)]
pub struct Sensor<const AXES: usize> {
    pub clock: Signal<In, Clock>,
    pub write: Signal<In, Write>,
    pub tick: Signal<In, Bit>,
    pub slot: Signal<In, Slot>,
    /// The axes whose loops sit this tick out.
    pub idle: Signal<In, Bits<8>>,
    #[default(std::array::from_fn(|_| Signal::default()))]
    pub feedback: [Signal<In, Bits<32>>; AXES],
    /// The command of `slot`'s axis.
    pub command: Signal<In, Bits<56>>,
    /// A test signal for it, in counts with 8 fraction bits.
    pub offset: Signal<In, Bits<24>>,
    /// Valid in one clock of the five.
    pub measured_slot: Signal<Out, Slot>,
    pub measured: Signal<Out, Bits<40>>,
    /// Where the feedback aims, to the nearest count.
    pub aim: Signal<Out, Bits<32>>,
    /// In counts, with 12 fraction bits.
    pub error: Signal<Out, Bits<34>>,
    /// A strobe for the axis that is past its `ERROR_LIMIT`.
    pub strayed: Signal<Out, Bits<6>>,
    #[default(axis::ERROR_LIMIT.into())]
    limits: Table<29, 3>,
    #[default(constant(1))]
    first_axis: Constant<Bits<6>>,
    #[default(std::array::from_fn(|_| DFF::default()))]
    samples: [DFF<Bits<32>>; AXES],
    turns: [DFF<Slot>; TURNS],
    count: DFF<Bits<32>>,
    /// The top ten bits of each axis's last position.
    tops: LutRam<10, 3>,
    last_top: DFF<Bits<10>>,
    upper: Signal<Local, Bits<8>>,
    /// Each axis's last following error, in whole counts.
    gaps: LutRam<24, 3>,
    last_gap: DFF<Bits<24>>,
    gap: DFF<Bits<24>>,
    carried: DFF<Bit>,
    position: DFF<Bits<40>>,
    held_command: DFF<Bits<52>>,
    held_offset: DFF<Bits<24>>,
    target: DFF<Bits<52>>,
    nearest: DFF<Bits<33>>,
    difference: DFF<Bits<52>>,
    limited: Saturate<52, 34>,
    held_error: DFF<Bits<34>>,
    size: DFF<Bits<29>>,
    beyond: DFF<Bits<6>>,
}

#[fold_constants]
impl<const AXES: usize> Logic for Sensor<AXES> {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self,
            clock,
            limits,
            count,
            tops,
            last_top,
            position,
            held_command,
            held_offset
        );
        clock!(
            self, clock, target, nearest, difference, held_error, size, beyond
        );
        clock!(self, clock, gaps, last_gap, gap, carried);
        self.limits.write.next = self.write.val();
        self.turns[0].clock.next = self.clock.val();
        self.turns[0].d.next = self.slot.val();
        self.turns[0].d.next.valid = self.slot.val().valid && self.slot.val().term == 0;
        for i in 1..TURNS {
            self.turns[i].clock.next = self.clock.val();
            self.turns[i].d.next = self.turns[i - 1].q.val();
        }

        self.count.d.next = 0.into();
        for i in 0..AXES {
            self.samples[i].clock.next = self.clock.val();
            self.samples[i].d.next = self.samples[i].q.val();
            if self.tick.val() {
                self.samples[i].d.next = self.feedback[i].val();
            }
            if self.slot.val().axis.index() == i {
                self.count.d.next = self.samples[i].q.val();
            }
        }
        self.tops.read_address.next = self.slot.val().axis;
        self.last_top.d.next = self.tops.read_data.val();
        self.gaps.read_address.next = self.slot.val().axis;
        self.last_gap.d.next = self.gaps.read_data.val();
        self.carried.d.next = self.idle.val().get_bit(self.slot.val().axis.index());
        self.held_command.d.next = self.command.val().get_bits::<TARGET_BITS>(DROPPED_BITS);
        self.held_offset.d.next = self.offset.val();

        // A count that passes between the last quarter and the first has wrapped.
        self.upper.next = self.last_top.q.val().get_bits::<WRAP_BITS>(QUARTER_BITS);
        if self.last_top.q.val().get_bits::<QUARTER_BITS>(0) == LAST_QUARTER
            && self.count.q.val().get_bits::<QUARTER_BITS>(QUARTER_AT) == FIRST_QUARTER
        {
            self.upper.next = self.last_top.q.val().get_bits::<WRAP_BITS>(QUARTER_BITS) + 1;
        } else if self.last_top.q.val().get_bits::<QUARTER_BITS>(0) == FIRST_QUARTER
            && self.count.q.val().get_bits::<QUARTER_BITS>(QUARTER_AT) == LAST_QUARTER
        {
            self.upper.next = self.last_top.q.val().get_bits::<WRAP_BITS>(QUARTER_BITS) - 1;
        }
        self.position.d.next = (bit_cast::<40, 8>(self.upper.val()) << ENCODER_BITS)
            | bit_cast::<40, 32>(self.count.q.val());
        if self.carried.q.val() {
            self.position.d.next = self
                .held_command
                .q
                .val()
                .get_bits::<COUNT_BITS>(ERROR_FRACTION)
                - bits_widen::<40, _>(signed_cast(self.last_gap.q.val()));
        }
        self.target.d.next = self.held_command.q.val()
            + (bits_widen::<52, _>(signed_cast(self.held_offset.q.val())) << BELOW_LIMIT);

        self.tops.write_enable.next = self.turns[POSITION].q.val().valid;
        self.tops.write_address.next = self.turns[POSITION].q.val().axis;
        self.tops.write_data.next = self
            .position
            .q
            .val()
            .get_bits::<{ WRAP_BITS + QUARTER_BITS }>(QUARTER_AT);
        self.difference.d.next =
            self.target.q.val() - (bit_cast::<52, 40>(self.position.q.val()) << ERROR_FRACTION);
        // In half counts, with one added, so that dropping the last bit rounds to the nearest.
        self.nearest.d.next = self
            .target
            .q
            .val()
            .get_bits::<{ ENCODER_BITS + 1 }>(ERROR_FRACTION - 1)
            + 1;

        self.gap.d.next = self.held_command.q.val().get_bits::<24>(ERROR_FRACTION)
            - self.position.q.val().get_bits::<24>(0);
        self.gaps.write_enable.next = self.turns[DIFFERENCE].q.val().valid;
        self.gaps.write_address.next = self.turns[DIFFERENCE].q.val().axis;
        self.gaps.write_data.next = self.gap.q.val();

        self.limited.wide.next = self.difference.q.val();
        self.held_error.d.next = self.limited.narrow.val();

        self.limits.slot.next = self.turns[ERROR].q.val();
        self.size.d.next = self.held_error.q.val().get_bits::<29>(BELOW_LIMIT);
        if self.held_error.q.val().is_negative() {
            self.size.d.next = !self.held_error.q.val().get_bits::<29>(BELOW_LIMIT);
        }
        self.beyond.d.next = 0.into();
        if self.turns[SIZE].q.val().valid && self.size.q.val() > self.limits.value.val() {
            self.beyond.d.next = self.first_axis.val() << self.turns[SIZE].q.val().axis;
        }

        self.measured_slot.next = self.turns[POSITION].q.val();
        self.measured.next = self.position.q.val();
        self.aim.next = self.nearest.q.val().get_bits::<ENCODER_BITS>(1);
        self.error.next = self.held_error.q.val();
        self.strayed.next = self.beyond.q.val();
    }
}

//! Samples every encoder at the tick, and works out each axis's following error in turn.

use crate::prelude::*;
use truefeed_abi::registers::axis;

/// Extends the 32-bit counts to 40 bits, which needs a sample in every 2³⁰ counts.
///
/// An idle axis is taken to have moved as its command has, so its following error stays as it was.
///
/// Each output holds for an axis's five clocks: `measured` from two clocks after its slot begins,
/// and `error` from four.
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
    turns: [DFF<Slot>; 5],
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
        for i in 1..5 {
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
        self.held_command.d.next = self.command.val().get_bits::<52>(4);
        self.held_offset.d.next = self.offset.val();

        self.upper.next = self.last_top.q.val().get_bits::<8>(2);
        if self.last_top.q.val().get_bits::<2>(0) == 3 && self.count.q.val().get_bits::<2>(30) == 0
        {
            self.upper.next = self.last_top.q.val().get_bits::<8>(2) + 1;
        } else if self.last_top.q.val().get_bits::<2>(0) == 0
            && self.count.q.val().get_bits::<2>(30) == 3
        {
            self.upper.next = self.last_top.q.val().get_bits::<8>(2) - 1;
        }
        self.position.d.next =
            (bit_cast::<40, 8>(self.upper.val()) << 32) | bit_cast::<40, 32>(self.count.q.val());
        if self.carried.q.val() {
            self.position.d.next = self.held_command.q.val().get_bits::<40>(12)
                - bits_widen::<40, _>(signed_cast(self.last_gap.q.val()));
        }
        self.target.d.next = self.held_command.q.val()
            + (bits_widen::<52, _>(signed_cast(self.held_offset.q.val())) << 4);

        self.tops.write_enable.next = self.turns[1].q.val().valid;
        self.tops.write_address.next = self.turns[1].q.val().axis;
        self.tops.write_data.next = self.position.q.val().get_bits::<10>(30);
        self.difference.d.next =
            self.target.q.val() - (bit_cast::<52, 40>(self.position.q.val()) << 12);
        self.nearest.d.next = self.target.q.val().get_bits::<33>(11) + 1;

        self.gap.d.next =
            self.held_command.q.val().get_bits::<24>(12) - self.position.q.val().get_bits::<24>(0);
        self.gaps.write_enable.next = self.turns[2].q.val().valid;
        self.gaps.write_address.next = self.turns[2].q.val().axis;
        self.gaps.write_data.next = self.gap.q.val();

        self.limited.wide.next = self.difference.q.val();
        self.held_error.d.next = self.limited.narrow.val();

        self.limits.slot.next = self.turns[3].q.val();
        self.size.d.next = self.held_error.q.val().get_bits::<29>(4);
        if self.held_error.q.val().get_bit(33) {
            self.size.d.next = !self.held_error.q.val().get_bits::<29>(4);
        }
        self.beyond.d.next = 0.into();
        if self.turns[4].q.val().valid && self.size.q.val() > self.limits.value.val() {
            self.beyond.d.next = self.first_axis.val() << self.turns[4].q.val().axis;
        }

        self.measured_slot.next = self.turns[1].q.val();
        self.measured.next = self.position.q.val();
        self.aim.next = self.nearest.q.val().get_bits::<32>(1);
        self.error.next = self.held_error.q.val();
        self.strayed.next = self.beyond.q.val();
    }
}

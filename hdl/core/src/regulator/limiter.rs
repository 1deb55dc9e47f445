//! Adds feedback and feed-forward, limits the sum and watches how long it stays at the limit.

use crate::prelude::*;
use truefeed_abi::registers::axis;

/// `feedback` comes one clock after `slot`. `effort` holds from `effort_slot` on.
#[derive(LogicBlock, SmartDefault)]
pub struct Limiter {
    pub clock: Signal<In, Clock>,
    pub write: Signal<In, Write>,
    pub enabled: Signal<In, Bits<8>>,
    /// The axes whose outputs stay as they are in this tick.
    pub idle: Signal<In, Bits<8>>,
    pub slot: Signal<In, Slot>,
    /// With 31 fraction bits.
    pub feedback: Signal<In, Bits<34>>,
    /// The feed-forward and the test signal of `slot`'s axis, with 23 fraction bits.
    pub forward: Signal<In, Bits<28>>,
    pub effort_slot: Signal<Out, Slot>,
    pub effort: Signal<Out, Bits<24>>,
    /// The same, in the drive's sense.
    pub drive: Signal<Out, Bits<24>>,
    pub pinned_high: Signal<Out, Bits<8>>,
    pub pinned_low: Signal<Out, Bits<8>>,
    /// A strobe for the axis that has been at its limit for `SATURATION_TICKS`.
    pub saturated: Signal<Out, Bits<6>>,
    #[default(axis::OUTPUT.into())]
    outputs: Table<24, 3>,
    #[default(axis::SATURATION_TICKS.into())]
    patience: Table<24, 3>,
    #[default(constant(1))]
    first_axis: Constant<Bits<8>>,
    turns: [DFF<Slot>; 4],
    held_forward: DFF<Bits<28>>,
    total: DFF<Bits<29>>,
    upper: DFF<Bits<24>>,
    lower: DFF<Bits<24>>,
    inverts: Delay<Bit, 3>,
    on: DFF<Bit>,
    holding: DFF<Bit>,
    last: LutRam<24, 3>,
    above: DFF<Bit>,
    below: DFF<Bit>,
    between: DFF<Bits<24>>,
    late_upper: DFF<Bits<24>>,
    late_lower: DFF<Bits<24>>,
    limited: DFF<Bits<24>>,
    this_axis: Signal<Local, Bits<8>>,
    high: DFF<Bits<8>>,
    low: DFF<Bits<8>>,
    counts: LutRam<24, 3>,
    count: DFF<Bits<24>>,
    tripped: DFF<Bits<8>>,
}

impl Logic for Limiter {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self,
            clock,
            outputs,
            patience,
            held_forward,
            total,
            upper,
            lower,
            inverts,
            on
        );
        clock!(
            self, clock, above, below, between, late_upper, late_lower, limited, counts
        );
        clock!(self, clock, holding, last, count, tripped);
        dff_setup!(self, clock, high, low);
        self.outputs.write.next = self.write.val();
        self.patience.write.next = self.write.val();
        self.turns[0].clock.next = self.clock.val();
        self.turns[0].d.next = self.slot.val();
        for i in 1..4 {
            self.turns[i].clock.next = self.clock.val();
            self.turns[i].d.next = self.turns[i - 1].q.val();
        }
        self.holding.d.next = self.idle.val().get_bit(self.turns[0].q.val().axis.index());
        self.outputs.slot.next = self.slot.val();
        self.held_forward.d.next = self.forward.val();

        self.total.d.next = bits_widen::<29, _>(signed_cast(self.held_forward.q.val()))
            + bits_widen::<29, _>(signed_cast(self.feedback.val().get_bits::<26>(8)));
        self.upper.d.next = self.outputs.value.val() & 0x7f_ffff;
        self.lower.d.next = !(self.outputs.value.val() & 0x7f_ffff) + 1;
        self.inverts.d.next = self.outputs.value.val().get_bit(23);

        self.on.d.next = self
            .enabled
            .val()
            .get_bit(self.turns[1].q.val().axis.index());
        self.above.d.next =
            signed_cast(self.total.q.val()) > signed_cast(bit_cast::<29, 24>(self.upper.q.val()));
        self.below.d.next = signed_cast(self.total.q.val())
            < signed_cast(bits_widen::<29, _>(signed_cast(self.lower.q.val())));
        self.between.d.next = self.total.q.val().get_bits::<24>(0);
        self.last.read_address.next = self.turns[1].q.val().axis;
        if self.holding.q.val() {
            self.above.d.next = self
                .high
                .q
                .val()
                .get_bit(self.turns[1].q.val().axis.index());
            self.below.d.next = self.low.q.val().get_bit(self.turns[1].q.val().axis.index());
            self.between.d.next = self.last.read_data.val();
        }
        self.late_upper.d.next = self.upper.q.val();
        self.late_lower.d.next = self.lower.q.val();

        self.this_axis.next = self.first_axis.val() << self.turns[2].q.val().axis;
        self.counts.read_address.next = self.turns[2].q.val().axis;
        self.patience.slot.next = self.turns[2].q.val();
        self.count.d.next = 0.into();
        self.high.d.next = self.high.q.val() & !self.this_axis.val();
        self.low.d.next = self.low.q.val() & !self.this_axis.val();
        self.limited.d.next = self.between.q.val();
        if !self.on.q.val() {
            self.limited.d.next = 0.into();
        } else if self.above.q.val() {
            self.limited.d.next = self.late_upper.q.val();
            self.high.d.next = self.high.q.val() | self.this_axis.val();
            self.count.d.next = self.counts.read_data.val() + 1;
        } else if self.below.q.val() {
            self.limited.d.next = self.late_lower.q.val();
            self.low.d.next = self.low.q.val() | self.this_axis.val();
            self.count.d.next = self.counts.read_data.val() + 1;
        }
        if self.turns[2].q.val().term != 1 {
            self.high.d.next = self.high.q.val();
            self.low.d.next = self.low.q.val();
        }

        self.counts.write_enable.next = self.turns[3].q.val().term == 1;
        self.counts.write_address.next = self.turns[3].q.val().axis;
        self.counts.write_data.next = self.count.q.val();
        self.last.write_enable.next = self.turns[3].q.val().term == 1;
        self.last.write_address.next = self.turns[3].q.val().axis;
        self.last.write_data.next = self.limited.q.val();
        self.tripped.d.next = 0.into();
        if self.turns[3].q.val().term == 1
            && self.patience.value.val().any()
            && self.count.q.val() >= self.patience.value.val()
        {
            self.tripped.d.next = self.first_axis.val() << self.turns[3].q.val().axis;
        }

        self.effort_slot.next = self.turns[3].q.val();
        self.effort.next = self.limited.q.val();
        self.drive.next = self.limited.q.val();
        if self.inverts.q.val() {
            self.drive.next = !self.limited.q.val() + 1;
        }
        self.pinned_high.next = self.high.q.val();
        self.pinned_low.next = self.low.q.val();
        self.saturated.next = self.tripped.q.val().get_bits::<6>(0);
    }
}

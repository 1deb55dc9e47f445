//! Adds feedback and feed-forward, limits the sum and watches how long it stays at the limit.

use super::FEEDBACK_FRACTION;
use crate::prelude::*;
use truefeed_abi::registers::axis::{self, output};

// Which of `turns` is abreast of each register.
const FEEDBACK: usize = 0;
const TOTAL: usize = 1;
const COMPARED: usize = 2;
const LIMITED: usize = 3;
const TURNS: usize = LIMITED + 1;

/// The one term of an axis's five in which its state changes. Not 0, which idle clocks have too.
const STORE: usize = 1;

const DROPPED_BITS: usize = FEEDBACK_FRACTION - EFFORT_FRACTION;

/// `feedback` comes one clock after `slot`. `effort` holds from `effort_slot` on.
///
/// | clock | with 23 fraction bits |
/// |---|---|
/// | 1 | `feedback`, rounded down, and `forward` |
/// | 2 | their total, and the two limits |
/// | 3 | whether it is above, below or between them |
/// | 4 | `effort`, and the ticks that it has been at a limit |
/// | 5 | `saturated` |
///
/// `the_output_is_limited_and_the_integral_does_not_wind_up` asserts that the limits are exact.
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
    turns: [DFF<Slot>; TURNS],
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

#[fold_constants]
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
        self.turns[FEEDBACK].clock.next = self.clock.val();
        self.turns[FEEDBACK].d.next = self.slot.val();
        for i in 1..TURNS {
            self.turns[i].clock.next = self.clock.val();
            self.turns[i].d.next = self.turns[i - 1].q.val();
        }
        self.holding.d.next = self
            .idle
            .val()
            .get_bit(self.turns[FEEDBACK].q.val().axis.index());
        self.outputs.slot.next = self.slot.val();
        self.held_forward.d.next = self.forward.val();

        self.total.d.next = bits_widen::<29, _>(signed_cast(self.held_forward.q.val()))
            + bits_widen::<29, _>(signed_cast(
                self.feedback
                    .val()
                    .get_bits::<{ 34 - DROPPED_BITS }>(DROPPED_BITS),
            ));
        self.upper.d.next = self.outputs.value.val() & output::LIMIT.mask();
        self.lower.d.next = !(self.outputs.value.val() & output::LIMIT.mask()) + 1;
        self.inverts.d.next = self.outputs.value.val().get_bit(output::INVERT.at);

        self.on.d.next = self
            .enabled
            .val()
            .get_bit(self.turns[TOTAL].q.val().axis.index());
        self.above.d.next =
            signed_cast(self.total.q.val()) > signed_cast(bit_cast::<29, 24>(self.upper.q.val()));
        self.below.d.next = signed_cast(self.total.q.val())
            < signed_cast(bits_widen::<29, _>(signed_cast(self.lower.q.val())));
        self.between.d.next = self.total.q.val().get_bits::<EFFORT_BITS>(0);
        self.last.read_address.next = self.turns[TOTAL].q.val().axis;
        // An idle axis repeats its last verdict and its last effort.
        if self.holding.q.val() {
            self.above.d.next = self
                .high
                .q
                .val()
                .get_bit(self.turns[TOTAL].q.val().axis.index());
            self.below.d.next = self
                .low
                .q
                .val()
                .get_bit(self.turns[TOTAL].q.val().axis.index());
            self.between.d.next = self.last.read_data.val();
        }
        self.late_upper.d.next = self.upper.q.val();
        self.late_lower.d.next = self.lower.q.val();

        self.this_axis.next = self.first_axis.val() << self.turns[COMPARED].q.val().axis;
        self.counts.read_address.next = self.turns[COMPARED].q.val().axis;
        self.patience.slot.next = self.turns[COMPARED].q.val();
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
        if self.turns[COMPARED].q.val().term != STORE {
            self.high.d.next = self.high.q.val();
            self.low.d.next = self.low.q.val();
        }

        self.counts.write_enable.next = self.turns[LIMITED].q.val().term == STORE;
        self.counts.write_address.next = self.turns[LIMITED].q.val().axis;
        self.counts.write_data.next = self.count.q.val();
        self.last.write_enable.next = self.turns[LIMITED].q.val().term == STORE;
        self.last.write_address.next = self.turns[LIMITED].q.val().axis;
        self.last.write_data.next = self.limited.q.val();
        self.tripped.d.next = 0.into();
        if self.turns[LIMITED].q.val().term == STORE
            && self.patience.value.val().any()
            && self.count.q.val() >= self.patience.value.val()
        {
            self.tripped.d.next = self.first_axis.val() << self.turns[LIMITED].q.val().axis;
        }

        self.effort_slot.next = self.turns[LIMITED].q.val();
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

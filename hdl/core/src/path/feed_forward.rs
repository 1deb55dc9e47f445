//! The part of each effort that needs no feedback, a tick ahead of the regulator.

use crate::prelude::*;
use truefeed_abi::registers::axis;

/// A sum with 23 fraction bits, saturated at ±8, which starts from the planned force.
///
/// It keeps step with the set-points:
///
/// | term | the scaler gives | operand | gain |
/// |---|---|---|---|
/// | 1 | `V` | its upper 35 bits | `KV_UPPER` |
/// | 2 | | its lower 29 | `KV_LOWER` |
/// | 3 | `a` | `a` | `KA` |
/// | 4 | | the sign of `V` | `KF` |
/// | 5 | | one | `HOLDING_FORCE` |
/// | 6 | `J` | `J` | `KJ` |
#[derive(LogicBlock, SmartDefault)]
pub struct FeedForward<const AXES: usize> {
    pub clock: Signal<In, Clock>,
    pub write: Signal<In, Write>,
    pub writing: Signal<In, Bits<4>>,
    pub reading: Signal<In, Bits<4>>,
    pub slot: Signal<In, Slot>,
    pub set_point: Signal<In, Bits<64>>,
    /// Whose `planned_force` is wanted, in the same clock.
    pub force_axis: Signal<Out, Bits<3>>,
    pub planned_force: Signal<In, Bits<24>>,
    pub finished: Signal<Out, Bit>,
    /// Whose sum to read, of the last tick's.
    pub read_axis: Signal<In, Bits<3>>,
    pub read_value: Signal<Out, Bits<27>>,
    #[default(axis::KV_UPPER.into())]
    gains: Table<24, 6>,
    #[default(constant(AXES - 1))]
    last_axis: Constant<Bits<3>>,
    #[default(constant((1 << 35) - (1 << 16)))]
    backwards: Constant<Bits<35>>,
    gain: Signal<Local, Gain>,
    window: Saturate<58, 35>,
    lower: DFF<Bits<29>>,
    moving: DFF<Bit>,
    negative: DFF<Bit>,
    now: DFF<Slot>,
    operand: DFF<Bits<35>>,
    mac: Mac,
    limited: Saturate<59, 27>,
    total: DFF<Bits<27>>,
    total_slot: DFF<Slot>,
    totals: LutRam<27, 4>,
}

impl<const AXES: usize> Logic for FeedForward<AXES> {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self, clock, gains, lower, now, operand, mac, total, total_slot, totals
        );
        dff_setup!(self, clock, moving, negative);
        self.gains.write.next = self.write.val();
        self.gains.slot.next = self.slot.val();
        self.gains.slot.next.term = self.slot.val().term - 1;
        self.window.wide.next = self.set_point.val().get_bits::<58>(6);
        self.lower.d.next = self.set_point.val().get_bits::<29>(0);
        self.now.d.next = self.slot.val();

        self.operand.d.next = 0.into();
        if self.slot.val().term == 1 {
            self.operand.d.next = self.set_point.val().get_bits::<35>(29);
            self.moving.d.next = self.set_point.val().any();
            self.negative.d.next = self.set_point.val().get_bit(63);
        } else if self.slot.val().term == 2 {
            self.operand.d.next = bit_cast::<35, 29>(self.lower.q.val());
        } else if self.slot.val().term == 3 || self.slot.val().term == 6 {
            self.operand.d.next = self.window.narrow.val();
        } else if self.slot.val().term == 4 && self.negative.q.val() {
            self.operand.d.next = self.backwards.val();
        } else if (self.slot.val().term == 4 && self.moving.q.val()) || self.slot.val().term == 5 {
            self.operand.d.next = 0x1_0000.into();
        }

        self.gain.next = self.gains.value.val().into();
        self.mac.slot.next = self.now.q.val();
        self.mac.a.next = self.operand.q.val();
        self.mac.b.next = bit_cast::<35, 18>(self.gain.val().mantissa) << 17;
        self.mac.shift.next = self.gain.val().shift;
        self.mac.restart.next = self.mac.asking.val().term == 1;
        self.force_axis.next = self.mac.asking.val().axis;
        // With half of the last bit that is kept, so that the sum is rounded to the nearest.
        self.mac.start.next =
            (bits_widen::<64, _>(signed_cast(self.planned_force.val())) << 5) | 16;

        self.limited.wide.next = self.mac.sum.val().get_bits::<59>(5);
        self.total.d.next = self.limited.narrow.val();
        self.total_slot.d.next = self.mac.summed.val();
        self.total_slot.d.next.valid =
            self.mac.summed.val().valid && self.mac.summed.val().term == 6;
        self.totals.write_enable.next = self.total_slot.q.val().valid;
        self.totals.write_address.next =
            self.writing.val() | bit_cast::<4, 3>(self.total_slot.q.val().axis);
        self.totals.write_data.next = self.total.q.val();
        self.totals.read_address.next = self.reading.val() | bit_cast::<4, 3>(self.read_axis.val());
        self.read_value.next = self.totals.read_data.val();
        self.finished.next =
            self.total_slot.q.val().valid && self.total_slot.q.val().axis == self.last_axis.val();
    }
}

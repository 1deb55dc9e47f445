//! The part of each effort that needs no feedback, a tick ahead of the regulator.

use crate::prelude::*;
use truefeed_abi::Register;
use truefeed_abi::format::DERIVATIVE_RANGE_LOG2;
use truefeed_abi::registers::axis;

/// The term in which `gain` is used. The first is the velocity's.
const fn term_with(gain: Register) -> usize {
    term::VELOCITY + term_of(gain, axis::KV_UPPER)
}

const VELOCITY_UPPER: usize = term_with(axis::KV_UPPER);
const VELOCITY_LOWER: usize = term_with(axis::KV_LOWER);
const ACCELERATION: usize = term_with(axis::KA);
const FRICTION: usize = term_with(axis::KF);
const HOLDING: usize = term_with(axis::HOLDING_FORCE);
const JERK: usize = term_with(axis::KJ);
const _: () = assert!(ACCELERATION == term::ACCELERATION && JERK == term::JERK);

const OPERAND_BITS: usize = Multiplier::FACTOR_BITS;

/// The bits of the velocity that its upper part has no room for.
const LOWER_BITS: usize = 64 - OPERAND_BITS;

/// The low bits that acceleration and jerk lose, so that an operand holds their signed range.
const DERIVATIVE_DROPPED: usize =
    DERIVATIVE_FRACTION + DERIVATIVE_RANGE_LOG2 as usize + 1 - OPERAND_BITS;

/// The operand of a gain that is itself a force.
const ONE: usize = 1 << 16;

const SUM_FRACTION: usize = 28;
const GUARD_BITS: usize = SUM_FRACTION - EFFORT_FRACTION;

/// Half of the last bit that is kept, so that the sum is rounded to the nearest.
const ROUNDING: usize = 1 << (GUARD_BITS - 1);

/// A sum with 23 fraction bits, saturated at ±8, which starts from the planned force.
///
/// It keeps step with the set-points, and each axis's sum is stored ten clocks after its last term.
///
/// | term | name | the scaler gives | operand | its fraction bits | gain |
/// |---|---|---|---|---|---|
/// | 1 | `VELOCITY_UPPER` | `V` | its upper 35 bits | 13 | `KV_UPPER` |
/// | 2 | `VELOCITY_LOWER` | | its lower 29 | 42 | `KV_LOWER` |
/// | 3 | `ACCELERATION` | `a` | `a`, saturated | 23 | `KA` |
/// | 4 | `FRICTION` | | the sign of `V` | 16 | `KF` |
/// | 5 | `HOLDING` | | one | 16 | `HOLDING_FORCE` |
/// | 6 | `JERK` | `J` | `J`, saturated | 23 | `KJ` |
///
/// `feed_forward_is_the_sum_of_its_four_terms` holds it within 10⁻⁵ of full output, the rounding of
/// the gains included.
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
    #[default(constant((1 << OPERAND_BITS) - ONE))]
    backwards: Constant<Bits<35>>,
    gain: Signal<Local, Gain>,
    window: Saturate<{ 64 - DERIVATIVE_DROPPED }, OPERAND_BITS>,
    lower: DFF<Bits<LOWER_BITS>>,
    moving: DFF<Bit>,
    negative: DFF<Bit>,
    now: DFF<Slot>,
    operand: DFF<Bits<OPERAND_BITS>>,
    mac: Mac,
    limited: Saturate<{ 64 - GUARD_BITS }, 27>,
    total: DFF<Bits<27>>,
    total_slot: DFF<Slot>,
    totals: LutRam<27, 4>,
}

#[fold_constants]
impl<const AXES: usize> Logic for FeedForward<AXES> {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self, clock, gains, lower, now, operand, mac, total, total_slot, totals
        );
        dff_setup!(self, clock, moving, negative);
        self.gains.write.next = self.write.val();
        self.gains.slot.next = self.slot.val();
        self.gains.slot.next.term = self.slot.val().term - VELOCITY_UPPER;
        self.window.wide.next = self
            .set_point
            .val()
            .get_bits::<{ 64 - DERIVATIVE_DROPPED }>(DERIVATIVE_DROPPED);
        self.lower.d.next = self.set_point.val().get_bits::<LOWER_BITS>(0);
        self.now.d.next = self.slot.val();

        // At rest there is no friction to make up for, so the operand stays zero.
        self.operand.d.next = 0.into();
        if self.slot.val().term == VELOCITY_UPPER {
            self.operand.d.next = self.set_point.val().get_bits::<OPERAND_BITS>(LOWER_BITS);
            self.moving.d.next = self.set_point.val().any();
            self.negative.d.next = self.set_point.val().is_negative();
        } else if self.slot.val().term == VELOCITY_LOWER {
            self.operand.d.next = bit_cast::<OPERAND_BITS, LOWER_BITS>(self.lower.q.val());
        } else if self.slot.val().term == ACCELERATION || self.slot.val().term == JERK {
            self.operand.d.next = self.window.narrow.val();
        } else if self.slot.val().term == FRICTION && self.negative.q.val() {
            self.operand.d.next = self.backwards.val();
        } else if (self.slot.val().term == FRICTION && self.moving.q.val())
            || self.slot.val().term == HOLDING
        {
            self.operand.d.next = ONE.into();
        }

        self.gain.next = self.gains.value.val().into();
        self.mac.slot.next = self.now.q.val();
        self.mac.a.next = self.operand.q.val();
        self.mac.b.next = bit_cast::<35, 18>(self.gain.val().mantissa) << MANTISSA_AT;
        self.mac.shift.next = self.gain.val().shift;
        self.mac.restart.next = self.mac.asking.val().term == VELOCITY_UPPER;
        self.force_axis.next = self.mac.asking.val().axis;
        self.mac.start.next =
            (bits_widen::<64, _>(signed_cast(self.planned_force.val())) << GUARD_BITS) | ROUNDING;

        self.limited.wide.next = self
            .mac
            .sum
            .val()
            .get_bits::<{ 64 - GUARD_BITS }>(GUARD_BITS);
        self.total.d.next = self.limited.narrow.val();
        self.total_slot.d.next = self.mac.summed.val();
        self.total_slot.d.next.valid =
            self.mac.summed.val().valid && self.mac.summed.val().term == JERK;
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

//! From derivatives in a record's own time to set-points in real time.
//!
//! With `d₁`, `d₂` and `d₃` from [`Horner`](super::horner::Horner), and the time base's rate `r`:
//!
//! ```text
//! term 0     X = origin + p
//! term 1     V = d₁·r
//! terms 2–3  a = 2·d₂·r² + d₁·r′
//! terms 4–6  J = 6·d₃·r³ + 6·d₂·r·r′ + d₁·r″
//! ```
//!
//! Each product is shifted by the axis's exponent, and by the record's scale once for each
//! derivative. What Kmv rounds off one tick's velocity is added to the next, so none is lost.

use super::horner::order;
use crate::prelude::*;
use truefeed_abi::registers::control;

// A term is shifted right by the axis's exponent and the record's scale, and then by these, which
// take it from its factor's fraction bits to its sum's.
const DROPPED: usize = Multiplier::DROPPED_BITS;
const POSITION_RIGHT: usize = SHARE_FRACTION - DROPPED - POSITION_FRACTION;
const VELOCITY_LEFT: usize = VELOCITY_FRACTION + DROPPED + TIME_LOG2_BIAS - TIME_FRACTION;
const SLOPE_LEFT: usize = DERIVATIVE_FRACTION + DROPPED - SLOPE_FRACTION;
/// One more bit doubles `r²`.
const SQUARE_LEFT: usize = DERIVATIVE_FRACTION + DROPPED - TIME_FRACTION + 1;
/// Three more make 6 of the factors' ¾.
const JERK_LEFT: usize = SLOPE_LEFT + 3;

const SHIFT_BITS: usize = 6;

/// Gives each axis's sums in turn. Those after terms 0, 1, 3 and 6 are whole set-points.
///
/// | clock | what is ready |
/// |---|---|
/// | 1 | the two parts of the shift |
/// | 2 | the shift, `derivative` and `factor`, for the [`Mac`] |
/// | 7 | what the sum starts from: the origin, the velocity's remainder, or zero |
/// | 9 | the sum |
/// | 10 | `set_point`, with 16 fraction bits for `X`, 42 for `V`, and 29 for `a` and `J` |
///
/// From the records on, `random_lines_and_helices_keep_their_feed_to_a_millionth` holds `X` within
/// 0.01 count, `V` within 10⁻⁶ of the feed, and `a` and `J` within 10⁻⁴ and 10⁻³ of their limits.
#[derive(LogicBlock, SmartDefault)]
pub struct Scaler<const AXES: usize> {
    pub clock: Signal<In, Clock>,
    pub write: Signal<In, Write>,
    pub tick: Signal<In, Bit>,
    pub writing: Signal<In, Bits<4>>,
    pub reading: Signal<In, Bits<4>>,
    pub armed: Signal<In, Bit>,
    /// Some drive is on. With no record to follow, the command then stands still.
    pub holding: Signal<In, Bit>,
    pub stage: Signal<In, Context>,
    /// The origins of the next tick's record.
    pub origin_slot: Signal<In, Slot>,
    pub origin: Signal<In, Origin>,
    /// The encoders' counts, which the command follows while the drives are off.
    pub measured_slot: Signal<In, Slot>,
    pub measured: Signal<In, Bits<40>>,
    /// Whose `derivative` and `factor` are wanted, in the same clock.
    pub wanted: Signal<Out, Slot>,
    pub order: Signal<Out, Bits<2>>,
    pub derivative: Signal<In, Bits<35>>,
    pub factor: Signal<In, Bits<35>>,
    pub slot: Signal<Out, Slot>,
    pub set_point: Signal<Out, Bits<64>>,
    #[default(control::KMV_LOG2.into())]
    kmv_log2: Setting<6>,
    #[default(control::BEAT.into())]
    beat: Setting<5>,
    #[default(constant(AXES - 1))]
    last_axis: Constant<Bits<3>>,
    #[default(constant(ones(VELOCITY_FRACTION)))]
    fraction: Constant<Bits<64>>,
    slots: Slots,
    origins: LutRam<56, 4>,
    exponents: LutRam<7, 4>,
    parked: LutRam<56, 3>,
    remainders: LutRam<42, 3>,
    rounded_off: ShiftRight,
    starting: DFF<Bit>,
    following: DFF<Bit>,
    beats: DFF<Bits<9>>,
    three_beats: DFF<Bits<9>>,
    exponent: Signal<Local, Bits<9>>,
    fixed_shift: DFF<Bits<9>>,
    scale_shift: DFF<Bits<9>>,
    shift: DFF<Bits<9>>,
    early: DFF<Slot>,
    now: DFF<Slot>,
    next_order: DFF<Bits<2>>,
    mac: Mac,
    result_slot: DFF<Slot>,
    result: DFF<Bits<64>>,
}

#[fold_constants]
impl<const AXES: usize> Logic for Scaler<AXES> {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self, clock, kmv_log2, beat, slots, origins, exponents, parked
        );
        clock!(
            self,
            clock,
            remainders,
            rounded_off,
            following,
            beats,
            three_beats
        );
        clock!(
            self,
            clock,
            fixed_shift,
            scale_shift,
            shift,
            early,
            now,
            next_order
        );
        clock!(self, clock, starting, mac, result_slot, result);
        self.kmv_log2.write.next = self.write.val();
        self.beat.write.next = self.write.val();
        self.slots.start.next = self.tick.val();
        self.slots.last_axis.next = self.last_axis.val();
        self.slots.last_term.next = term::JERK.into();
        self.early.d.next = self.slots.slot.val();
        self.now.d.next = self.early.q.val();
        // Once a tick, or a drive that outlasts the arming would get half of each command.
        self.following.d.next = self.following.q.val();
        if self.starting.q.val() {
            self.following.d.next = self.stage.val().live && self.armed.val();
        }
        self.starting.d.next = self.tick.val();

        self.origins.write_enable.next = self.origin_slot.val().valid;
        self.origins.write_address.next =
            self.writing.val() | bit_cast::<4, 3>(self.origin_slot.val().axis);
        self.origins.write_data.next = self.origin.val().position;
        self.exponents.write_enable.next = self.origin_slot.val().valid;
        self.exponents.write_address.next =
            self.writing.val() | bit_cast::<4, 3>(self.origin_slot.val().axis);
        self.exponents.write_data.next = self.origin.val().exponent;

        // The binary logarithm of the record's time scale in beats, since the biases cancel.
        self.beats.d.next =
            bit_cast::<9, 5>(self.stage.val().scale) - bit_cast::<9, 5>(self.beat.value.val());
        self.three_beats.d.next = self.beats.q.val() + (self.beats.q.val() << 1);
        self.exponents.read_address.next =
            self.reading.val() | bit_cast::<4, 3>(self.slots.slot.val().axis);
        self.exponent.next = bit_cast::<9, 7>(self.exponents.read_data.val());
        self.fixed_shift.d.next = self.exponent.val();
        self.scale_shift.d.next = self.beats.q.val() - SLOPE_LEFT;
        if self.slots.slot.val().term == term::POSITION {
            self.scale_shift.d.next = POSITION_RIGHT.into();
        } else if self.slots.slot.val().term == term::VELOCITY {
            self.scale_shift.d.next = bit_cast::<9, 5>(self.stage.val().scale) - VELOCITY_LEFT;
        } else if self.slots.slot.val().term == term::ACCELERATION_FROM_D2 {
            self.scale_shift.d.next = (self.beats.q.val() << 1) - SQUARE_LEFT;
        } else if self.slots.slot.val().term == term::JERK_FROM_D3 {
            self.scale_shift.d.next = self.three_beats.q.val() - JERK_LEFT;
        } else if self.slots.slot.val().term == term::JERK_FROM_D2 {
            self.scale_shift.d.next = (self.beats.q.val() << 1) - JERK_LEFT;
        }
        self.shift.d.next = self.fixed_shift.q.val() + self.scale_shift.q.val();
        self.next_order.d.next = order::D1.into();
        if self.early.q.val().term == term::POSITION {
            self.next_order.d.next = order::P.into();
        } else if self.early.q.val().term == term::ACCELERATION_FROM_D2
            || self.early.q.val().term == term::JERK_FROM_D2
        {
            self.next_order.d.next = order::D2.into();
        } else if self.early.q.val().term == term::JERK_FROM_D3 {
            self.next_order.d.next = order::D3.into();
        }

        self.wanted.next = self.now.q.val();
        self.order.next = self.next_order.q.val();
        self.mac.slot.next = self.now.q.val();
        self.mac.a.next = self.derivative.val();
        // With no factor every product is zero, so the command stays where it is parked.
        self.mac.b.next = 0.into();
        if self.following.q.val() {
            self.mac.b.next = self.factor.val();
        }
        self.mac.shift.next = self.shift.q.val().get_bits::<SHIFT_BITS>(0);
        if self.shift.q.val().is_negative() {
            self.mac.shift.next = 0.into();
        } else if self.shift.q.val().get_bits::<2>(SHIFT_BITS).any() {
            self.mac.shift.next = ones(SHIFT_BITS).into();
        }

        self.origins.read_address.next =
            self.reading.val() | bit_cast::<4, 3>(self.mac.asking.val().axis);
        self.parked.read_address.next = self.mac.asking.val().axis;
        self.remainders.read_address.next = self.mac.asking.val().axis;
        self.mac.restart.next = self.mac.asking.val().term <= term::ACCELERATION_FROM_D2
            || self.mac.asking.val().term == term::JERK_FROM_D3;
        self.mac.start.next = 0.into();
        if self.mac.asking.val().term == term::VELOCITY {
            self.mac.start.next = bit_cast::<64, 42>(self.remainders.read_data.val());
        } else if self.mac.asking.val().term == term::POSITION && self.following.q.val() {
            self.mac.start.next = bits_widen::<64, _>(signed_cast(self.origins.read_data.val()));
        } else if self.mac.asking.val().term == term::POSITION {
            self.mac.start.next = bits_widen::<64, _>(signed_cast(self.parked.read_data.val()));
        }

        // The mask of the velocity's bits below 1/Kmv.
        self.rounded_off.value.next = self.fraction.val();
        self.rounded_off.by.next = self.kmv_log2.value.val();
        self.result_slot.d.next = self.mac.summed.val();
        self.result.d.next = self.mac.sum.val();
        if self.mac.summed.val().term == term::VELOCITY {
            self.result.d.next = self.mac.sum.val() & !self.rounded_off.shifted.val();
        }
        self.remainders.write_enable.next =
            self.mac.summed.val().valid && self.mac.summed.val().term == term::VELOCITY;
        self.remainders.write_address.next = self.mac.summed.val().axis;
        self.remainders.write_data.next = self.mac.sum.val().get_bits::<VELOCITY_FRACTION>(0)
            & self
                .rounded_off
                .shifted
                .val()
                .get_bits::<VELOCITY_FRACTION>(0);
        self.slot.next = self.result_slot.q.val();
        self.set_point.next = self.result.q.val();

        if self.holding.val() {
            self.parked.write_enable.next =
                self.result_slot.q.val().valid && self.result_slot.q.val().term == term::POSITION;
            self.parked.write_address.next = self.result_slot.q.val().axis;
            self.parked.write_data.next = self.result.q.val().get_bits::<POSITION_BITS>(0);
        } else {
            self.parked.write_enable.next = self.measured_slot.val().valid;
            self.parked.write_address.next = self.measured_slot.val().axis;
            self.parked.write_data.next =
                bit_cast::<56, 40>(self.measured.val()) << POSITION_FRACTION;
        }
    }
}

//! Ties program time to the spindle: its share `s` of the planned speed, and the start of a thread.

use super::names::{ANGLE_FRACTION, FOLLOW_FRACTION};
use super::tracker::Tracker;
use crate::prelude::*;
use truefeed_abi::record::{LAUNCH_COUNTS, shape::SPINDLE_MANTISSA};
use truefeed_abi::registers::control;

// The clocks in which each value is chosen. Its bias is chosen a clock sooner.
const SPEED: usize = 0;
const CHANGE: usize = 1;
const ANGLE: usize = 2;
/// From then to its product.
const SCALED: usize = 3 + Multiplier::LATENCY;

/// A value is moved up by this, so that the shifters need only go right.
const HEADROOM: usize = 17;
const GEAR_AT: usize = ARGUMENT_FRACTION - SPINDLE_MANTISSA.width;

/// The angle's product has fewer fraction bits, as it may be seven ticks old at its first look.
const START_FRACTION: usize = 30;

// The shifts, besides the gear's own, that leave each product with its fraction bits.
const SPEED_BIAS: usize = ANGLE_FRACTION + HEADROOM - SPINDLE_MANTISSA.width - TIME_FRACTION;
const CHANGE_BIAS: usize = SPEED_BIAS + TIME_LOG2_BIAS;
const ANGLE_BIAS: usize = SPEED_BIAS + TIME_FRACTION - START_FRACTION;

// The bits of a share that are worth one and two, and from its format to the factors'.
const ONE_AT: usize = TIME_FRACTION;
const TWO_AT: usize = ONE_AT + 1;
const SHARE_LEFT: usize = SHARE_FRACTION - TIME_FRACTION;

/// The fraction bits of the `SPINDLE_SPEED` register.
const REPORTED_FRACTION: usize = 12;

/// The last two samples of the index mark, as it rises.
const RISING: usize = 0b01;

/// Scales the tracked speed, its change and the angle since the index by the record's gear.
///
/// They take turns at two shifters and a multiplier, from the clock after the tracker has finished:
///
/// | chosen in | name | ready in | giving | fraction bits |
/// |---|---|---|---|---|
/// | 0 | `SPEED` | 7 | `s` | 32 |
/// | 1 | `CHANGE` | 8 | `s′`, per beat | 32 |
/// | 2 | `ANGLE` | 9 | the ticks of program time since a thread's start | 30 |
///
/// `threads_at_any_speed_lie_in_the_groove_that_starts_at_the_index` holds a thread within 2 µm.
#[derive(LogicBlock, SmartDefault)]
pub struct Gear {
    pub clock: Signal<In, Clock>,
    pub write: Signal<In, Write>,
    pub tick: Signal<In, Bit>,
    pub count: Signal<In, Bits<32>>,
    pub mark: Signal<In, Bit>,
    pub reverse: Signal<In, Bit>,
    pub live: Signal<In, Bit>,
    pub shape: Signal<In, Shape>,
    /// `s` with 16 fraction bits, or one unless the record follows the spindle.
    pub follow_share: Signal<Out, Bits<17>>,
    /// `s` with 33 fraction bits and `s′` per beat with 32, or one and zero outside a thread.
    pub share: Signal<Out, Bits<35>>,
    pub share_slope: Signal<Out, Bits<35>>,
    /// The barrier has no index to wait for, or this is the tick.
    pub open: Signal<Out, Bit>,
    pub launch: Signal<Out, Bits<35>>,
    pub overspeed: Signal<Out, Bit>,
    /// The `SPINDLE_SPEED` register.
    pub speed: Signal<Out, Bits<32>>,
    #[default(control::SPINDLE_LOOP.into())]
    loop_log2: Setting<4>,
    #[default(control::BEAT.into())]
    beat: Setting<5>,
    #[default(constant(LAUNCH_COUNTS as usize))]
    launch_counts: Constant<Bits<22>>,
    #[default(constant((1 << 22) - LAUNCH_COUNTS as usize))]
    launch_counts_back: Constant<Bits<22>>,
    #[default(constant((1 << Multiplier::FACTOR_BITS) - (1 << SHARE_FRACTION)))]
    minus_one: Constant<Bits<35>>,
    #[default(constant(1 << SHARE_FRACTION))]
    one: Constant<Bits<35>>,
    /// The record keeps the spindle's phase.
    locks: Signal<Local, Bit>,
    /// Time goes on as the count falls. A tap keeps the sense of its way in.
    falls: DFF<Bit>,
    run_up: DFF<Bits<22>>,
    turned: DFF<Bits<22>>,
    marks: DFF<Bits<2>>,
    tracker: Tracker,
    gear: DFF<Shape>,
    /// One bit for each clock of the table above.
    at: DFF<Bits<12>>,
    /// The ticks for which the barrier has waited, one bit each.
    waited: DFF<Bits<3>>,
    has_mark: DFF<Bit>,
    origin: DFF<Bits<22>>,
    fresh_mark: DFF<Bit>,
    past: DFF<Bits<50>>,
    chosen: Signal<Local, Bits<48>>,
    operand: DFF<Bits<48>>,
    bias: DFF<Bits<6>>,
    by: DFF<Bits<6>>,
    coarse: ShiftRight,
    fine_by: DFF<Bits<3>>,
    fine: ShiftRight,
    limited: Saturate<64, 35>,
    multiplier: Multiplier,
    scaled: Signal<Local, Bits<35>>,
    ratio: DFF<Bits<33>>,
    signed_ratio: DFF<Bits<35>>,
    ratio_slope: DFF<Bits<35>>,
    start: DFF<Bits<35>>,
    due: DFF<Bit>,
    held_start: DFF<Bits<35>>,
    held_due: DFF<Bit>,
    followed: DFF<Bits<17>>,
    locked_share: DFF<Bits<35>>,
    locked_slope: DFF<Bits<35>>,
    too_fast: DFF<Bit>,
}

#[fold_constants]
impl Logic for Gear {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self, clock, loop_log2, beat, turned, marks, tracker, at, past, operand
        );
        clock!(
            self, clock, bias, by, coarse, fine_by, fine, multiplier, too_fast
        );
        dff_setup!(
            self,
            clock,
            gear,
            waited,
            has_mark,
            origin,
            fresh_mark,
            ratio,
            ratio_slope
        );
        dff_setup!(
            self,
            clock,
            start,
            due,
            followed,
            locked_share,
            locked_slope
        );
        clock!(self, clock, run_up);
        dff_setup!(self, clock, falls, signed_ratio, held_start, held_due);
        self.locks.next = self.live.val() && self.shape.val().lock && !self.shape.val().floating;
        self.loop_log2.write.next = self.write.val();
        self.beat.write.next = self.write.val();
        self.turned.d.next = self.count.val().get_bits::<22>(0);
        self.run_up.d.next = self.launch_counts.val();
        if self.falls.q.val() {
            self.run_up.d.next = self.launch_counts_back.val();
        }
        self.marks.d.next = self.marks.q.val() << 1;
        if self.mark.val() {
            self.marks.d.next = (self.marks.q.val() << 1) | 1;
        }
        self.tracker.tick.next = self.tick.val();
        self.tracker.loop_log2.next = self.loop_log2.value.val();
        self.tracker.count.next = self.turned.q.val();
        self.past.d.next =
            self.tracker.angle.val() - (bit_cast::<50, 22>(self.origin.q.val()) << ANGLE_FRACTION);

        self.at.d.next = self.at.q.val() << 1;
        if self.tracker.finished.val() {
            self.at.d.next = 1.into();
        }
        // `!x + 1` is minus `x`: the change is wanted per beat, and the angle in ticks.
        self.chosen.next = self.tracker.speed.val();
        self.bias.d.next = SPEED_BIAS.into();
        if self.at.q.val().get_bit(SPEED) {
            self.bias.d.next = !bit_cast::<6, 5>(self.beat.value.val()) + (1 + CHANGE_BIAS);
        } else if self.at.q.val().get_bit(CHANGE) {
            self.chosen.next = self.tracker.speed_change.val();
            self.bias.d.next = !bit_cast::<6, 4>(self.loop_log2.value.val()) + (1 + ANGLE_BIAS);
        } else if self.at.q.val().get_bit(ANGLE) {
            self.chosen.next = self.past.q.val().get_bits::<48>(0);
        }
        self.operand.d.next = self.chosen.val();
        self.speed.next = self
            .tracker
            .speed
            .val()
            .get_bits::<32>(ANGLE_FRACTION - REPORTED_FRACTION);
        if self.falls.q.val() {
            self.operand.d.next = !self.chosen.val();
            self.speed.next = !self
                .tracker
                .speed
                .val()
                .get_bits::<32>(ANGLE_FRACTION - REPORTED_FRACTION);
        }
        self.by.d.next = bit_cast::<6, 5>(self.gear.q.val().spindle_shift) + self.bias.q.val();
        self.coarse.value.next = bits_widen::<64, _>(signed_cast(self.operand.q.val())) << HEADROOM;
        self.coarse.by.next = self.by.q.val() & ShiftRight::COARSE;
        self.fine_by.d.next = self.by.q.val().get_bits::<{ ShiftRight::FINE_BITS }>(0);
        self.fine.value.next = self.coarse.shifted.val();
        self.fine.by.next = bit_cast::<6, 3>(self.fine_by.q.val());
        self.limited.wide.next = self.fine.shifted.val();
        self.multiplier.a.next = self.limited.narrow.val();
        self.multiplier.b.next = bit_cast::<35, 11>(self.gear.q.val().spindle_mantissa) << GEAR_AT;
        self.scaled.next = self.multiplier.product.val().get_bits::<35>(PRODUCT_AT);

        if self.at.q.val().get_bit(SPEED + SCALED) {
            self.signed_ratio.d.next = self.scaled.val();
            self.ratio.d.next = self.scaled.val().get_bits::<TWO_AT>(0);
            if self.scaled.val().is_negative() {
                self.ratio.d.next = 0.into();
            } else if self.scaled.val().get_bit(TWO_AT) {
                self.ratio.d.next = self.one.val().get_bits::<TWO_AT>(0) - 1;
            }
        }
        if self.at.q.val().get_bit(CHANGE + SCALED) {
            self.ratio_slope.d.next = self.scaled.val();
        }
        if self.at.q.val().get_bit(ANGLE + SCALED) {
            // The start waits a tick, as the share does on its way through the factors.
            self.held_start.d.next = self.start.q.val();
            self.held_due.d.next = self.due.q.val();
            self.start.d.next = 0.into();
            self.due.d.next = false;
            if self.has_mark.q.val() && !self.fresh_mark.q.val() && !self.scaled.val().is_negative()
            {
                self.start.d.next = self.scaled.val() << (TIME_FRACTION - START_FRACTION);
                // Seven ticks or more is too late to start, so it waits for the next mark.
                if self.scaled.val().get_bit(START_FRACTION + 3)
                    || self.scaled.val().get_bits::<3>(START_FRACTION).all()
                {
                    self.has_mark.d.next = false;
                } else {
                    self.due.d.next = !self.ratio.q.val().get_bit(ONE_AT);
                }
            }
        }

        if self.marks.q.val() == RISING && self.waited.q.val().all() && !self.has_mark.q.val() {
            self.has_mark.d.next = true;
            self.fresh_mark.d.next = true;
            self.origin.d.next = self.turned.q.val() + self.run_up.q.val();
        }
        self.too_fast.d.next = false;
        if self.tick.val() {
            self.fresh_mark.d.next = false;
            self.gear.d.next = self.shape.val();
            self.waited.d.next = (self.waited.q.val() << 1) | 1;
            if !self.locks.val() || self.shape.val().barrier {
                self.falls.d.next = self.reverse.val();
            }
            if !(self.locks.val() && self.shape.val().barrier) {
                self.waited.d.next = 0.into();
                self.has_mark.d.next = false;
            }
            self.followed.d.next = (1 << FOLLOW_FRACTION).into();
            if self.gear.q.val().follow {
                self.followed.d.next = self
                    .ratio
                    .q
                    .val()
                    .get_bits::<17>(TIME_FRACTION - FOLLOW_FRACTION);
            }
            self.locked_share.d.next = self.one.val();
            self.locked_slope.d.next = 0.into();
            if self.locks.val() && self.gear.q.val().lock {
                if self.ratio.q.val().get_bit(ONE_AT) {
                    self.too_fast.d.next = !self.shape.val().barrier;
                } else if self.shape.val().back && self.signed_ratio.q.val().is_negative() {
                    self.locked_share.d.next = self.minus_one.val();
                    self.too_fast.d.next = true;
                    // Backwards, the share is sound down to minus one.
                    if self.signed_ratio.q.val().get_bits::<2>(ONE_AT).all() {
                        self.locked_share.d.next = self.signed_ratio.q.val() << SHARE_LEFT;
                        self.locked_slope.d.next = self.ratio_slope.q.val();
                        self.too_fast.d.next = false;
                    }
                } else {
                    self.locked_share.d.next = bit_cast::<35, 33>(self.ratio.q.val()) << SHARE_LEFT;
                    self.locked_slope.d.next = self.ratio_slope.q.val();
                }
            }
        }

        self.follow_share.next = self.followed.q.val();
        self.share.next = self.locked_share.q.val();
        self.share_slope.next = self.locked_slope.q.val();
        self.open.next = !self.locks.val() || (self.held_due.q.val() && self.waited.q.val().all());
        self.launch.next = self.held_start.q.val();
        self.overspeed.next = self.too_fast.q.val();
    }
}

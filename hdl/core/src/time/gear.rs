//! Ties program time to the spindle: its share `s` of the planned speed, and the start of a thread.

use super::tracker::Tracker;
use crate::prelude::*;
use truefeed_abi::record::LAUNCH_COUNTS;
use truefeed_abi::registers::control;

/// Scales the tracked speed, its change and the angle since the index by the record's gear.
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
    #[default(constant(3 << 33))]
    minus_one: Constant<Bits<35>>,
    #[default(constant(1 << 33))]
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
            self.tracker.angle.val() - (bit_cast::<50, 22>(self.origin.q.val()) << 28);

        self.at.d.next = self.at.q.val() << 1;
        if self.tracker.finished.val() {
            self.at.d.next = 1.into();
        }
        // Each value takes its turn with the shift that leaves 32 fraction bits in its product.
        // The angle gets 30, since it may be seven ticks old when the mark is first seen.
        self.chosen.next = self.tracker.speed.val();
        self.bias.d.next = 2.into();
        if self.at.q.val().get_bit(0) {
            self.bias.d.next = !bit_cast::<6, 5>(self.beat.value.val()) + 13;
        } else if self.at.q.val().get_bit(1) {
            self.chosen.next = self.tracker.speed_change.val();
            self.bias.d.next = !bit_cast::<6, 4>(self.loop_log2.value.val()) + 5;
        } else if self.at.q.val().get_bit(2) {
            self.chosen.next = self.past.q.val().get_bits::<48>(0);
        }
        self.operand.d.next = self.chosen.val();
        self.speed.next = self.tracker.speed.val().get_bits::<32>(16);
        if self.falls.q.val() {
            self.operand.d.next = !self.chosen.val();
            self.speed.next = !self.tracker.speed.val().get_bits::<32>(16);
        }
        self.by.d.next = bit_cast::<6, 5>(self.gear.q.val().spindle_shift) + self.bias.q.val();
        self.coarse.value.next = bits_widen::<64, _>(signed_cast(self.operand.q.val())) << 17;
        self.coarse.by.next = self.by.q.val() & 0b11_1000;
        self.fine_by.d.next = self.by.q.val().get_bits::<3>(0);
        self.fine.value.next = self.coarse.shifted.val();
        self.fine.by.next = bit_cast::<6, 3>(self.fine_by.q.val());
        self.limited.wide.next = self.fine.shifted.val();
        self.multiplier.a.next = self.limited.narrow.val();
        self.multiplier.b.next = bit_cast::<35, 11>(self.gear.q.val().spindle_mantissa) << 23;
        self.scaled.next = self.multiplier.product.val().get_bits::<35>(28);

        if self.at.q.val().get_bit(7) {
            self.signed_ratio.d.next = self.scaled.val();
            self.ratio.d.next = self.scaled.val().get_bits::<33>(0);
            if self.scaled.val().get_bit(34) {
                self.ratio.d.next = 0.into();
            } else if self.scaled.val().get_bit(33) {
                self.ratio.d.next = self.one.val().get_bits::<33>(0) - 1;
            }
        }
        if self.at.q.val().get_bit(8) {
            self.ratio_slope.d.next = self.scaled.val();
        }
        if self.at.q.val().get_bit(9) {
            // The start waits a tick, as the share does on its way through the factors.
            self.held_start.d.next = self.start.q.val();
            self.held_due.d.next = self.due.q.val();
            self.start.d.next = 0.into();
            self.due.d.next = false;
            if self.has_mark.q.val() && !self.fresh_mark.q.val() && !self.scaled.val().get_bit(34) {
                self.start.d.next = self.scaled.val() << 2;
                if self.scaled.val().get_bit(33) || self.scaled.val().get_bits::<3>(30).all() {
                    self.has_mark.d.next = false;
                } else {
                    self.due.d.next = !self.ratio.q.val().get_bit(32);
                }
            }
        }

        if self.marks.q.val() == 1 && self.waited.q.val().all() && !self.has_mark.q.val() {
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
            self.followed.d.next = 0x1_0000.into();
            if self.gear.q.val().follow {
                self.followed.d.next = self.ratio.q.val().get_bits::<17>(16);
            }
            self.locked_share.d.next = self.one.val();
            self.locked_slope.d.next = 0.into();
            if self.locks.val() && self.gear.q.val().lock {
                if self.ratio.q.val().get_bit(32) {
                    self.too_fast.d.next = !self.shape.val().barrier;
                } else if self.shape.val().back && self.signed_ratio.q.val().get_bit(34) {
                    self.locked_share.d.next = self.minus_one.val();
                    self.too_fast.d.next = true;
                    if self.signed_ratio.q.val().get_bits::<2>(32).all() {
                        self.locked_share.d.next = self.signed_ratio.q.val() << 1;
                        self.locked_slope.d.next = self.ratio_slope.q.val();
                        self.too_fast.d.next = false;
                    }
                } else {
                    self.locked_share.d.next = bit_cast::<35, 33>(self.ratio.q.val()) << 1;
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

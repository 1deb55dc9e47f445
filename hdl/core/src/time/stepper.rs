//! Chooses the leader's next step: towards the goal, by as much as the axes' limits allow.

use super::names::{FOLLOW_FRACTION, SQUARE_FRACTION, STEP_FRACTION};
use crate::prelude::*;
use truefeed_abi::record::{CEILING_FRACTION_BITS, MAX_STEP, STEP_FRACTION_BITS};
use truefeed_abi::registers::control;

// From the formats of a record's ramp and ceiling, and of a goal, to those that are used here.
const RAMP_LEFT: usize = STEP_FRACTION - STEP_FRACTION_BITS as usize;
const CEILING_LEFT: usize = RATE_FRACTION - CEILING_FRACTION_BITS as usize;
const GOAL_LEFT: usize = STEP_FRACTION - RATE_FRACTION;
const FOLLOW_EXTRA: usize = FOLLOW_FRACTION - RATE_FRACTION;

/// The low bits of the ramp's `FULL` that one DSP block has no room for.
const FULL_DROPPED: usize = 4;

/// Where a step lies in the product of `FULL` and the freed share.
const MOST_AT: usize = SQUARE_FRACTION - FULL_DROPPED - RAMP_LEFT;

/// `1 − L` with this many fraction bits is half of it with `SQUARE_FRACTION`.
const HALF_FRACTION: usize = SQUARE_FRACTION - 1;

const STEP_BITS: usize = 28;

/// A pipeline that runs freely. Its inputs change early in a tick, and only then.
///
/// | clock | register | what it is | fraction bits |
/// |---|---|---|---|
/// | 1 | `wanted`, `gearing` | the override, and the spindle's share | 15, 16 |
/// | 2 | `followed` | their product | 31 |
/// | 3 | `aim` | whichever the record asks for | 15 |
/// | 4 | `capped` | that, under the record's ceiling | 15 |
/// | `sample` + 1 | `goal` | that, or zero to brake | 15 |
/// | + 2 | `gap` | the goal less the leader | 29 |
/// | + 3 | `least`, `freed` | the step that is always allowed, and the share of `FULL` that is | 29, 17 |
/// | + 5 | `most` | that share of `FULL` | 29 |
/// | + 6 | `limit` | the larger of the two steps | 29 |
/// | + 7 | `size` | that, or the whole gap if it is less | 29 |
/// | + 8 | `step` | with its sign | 29 |
#[derive(LogicBlock, SmartDefault)]
pub struct Stepper {
    pub clock: Signal<In, Clock>,
    pub write: Signal<In, Write>,
    /// Take the goal, which the host may change at any time.
    pub sample: Signal<In, Bit>,
    pub brake: Signal<In, Bit>,
    pub live: Signal<In, Bit>,
    pub place: Signal<In, Place>,
    pub shape: Signal<In, Shape>,
    pub ramp: Signal<In, Ramp>,
    /// The spindle's speed over its planned speed, with 16 fraction bits.
    pub share: Signal<In, Bits<17>>,
    /// The spindle's override, with 15.
    pub spindle_override: Signal<In, Bits<16>>,
    pub leader: Signal<In, Bits<30>>,
    /// The square of the rate, with 17 fraction bits.
    pub rate_squared: Signal<In, Bits<19>>,
    /// The sum of the steps that are being averaged.
    pub trend: Signal<In, Bits<31>>,
    pub step: Signal<Out, Bits<28>>,
    /// The leader is at its goal.
    pub arrived: Signal<Out, Bit>,
    #[default(control::OVERRIDE.into())]
    feed: Setting<16>,
    #[default(control::RAPID_OVERRIDE.into())]
    rapid: Setting<16>,
    #[default(constant((MAX_STEP as usize) << RAMP_LEFT))]
    largest: Constant<Bits<27>>,
    /// The override for this record, and what the spindle multiplies it by.
    wanted: DFF<Bits<16>>,
    gearing: DFF<Bits<17>>,
    followed: Multiply18,
    aim: DFF<Bits<17>>,
    ceiling: DFF<Bits<17>>,
    capped: DFF<Bits<16>>,
    goal: DFF<Bits<16>>,
    gap: DFF<Bits<31>>,
    falling: Signal<Local, Bit>,
    distance: DFF<Bits<31>>,
    freed: DFF<Bits<17>>,
    scaled: Multiply18,
    least: DFF<Bits<27>>,
    most: DFF<Bits<27>>,
    limit: DFF<Bits<27>>,
    size: DFF<Bits<27>>,
    against: DFF<Bit>,
    signed_size: DFF<Bits<28>>,
    no_gap: DFF<Bit>,
}

#[fold_constants]
impl Logic for Stepper {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self, clock, feed, followed, aim, ceiling, capped, gap, distance, freed
        );
        clock!(
            self,
            clock,
            scaled,
            least,
            most,
            limit,
            size,
            against,
            signed_size,
            no_gap
        );
        clock!(self, clock, rapid, wanted, gearing);
        dff_setup!(self, clock, goal);
        self.feed.write.next = self.write.val();
        self.rapid.write.next = self.write.val();
        self.wanted.d.next = self.feed.value.val();
        if self.live.val() && self.place.val().rapid {
            self.wanted.d.next = self.rapid.value.val();
        }
        self.gearing.d.next = self.share.val();
        if self.place.val().per_turn {
            self.gearing.d.next = bit_cast::<17, 16>(self.spindle_override.val()) << FOLLOW_EXTRA;
        }
        self.followed.a.next = bit_cast::<18, 16>(self.wanted.q.val());
        self.followed.b.next = bit_cast::<18, 17>(self.gearing.q.val());

        self.aim.d.next = bit_cast::<17, 16>(self.wanted.q.val());
        self.ceiling.d.next = FULL_RATE.into();
        if self.live.val() {
            self.ceiling.d.next = bit_cast::<17, 8>(self.shape.val().ceiling) << CEILING_LEFT;
            if self.shape.val().lock && self.shape.val().follow {
                self.aim.d.next = self.share.val() >> FOLLOW_EXTRA;
            } else if self.shape.val().lock {
                self.aim.d.next = FULL_RATE.into();
            } else if self.shape.val().follow || self.place.val().per_turn {
                self.aim.d.next = self.followed.product.val().get_bits::<17>(FOLLOW_FRACTION);
            }
        }
        self.capped.d.next = self.aim.q.val().get_bits::<16>(0);
        if self.aim.q.val() > self.ceiling.q.val() {
            self.capped.d.next = self.ceiling.q.val().get_bits::<16>(0);
        }
        if self.sample.val() && self.brake.val() {
            self.goal.d.next = 0.into();
        } else if self.sample.val() {
            self.goal.d.next = self.capped.q.val();
        }

        self.gap.d.next = (bit_cast::<31, 16>(self.goal.q.val()) << GOAL_LEFT)
            - bit_cast::<31, 30>(self.leader.val());
        self.falling.next = self.gap.q.val().is_negative();
        self.no_gap.d.next = !self.gap.q.val().any();
        self.freed.d.next = 0.into();
        if self.falling.val() {
            self.distance.d.next = !self.gap.q.val() + 1;
            self.least.d.next = bit_cast::<27, 21>(self.ramp.val().slow) << RAMP_LEFT;
            self.against.d.next = self.trend.val().any() && !self.trend.val().is_negative();
            // Below a rate of one, `1 − r²` of the axes' limits is free.
            if !self.rate_squared.val().get_bits::<2>(SQUARE_FRACTION).any() {
                self.freed.d.next = !self.rate_squared.val().get_bits::<SQUARE_FRACTION>(0);
            }
        } else {
            self.distance.d.next = self.gap.q.val();
            self.least.d.next = bit_cast::<27, 21>(self.ramp.val().rise) << RAMP_LEFT;
            self.against.d.next = self.trend.val().is_negative();
            // Half of 1 − L is still free when the rate has caught up with this step.
            if !self.leader.val().get_bit(STEP_FRACTION) {
                self.freed.d.next = bit_cast::<17, 16>(
                    self.leader
                        .val()
                        .get_bits::<HALF_FRACTION>(STEP_FRACTION - HALF_FRACTION),
                ) ^ ones(HALF_FRACTION);
            }
        }
        self.scaled.a.next = bit_cast::<18, 17>(self.ramp.val().full.get_bits::<17>(FULL_DROPPED));
        self.scaled.b.next = bit_cast::<18, 17>(self.freed.q.val());
        self.most.d.next = self.scaled.product.val().get_bits::<27>(MOST_AT);

        self.limit.d.next = self.least.q.val();
        if !self.live.val() {
            self.limit.d.next = self.largest.val();
        } else if self.most.q.val() > self.least.q.val() {
            self.limit.d.next = self.most.q.val();
        }
        self.size.d.next = self.limit.q.val();
        if self.distance.q.val() < bit_cast::<31, 27>(self.limit.q.val()) {
            self.size.d.next = self.distance.q.val().get_bits::<27>(0);
        }
        // To turn round at once would double the second derivative, so the rate levels off first.
        self.signed_size.d.next = bit_cast::<28, 27>(self.size.q.val());
        if self.against.q.val() {
            self.signed_size.d.next = 0.into();
        } else if self.falling.val() {
            self.signed_size.d.next = (bit_cast::<28, 27>(self.size.q.val()) ^ ones(STEP_BITS)) + 1;
        }
        self.step.next = self.signed_size.q.val();
        self.arrived.next = self.no_gap.q.val();
    }
}

//! One mirror's estimates, and the multiplier that works out its sums.

use crate::commands::Command;
use crate::names::{FULL_OUTPUT, PLACE_FRACTION, SENSOR_BITS};
use crate::words::{Factor, Sum};
use truefeed_abi::galvo::{COEFFICIENT_FRACTION_BITS, COMMAND_FRACTION_BITS, FINE_SPEED_LOG2};
use truefeed_hdl_blocks::prelude::*;

/// What each of a lane's [`Pick`]s offers to the multiplier.
mod pick {
    pub const POSITION: usize = 0;
    pub const SPEED: usize = 1;
    pub const FLEX: usize = 2;
    pub const FLEX_SPEED: usize = 3;
    pub const AMPLIFIER: usize = 4;
    pub const VOLTAGE: usize = 5;
    pub const SURPRISE: usize = 6;
    pub const ERROR: usize = 7;
    pub const MISS: usize = 8;
    pub const COMMAND: usize = 9;
    pub const VELOCITY: usize = 10;
    pub const ACCELERATION: usize = 11;
    pub const ONE: usize = 12;
    pub const LOAD: usize = 13;
}

const PICKS: usize = pick::LOAD + 1;

/// The bits that a total has below those of its sum, and half of the sum's last.
const GUARD_BITS: usize = 4;
const ROUNDING: usize = 1 << (GUARD_BITS - 1);

/// Where a total's bits lie in a product.
const TOTAL_AT: usize = COEFFICIENT_FRACTION_BITS as usize - Multiplier::DROPPED_BITS - GUARD_BITS;

/// The low bits of the command that `pick::COMMAND` leaves out.
const COMMAND_DROPPED: usize = PLACE_FRACTION - COMMAND_FRACTION_BITS as usize;

/// How a mirror is closing on its command, by the estimate.
#[derive(LogicStruct, Clone, Copy, Debug, Default, PartialEq)]
pub struct Approach {
    /// Whole counts to go.
    pub distance: Bits<20>,
    /// Signed speed towards the command, in the finest cells of the fine table.
    pub speed: Bits<18>,
    /// The command lies at a lower count.
    pub downwards: bool,
}

/// Adds up the schedule's terms, each sum rounded to the nearest of its last bit.
///
/// | clock | what is ready | fraction bits |
/// |---|---|---|
/// | 0 | a term's `factor` and `coefficient` | the factor's, 24 |
/// | 4 | their product | 18 more than the sum's |
/// | 5 | the total, and `sum` after its last term | 4 more |
/// | 6 | an estimate, or a saturated output | the sum's |
/// | 7 | `linear`, `deflection` or `head` | 17 |
///
/// Each term is rounded down in the total, so a sum of `n` is within `½ + n/16` of its last bit, as
/// `a_sum_is_rounded_to_the_nearest` asserts.
#[derive(LogicBlock, Default)]
pub struct Lane {
    pub clock: Signal<In, Clock>,
    pub start: Signal<In, Bit>,
    /// While this is low, the estimate is of a mirror at rest where the sensor says.
    pub driven: Signal<In, Bit>,
    /// There is no sensor, so the forecast stands in for it.
    pub blind: Signal<In, Bit>,
    /// The law is linear, and there is no flight.
    pub calm: Signal<In, Bit>,
    pub sensor: Signal<In, Bits<20>>,
    pub command: Signal<In, Command>,
    pub voltage: Signal<In, Bits<18>>,
    pub factor: Signal<In, Factor>,
    pub coefficient: Signal<In, Bits<32>>,
    pub sum: Signal<In, Sum>,
    pub restart: Signal<In, Bit>,
    pub measured: Signal<Out, Bits<20>>,
    /// Whole counts between sensor and command, from clock 3.
    pub missed_by: Signal<Out, Bits<20>>,
    /// From clock 15.
    pub approach: Signal<Out, Approach>,
    /// From clock 37.
    pub linear: Signal<Out, Bits<18>>,
    /// From clock 41.
    pub deflection: Signal<Out, Bits<18>>,
    /// From clock 50.
    pub head: Signal<Out, Bits<18>>,
    reading: DFF<Bits<20>>,
    sensed: Signal<Local, Bits<35>>,
    position: DFF<Bits<35>>,
    speed: DFF<Bits<35>>,
    flex: DFF<Bits<35>>,
    flex_speed: DFF<Bits<35>>,
    amplifier: DFF<Bits<35>>,
    load: DFF<Bits<35>>,
    forecast: DFF<Bits<35>>,
    surprise: DFF<Bits<35>>,
    error: DFF<Bits<35>>,
    miss: DFF<Bits<35>>,
    miss_size: DFF<Bits<20>>,
    closing: DFF<Approach>,
    resting: DFF<Bit>,
    learning: DFF<Bit>,
    picks: [Pick; PICKS],
    picked: Signal<Local, Bits<35>>,
    multiplier: Multiplier,
    addend: Signal<Local, Bits<47>>,
    /// With four guard bits.
    total: DFF<Bits<47>>,
    new_place: Signal<Local, Bits<35>>,
    new_motion: Signal<Local, Bits<35>>,
    saturate: Saturate<43, 18>,
    output_sum: DFF<Sum>,
    saturated: DFF<Bits<18>>,
    linear_sum: DFF<Bits<18>>,
    deflection_sum: DFF<Bits<18>>,
    head_sum: DFF<Bits<18>>,
}

#[fold_constants]
impl Logic for Lane {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, reading, position, speed, flex, flex_speed);
        dff_setup!(self, clock, amplifier, load, forecast, closing);
        dff_setup!(self, clock, linear_sum, deflection_sum, head_sum);
        clock!(self, clock, surprise, error, miss, miss_size, resting);
        clock!(
            self, clock, multiplier, total, output_sum, saturated, learning
        );

        if self.start.val() {
            self.reading.d.next = self.sensor.val();
            if self.blind.val() {
                self.reading.d.next = self
                    .forecast
                    .q
                    .val()
                    .get_bits::<SENSOR_BITS>(PLACE_FRACTION);
            }
        }
        self.sensed.next = bits_widen::<35, _>(signed_cast(self.reading.q.val())) << PLACE_FRACTION;
        self.surprise.d.next = self.sensed.val() - self.forecast.q.val();
        self.miss.d.next = self.command.val().position - self.sensed.val();
        self.error.d.next = self.command.val().position - self.position.q.val();

        self.miss_size.d.next = self.miss.q.val().get_bits::<SENSOR_BITS>(PLACE_FRACTION);
        if self.miss.q.val().is_negative() {
            self.miss_size.d.next = !self.miss.q.val().get_bits::<SENSOR_BITS>(PLACE_FRACTION);
        }
        self.closing.d.next.downwards = self.error.q.val().is_negative();
        self.closing.d.next.distance = self.error.q.val().get_bits::<SENSOR_BITS>(PLACE_FRACTION);
        self.closing.d.next.speed = self.speed.q.val().get_bits::<18>(FINE_SPEED_LOG2);
        if self.error.q.val().is_negative() {
            self.closing.d.next.distance =
                !self.error.q.val().get_bits::<SENSOR_BITS>(PLACE_FRACTION);
            self.closing.d.next.speed = !self.speed.q.val().get_bits::<18>(FINE_SPEED_LOG2);
        }
        // The command is still, and less than two counts away.
        self.resting.d.next =
            self.command.val().still && !self.closing.q.val().distance.get_bits::<19>(1).any();

        self.learning.d.next = self.calm.val();

        self.picks[pick::POSITION].value.next = self.position.q.val();
        self.picks[pick::POSITION].chosen.next = self.factor.val().position;
        self.picks[pick::SPEED].value.next = self.speed.q.val();
        self.picks[pick::SPEED].chosen.next =
            self.factor.val().speed || (self.factor.val().rest_speed && self.resting.q.val());
        self.picks[pick::FLEX].value.next = self.flex.q.val();
        self.picks[pick::FLEX].chosen.next = self.factor.val().flex;
        self.picks[pick::FLEX_SPEED].value.next = self.flex_speed.q.val();
        self.picks[pick::FLEX_SPEED].chosen.next = self.factor.val().flex_speed;
        self.picks[pick::AMPLIFIER].value.next = self.amplifier.q.val();
        self.picks[pick::AMPLIFIER].chosen.next = self.factor.val().amplifier;
        self.picks[pick::VOLTAGE].value.next = bits_widen::<35, _>(signed_cast(self.voltage.val()));
        self.picks[pick::VOLTAGE].chosen.next = self.factor.val().voltage;
        self.picks[pick::SURPRISE].value.next = self.surprise.q.val();
        self.picks[pick::SURPRISE].chosen.next = self.factor.val().surprise
            || (self.factor.val().calm_surprise && self.learning.q.val());
        self.picks[pick::ERROR].value.next = self.error.q.val();
        self.picks[pick::ERROR].chosen.next = (self.factor.val().error && !self.resting.q.val())
            || (self.factor.val().rest_error && self.resting.q.val());
        self.picks[pick::MISS].value.next = self.miss.q.val();
        self.picks[pick::MISS].chosen.next = self.factor.val().miss;
        self.picks[pick::COMMAND].value.next =
            bits_widen::<35, _>(signed_cast(self.command.val().position.get_bits::<{
                35 - COMMAND_DROPPED
            }>(
                COMMAND_DROPPED
            )));
        self.picks[pick::COMMAND].chosen.next = self.factor.val().command;
        self.picks[pick::VELOCITY].value.next = self.command.val().velocity;
        self.picks[pick::VELOCITY].chosen.next = self.factor.val().velocity;
        self.picks[pick::ACCELERATION].value.next = self.command.val().acceleration;
        self.picks[pick::ACCELERATION].chosen.next = self.factor.val().acceleration;
        self.picks[pick::ONE].value.next = FULL_OUTPUT.into();
        self.picks[pick::ONE].chosen.next = self.factor.val().one;
        self.picks[pick::LOAD].value.next = self.load.q.val();
        self.picks[pick::LOAD].chosen.next = self.factor.val().load;
        self.picked.next = 0.into();
        for i in 0..PICKS {
            self.picked.next = self.picked.val() | self.picks[i].picked.val();
        }
        self.multiplier.a.next = self.picked.val();
        self.multiplier.b.next = bits_widen::<35, _>(signed_cast(self.coefficient.val()));

        self.addend.next = self.total.q.val();
        if self.restart.val() {
            self.addend.next = ROUNDING.into();
        }
        self.total.d.next =
            self.addend.val() + self.multiplier.product.val().get_bits::<47>(TOTAL_AT);

        self.new_place.next = self.sensed.val();
        self.new_motion.next = 0.into();
        if self.driven.val() {
            self.new_place.next = self.total.q.val().get_bits::<35>(GUARD_BITS);
            self.new_motion.next = self.total.q.val().get_bits::<35>(GUARD_BITS);
        }
        if self.sum.val().position {
            self.position.d.next = self.new_place.val();
        }
        if self.sum.val().forecast {
            self.forecast.d.next = self.new_place.val();
        }
        if self.sum.val().speed {
            self.speed.d.next = self.new_motion.val();
        }
        if self.sum.val().flex {
            self.flex.d.next = self.new_motion.val();
        }
        if self.sum.val().flex_speed {
            self.flex_speed.d.next = self.new_motion.val();
        }
        if self.sum.val().amplifier {
            self.amplifier.d.next = self.new_motion.val();
        }
        if self.sum.val().load {
            self.load.d.next = self.new_motion.val();
        }

        self.saturate.wide.next = self
            .total
            .q
            .val()
            .get_bits::<{ 47 - GUARD_BITS }>(GUARD_BITS);
        self.saturated.d.next = self.saturate.narrow.val();
        self.output_sum.d.next = self.sum.val();
        if self.output_sum.q.val().linear {
            self.linear_sum.d.next = self.saturated.q.val();
        }
        if self.output_sum.q.val().deflection {
            self.deflection_sum.d.next = self.saturated.q.val();
        }
        if !self.driven.val() {
            self.deflection_sum.d.next = 0.into();
        }
        if self.output_sum.q.val().head {
            self.head_sum.d.next = self.saturated.q.val();
        }

        self.measured.next = self.reading.q.val();
        self.missed_by.next = self.miss_size.q.val();
        self.approach.next = self.closing.q.val();
        self.linear.next = self.linear_sum.q.val();
        self.deflection.next = self.deflection_sum.q.val();
        self.head.next = self.head_sum.q.val();
    }
}

/// A value or zero. Joined by OR, these make a shallower multiplexer than a chain of `if`.
#[derive(LogicBlock, Default)]
struct Pick {
    pub value: Signal<In, Bits<35>>,
    pub chosen: Signal<In, Bit>,
    pub picked: Signal<Out, Bits<35>>,
}

impl Logic for Pick {
    #[hdl_gen]
    fn update(&mut self) {
        self.picked.next = 0.into();
        if self.chosen.val() {
            self.picked.next = self.value.val();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn clock(lane: &mut Lane) {
        for clk in [false, true] {
            lane.clock.next = Clock { clk };
            assert!(simulate(lane, 100));
        }
    }

    #[test]
    fn a_sum_is_rounded_to_the_nearest() {
        const TERMS: usize = 3;
        let mut lane = Lane::default();
        lane.factor.next.voltage = true;
        // Large primes scatter the low bits of the products.
        let scatter =
            |n: usize, prime: i64, bits: u32| n as i64 * prime % (2 << bits) - (1 << bits);
        for case in 0..40 {
            let terms: [_; TERMS] = std::array::from_fn(|n| TERMS * case + n)
                .map(|n| (scatter(n, 104_729, 16), scatter(n, 15_485_863, 23)));
            for step in 0..TERMS + Multiplier::LATENCY + 2 {
                let (voltage, coefficient) = terms.get(step).copied().unwrap_or_default();
                lane.voltage.next = (voltage as u64 & 0x3_ffff).into();
                lane.coefficient.next = u64::from(coefficient as u32).into();
                lane.restart.next = step == Multiplier::LATENCY;
                lane.sum.next.linear = step == TERMS + Multiplier::LATENCY;
                clock(&mut lane);
            }
            let exact = terms.iter().map(|(a, b)| a * b).sum::<i64>() as f64 / 2f64.powi(24);
            let got = ((lane.linear.val().to_u64() as i64) << 46 >> 46) as f64;
            assert!(
                (got - exact).abs() <= 0.5 + TERMS as f64 / 16.0,
                "{got} for {exact}"
            );
        }
    }
}

//! The rate, its derivatives and their products, for the scaler's seven terms.
//!
//! One multiplier does them in turn: `a·b/2³⁴ + addend` is in `result` six clocks after it is set
//! going. `s` is the spindle's share of its planned speed in a thread, and otherwise one. On a
//! tap's way out it is negative, and so is `r`.
//!
//! | clock | name | product | fraction bits | term |
//! |---|---|---|---|---|
//! | 0 | `TREND` | `W + f·J` | 33 | |
//! | 1 | `RISE` | `2W + f·J` | 32 | |
//! | 2 | `LEADER_BEND` | the leader's `r″`, per beat | 32 | |
//! | 3 | `ONE` | one | 33 | 0 |
//! | 6 | `LEADER_SLOPE` | the leader's `r′`, per beat | 32 | |
//! | 7 | `LEADER_RATE` | the leader's `r` | 33 | |
//! | 8 | `BEND` | `r″` | 31 | 6 |
//! | 12 | `SLOPE_PART` | `r′`, but for the part from `s′` | 31 | |
//! | 13 | `RATE` | `r` | 32 | 1 |
//! | 14 | `SLOPE` | `r′` | 31 | 3 |
//! | 19 | `SQUARE` | `r²` | 32 | 2 |
//! | 20 | `RATE_SLOPE` | `¾·r·r′` | 31 | 5 |
//! | 25 | `CUBE` | `¾·r³` | 31 | 4 |
//!
//! `each_factor_is_within_a_few_units` holds each term within 8 units of its last bit.

use super::names::{PHASE_FRACTION, SQUARE_FRACTION, STEP_FRACTION};
use crate::prelude::*;
use truefeed_abi::registers::control;

// The clocks from setting a product going until its addend is chosen, it is stored, and it is `result`.
const ADD: usize = Multiplier::LATENCY;
const STORE: usize = ADD + 1;
const READY: usize = STORE + 1;

// The schedule. Each later product starts as soon as the one that it multiplies is ready.
const TREND: usize = 0;
const RISE: usize = 1;
const LEADER_BEND: usize = 2;
const ONE: usize = 3;
const LEADER_SLOPE: usize = TREND + READY;
const LEADER_RATE: usize = RISE + READY;
const BEND: usize = LEADER_BEND + READY;
const SLOPE_PART: usize = LEADER_SLOPE + READY;
const RATE: usize = LEADER_RATE + READY;
const SLOPE: usize = RATE + 1;
const SQUARE: usize = RATE + READY;
const RATE_SLOPE: usize = SLOPE + READY;
const CUBE: usize = SQUARE + READY;
const DONE: usize = CUBE + READY;

// These move `f`, `J` and the 32-bit scales to the top of a factor.
const PHASE_LEFT: usize = ARGUMENT_FRACTION - PHASE_FRACTION;
const BEND_LEFT: usize = Multiplier::FACTOR_BITS - 28;
const SCALE_LEFT: usize = ARGUMENT_FRACTION - 32;

/// From a step's fraction bits to `TREND`'s. `RISE` has one less, so there the same bits are `2W`.
const STEP_LEFT: usize = SHARE_FRACTION - STEP_FRACTION;

/// Two factors with 33 fraction bits give a product with 32.
const RATE_LEFT: usize = SHARE_FRACTION - TIME_FRACTION;

/// There are four banks of eight terms, and the scaler reads that of two ticks ago.
const BANK_AT: usize = 3;
const TWO_TICKS_AGO: usize = 2 << BANK_AT;

/// Keeps each tick's factors for the two ticks until the scaler needs them.
#[derive(LogicBlock, SmartDefault)]
pub struct Factors {
    pub clock: Signal<In, Clock>,
    pub write: Signal<In, Write>,
    pub tick: Signal<In, Bit>,
    pub phase: Signal<In, Bits<31>>,
    pub level: Signal<In, Bits<34>>,
    pub slope: Signal<In, Bits<31>>,
    pub bend: Signal<In, Bits<28>>,
    /// `s` with 33 fraction bits, and `s′` per beat with 32.
    pub share: Signal<In, Bits<35>>,
    pub share_slope: Signal<In, Bits<35>>,
    /// `|r|`, with 32 fraction bits.
    pub rate: Signal<Out, Bits<33>>,
    /// The mean of this `r` and the last: the program time between their instants.
    pub advance: Signal<Out, Bits<34>>,
    /// `r²`, with 17 fraction bits.
    pub rate_squared: Signal<Out, Bits<19>>,
    pub finished: Signal<Out, Bit>,
    pub read_term: Signal<In, Bits<3>>,
    pub read_value: Signal<Out, Bits<35>>,
    #[default(control::RAMP_SLOPE_SCALE.into())]
    slope_scale: Setting<32>,
    #[default(control::RAMP_BEND_SCALE.into())]
    bend_scale: Setting<32>,
    #[default(constant(1 << SHARE_FRACTION))]
    one: Constant<Bits<35>>,
    starting: DFF<Bit>,
    /// One bit for each clock of the table above.
    at: DFF<Bits<{ DONE + 1 }>>,
    wide_bend: Signal<Local, Bits<35>>,
    a: DFF<Bits<35>>,
    b: DFF<Bits<35>>,
    multiplier: Multiplier,
    addend: DFF<Bits<35>>,
    result: DFF<Bits<35>>,
    three_quarters: DFF<Bits<35>>,
    held_rate: DFF<Bits<34>>,
    last_rate: DFF<Bits<34>>,
    two_rates: DFF<Bits<35>>,
    square: DFF<Bits<19>>,
    bank: DFF<Bits<2>>,
    storing: DFF<Bit>,
    term: DFF<Bits<3>>,
    factors: LutRam<35, 5>,
}

#[fold_constants]
impl Logic for Factors {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self,
            clock,
            slope_scale,
            bend_scale,
            starting,
            at,
            b,
            multiplier
        );
        clock!(
            self, clock, addend, result, two_rates, storing, term, factors
        );
        dff_setup!(
            self,
            clock,
            a,
            three_quarters,
            held_rate,
            last_rate,
            square,
            bank
        );
        self.slope_scale.write.next = self.write.val();
        self.bend_scale.write.next = self.write.val();
        self.starting.d.next = self.tick.val();
        self.at.d.next = self.at.q.val() << 1;
        if self.starting.q.val() {
            self.at.d.next = 1.into();
        }
        self.wide_bend.next = bits_widen::<35, _>(signed_cast(self.bend.val()));

        // `SLOPE` multiplies the same `a` as `RATE`. A pair of bits is a product and the next.
        if self.at.q.val().get_bits::<2>(TREND).any() {
            self.a.d.next = bit_cast::<35, 31>(self.phase.val()) << PHASE_LEFT;
        } else if self.at.q.val().get_bit(LEADER_BEND) {
            self.a.d.next = self.wide_bend.val() << BEND_LEFT;
        } else if self.at.q.val().get_bits::<2>(SQUARE).any() {
            self.a.d.next = self.result.q.val() << RATE_LEFT;
        } else if !self.at.q.val().get_bit(SLOPE) {
            self.a.d.next = self.result.q.val();
        }
        self.b.d.next = 0.into();
        if self.at.q.val().get_bit(TREND) {
            self.b.d.next = self.wide_bend.val() << STEP_LEFT;
        } else if self.at.q.val().get_bit(RISE) {
            self.b.d.next = self.wide_bend.val() << (STEP_LEFT - 1);
        } else if self.at.q.val().get_bit(LEADER_BEND) {
            self.b.d.next = bit_cast::<35, 32>(self.bend_scale.value.val()) << SCALE_LEFT;
        } else if self.at.q.val().get_bit(LEADER_SLOPE) {
            self.b.d.next = bit_cast::<35, 32>(self.slope_scale.value.val()) << SCALE_LEFT;
        } else if self.at.q.val().get_bit(LEADER_RATE) {
            self.b.d.next = bit_cast::<35, 31>(self.phase.val());
        } else if self.at.q.val().get_bit(BEND) || self.at.q.val().get_bits::<2>(SLOPE_PART).any() {
            self.b.d.next = self.share.val();
        } else if self.at.q.val().get_bit(SLOPE) {
            self.b.d.next = self.share_slope.val();
        } else if self.at.q.val().get_bit(SQUARE) {
            self.b.d.next = self.result.q.val() << RATE_LEFT;
        } else if self.at.q.val().get_bit(RATE_SLOPE) || self.at.q.val().get_bit(CUBE) {
            self.b.d.next = self.three_quarters.q.val();
        }
        self.multiplier.a.next = self.a.q.val();
        self.multiplier.b.next = self.b.q.val();

        self.addend.d.next = 0.into();
        if self.at.q.val().get_bits::<2>(TREND + ADD).any() {
            self.addend.d.next = bit_cast::<35, 31>(self.slope.val()) << STEP_LEFT;
        } else if self.at.q.val().get_bit(ONE + ADD) {
            self.addend.d.next = self.one.val();
        } else if self.at.q.val().get_bit(LEADER_RATE + ADD) {
            self.addend.d.next = bit_cast::<35, 34>(self.level.val());
        } else if self.at.q.val().get_bit(SLOPE + ADD) {
            self.addend.d.next = self.result.q.val();
        }
        self.result.d.next =
            self.multiplier.product.val().get_bits::<35>(PRODUCT_AT) + self.addend.q.val();

        // One and a half of `r` is three quarters of it, with one more fraction bit.
        if self.at.q.val().get_bit(RATE + READY) {
            self.three_quarters.d.next = self.result.q.val()
                + bits_widen::<35, _>(signed_cast(self.result.q.val().get_bits::<34>(1)));
            self.last_rate.d.next = self.held_rate.q.val();
            self.held_rate.d.next = self.result.q.val().get_bits::<34>(0);
            // Rounding can leave the last instant of a stop just below zero.
            if self.result.q.val().is_negative() && !self.share.val().is_negative() {
                self.held_rate.d.next = 0.into();
            }
        }
        if self.at.q.val().get_bit(SQUARE + READY) {
            self.square.d.next = self
                .result
                .q
                .val()
                .get_bits::<19>(TIME_FRACTION - SQUARE_FRACTION);
        }
        self.two_rates.d.next = bits_widen::<35, _>(signed_cast(self.held_rate.q.val()))
            + bits_widen::<35, _>(signed_cast(self.last_rate.q.val()));

        self.storing.d.next = true;
        self.term.d.next = term::POSITION.into();
        if self.at.q.val().get_bit(BEND + STORE) {
            self.term.d.next = term::JERK.into();
        } else if self.at.q.val().get_bit(RATE + STORE) {
            self.term.d.next = term::VELOCITY.into();
        } else if self.at.q.val().get_bit(SLOPE + STORE) {
            self.term.d.next = term::ACCELERATION.into();
        } else if self.at.q.val().get_bit(SQUARE + STORE) {
            self.term.d.next = term::ACCELERATION_FROM_D2.into();
        } else if self.at.q.val().get_bit(RATE_SLOPE + STORE) {
            self.term.d.next = term::JERK_FROM_D2.into();
        } else if self.at.q.val().get_bit(CUBE + STORE) {
            self.term.d.next = term::JERK_FROM_D3.into();
        } else if !self.at.q.val().get_bit(ONE + STORE) {
            self.storing.d.next = false;
        }
        if self.tick.val() {
            self.bank.d.next = self.bank.q.val() + 1;
        }
        self.factors.write_enable.next = self.storing.q.val();
        self.factors.write_address.next =
            (bit_cast::<5, 2>(self.bank.q.val()) << BANK_AT) | bit_cast::<5, 3>(self.term.q.val());
        self.factors.write_data.next = self.result.q.val();
        self.factors.read_address.next = ((bit_cast::<5, 2>(self.bank.q.val()) << BANK_AT)
            | bit_cast::<5, 3>(self.read_term.val()))
            ^ TWO_TICKS_AGO;

        self.read_value.next = self.factors.read_data.val();
        self.rate.next = self.held_rate.q.val().get_bits::<33>(0);
        if self.held_rate.q.val().is_negative() {
            self.rate.next = !self.held_rate.q.val().get_bits::<33>(0);
        }
        self.advance.next = self.two_rates.q.val().get_bits::<34>(1);
        self.rate_squared.next = self.square.q.val();
        self.finished.next = self.at.q.val().get_bit(DONE);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bench::{cycle, from_signed, random, to_signed};
    use rand::Rng;

    fn fixed<const N: usize>(value: f64, fraction_bits: i32) -> Bits<N> {
        from_signed((value * 2f64.powi(fraction_bits)) as i64)
    }

    #[test]
    fn each_factor_is_within_a_few_units() {
        let (mut factors, mut random) = (Factors::default(), random());
        // Each input is exact in its own format.
        let mut between = |low: f64, high: f64| {
            (random.random_range(low..high) * 2f64.powi(28)).round() / 2f64.powi(28)
        };
        for _ in 0..12 {
            let (f, level) = (between(0.0, 1.0), between(3.0, 13.0));
            let (slope, bend) = (between(-0.9, 0.9), between(-0.2, 0.2));
            let (s, s_slope) = (between(-1.0, 1.0), between(-0.1, 0.1));
            let (slope_scale, bend_scale) = (between(0.0, 1.0), between(0.0, 8.0));
            for (register, data) in [
                (control::RAMP_SLOPE_SCALE, fixed(slope_scale, 31)),
                (control::RAMP_BEND_SCALE, fixed(bend_scale, 28)),
            ] {
                let address = from_signed(word_of(register) as i64);
                factors.write.next = Write {
                    data,
                    address,
                    enable: true,
                };
                cycle!(factors);
            }
            (factors.phase.next, factors.level.next) = (fixed(f, 31), fixed(level, 29));
            (factors.slope.next, factors.bend.next) = (fixed(slope, 29), fixed(bend, 29));
            (factors.share.next, factors.share_slope.next) = (fixed(s, 33), fixed(s_slope, 32));
            // The factors are read two ticks after their own.
            for step in 0..38 {
                factors.tick.next = matches!(step, 0 | 36 | 37);
                cycle!(factors);
            }
            factors.tick.next = false;

            let leader = (level + f * (2.0 * slope + f * bend)) / 16.0;
            let r = s * leader;
            let r1 = s * (slope + f * bend) * slope_scale + s_slope * leader;
            let r2 = s * bend * bend_scale;
            let expected = [
                (term::POSITION, 1.0, 33),
                (term::VELOCITY, r, 32),
                (term::ACCELERATION_FROM_D2, r * r, 32),
                (term::ACCELERATION, r1, 31),
                (term::JERK_FROM_D3, 0.75 * r.powi(3), 31),
                (term::JERK_FROM_D2, 0.75 * r * r1, 31),
                (term::JERK, r2, 31),
            ];
            for (term, exact, fraction_bits) in expected {
                factors.read_term.next = from_signed(term as i64);
                cycle!(factors);
                let error =
                    to_signed(factors.read_value.val()) as f64 - exact * 2f64.powi(fraction_bits);
                assert!(error.abs() <= 8.0, "term {term} is {error} off");
            }
        }
    }
}

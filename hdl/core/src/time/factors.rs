//! The rate, its derivatives and their products, for the scaler's seven terms.
//!
//! One multiplier does them in turn: `a·b/2³⁴ + addend` is in `result` six clocks after it is set
//! going. `s` is the spindle's share of its planned speed in a thread, and otherwise one. On a
//! tap's way out it is negative, and so is `r`.
//!
//! | clock | product | fraction bits | term |
//! |---|---|---|---|
//! | 0 | `W + f·J` | 33 | |
//! | 1 | `2W + f·J` | 32 | |
//! | 2 | the leader's `r″`, per beat | 32 | |
//! | 3 | one | 33 | 0 |
//! | 6 | the leader's `r′`, per beat | 32 | |
//! | 7 | the leader's `r` | 33 | |
//! | 8 | `r″` | 31 | 6 |
//! | 12, 14 | `r′`, with the part from `s′` | 31 | 3 |
//! | 13 | `r` | 32 | 1 |
//! | 19 | `r²` | 32 | 2 |
//! | 20 | `¾·r·r′` | 31 | 5 |
//! | 25 | `¾·r³` | 31 | 4 |

use crate::prelude::*;
use truefeed_abi::registers::control;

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
    #[default(constant(1 << 33))]
    one: Constant<Bits<35>>,
    starting: DFF<Bit>,
    /// One bit for each clock of the table above.
    at: DFF<Bits<32>>,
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

        // Clock 14 multiplies the same `a` as clock 13.
        if self.at.q.val().get_bits::<2>(0).any() {
            self.a.d.next = bit_cast::<35, 31>(self.phase.val()) << 3;
        } else if self.at.q.val().get_bit(2) {
            self.a.d.next = self.wide_bend.val() << 7;
        } else if self.at.q.val().get_bits::<2>(19).any() {
            self.a.d.next = self.result.q.val() << 1;
        } else if !self.at.q.val().get_bit(14) {
            self.a.d.next = self.result.q.val();
        }
        self.b.d.next = 0.into();
        if self.at.q.val().get_bit(0) {
            self.b.d.next = self.wide_bend.val() << 4;
        } else if self.at.q.val().get_bit(1) {
            self.b.d.next = self.wide_bend.val() << 3;
        } else if self.at.q.val().get_bit(2) {
            self.b.d.next = bit_cast::<35, 32>(self.bend_scale.value.val()) << 2;
        } else if self.at.q.val().get_bit(6) {
            self.b.d.next = bit_cast::<35, 32>(self.slope_scale.value.val()) << 2;
        } else if self.at.q.val().get_bit(7) {
            self.b.d.next = bit_cast::<35, 31>(self.phase.val());
        } else if self.at.q.val().get_bit(8) || self.at.q.val().get_bits::<2>(12).any() {
            self.b.d.next = self.share.val();
        } else if self.at.q.val().get_bit(14) {
            self.b.d.next = self.share_slope.val();
        } else if self.at.q.val().get_bit(19) {
            self.b.d.next = self.result.q.val() << 1;
        } else if self.at.q.val().get_bit(20) || self.at.q.val().get_bit(25) {
            self.b.d.next = self.three_quarters.q.val();
        }
        self.multiplier.a.next = self.a.q.val();
        self.multiplier.b.next = self.b.q.val();

        self.addend.d.next = 0.into();
        if self.at.q.val().get_bits::<2>(4).any() {
            self.addend.d.next = bit_cast::<35, 31>(self.slope.val()) << 4;
        } else if self.at.q.val().get_bit(7) {
            self.addend.d.next = self.one.val();
        } else if self.at.q.val().get_bit(11) {
            self.addend.d.next = bit_cast::<35, 34>(self.level.val());
        } else if self.at.q.val().get_bit(18) {
            self.addend.d.next = self.result.q.val();
        }
        self.result.d.next = self.multiplier.product.val().get_bits::<35>(28) + self.addend.q.val();

        if self.at.q.val().get_bit(19) {
            self.three_quarters.d.next = self.result.q.val()
                + bits_widen::<35, _>(signed_cast(self.result.q.val().get_bits::<34>(1)));
            self.last_rate.d.next = self.held_rate.q.val();
            self.held_rate.d.next = self.result.q.val().get_bits::<34>(0);
            // Rounding can leave the last instant of a stop just below zero.
            if self.result.q.val().get_bit(34) && !self.share.val().get_bit(34) {
                self.held_rate.d.next = 0.into();
            }
        }
        if self.at.q.val().get_bit(25) {
            self.square.d.next = self.result.q.val().get_bits::<19>(15);
        }
        self.two_rates.d.next = bits_widen::<35, _>(signed_cast(self.held_rate.q.val()))
            + bits_widen::<35, _>(signed_cast(self.last_rate.q.val()));

        self.storing.d.next = true;
        self.term.d.next = 0.into();
        if self.at.q.val().get_bit(13) {
            self.term.d.next = 6.into();
        } else if self.at.q.val().get_bit(18) {
            self.term.d.next = 1.into();
        } else if self.at.q.val().get_bit(19) {
            self.term.d.next = 3.into();
        } else if self.at.q.val().get_bit(24) {
            self.term.d.next = 2.into();
        } else if self.at.q.val().get_bit(25) {
            self.term.d.next = 5.into();
        } else if self.at.q.val().get_bit(30) {
            self.term.d.next = 4.into();
        } else if !self.at.q.val().get_bit(8) {
            self.storing.d.next = false;
        }
        if self.tick.val() {
            self.bank.d.next = self.bank.q.val() + 1;
        }
        self.factors.write_enable.next = self.storing.q.val();
        self.factors.write_address.next =
            (bit_cast::<5, 2>(self.bank.q.val()) << 3) | bit_cast::<5, 3>(self.term.q.val());
        self.factors.write_data.next = self.result.q.val();
        self.factors.read_address.next = ((bit_cast::<5, 2>(self.bank.q.val()) << 3)
            | bit_cast::<5, 3>(self.read_term.val()))
            ^ 0b1_0000;

        self.read_value.next = self.factors.read_data.val();
        self.rate.next = self.held_rate.q.val().get_bits::<33>(0);
        if self.held_rate.q.val().get_bit(33) {
            self.rate.next = !self.held_rate.q.val().get_bits::<33>(0);
        }
        self.advance.next = self.two_rates.q.val().get_bits::<34>(1);
        self.rate_squared.next = self.square.q.val();
        self.finished.next = self.at.q.val().get_bit(31);
    }
}

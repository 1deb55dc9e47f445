//! A quintic and its first three derivatives, by Horner's rule.
//!
//! Each round does `p = p·u + c`, `d₁ = d₁·u + p`, `d₂ = d₂·u + d₁` and `d₃ = d₃·u + d₂`. After six,
//! they are `P`, `P′`, `P″/2` and `P‴/6`. A round takes six clocks, so six axes fill the pipeline.
//!
//! All values are signed in 35 bits, on the scale of the coefficients. Each round rounds down, so
//! `p` is at most 5 units low, and `d₁` at most 14, as `a_quintic_is_only_a_few_units_low` asserts.
//!
//! | clock | in each lane |
//! |---|---|
//! | 0 | `value` and `u` go into the multiplier. |
//! | 4 | The product meets the coefficient, or the lane before's `value` of clock 0. |
//! | 5 | Their sum is `result`. After the last round it is stored. |
//! | 6 | It is `value` again, or zero after the last round. |

use crate::prelude::*;

/// The round that adds the constant, after which `p` and its derivatives are whole.
pub const LAST_ROUND: usize = truefeed_abi::record::MAX_DEGREE;

/// A round has a clock for every axis that a card can have, whether or not this one has it.
pub const LAST_AXIS: usize = truefeed_abi::AXES - 1;

/// The lanes, by the order of their derivatives.
pub mod order {
    pub const P: usize = 0;
    pub const D1: usize = 1;
    pub const D2: usize = 2;
    pub const D3: usize = 3;
}

const LANES: usize = order::D3 + 1;
const DERIVATIVES: usize = LANES - 1;

/// One of the four recurrences: `value = value·u + addend`, six clocks round.
#[derive(LogicBlock, Default)]
pub struct Lane {
    pub clock: Signal<In, Clock>,
    pub argument: Signal<In, Bits<34>>,
    /// Wanted four clocks after `value`.
    pub addend: Signal<In, Bits<35>>,
    /// Makes the next clock's `value` zero.
    pub clear: Signal<In, Bit>,
    pub value: Signal<Out, Bits<35>>,
    /// The next clock's `value`, before any clearing.
    pub result: Signal<Out, Bits<35>>,
    multiplier: Multiplier,
    sum: DFF<Bits<35>>,
    fed_back: DFF<Bits<35>>,
}

#[fold_constants]
impl Logic for Lane {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, multiplier, sum, fed_back);
        self.multiplier.a.next = self.fed_back.q.val();
        self.multiplier.b.next = bit_cast::<35, 34>(self.argument.val());
        self.sum.d.next =
            self.multiplier.product.val().get_bits::<35>(PRODUCT_AT) + self.addend.val();
        self.fed_back.d.next = self.sum.q.val();
        if self.clear.val() {
            self.fed_back.d.next = 0.into();
        }
        self.value.next = self.fed_back.q.val();
        self.result.next = self.sum.q.val();
    }
}

/// The four recurrences, and a bank of their results that the next tick reads.
#[derive(LogicBlock, SmartDefault)]
pub struct Horner {
    pub clock: Signal<In, Clock>,
    /// Where this tick's bank starts, and where the last tick's does.
    pub writing: Signal<In, Bits<4>>,
    pub reading: Signal<In, Bits<4>>,
    pub slot: Signal<In, Slot>,
    pub coefficient: Signal<In, Bits<35>>,
    pub argument: Signal<In, Bits<34>>,
    pub finished: Signal<Out, Bit>,
    /// Which of the last tick's results to read.
    pub read_axis: Signal<In, Bits<3>>,
    pub read_order: Signal<In, Bits<2>>,
    pub read_value: Signal<Out, Bits<35>>,
    lanes: [Lane; LANES],
    addends: [Delay<Bits<35>, { Multiplier::LATENCY }>; DERIVATIVES],
    results: [LutRam<35, 4>; LANES],
    early: Delay<Slot, { Multiplier::LATENCY }>,
    clearing: DFF<Bit>,
    storing: DFF<Bit>,
    storing_axis: DFF<Bits<3>>,
}

#[fold_constants]
impl Logic for Horner {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, early, clearing, storing, storing_axis);
        self.early.d.next = self.slot.val();
        self.clearing.d.next = !self.early.q.val().valid || self.early.q.val().term == LAST_ROUND;
        self.storing.d.next = self.early.q.val().valid && self.early.q.val().term == LAST_ROUND;
        self.storing_axis.d.next = self.early.q.val().axis;
        self.finished.next = self.storing.q.val() && self.storing_axis.q.val() == LAST_AXIS;

        self.read_value.next = 0.into();
        for i in 0..LANES {
            self.lanes[i].clock.next = self.clock.val();
            self.lanes[i].argument.next = self.argument.val();
            self.lanes[i].clear.next = self.clearing.q.val();
            self.results[i].clock.next = self.clock.val();
            self.results[i].write_enable.next = self.storing.q.val();
            self.results[i].write_address.next =
                bit_cast::<4, 3>(self.storing_axis.q.val()) | self.writing.val();
            self.results[i].write_data.next = self.lanes[i].result.val();
            self.results[i].read_address.next =
                bit_cast::<4, 3>(self.read_axis.val()) | self.reading.val();
            if self.read_order.val().index() == i {
                self.read_value.next = self.results[i].read_data.val();
            }
        }
        self.lanes[order::P].addend.next = self.coefficient.val();
        for i in 0..DERIVATIVES {
            self.addends[i].clock.next = self.clock.val();
            self.addends[i].d.next = self.lanes[i].value.val();
            self.lanes[i + 1].addend.next = self.addends[i].q.val();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bench::{cycle, from_signed, random, to_signed};
    use rand::Rng;

    #[test]
    fn a_quintic_is_only_a_few_units_low() {
        let (mut horner, mut random) = (Horner::default(), random());
        for _ in 0..10 {
            let argument = random.random_range(0..1 << ARGUMENT_FRACTION);
            let coefficients: [i64; 36] =
                std::array::from_fn(|_| random.random_range(-1 << 28..1 << 28));

            horner.argument.next = from_signed(argument);
            for step in 0..36 + 6 {
                horner.slot.next = Slot {
                    axis: from_signed(step % 6),
                    term: from_signed(step / 6),
                    valid: step < 36,
                };
                let due = coefficients.get((step - 4) as usize);
                horner.coefficient.next = from_signed(due.copied().unwrap_or(0));
                cycle!(horner);
            }
            horner.slot.next = Slot::default();

            let u = argument as f64 / 2f64.powi(ARGUMENT_FRACTION as i32);
            for axis in 0..6 {
                let terms =
                    (0..6).map(|round| (5 - round as i32, coefficients[6 * round + axis] as f64));
                let p: f64 = terms.clone().map(|(n, c)| c * u.powi(n)).sum();
                let d1: f64 = terms.map(|(n, c)| f64::from(n) * c * u.powi(n - 1)).sum();
                for (order, exact, bound) in [(order::P, p, 5.0), (order::D1, d1, 14.0)] {
                    horner.read_axis.next = from_signed(axis as i64);
                    horner.read_order.next = from_signed(order as i64);
                    cycle!(horner);
                    let low = exact - to_signed(horner.read_value.val()) as f64;
                    assert!((-1e-3..=bound).contains(&low), "order {order} is {low} low");
                }
            }
        }
    }
}

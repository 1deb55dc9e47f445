//! The force that the host has planned for each axis: a quartic in the record's `u`.
//!
//! It is a function of the place on the path, so no hold or override puts it out of step. Its
//! coefficients ride beside the position's, and are whole after the fifth of the six rounds.
//!
//! The sums have 23 fraction bits, and `u` has 17, which halves the multiplier. So a force is at
//! most 4 units low, besides what it changes by in 2⁻¹⁷ of `u`. It is saturated at ±1.
//! `a_force_is_at_most_four_units_low_and_saturates` asserts both.
//!
//! | clock | what is ready |
//! |---|---|
//! | 4 | the product and the coefficient |
//! | 5 | their sum |
//! | 6 | that, saturated, to be stored after the fifth round |

use super::horner::{LAST_ROUND, Lane};
use crate::prelude::*;
use truefeed_abi::record::FORCE_FRACTION_BITS;

/// A quartic needs one round less than the position's quintic.
const WHOLE_ROUND: usize = LAST_ROUND - 1;

/// The low bits of `u` that are taken as zeros.
const DROPPED_BITS: usize = 17;
const KEPT_BITS: usize = ARGUMENT_FRACTION - DROPPED_BITS;

const GUARD_BITS: usize = EFFORT_FRACTION - FORCE_FRACTION_BITS as usize;

/// Keeps step with [`Horner`](super::horner::Horner), and has a bank that the next tick reads.
#[derive(LogicBlock, Default)]
pub struct Forces {
    pub clock: Signal<In, Clock>,
    pub writing: Signal<In, Bits<4>>,
    pub reading: Signal<In, Bits<4>>,
    pub slot: Signal<In, Slot>,
    /// With 21 fraction bits, four clocks after its slot.
    pub coefficient: Signal<In, Bits<29>>,
    pub argument: Signal<In, Bits<34>>,
    /// With no record the forces stay as they were, since the axes do.
    pub live: Signal<In, Bit>,
    /// With the drives off they are zero.
    pub armed: Signal<In, Bit>,
    pub read_axis: Signal<In, Bits<3>>,
    pub read_value: Signal<Out, Bits<24>>,
    lane: Lane,
    early: Delay<Slot, { Multiplier::LATENCY }>,
    clearing: DFF<Bit>,
    whole: DFF<Slot>,
    limited: Saturate<35, 24>,
    result: DFF<Bits<24>>,
    storing: DFF<Slot>,
    results: LutRam<24, 4>,
}

#[fold_constants]
impl Logic for Forces {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(
            self, clock, lane, early, clearing, whole, result, storing, results
        );
        self.early.d.next = self.slot.val();
        self.clearing.d.next = !self.early.q.val().valid || self.early.q.val().term == LAST_ROUND;
        self.lane.clear.next = self.clearing.q.val();
        self.lane.argument.next =
            bit_cast::<34, KEPT_BITS>(self.argument.val().get_bits::<KEPT_BITS>(DROPPED_BITS))
                << DROPPED_BITS;
        self.lane.addend.next =
            bits_widen::<35, _>(signed_cast(self.coefficient.val())) << GUARD_BITS;

        self.whole.d.next = self.early.q.val();
        self.whole.d.next.valid =
            self.early.q.val().valid && self.early.q.val().term == WHOLE_ROUND;
        self.limited.wide.next = self.lane.result.val();
        self.result.d.next = 0.into();
        if self.armed.val() {
            self.result.d.next = self.limited.narrow.val();
        }
        self.storing.d.next = self.whole.q.val();
        self.storing.d.next.valid =
            self.whole.q.val().valid && (self.live.val() || !self.armed.val());

        self.results.write_enable.next = self.storing.q.val().valid;
        self.results.write_address.next =
            self.writing.val() | bit_cast::<4, 3>(self.storing.q.val().axis);
        self.results.write_data.next = self.result.q.val();
        self.results.read_address.next =
            self.reading.val() | bit_cast::<4, 3>(self.read_axis.val());
        self.read_value.next = self.results.read_data.val();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bench::{cycle, from_signed, random, to_signed};
    use rand::Rng;

    #[test]
    fn a_force_is_at_most_four_units_low_and_saturates() {
        let (mut forces, mut random) = (Forces::default(), random());
        (forces.live.next, forces.armed.next) = (true, true);
        let mut saturated = 0;
        for _ in 0..20 {
            let argument = random.random_range(0..1 << 17);
            let coefficients: [i64; 30] =
                std::array::from_fn(|_| random.random_range(-1 << 21..1 << 21));
            forces.argument.next = from_signed(argument << 17);
            for step in 0..36 + 6 {
                forces.slot.next = Slot {
                    axis: from_signed(step % 6),
                    term: from_signed(step / 6),
                    valid: step < 36,
                };
                let due = coefficients.get((step - 4) as usize);
                forces.coefficient.next = from_signed(due.copied().unwrap_or(0));
                cycle!(forces);
            }

            let u = argument as f64 / 2f64.powi(17);
            for axis in 0..6 {
                let term =
                    |round: usize| coefficients[6 * round + axis] as f64 * u.powi(4 - round as i32);
                let exact = 4.0 * (0..5).map(term).sum::<f64>();
                let limited = exact.clamp(-8_388_608.0, 8_388_607.0);
                saturated += usize::from(limited != exact);
                forces.read_axis.next = from_signed(axis as i64);
                cycle!(forces);
                let low = limited - to_signed(forces.read_value.val()) as f64;
                assert!((-1e-3..=4.0).contains(&low), "{low} low");
            }
        }
        assert!((1..60).contains(&saturated));
    }
}

//! What happens in each clock of a tick. Clock 0 is that of `start`.

use crate::words::{Factor, Sum};
use rust_hdl_widgets::prelude::ROM;
use smart_default::SmartDefault;
use truefeed_abi::galvo::{FLIGHT_COEFFICIENTS, TERMS, terms};
use truefeed_abi::registers::galvo::COEFFICIENTS;
use truefeed_hdl_blocks::prelude::*;

/// From a term's factor to its being in a lane's total.
const SUM_CLOCKS: usize = 5;

const STEP_BITS: usize = 6;

/// Leaves the number of a coefficient out of an address.
const COEFFICIENTS_MASK: usize = ones(ADDRESS_BITS) & !ones(STEP_BITS);

// Steps. A cue that is given in step `n` shows in clock `n + 2`.
const FIRST_RESTART: usize = SUM_CLOCKS - 1;
const DECIDE_X: usize = 21;
const DECIDE_Y: usize = 30;
const DRIVE: usize = 36;
const LAST_STEP: usize = 48;
const RESTING: usize = ones(STEP_BITS);

/// The linear law's term of velocity. That of acceleration is next.
const FEED_FORWARD: usize = 22;
const _: () =
    assert!(FLIGHT_COEFFICIENTS.is_power_of_two() && FEED_FORWARD + 1 < FLIGHT_COEFFICIENTS);

/// Steps through the terms of the sums, and cues the other blocks.
///
/// | terms | sum | complete in clock |
/// |---|---|---|
/// | 0 to 2 | position | 9 |
/// | 3 to 6 | speed | 13 |
/// | 7 to 12 | flex's speed | 19 |
/// | 13 to 15 | flex | 22 |
/// | 16 to 18 | amplifier | 25 |
/// | 19 to 28 | the linear law | 35 |
/// | 29 to 32 | deflection | 39 |
/// | 33 to 35 | load | 42 |
/// | 36 to 39 | forecast | 46 |
/// | 40 and 41 | the XY2-100 position | 48 |
#[derive(LogicBlock, SmartDefault)]
pub struct Schedule {
    pub clock: Signal<In, Clock>,
    pub write: Signal<In, Write>,
    pub start: Signal<In, Bit>,
    pub flying: Signal<In, Bit>,
    /// Term `n` is here in clock `n + 2`.
    pub factor: Signal<Out, Factor>,
    pub coefficient: Signal<Out, Bits<32>>,
    /// The sum that the lanes' totals hold.
    pub sum: Signal<Out, Sum>,
    /// The totals are complete or mean nothing, so the product that arrives begins a sum.
    pub restart: Signal<Out, Bit>,
    /// Clocks 23 and 32: the relay has had eight clocks to look at a mirror.
    pub decide: Signal<Out, Bit>,
    /// Clock 38: the relay and the linear law are both ready.
    pub drive: Signal<Out, Bit>,
    step: DFF<Bits<6>>,
    #[default(terms().map(|(_, factor)| factor.put(true).into()).into())]
    factors: ROM<Bits<17>, 6>,
    #[default(completed_sums())]
    sums: ROM<Bits<10>, 6>,
    #[default(address_of(COEFFICIENTS))]
    coefficients_at: Constant<Address>,
    selected: DFF<Bit>,
    written: DFF<Write>,
    coefficients: LutRam<32, 6>,
    held_factor: DFF<Bits<17>>,
    held_coefficient: DFF<Bits<32>>,
    early_sum: DFF<Bits<10>>,
    held_sum: DFF<Bits<10>>,
    restarting: DFF<Bit>,
    running: DFF<Bit>,
    /// This step is one of the two whose coefficients a flight has its own of.
    swapped: DFF<Bit>,
    deciding: DFF<Bit>,
    driving: DFF<Bit>,
}

/// For each step, the sum that is complete two clocks later.
fn completed_sums() -> ROM<Bits<10>, 6> {
    let complete = TERMS.iter().flat_map(|(sum, factors)| {
        std::iter::repeat_n(0, factors.len() - 1).chain([sum.put(true)])
    });
    let sums = std::iter::repeat_n(0, SUM_CLOCKS - 1).chain(complete);
    sums.map(Bits::from).into()
}

#[fold_constants]
impl Logic for Schedule {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, step, running);
        clock!(self, clock, selected, written, coefficients);
        clock!(self, clock, held_factor, held_coefficient, early_sum);
        clock!(self, clock, held_sum, restarting, deciding, driving);
        clock!(self, clock, swapped);

        self.selected.d.next = self.write.val().enable
            && (self.write.val().address & COEFFICIENTS_MASK) == self.coefficients_at.val();
        self.written.d.next = self.write.val();
        self.coefficients.write_enable.next = self.selected.q.val();
        self.coefficients.write_address.next =
            self.written.q.val().address.get_bits::<STEP_BITS>(0);
        self.coefficients.write_data.next = self.written.q.val().data;

        // The step is the clock less one, and rests where there is no term.
        if self.start.val() {
            self.step.d.next = 0.into();
            self.running.d.next = true;
        } else if self.running.q.val() {
            self.step.d.next = self.step.q.val() + 1;
            self.running.d.next = self.step.q.val() != LAST_STEP;
        } else {
            self.step.d.next = RESTING.into();
        }

        self.factors.address.next = self.step.q.val();
        self.sums.address.next = self.step.q.val();
        self.swapped.d.next = self.flying.val()
            && (self.step.q.val() == FEED_FORWARD - 1 || self.step.q.val() == FEED_FORWARD);
        self.coefficients.read_address.next = self.step.q.val();
        if self.swapped.q.val() {
            self.coefficients.read_address.next = self.step.q.val() | FLIGHT_COEFFICIENTS;
        }
        self.held_factor.d.next = self.factors.data.val();
        self.held_coefficient.d.next = self.coefficients.read_data.val();
        self.early_sum.d.next = self.sums.data.val();
        self.held_sum.d.next = self.early_sum.q.val();
        self.restarting.d.next = self.early_sum.q.val().any() || self.step.q.val() == FIRST_RESTART;
        self.deciding.d.next = self.step.q.val() == DECIDE_X || self.step.q.val() == DECIDE_Y;
        self.driving.d.next = self.step.q.val() == DRIVE;

        self.factor.next = self.held_factor.q.val().into();
        self.coefficient.next = self.held_coefficient.q.val();
        self.sum.next = self.held_sum.q.val().into();
        self.restart.next = self.restarting.q.val();
        self.decide.next = self.deciding.q.val();
        self.drive.next = self.driving.q.val();
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use truefeed_abi::galvo::{factor, sum};

    #[test]
    fn estimates_use_old_estimates_and_outputs_use_new() {
        let is_estimate = |name| factor::FIELDS[..5].iter().any(|field| field.name == name);
        let all: Vec<_> = terms().collect();
        for (step, (sum, factor)) in all.iter().enumerate() {
            if let Some(last) = all.iter().rposition(|term| term.0.name == factor.name) {
                let is_new = step > last + SUM_CLOCKS;
                let wants_new = !is_estimate(sum.name) && *factor != factor::LOAD;
                assert_eq!(is_new, wants_new, "{} {step}", sum.name);
            }
        }
    }

    #[test]
    fn a_flight_swaps_the_feed_forward_for_coefficients_of_its_own() {
        let all: Vec<_> = terms().collect();
        let swapped = [factor::VELOCITY, factor::ACCELERATION].map(|it| (sum::LINEAR, it));
        assert_eq!(all[FEED_FORWARD..FEED_FORWARD + 2], swapped);
        assert!(all.len() <= FEED_FORWARD + FLIGHT_COEFFICIENTS);
    }
}

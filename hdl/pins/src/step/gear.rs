//! For a motor whose steps are coarser than its encoder's counts.

use truefeed_hdl_blocks::prelude::*;

const STEP_FRACTION: usize = 31;
const HALF_STEP: usize = 1 << (STEP_FRACTION - 1);

/// Turns counts into the nearest whole steps. Going back undoes going forward exactly.
#[derive(LogicBlock, Default)]
pub struct Gear {
    /// The card's clock.
    pub clock: Signal<In, Clock>,
    /// While low, the motor is taken to be on a step.
    pub enable: Signal<In, Bit>,
    /// Steps per count, with 31 fraction bits, at most 1.
    pub ratio: Signal<In, Bits<32>>,
    /// One clock for each count.
    pub count: Signal<In, Bit>,
    /// The direction of that count.
    pub count_forward: Signal<In, Bit>,
    /// One clock for each step.
    pub step: Signal<Out, Bit>,
    /// The direction of that step.
    pub step_forward: Signal<Out, Bit>,
    /// The fraction of a step, under the carry or borrow that is a whole one.
    phase: DFF<Bits<32>>,
    change: DFF<Bits<32>>,
    was_forward: Delay<Bit, 2>,
}

#[fold_constants]
impl Logic for Gear {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, phase, change, was_forward);
        self.change.d.next = 0.into();
        if self.count.val() & self.count_forward.val() {
            self.change.d.next = self.ratio.val();
        } else if self.count.val() {
            self.change.d.next = !self.ratio.val() + 1;
        }
        self.phase.d.next = (self.phase.q.val() & ones(STEP_FRACTION)) + self.change.q.val();
        if !self.enable.val() {
            self.phase.d.next = HALF_STEP.into();
        }
        self.was_forward.d.next = self.count_forward.val();
        self.step.next = self.phase.q.val().get_bit(STEP_FRACTION);
        self.step_forward.next = self.was_forward.q.val();
    }
}

//! Sets the delay cells of the receive pins.

use truefeed_hdl_blocks::prelude::*;

/// Steps cells that start at zero, and gain a tap with each pulse, to `wanted`.
#[derive(LogicBlock, Default)]
pub struct Stepper {
    pub clock: Signal<In, Clock>,
    pub wanted: Signal<In, Bits<7>>,
    /// Low takes the cells back to zero.
    pub load_n: Signal<Out, Bit>,
    pub step: Signal<Out, Bit>,
    taps: DFF<Bits<7>>,
    phase: DFF<Bits<4>>,
    released: DFF<Bit>,
    stepping: DFF<Bit>,
}

impl Logic for Stepper {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, taps, phase, released, stepping);
        self.phase.d.next = self.phase.q.val() + 1;
        if self.phase.q.val().all() {
            if self.taps.q.val() > self.wanted.val() {
                self.taps.d.next = 0.into();
                self.released.d.next = false;
            } else if self.taps.q.val() != self.wanted.val() {
                self.taps.d.next = self.taps.q.val() + 1;
                self.stepping.d.next = true;
            }
        }
        if self.phase.q.val() == 7 {
            self.released.d.next = true;
            self.stepping.d.next = false;
        }
        self.load_n.next = self.released.q.val();
        self.step.next = self.stepping.q.val();
    }
}
